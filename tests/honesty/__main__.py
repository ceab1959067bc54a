"""Runs the honesty campaign: `python -m tests.honesty --trials 10000 --log campaign.jsonl`."""

import argparse
import collections
import gc
import json
import multiprocessing
import sys
from pathlib import Path

from tests.honesty import trials


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.honesty", description=__doc__)
    parser.add_argument("families", nargs="*", help=f"by default all of: {', '.join(trials.families())}")
    parser.add_argument("--trials", type=int, default=300, help="shared among the families by weight")
    parser.add_argument("--first", type=int, default=0, help="each family's first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--log", type=Path, help="keeps each outcome; a later run repeats only the faults")
    return parser.parse_args()


def _planned(names, count, first):
    weights = {name: getattr(trials.family(name), "WEIGHT", 1) for name in names}
    shares = {name: -(-count * weight // sum(weights.values())) for name, weight in weights.items()}
    return [(name, first + index) for name in names for index in range(int(shares[name]))]


def _run(pair):
    if pair[1] % 50 == 0:  # or thousands of finished solves would fill the process up to its memory limit
        gc.collect()
    return trials.trial(*pair)


def _outcomes(pairs, jobs):
    if jobs == 1:
        yield from map(_run, pairs)
        return
    with multiprocessing.Pool(jobs) as pool:
        yield from pool.imap_unordered(_run, pairs, chunksize=10)


def _print_table(outcomes):
    columns = ("optimal", "infeasible", "feasible", "unknown", "faults")
    counts = collections.defaultdict(collections.Counter)
    for outcome in outcomes:
        for line in (outcome.family, "all"):
            counts[line].update(["trials", "faults" if outcome.fault else outcome.status])
    print(f"{'':20}" + "".join(f"{column:>12}" for column in ("trials", *columns)))
    for line in sorted(counts, key=lambda name: (name == "all", name)):
        print(f"{line:20}" + "".join(f"{counts[line][column]:12}" for column in ("trials", *columns)))


def main():
    given = _arguments()
    planned = _planned(given.families or trials.families(), given.trials, given.first)
    lines = given.log.read_text().splitlines() if given.log and given.log.exists() else []
    logged = (trials.Outcome(*json.loads(line)) for line in lines)
    done = {outcome[:2]: outcome for outcome in logged if not outcome.fault}
    for outcome in _outcomes([pair for pair in planned if pair not in done], given.jobs):
        done[outcome[:2]] = outcome
        if given.log:
            with given.log.open("a") as log:
                print(json.dumps(outcome), file=log)
        if outcome.fault:
            print(f"{outcome.family} {outcome.seed} ({outcome.strain}): {outcome.fault}", flush=True)
    outcomes = [done[pair] for pair in planned]
    _print_table(outcomes)
    return any(outcome.fault for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
