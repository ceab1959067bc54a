import pytest

from colgen import InputError
from colgen.files import text as text_module
from colgen.files.text import Text, read_text
from colgen.files.values import Values, identifier


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_lines_and_their_numbers_survive_any_way_of_saving(tmp_path, encoding, ending):
    path = tmp_path / "a"
    path.write_bytes(ending.join(["Café 1", " ", "# note", "\tb "]).encode(encoding))
    assert read_text(path).lines == [(1, "Café 1"), (4, "b")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "empty"), (b"PK\x03\x04", "workbook"), (b"abcdefgh\0\1", "not a text"), (b"\xff\xfea", "damaged")],
)
def test_what_is_no_text_is_refused(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


def test_missing_and_huge_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / "a")
    with open(tmp_path / "a", "wb") as file:
        file.truncate(text_module.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path / "a")


def first_number(content, **arguments):
    words = content.split("|")
    return Values(Text(content, "f"), words, **arguments).number(words[0], 7, "the x")


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1.234", 1.234),
        ("1,234|2,5", 1.234),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1\u202f234", 1234),
        ("1,234,567", 1234567),
        ("\u22122e1", -20),
    ],
)
def test_spellings_of_numbers(content, value):
    assert first_number(content) == value


@pytest.mark.parametrize(
    "content", ["1,234", "1,234|2.5", "1.234|2,5", "nan", "inf", "1_0", "1e999", "8:30", "1.2.3"]
)
def test_doubtful_numbers_are_refused_with_their_line(content):
    with pytest.raises(InputError, match="f, line 7: the x"):
        first_number(content)


def test_a_point_is_in_doubt_where_commas_are_likely():
    with pytest.raises(InputError, match="ambiguous"):
        first_number("1.234", comma_likely=True)
    assert first_number("1.234|2.5", comma_likely=True) == 1.234


def test_ids_keep_their_spelling():
    assert [identifier(word) for word in ("7", "7.0", "007", "A7")] == [7, 7, "007", "A7"]
