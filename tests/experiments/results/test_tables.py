import csv
import io

import numpy as np
import pytest

from experiments.results import Columns, as_csv

TEXTS = ["=2+2", "b;=2+2", "b; @SUM(A1)", 'b;"=2+2', "b\t+2+2", "b\n-2+2", 'a,"b";c', "-1.5"]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_text_becomes_a_formula_at_any_separator(separator):
    text = as_csv(Columns({"row": np.arange(len(TEXTS)), "x;=1": np.array(TEXTS, object)}))
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip()[:1] in tuple("=+-@")] in ([], ["-1.5"])


def test_other_text_and_numbers_come_back_as_they_were():
    table = Columns(
        {"name": np.array(['a,"b";c', "-1.5", None], object), "x": [0.1, 1e-300, np.nan]}
    )
    rows = list(csv.reader(io.StringIO(as_csv(table))))
    assert rows == [["name", "x"], ['a,"b";c', "0.1"], ["-1.5", "1e-300"], ["", ""]]
