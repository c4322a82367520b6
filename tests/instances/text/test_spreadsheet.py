import csv
import io
import math

import numpy as np
import pytest

from karvan.instances.text.spreadsheet import csv_text, plain_text

FORMULAS = ["=A1", "+1+1", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "\r=A1", '=HYPERLINK("a","b")', "\uff1dA1"]
NAMES = ["", "نانوایی", "Café, Süd", 'the "mill"', "two\nlines", "'t Hoekje", "'=A1", "''-", "a;=A1"]


def cells(*row):
    content = csv_text([row]).encode()
    assert content.startswith(b"\xef\xbb\xbf")
    (read,) = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return read


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_stays_text(text):
    assert cells(text) == ["'" + text]


def test_text_reads_back_the_same():
    assert [plain_text(cell) for cell in cells(*FORMULAS, *NAMES)] == FORMULAS + NAMES


def test_a_semicolon_starts_no_cell_where_it_is_the_separator():
    assert csv_text([["a;=A1"]]) == '\ufeff"a;=A1"\r\n'


def test_numbers_stay_numbers():
    row = -3, -0.25, 5.0, 0.1 + 0.2, np.int64(2**62), np.float32(1.5), None, math.nan, True, -math.inf
    assert cells(*row) == ["-3", "-0.25", "5", "0.3", str(2**62), "1.5", "", "", "true", "'-inf"]
