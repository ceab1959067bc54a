"""Reads and writes instances."""

from colgen.files.documents import is_json
from colgen.files.text import FilePath, read_text
from colgen.files.writing import known_suffix, write_atomically
from colgen.files.xml_documents import is_xml
from colgen.problems.bulk_irp.formats import challenge_instance, json_document
from colgen.problems.bulk_irp.instance import Instance


def read(path: FilePath) -> Instance:
    """Reads JSON, or the challenge's XML in either version; the content says which."""
    text = read_text(path)
    if is_xml(text):
        return challenge_instance.parse(text)
    if not is_json(text):
        raise text.error("this is neither JSON nor the challenge's XML")
    return json_document.parse(text)


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, under either set of rules."""
    known_suffix(path, [".json"])
    write_atomically(path, json_document.render(instance))
