"""Cells that are merged down a column of a workbook."""

import pytest
from openpyxl import Workbook

from tcdesign.formats.reading.read import read_design
from tcdesign.model.errors import InputError


def read(folder, text, merged):
    book = Workbook()
    for line in text.split(" / "):
        book.active.append([cell or None for cell in line.split(",")])
    for cells in merged.split():
        book.active.merge_cells(cells)
    book.save(folder / "plan.xlsx")
    reading = read_design(folder / "plan.xlsx")
    assert reading.warnings == ()
    labels = reading.design.labels
    return " ".join("".join(labels[cell] for cell in row) for row in reading.design.array.T)


@pytest.mark.parametrize(
    ("text", "merged", "expected"),
    [
        ("ID,Period,Trt / 1,1,R / ,2,T / 2,1,T / ,2,R", "A2:A3 A4:A5", "RT TR"),
        ("The plan /  / Period,Trt,ID / 1,R,7 / 2,T / 1,T,8 / 2,R", "A1:C2 C4:C5 C6:C7", "RT TR"),
        (
            "Site,ID,Period,Trt / X,1,1,R / ,,2,T / Y,1,1,R / ,,2,T",
            "A2:A3 B2:B3 A4:A5 B4:B5",
            "RT RT",
        ),
        ("ID,Period,Trt,y / 1,1,R,5 / ,,,6 / ,2,T,7 / ,3,,8", "A2:A5 B2:B3 C2:C3 C4:C5", "RTT"),
        ("Subject,Sequence / 1,RT / 2 / 3,TR / 4 / 5", "B2:B3 B4:B6", "RT RT TR TR TR"),
    ],
    ids=["IDs", "below a title", "sites", "periods and treatments", "sequences"],
)
def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path, text, merged, expected):
    assert read(tmp_path, text, merged) == expected


def test_an_empty_cell_below_a_merged_one_stays_empty(tmp_path):
    with pytest.raises(InputError, match=r"row 4.*'ID'"):
        read(tmp_path, "ID,Period,Trt / 1,1,R / ,2,T / ,3,R", "A2:A3")


def test_a_merged_count_is_not_given_to_each_sequence(tmp_path):
    with pytest.raises(InputError, match=r"row 3.*count"):
        read(tmp_path, "Sequence,Count / RT,12 / TR", "B2:B3")
