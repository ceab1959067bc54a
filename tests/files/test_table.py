import pytest

from colgen import InputError
from colgen.files.table import read_table
from colgen.files.text import Text


def table(content):
    return read_table(
        Text(content, "f"), {"id": (), "demand": ("quantity",), "service": ()}, ["id", "demand"]
    )


@pytest.mark.parametrize(
    "content",
    [
        "id,demand\na,1.5\n",
        "Orders of May\n\nID;Quantity (kg)\n;\na;1,5",
        'sep=;\ndemand;remark;id\n1,5;"x;\ny";a\n',
        "id\tdemand\t\n a \t1.5\t\n",
        "id    demand\na     1.5 \n",
        '"id", "demand"\n"a", "1,5"\n# the end\n',
    ],
)
def test_layouts_give_the_same_rows(content):
    found = table(content)
    (row,) = found.rows
    assert (row.cells["id"], found.values.number(row.cells["demand"], row.line, "")) == ("a", 1.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,demand\n\na,1,5\n", "line 3: the row has 3 cells"),
        ("id,demand\na,1\nb", "line 3: the row has 1 cells"),
        ('id,demand\n"a,1\nb,2\n', "line 2: .*quotes"),
        ("id,demand,quantity\n", "line 1: both"),
        ("id,service\na,1\n", "no column 'demand'"),
        ("id,demand,servise\na,1,2\n", "'servise' is unknown: call it 'service'"),
        ("id,demand\na,1\nTotal:,1\n", "line 3: .*totals"),
        ("id,demand\n", "no rows"),
        ("1,2\n", "not recognised"),
    ],
)
def test_faults_name_their_line_and_cause(content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_an_unused_column_is_reported(caplog):
    table("id,demand,phone\na,1,2\n")
    assert "'phone' is not used" in caplog.text
