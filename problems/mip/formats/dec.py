"""GCG's `.dec`: the names of the rows of each block."""

import collections

from colgen.files.text import Text
from colgen.problems.mip.instance import Instance

_NUMBERED = ("PRESOLVED", "CONSDEFAULTMASTER", "NBLOCKS", "BLOCK", "BLOCKCONSS", "BLOCKVARS", "BLOCKVAR")
_OF_MASTER = ("MASTERCONSS", "MASTERCONS")
_OF_VARIABLES = ("BLOCKVARS", "BLOCKVAR", "MASTERVARS", "MASTERVAR", "LINKINGVARS", "LINKINGVAR")


def parse(text: Text, instance: Instance) -> list[list[str]]:
    """Rows that it leaves out are the master's. Where variables belong follows from the rows."""
    words = iter(
        (word, number)
        for number, line in enumerate(text.content.split("\n"), 1)
        for word in line.partition("\\")[0].split()
    )
    known, seen = set(instance.rows), set[str]()
    spellings = collections.Counter(name.casefold() for name in known)
    in_any_case = {name.casefold(): name for name in known if spellings[name.casefold()] == 1}
    blocks: dict[int, list[str]] = {}
    stated: dict[str, int] = {}
    section, rows = "", list[str]()
    for word, line in words:
        if word.upper() in (*_NUMBERED, *_OF_MASTER, *_OF_VARIABLES) and (
            word.isupper() or word not in known
        ):
            section, rows = word.upper(), []
            if section in _NUMBERED:
                figure = next(words, ("", line))[0]
                if not (figure.isdecimal() and len(figure) < 10):
                    raise text.error(f"{section} must be followed by a whole number, not {figure!r}", line)
                stated[section] = int(figure)
            if section in ("BLOCK", "BLOCKCONSS"):
                rows = blocks.setdefault(stated[section], [])
        elif section in ("BLOCK", "BLOCKCONSS", *_OF_MASTER):
            word = word if word in known else in_any_case.get(word.casefold(), word)
            if word not in known:
                hint = ": it is for SCIP's presolved model" if stated.get("PRESOLVED") else ""
                raise text.error(f"the model has no row {word!r}{hint}", line)
            if word in seen:
                raise text.error(f"the row {word!r} is named a second time", line)
            seen.add(word)
            rows.append(word)
        elif section not in _OF_VARIABLES:
            raise text.error(f"expected a keyword such as NBLOCKS or BLOCK, not {word!r}", line)
    if stated.get("NBLOCKS", len(blocks)) != len(blocks) or not stated:
        raise text.error(f"NBLOCKS is {stated.get('NBLOCKS', 'missing')}, but there are {len(blocks)} blocks")
    return [blocks[number] for number in sorted(blocks)]


def render(instance: Instance) -> str:
    blocks = instance.blocks or ()
    lines = ["PRESOLVED", "0", "NBLOCKS", str(len(blocks))]
    for number, block in enumerate(blocks, 1):
        lines += [f"BLOCK {number}", *block]
    in_blocks = {row for block in blocks for row in block}
    lines += ["MASTERCONSS", *(row for row in instance.rows if row not in in_blocks)]
    return "\n".join(lines) + "\n"
