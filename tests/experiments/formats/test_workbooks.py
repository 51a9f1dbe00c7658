"""A workbook's cell means what Excel shows."""

import zipfile

import openpyxl
import pytest

from experiments import read_experiment, read_strength, read_trace
from experiments.formats.tables import read_table
from landscape import capacity

pytestmark = pytest.mark.filterwarnings("ignore:.*passed over")


@pytest.fixture
def book(tmp_path):
    def saved(rows, formats=(), merged=()):
        """`formats` has one for each column."""
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for column, format in zip(workbook.active.columns, formats, strict=False):
            for cell in column:
                cell.number_format = format
        for cells in merged:
            workbook.active.merge_cells(cells)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return saved


@pytest.mark.parametrize(
    ("heading", "held", "format"),
    [
        ("factor (%)", 0.8, "0%"),
        ("factor (%)", 0.8, "0.0 %;[Red]-0.0 %"),
        ("factor (%)", 80, "General"),
        ("factor (%)", 80, '0"%"'),
        ("factor", 0.8, "0.00%"),
        ("factor", 80, "0\\%"),
    ],
)
def test_eighty_percent_is_eighty_percent(book, heading, held, format):
    file = book([["position (mm)", heading], [0, held], [200, held]], ["0", format])
    assert read_strength(file, 2).tolist() == [0.8, 0.8]
    weakened = read_experiment("example:joint", strength=file)
    assert weakened.strength == ((0, 0.8), (200, 0.8))
    even = capacity(read_experiment("example:joint").joint())
    assert capacity(weakened.joint()) / even == pytest.approx(0.8**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("heading", "held", "format"),
    [
        ("load (kN)", 20_500, "0.0,"),
        ("load (kN)", 20_500, "#,##0.00,_);(#,##0.00,)"),
        ("load (MN)", 20_500, "0.0000,,"),
        ("load (kN)", 20_500, '0.0," kN"'),
        ("load", 20_500, '0.0," kN"'),
        ("load", 20.5, "0.0\\ \\k\\N"),
        ("load (N)", 20_500, '[>=1000]0.0,"k";0'),
        ("load (N)", 20_500, "#,##0"),
        ("load (N)", 20_500, "0.00E+00"),
        ("load (N)", 20_500, '0 "at 5%, dry"'),
    ],
)
def test_a_scaled_number_is_the_one_that_shows(book, heading, held, format):
    file = book([["slip (mm)", heading], [1, held], [2, held]], ["0", format])
    assert read_trace(file, ("mm", "N")).y == pytest.approx([20_500] * 2, rel=1e-14)


def test_a_format_that_contradicts_its_heading_is_refused(book):
    file = book([["slip (mm)", "load (N)"], [1, 20_500], [2, 21_000]], ["0", '0.0," kN"'])
    with pytest.raises(ValueError, match="line 2.*shows it in kN.*the unit N"):
        read_trace(file, ("mm", "N"))


def test_merged_cells_hold_their_value_in_every_row(book):
    rows = [
        ["Series one"],
        ["batch", "width", "thickness", "length"],
        [None, "mm", "mm", "mm"],
        ["A", 50, 1, 100],
        [None, None, 2, 150],
        ["B", 5, None, 200],
        [],
    ]
    table = read_table(book(rows, merged=["A1:D1", "A2:A3", "A4:A5", "B4:B5", "B6:C6", "D6:D7"]))
    assert table.text(0) == ["A", "A", "B"] and table.units[1:] == ["mm"] * 3
    columns = [table.numbers(place).tolist() for place in (1, 2, 3)]
    assert columns == [[50, 50, 5], [1, 2, 5], [100, 150, 200]]


def test_a_formula_whose_value_is_empty_is_a_blank(book, tmp_path):
    """As Excel saves the rows of a template that are not filled in."""
    blank = '=IF(B9="","",B9)'
    with (
        zipfile.ZipFile(book([["strength"], [1.5], [2], [blank], [blank]])) as uncomputed,
        zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved,
    ):
        for name in uncomputed.namelist():
            saved.writestr(name, uncomputed.read(name).replace(b'"><f>', b'" t="str"><f>'))
    assert read_strength(tmp_path / "saved.xlsx").tolist() == [1.5, 2]
    with pytest.raises(ValueError, match="has no value"):
        read_strength(tmp_path / "book.xlsx")
