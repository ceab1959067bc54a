"""Ways to damage a valid file."""

import json
import re

WORDS = ["", "-1", "0", "2.5", "1e9", "1e30", "1e400", "9" * 400, "nan", "inf", "x", "é", "²", '"', "1,234"]
VALUES = [None, True, -1, 0, 2.5, 10**9, 1e30, 10**400, "", "x", "7", [], [[]], [0], ["x"], {}, {"x": 1}]
TOKEN = re.compile(r"[\w.]+")


def damaged(content, rng):
    if content.startswith("{") and rng.random() < 0.8:
        return json.dumps(damaged_value(json.loads(content), rng))
    lines, kind = content.splitlines(keepends=True), rng.random()
    here, there = rng.randrange(len(lines)), rng.randrange(len(lines))
    if kind < 0.65:
        token = rng.choice(tokens := list(TOKEN.finditer(content)))
        return content[: token.start()] + rng.choice([*WORDS, rng.choice(tokens)[0]]) + content[token.end() :]
    if kind < 0.75:
        return content[: rng.randrange(len(content))]
    if kind < 0.85:
        del lines[here]
    elif kind < 0.95:
        lines.insert(there, lines[here])
    else:
        lines[here], lines[there] = lines[there], lines[here]
    return "".join(lines)


def damaged_value(document, rng):
    """Changes one entry in place. Shallow ones are the likelier, so that long lists do not take every hit."""
    parent = document
    while True:
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not (isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.8):
            break
        parent = parent[key]
    kind = rng.random()
    if kind < 0.15:
        del parent[key]
    elif kind < 0.3 and isinstance(parent, list):
        parent.append(parent[key])
    else:
        parent[key] = rng.choice(VALUES)
    return document
