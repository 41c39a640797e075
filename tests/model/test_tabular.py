import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.tabular import csv_text, from_spreadsheet_text


def tables(alphabet):
    return st.lists(st.lists(st.text(alphabet, max_size=5), min_size=1, max_size=3), max_size=3)


@given(tables("a=,\"' \r\n\x85\u2028"))
def test_no_cell_splits_its_row_or_starts_a_formula(rows):
    read = list(csv.reader(io.StringIO(csv_text(rows), newline="")))
    assert [list(map(from_spreadsheet_text, row)) for row in read] == rows
    assert not any(cell.startswith("=") for row in read for cell in row)


@given(tables('a5μ,;" \n'))
def test_ordinary_cells_are_written_as_the_csv_module_writes_them(rows):
    csv.writer(expected := io.StringIO(), lineterminator="\n").writerows([*rows, [1, -2]])
    assert csv_text([*rows, [1, -2]]) == expected.getvalue()
