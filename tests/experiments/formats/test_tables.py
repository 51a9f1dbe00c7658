import random
import subprocess
import sys
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

from experiments import random_strength, read_strength
from experiments.formats.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore:.*(passed over|taking as data)")

TABLES = [
    "1.5\n2\n0.25\n",
    "strength\n1.5\n\n2\n0.25",
    "Pull test 3, March\n\nstrength\n1.5\n2\n0.25\n\n\n",
    "# made by a script\n 1.5 \n2e0\n+.25\n",
    "1,5\n2\n0,25\n",
    'Strength\n"1,5"\n"2"\n"0,25"\n',
    "node,strength\n1,1.5\n2,2\n3,0.25\n",
    'Run 7,,\n,,\nnode,Strength ,note\n1,1.5,a\n,,\n2,2,\n3,0.25,"b, c"\n',
    "sep=;\nnode;strength\n1;1,5\n2;2\n3;0,25\n",
    "Titel, März\nnode\tstrength\n1\t1,5\n2\t2\n3\t0,25\n",
    "node strength\n1   1.5\n2   2\n3   0.25\n",
    "1.5,\n2,\n0.25,\n",
    "id strength\nA0 1.5\n\n2 2\nA2 0.25\n",
    "note,strength\n,1.5\nmax,2\n,0.25\n",
]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n", name="file.txt"):
        (tmp_path / name).write_bytes(text.replace("\n", newline).encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize("text", TABLES)
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("cp1252", "\r"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved, text, encoding, newline):
    assert read_strength(saved(text, encoding, newline)).tolist() == [1.5, 2, 0.25]


def test_a_blank_row_that_could_be_a_gap_is_not_passed_over_in_silence(saved):
    with pytest.warns(UserWarning, match="line 2.*2 strengths"):
        read_strength(saved("1\n\n2\n"))
    with pytest.raises(ValueError, match="line 2.*missing"):
        read_strength(saved('1\n""\n2\n'))


def test_choosing_a_column(saved):
    file = saved("x,pull (N)\n1,3\n2,4\n")
    assert read_strength(file, "Pull (N)").tolist() == read_strength(file, 2).tolist() == [3, 4]
    with pytest.raises(ValueError, match="several columns.*--column"):
        read_strength(file)
    with pytest.raises(ValueError, match="Did you mean 'pull"):
        read_strength(file, "pull N")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\nweak\n2\n", "line 2: 'weak'"),
        ("strength\nweak\n1\n2\n", "line 2: 'weak'"),
        ("1.o\n1\n2\n", "line 1: '1.o'"),
        ("NaN\n1\n2\n", "line 1"),
        ("1\n#N/A\n2\n", "line 2"),
        ("1\n\n0\n", "line 3.*positive"),
        ("-1\n1\n", "line 1.*positive"),
        ("node,strength\n1,\n2,1\n3,1\n", "line 2.*missing"),
        ("node,strength\n1,1\n2\n3,1\n", "line 3.*missing"),
        ("node,strength\n1,1,5\n2,2,5\n", "line 2.*decimal commas"),
        ("Strength, N\n1,5\n2,5\n", "decimals or columns"),
        ("1,250\n2,500\n", "line 1.*thousands"),
        ("1.5\n2,5\n", "line 2"),
        ("1,3\n2,4\n3,2\n", "row number"),
        ("1\n2\n3\nweak\n", "line 4"),
        ("strength\n1\n1_0\n2\n", "line 3"),
        ("node,strength\n1,n/a\n2,1\n3,1\n", "line 2"),
        ("name,strength\nA,\nB,1\nC,1\n", "line 2.*missing"),
        ("name,strength\nA,1\nB,1\nC,\n", "line 4.*missing"),
        ("bond number strength width\n1 1.2 25\n2 1.9 25\n", "line up.*position"),
        ("node strength\n1 1.2 25\n2 1.9 25\n", "line up.*position"),
        ("", "no numbers"),
        ("1\n", "needs 2"),
    ],
)
def test_a_bad_table_is_reported_with_its_line(saved, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_strength(saved(text))


def test_random_strengths_are_reproducible_with_mean_one():
    strength = random_strength(10**5, 0.5, seed=3)
    assert (strength.mean(), np.log(strength).std()) == pytest.approx((1, 0.5), rel=0.01)
    assert random_strength(1, 1.0, seed=0)[0] == pytest.approx(np.exp(1.764052345967664 - 0.5))


KINDS = {
    "units among spaces": ("t [s] depth / mm strength (N) w\n0 1 1.5 9\n1 2 2 9\n2 3 0.25 9", None),
    "aligned": ("Bond number   Peel force\n1   1.5\n2   2\n3   0.25", "peel force"),
    "summaries": ("no,strength\n1,1.5\n2,2\n3,0.25\nAverage,1.25\nStd. Dev.,0.9\nSkew,1", None),
    "labelled summaries": ("id;strength\nA;1,5\nB;2\nC;0,25\nMax;2\nMittelwert;1,25", None),
    "summary in one column": ("1.5\n2\n0.25\nTotal 3.75", None),
    "summary under its label": ("strength\n1.5\n2\n0.25\n\nMean\n1.25", None),
    "summary with no label": ("node,strength\n1,1.5\n2,2\n3,0.25\n,3.75", None),
    "summary labels on the right": ("strength,no\n1.5,1\n2,2\n0.25,3\n1.25,Mean\n1,SD", None),
    "summaries side by side": ("no,strength\n1,1.5\n2,2\n3,0.25\n\nMean,SD\n1.25,0.9", None),
    "percentages as labels": ("air,strength\n5% RH,1.5\n50 % RH,2\n90% RH,0.25", None),
    "unknown units": ("x,strength\nrod,stone\n1,1.5\n2,2\n3,0.25", None),
    "long headings": ("Time (s) Peel force (N)\n1 1.5\n2 2\n3 0.25", "peel force"),
    "subtotal": ("id,strength\nA,1.5\nB,2\nMean,1.75\nSD,0.35\nC,0.25", None),
    "summary first": ("node,strength\nMean,1.25\n1,1.5\n2,2\n3,0.25", None),
    "a last specimen named Max": ("who,strength\nAnn,1.5\nBo,2\nMax,0.25", None),
    "numbered title": ("Tape 12\n1 1.5\n2 2\n3 0.25", 2),
    "numbered title over labels": ("Run 12\na 1.5\nb 2\nc 0.25", 2),
    "numeric headings": ("T,20,60\n1,9,1.5\n2,9,2\n3,9,0.25", "60"),
    "numeric headings over labels": ("Sample,20,60\nA,9,1.5\nB,9,2\nC,9,0.25", 3),
    "numeric headings, settings": ("Operator,Kim\nnode,20\n1,1.5\n2,2\n3,0.25", 2),
    "comments": ("1 1.5 # 2 voids, left\n2 2#ok\n#  0 7\n3 0.25 // end", 2),
    "hash labels": ("#1\t1.5\n#2\t2\n#3\t0.25", 2),
    "ditto marks": ('strength,note\n1.5,"\n2,"\n0.25,5" wide', None),
    "note of several lines": ('strength;note\n1,5;"see\n\n7;8"\n2;\n0,25;', None),
    "R": ('"x" "strength"\n"1" 7 1.5\n"2" 8 2\n"3" 9 0.25', None),
    "R, one column": ('"glue"\n"a" 1.5\n"b" 2\n"c" 0.25', None),
    "MATLAB": ("% x strength\n7 1.5\n8 2\n9 0.25", None),
    "ruled": ("| x | strength |\n|---|---|\n| 7 | 1.5 |\n| 8 | 2 |\n| 9 | 0.25 |", None),
    "decimal commas among spaces": ("id strength\nA 1,5\nB 2,0\nC 0,25", None),
    "settings below": ("node,strength\n1,1.5\n2,2\n3,0.25\n\nSpeed,5\nEnd of test", None),
    "results, then a trace": (
        'Results Table 1\n,Peak,Modulus\n,(N),(MPa)\n"1","2","70"\n\nTime,Extension,Load\n'
        '(s),(mm),(N)\n"0","0","1.5"\n"1","0.1","2"\n"2","0.2","0.25"',
        "Load",
    ),
    "Zwick": (
        '"Prüfer";"Kim"\n"Probenbreite b0";25;"mm"\n"Vorkraft";0,1;"N"\n"Weg";"Standardkraft"\n'
        '"mm";"N"\n0;1,5\n0,1;2\n0,2;0,25\nx;1,25\ns;0,9\nν;72',
        2,
    ),
    "MTS": (
        "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n\nData Acquisition\t\t\tTime:\t9.5\tSec\t1/2/2020\n"
        "Time\tAxial Force\nSec\tkN\n0.1\t1.5\n0.2\t2\n0.3\t0.25",
        "axial force",
    ),
    "LabVIEW": (
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2020/01/02\n"
        "***End_of_Header***\t\n\t\nChannels\t1\t\nSamples\t3\t\nX_Dimension\tTime\t\nX0\t0.0\t\n"
        "Delta_X\t0.1\t\n***End_of_Header***\t\t\nX_Value\tForce\tComment\n\t1.5\n\t2\n\t0.25",
        2,
    ),
}


@pytest.mark.parametrize(("text", "column"), KINDS.values(), ids=KINDS)
def test_kinds_of_file(saved, text, column):
    with pytest.warns(UserWarning, match="read 3 strengths") as caught:
        assert read_strength(saved(text), column).tolist() == [1.5, 2, 0.25]
    assert len(caught) == 1 and "\n" not in str(caught[0].message)


def test_what_pandas_and_numpy_write(tmp_path):
    frame, file = pd.DataFrame({"x": [7, 8, 9], "strength": [1.5, 2, 0.25]}), tmp_path / "f"
    for write in [
        frame.to_csv,
        frame.to_string,
        frame.strength.to_csv,
        pd.Series([1.5, 2, 0.25]).to_csv,
        lambda file: frame.to_csv(file, sep=";", decimal=",", quoting=1),
        lambda file: frame.to_excel(file, engine="openpyxl", startrow=2, startcol=1),
        lambda file: np.savetxt(file, frame, header="by a script\nx strength", footer="done"),
        lambda file: np.savetxt(file, frame, header="x, strength", delimiter="\t"),
    ]:
        write(file)
        assert read_strength(file).tolist() == [1.5, 2, 0.25]


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("x,y\n1,3\n2,4\n\nx,y\n1,5\n2,6\n", {"2-3": [3, 4], "6-7": [5, 6]}),
        ("x,y\n1,3\n2,4\nx,y\n1,5\n2,6\n", {"2-3": [3, 4], "5-6": [5, 6]}),
        ("left,9\n0.5,3\n0.7,4\n", {"1-": [9, 3, 4], "2-": [3, 4]}),
        ("25,40\n0.5,3.5\n0.7,4.5\n", {"1-": [40, 3.5, 4.5], "2-": [3.5, 4.5]}),
        ("x,y\n1,3\n2,4\nGemiddelde,3.5\n", {"2-4": [3, 4, 3.5], "2-3": [3, 4]}),
    ],
)
def test_two_readings_are_both_named_and_can_be_chosen(saved, text, readings):
    with pytest.raises(ValueError) as error:
        read_strength(saved(text), 2)
    for rows, values in readings.items():
        assert f"--rows {rows}" in str(error.value)
        assert read_strength(saved(text), 2, rows=rows).tolist() == values


def test_a_heading_that_is_also_a_position(saved):
    file = saved("node,1,2\n1,3,5\n2,4,6\n")
    with pytest.raises(ValueError, match="position:2 or --column heading:2"):
        read_strength(file, "2")
    assert read_strength(file, "position:2").tolist() == [3, 4]
    assert read_strength(file, "heading:2").tolist() == [5, 6]


@pytest.mark.parametrize("rows", ["", "0-3", "5-2", "a", "1,2", "9-"])
def test_bad_rows(saved, rows):
    with pytest.raises(ValueError, match="--rows"):
        read_table(saved("1\n2\n"), rows=rows)


def test_the_report_says_what_was_read_and_only_if_something_was_not(saved):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read_strength(saved("strength\n(N)\n1\n2\n\n"))
    with pytest.warns(UserWarning) as caught:
        read_strength(saved("Peel\nx,strength\n1,3\n# void\n\n2,4\nMean,3.5\n"))
    assert str(caught[0].message).endswith(
        "passed over line 1 (above the data), line 4 (comment), line 5 (blank), line 7 (summary), "
        "column 'x'; read 2 strengths from column 'strength', lines 3-6."
    )


def test_specimens_keep_every_row(saved):
    table = read_table(
        saved(
            "id,length,E [GPa],note\n,mm,,\nA,,,lost\nMax,100,230,\nMean 2,1OO,-2,=1+1\n"
            'B,n/a,broke,\nC,1,5,7,8\n007,"1,250.5",70,"a, b"\nD,,,\nMean,675,99,\n'
        )
    )
    assert (table.names, table.units) == (["id", "length", "E", "note"], ["", "mm", "GPa", ""])
    assert table.text(0) == ["A", "Max", "Mean 2", "B", "C", "007", "D"]
    assert table.lines == [3, 4, 5, 6, 7, 8, 9]
    nan = np.nan
    lengths = table.numbers(table.find("LENGTH"), strict=False)
    np.testing.assert_array_equal(lengths, [nan, 100, nan, nan, nan, 1250.5, nan])
    assert "line 5: '1OO'" in table.fault(2, 1) and "more than 4" in table.fault(4, 1)
    with pytest.warns(UserWarning, match="line 10 .summary.*as data 'Max' on line 4"):
        table.report()
    with pytest.raises(ValueError, match="--x a heading .'id', 'length', 'E .GPa.', 'note'"):
        table.find("slip", "--x")


@pytest.mark.parametrize(
    ("row", "delimiter"), [("A,100,2", ","), ("Max 1 2", " "), ("A;25 mm;1 N", ";")]
)
def test_one_row_is_a_table(saved, row, delimiter):
    table = read_table(saved(delimiter.join(["id", "length", "width"]) + "\n" + row))
    assert [table.text(index) for index in range(3)] == [[cell] for cell in row.split(delimiter)]


def workbook(file, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file


def test_workbooks(tmp_path, saved):
    file, data = tmp_path / "book.xlsx", [["strength"], [1.5], ["2"]]
    with pytest.warns(UserWarning, match="sheet 'Notes'"):
        assert read_strength(workbook(file, Notes=[["Hello"]], A=data)).tolist() == [1.5, 2]
    workbook(file, A=data, B=[[3], [4]])
    assert (
        read_strength(file, sheet="b").tolist() == read_strength(file, sheet=2).tolist() == [3, 4]
    )
    for options in ({}, {"sheet": "C"}):
        with pytest.raises(ValueError, match="(?=.*--sheet).*'A', 'B'"):
            read_table(file, **options)
    with pytest.raises(ValueError, match="line 4: '=A2.2' has no value"):
        read_strength(workbook(file, A=[*data, ["=A2*2"]]))
    file.write_bytes(file.read_bytes()[:900])
    with pytest.raises(ValueError, match="damaged"):
        read_table(file)
    with pytest.raises(ValueError, match="no sheets"):
        read_table(saved("1\n2\n"), sheet="A")


def dressed(rng, count):
    """Rows of cells in a random mix of habits, with the values, their unit and their lines."""
    values = [round(rng.uniform(0.1, 99), rng.choice([1, 2, 4])) for _ in range(count)]
    label = rng.choice(["{}", "#{}", "S{}", "Bond {}", "{}.5", "12:00:{}"])
    unit, style = rng.choice([("", "{}"), ("N", "{} (N)"), ("kN", "{} [kN]"), ("N", "{} / N")])
    settings = [["Peel test 4"], ["Operator", "Kim"], ["Width", 25.5, "mm"], ["Speed:", 300]]
    rows = rng.sample([*settings, ["Date", "2020-01-02"], ["# v2, by a script"]], rng.randrange(6))
    rows += [[]] * rng.randrange(2)
    order = rng.choice([[0, 1], [0, 1, 2], [0, 2, 1], [1, 0], [0, 1, 3]])
    table = [[rng.choice(["node", "Nr.", "Stelle"]), style.format("Strength"), "w", "note"]]
    if not unit and rng.random() < 0.4:
        unit = "MPa"
        table.append(["[-]", "[MPa]", "[mm]", "[-]"])
    lines = []
    for row, value in enumerate(values, 1):
        table.append([label.format(row), value, -row / 4, rng.choice(["ok", "", "edge, left"])])
        lines.append(len(rows) + len(table))
        if rng.random() < 0.3 / count:
            table.append(rng.choice([None, "# paused 5 s"]))
    rows += [[row[i] for i in order] if isinstance(row, list) else [row or ""] for row in table]
    if order[0] == 0:
        rows += [[]] * rng.randrange(2)
        words = ["Mean", "Average:", "SD", "Std. Dev.", "Total", "Mittelwert", "Median", "CV (%)"]
        for word in rng.sample(words, rng.randrange(3)):
            rows.append([[word, 3.5, 1, ""][i] for i in order])
    return rows + rng.choice([[], [[], ["End of data"]]]), values, unit, lines


def written(rng, rows):
    delimiter = rng.choice(",;\t| ")
    point, always = rng.choice([".", ","]), rng.random() < 0.2
    point = point if delimiter != "," or always else "."

    def cell(value):
        text = value if isinstance(value, str) else str(value).replace(".", point)
        needed = delimiter in text or (delimiter == " " and not text)
        return f'"{text}"' if (always or needed) and not text.startswith("# ") else text

    return "\n".join(delimiter.join(map(cell, row)) if any(row) else "" for row in rows) + "\n"


def check_dressed(seed, saved, tmp_path):
    rng = random.Random(seed)
    rows, values, unit, lines = dressed(rng, 2500 if seed % 100 == 1 else rng.randrange(2, 9))
    if seed % 20 == 0:
        file = workbook(tmp_path / "book.xlsx", Data=rows)
    else:
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        file = saved(written(rng, rows), encoding, rng.choice(["\n", "\r\n", "\r"]))
    assert read_strength(file).tolist() == values, seed
    table = read_table(file)
    assert (table.units[table.find("strength")], table.lines) == (unit, lines), seed


def test_a_known_table_in_random_dress(saved, tmp_path):
    for seed in range(250):
        check_dressed(seed, saved, tmp_path)


@pytest.mark.parametrize(
    ("delimiter", "form"), [(",", "{}"), (" ", " {}"), (";", "{}"), (",", '"{}"')]
)
def test_a_long_trace_loses_no_row_and_hides_no_fault(saved, delimiter, form):
    trace = np.random.default_rng(0).normal(size=(6000, 3))
    trace[::700, 1] = np.nan
    lines = [delimiter.join(map(form.format, row)) for row in trace.tolist()]
    lines = [line.replace(".", ",") for line in lines] if delimiter == ";" else lines
    lines = lines if delimiter == " " else [line.replace("nan", "") for line in lines]
    lines[4000] += delimiter + "7"
    trace[4000] = np.nan
    lines[3000:3000] = ["", "# paused"]
    file = saved("\n".join([delimiter.join("txf"), *lines, f"Mean{delimiter}0{delimiter}0"]))
    table = read_table(file)
    np.testing.assert_array_equal([table.numbers(i, strict=False) for i in range(3)], trace.T)
    assert table.lines == [*range(2, 3002), *range(3004, 6004)]
    part = read_table(file, rows="1000-2500")
    np.testing.assert_array_equal(part.numbers(part.find("f")), trace[998:2499, 2])
    with pytest.raises(ValueError, match="line 1402: .*('nan'|missing)"):
        part.numbers(1)


@pytest.mark.parametrize("labels", [("", ""), ("slip (mm),", "load (N),")])
def test_long_rows_of_unequal_length_are_named(saved, labels):
    file = saved(f"{labels[0]}{'0.5,' * 11}1\n{labels[1]}{'2.5,' * 10}3\n")
    with pytest.raises(ValueError, match="12 values on line 1, 11 values on line 2.*--rows 1-"):
        read_table(file, is_trace=True)
    assert read_table(file, rows="1-", is_trace=True).lines == [1, 2]


def test_a_wide_table_that_lacks_a_value_is_not_taken_for_long_rows(saved):
    file = saved(f"{','.join('abcdefghijkl')}\n{'0.5,' * 11}1\n{'2.5,' * 11}\n")
    assert read_table(file, is_trace=True).numbers(0).tolist() == [0.5, 2.5]


def test_importing_the_reader_loads_no_large_library():
    code = "import sys, experiments.formats.tables._read; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"jax", "pandas", "pint", "openpyxl"} & set(loaded)


@pytest.mark.parametrize(("other", "expected"), [("Strength", [1.5, 2.5]), ("depth", [7.5, 8.5])])
def test_a_heading_with_a_unit_after_an_underscore_is_the_last_choice(other, expected, tmp_path):
    (file := tmp_path / "bonds.csv").write_text(f"strength_MPa,{other}\n7.5,1.5\n8.5,2.5\n")
    with pytest.warns(UserWarning, match="passed over"):
        assert read_strength(file).tolist() == expected


@pytest.mark.parametrize(
    ("last_row", "is_specimen"),
    [
        ("Max,101.9", False),
        ("Max,98.1", False),
        ("Min,50.9", False),
        ("Max,102.1", True),
        ("Max,97.9", True),
        ("Min,48.9", True),
    ],
)
def test_a_last_max_or_min_is_a_summary_only_within_two_percent(saved, last_row, is_specimen):
    found = read_strength(saved(f"who,strength\nAnn,50\nBo,100\n{last_row}\n"))
    assert found.tolist() == [50, 100] + [float(last_row[4:])] * is_specimen
