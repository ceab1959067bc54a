"""What the JSON instances of all problems have in common."""

from collections.abc import Iterable
from typing import Any

from colgen.files.documents import parse_json, require_format, require_known
from colgen.files.text import Text, keyword

FORMAT = 1


def heading(problem: str) -> dict[str, Any]:
    return {"format": FORMAT, "problem": problem}


def instance_document(text: Text, problems: Iterable[str], keys: Iterable[str]) -> dict[str, Any]:
    """An instance of one of the `problems`, with no other `keys`, and without those whose value is null.

    No key of an instance is a user's name, so all are put in lower case.
    """
    document = {key: value for key, value in parse_json(text, any_case=True).items() if value is not None}
    require_format(text, document.get("format", FORMAT), FORMAT)
    if "status" in document and "sense" in document:
        raise text.error("this is a result, not an instance")
    if "problem" in document and keyword(str(document["problem"])) not in map(keyword, problems):
        raise text.error(f"this is an instance of {document['problem']!r}")
    with text.naming():
        known = dict.fromkeys(("format", "problem", "name", "comment", *keys))
        require_known(document, tuple(known), "the instance")
    return document
