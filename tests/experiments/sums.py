"""A user's problem that is quick to solve, and that misbehaves on request: add up a file's numbers."""

import os
import time
from pathlib import Path

import attrs

import colgen


@attrs.frozen
class Options(colgen.SettingsBase):
    trouble: str = ""
    log: str = ""


def read(path):
    return [int(word) for word in Path(path).read_text().split()]


def solve(numbers, options, *, settings):
    if options.log:  # notes that it has begun, and waits while the test holds it back
        with open(options.log, "a") as log:
            print(sum(numbers), os.getpid(), os.getppid(), file=log)
        while Path(f"{options.log}.hold{sum(numbers)}").exists():
            time.sleep(0.05)
    if options.trouble == "raise":
        raise ZeroDivisionError("planted")
    if options.trouble == "die":
        os._exit(7)
    ballast = b"x" * 2**29 if options.trouble == "swell" else b""
    if options.trouble == "hang" or ballast:
        time.sleep(1000)
    bound = sum(numbers) + 5 * (options.trouble == "boast")
    stated = sum(numbers) - (options.trouble == "cheat")
    return colgen.Result("optimal", None, max(stated, bound), bound, solution=[stated], settings=settings)


def check(numbers, solution):
    return colgen.Verdict([] if solution == [sum(numbers)] else ["the sum is wrong"], sum(numbers))


def count(numbers, result):
    return {"count": len(numbers)}


PROBLEM = colgen.Problem(name="sums", read=read, solve=solve, check=check, options=Options)
