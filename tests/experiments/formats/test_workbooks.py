"""A workbook's cell means what Excel shows."""

import datetime
import tracemalloc
import zipfile

import openpyxl
import pytest

from experiments import read_experiment, read_strength, read_trace
from experiments.formats.tables import read_table
from landscape import capacity

pytestmark = pytest.mark.filterwarnings("ignore:.*(passed over|where the format)")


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
        ("load (N)", 20_500, '0.0,"k"" N"'),
        ("load", 20_500, '0.0," k N"'),
        ("load", 20_500, "0.0,\\k\\ \\N"),
        ("load (N)", 20_500, '0.0000,,"M"" N"'),
        ("load", 20_500, '0.0,"k""N"'),
        ("load", 20_500, '"kN "0.0,'),
        ("load", 20_500, '0.0," (kN)"'),
        ("load", 20_500, "0.0,\\ [$kN-407]"),
        ("load", 20.5, 'General" kN"'),
        ("load (kilonewton)", 20_500, '0.0," kilonewton"'),
        ("load (N)", 20_500, '"M"0'),
        ("load (N)", 20_500, "@"),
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


def loads(book, heading, format, held=(20_500, -1_500, 0)):
    return book([["slip (mm)", heading], *enumerate(held)], ["0", format])


@pytest.mark.parametrize(
    "format",
    [
        "0.0,;@",
        "0.0,;;",
        '0.0,;"slack"',
        "0.0,;[Red]\\-0.0,;0;@",
        '0.0," kN";\\(0.0," kN"\\);"-";@',
        "[>0]0.0,;@",
    ],
)
def test_a_section_without_digits_does_not_change_the_scale(book, format):
    trace = read_trace(loads(book, "load (kN)", format), ("mm", "N"))
    assert trace.y.tolist() == [20_500, -1_500, 0]


@pytest.mark.parametrize(
    ("format", "held"),
    [('0.0," Tsd."', 20_500), ('0.0,"×10³ N"', 20_500), ('0.0,"M"', 20_500), ('0.0"k"', 20.5)],
)
def test_a_format_in_doubt_needs_a_unit(book, format, held):
    file = loads(book, "load (N)", format, [held, held])
    with pytest.raises(ValueError, match="line 2.*in doubt. Give the unit of 20.5 with --y-unit"):
        read_trace(file, ("mm", "N"))
    with pytest.warns(UserWarning, match="was read in kN"):
        assert read_trace(file, ("mm", "N"), y_unit="kN").y.tolist() == [20_500] * 2
    with pytest.raises(ValueError, match="in doubt. Give the cells a plain number format"):
        read_strength(file, 2)


@pytest.mark.parametrize("format", ["0.0,;-0.0", "0.0,;General", "[>=1000]0.0,;0"])
def test_a_column_that_is_scaled_in_part_is_refused(book, format):
    with pytest.raises(ValueError, match="shows 20500 as '20.5', but .* shows -1500 as '-1500'"):
        read_trace(loads(book, "load (kN)", format), ("mm", "N"), y_unit="kN")


@pytest.mark.parametrize(
    ("format", "words"), [("0.0,", "20.5 where .* 20500 as '20.5'"), ('0" daN"', "as '20500 daN'")]
)
def test_what_a_format_leaves_unexplained_is_mentioned(book, format, words):
    with pytest.warns(UserWarning, match=f"taking .*{words} in column 'load .N.'"):
        read_trace(loads(book, "load (N)", format), ("mm", "N"))


@pytest.mark.parametrize("format", ["mm:ss.0", "mm:ss", "h:mm:ss", "[h]:mm:ss", "[ss].00"])
@pytest.mark.parametrize("start", [0, 3_599, 86_399, 45_000 * 86_400])
def test_times_are_read_in_seconds(book, format, start):
    rows = [[(start + 0.75 * i) / 86_400, i, 5 + i] for i in range(4)]
    trace = read_trace(book([["Time", "x (nm)", "force (pN)"], *rows], [format]), ("nm", "pN"))
    assert trace.time - trace.time[0] == pytest.approx([0, 0.75, 1.5, 2.25])
    assert trace.time_has_unit


def test_a_strict_workbook_is_read(tmp_path):
    workbook = openpyxl.Workbook(iso_dates=True)
    workbook.active.append(["time", "slip (mm)", "load"])
    for second in (1, 2):
        workbook.active.append([datetime.time(0, 0, second), second, 20_500])
        workbook.active.cell(second + 1, 3).number_format = '0.0," kN"'
    workbook.save(tmp_path / "usual.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "usual.xlsx") as usual,
        zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            part = (
                usual.read(name).decode().replace("<workbook ", '<workbook conformance="strict" ')
            )
            for kind in ("spreadsheetml", "officeDocument", "drawingml"):
                part = part.replace(
                    f"schemas.openxmlformats.org/{kind}/2006", f"purl.oclc.org/ooxml/{kind}"
                )
            strict.writestr(name, part)
    trace = read_trace(tmp_path / "strict.xlsx", ("mm", "N"))
    assert (trace.time.tolist(), trace.y.tolist()) == ([1, 2], [20_500] * 2)


def strengths_with(book, count, change):
    workbook = openpyxl.load_workbook(file := book([["strength"], *[[1.5]] * count]))
    change(workbook.active)
    workbook.save(file)
    return file


@pytest.mark.parametrize("cell", ["A1048576", "XFD1", "XFD1048576"])
def test_a_coloured_empty_cell_far_away_takes_no_memory(book, cell):
    def colour(sheet):
        sheet[cell].fill = openpyxl.styles.PatternFill("solid", "FFFF00")

    file = strengths_with(book, 500, colour)
    tracemalloc.start()
    try:
        table = read_table(file)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert table.numbers(0).tolist() == [1.5] * 500
    assert peak < 20e6


def test_a_value_too_far_to_the_right_is_named(book):
    file = strengths_with(book, 4_000, lambda sheet: sheet.cell(7, 16_384, "x"))
    with pytest.raises(ValueError, match="line 7: a value in column 16,384"):
        read_table(file)


def test_a_formats_k_may_be_that_of_the_heading(book):
    rows = [["slip (mm)", "load (kN)"], *([i, 20_500 + i] for i in range(4))]
    assert read_trace(book(rows, ["0", '0.0,"k"" N"']), ("mm", "N")).y[0] == pytest.approx(20_500)
    with pytest.raises(ValueError, match="with the letter k, so its unit is in doubt"):
        read_trace(book(rows, ["0", '0.0,"k"']), ("mm", "N"))
