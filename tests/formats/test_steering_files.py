"""The files of --blocks and --complete."""

import io

import pytest

from tcdesign import Design, InputError, Size, write_design
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.steering_files import read_blocks, read_partial_design

SIZE, NUMBERS, NAMES = Size(2, 3, 4), ("0", "1", "2"), ("Placebo", "Low dose", "High")
BLOCKS = [[0, 1, 2], [2, 0, 1], [1, 2, 0], [0, 2, 0]]
PARTIAL = [[0, None, 1, None], [None, None, None, None], [2, 1, None, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2\n2 0 1\n1 2 0\n0 2 0\n",
        "\ufeff# blocks\r\n0,1,2\r\n\r\n2,0,1\r\n1,2,0\r\n0,2,0",
        "0;1;2;;\n2;0;1;;\n1;2;0;;\n0;2;0;;\n",
        "012 201 120 020",
        "B1 = {0,1,2}\nB2 = {2,0,1}\nB3 = {1,2,0}\nB4 = {0,2,0}",
        "blocks := [[0,1,2], [2,0,1],\n[1,2,0], [0,2,0]];",
        "0 & 1 & 2 \\\\\n2 & 0 & 1 \\\\\n\\hline\n1 & 2 & 0 \\\\\n0 & 2 & 0",
        "012\n201\n120\n020\n",
        "0-1-2\n2-0-1\n1-2-0\n0-2-0\n",
        "{0, 1, 2}\n{2, 0, 1}\n{1, 2, 0}\n{0, 2, 0}\n",
        "(0 1 2), (2 0 1),\n(1 2 0), (0 2 0)",
        "[[0, 1, 2], [2, 0, 1], [1, 2, 0], [0, 2, 0]]",
        "[ [ 0, 1, 2 ], [ 2, 0, 1 ],\n  [ 1, 2, 0 ], [ 0, 2, 0 ] ];",
        "My blocks\nSubject,A,B,C\n1,0,1,2\n2,2,0,1\n3,1,2,0\n4,0,2,0\n",
        "B1: 0 1 2\nB2: 2 0 1\nB3: 1 2 0\nB4: 0 2 0\n",
        "0.0,1.0,2.0\n2.0,0.0,1.0\n1.0,2.0,0.0\n0.0,2.0,0.0\n",
    ],
)
def test_blocks_are_read_as_people_write_them(text):
    assert read_blocks(io.StringIO(text), SIZE, NUMBERS, Notes()) == BLOCKS


@pytest.mark.parametrize("labels", [NUMBERS, NAMES])
@pytest.mark.parametrize("name", ["design.csv", "design.json", "design.xlsx", "design.txt"])
def test_a_designs_own_file_gives_its_blocks(tmp_path, name, labels):
    design = Design(list(zip(*BLOCKS, strict=True)), labels=labels)
    write_design(design, tmp_path / name, compact=name.endswith("txt"))
    assert sorted(read_blocks(tmp_path / name, SIZE, labels, Notes())) == sorted(BLOCKS)


@pytest.mark.parametrize(
    "text",
    [
        "0 ? 1 ?\n? ? ? ?\n2 1 ? 0\n",
        "0 - 1 -\n- - - -\n2 1 - 0\n",
        "0,,1,\n,,,\n2,1,,0\n",
        "0?1?|????|21?0",
        "0?1?\n????\n21?0\n",
        "0,,1,\n?,,,\n2,1,,0\n",
        "0\t.\t1\t.\nNA\tNA\tNA\tNA\n2\t1\t*\t0\n",
        "0 . 1 .\n. . . .\n2 1 . 0\n",
        "period 1  0 ? 1 ?\nperiod 2  ? ? ? ?\nperiod 3  2 1 ? 0\n",
        "Period,1,2,3,4\n1,0,?,1,?\n2,?,?,?,?\n3,2,1,?,0\n",
        "Subject,P1,P2,P3\n1,0,?,2\n2,?,?,1\n3,1,?,?\n4,?,?,0\n",
        '[[0, null, 1, "?"], [null, null, null, null], [2, 1, null, 0]]',
        "[[0, ?, 1, ?], [?, ?, ?, ?], [2, 1, ?, 0]]",
    ],
)
def test_a_partial_design_is_read_as_people_write_it(text):
    notes = Notes()
    assert read_partial_design(io.StringIO(text), SIZE, NUMBERS, notes) == PARTIAL
    assert not notes.warnings


def test_names_stand_for_treatments_and_a_turned_table_is_noted():
    text, notes = "placebo,?,High\n?,?,Low dose\nLow dose,?,?\n?,?,Placebo\n", Notes()
    assert read_partial_design(io.StringIO(text), SIZE, NAMES, notes) == PARTIAL
    assert notes.warnings == ["the input was read with a row for each subject"]


@pytest.mark.parametrize(
    "read, text, message",
    [
        (
            read_blocks,
            "0 1 2\n\n2 0\n1 2 0\n0 2 0",
            "line 3 has 2 cells, but needs one for each of 3",
        ),
        (read_blocks, "0 1 2\n2 0 1 1\n1 2 0\n0 2 0", "line 2 has 4 cells"),
        (
            read_blocks,
            "0 1 2\n2 0 3\n1 2 0\n0 2 0",
            "line 2 has '3', but the treatments are 0, 1, 2",
        ),
        (read_blocks, "0 1 2\n2 0 ?\n1 2 0\n0 2 0", "line 2 has a free or empty cell"),
        (read_blocks, "0 1 2\n" * 5, "line 5 is a row too many"),
        (read_blocks, "7 8 9\n" + "0 1 2\n" * 4, "line 1 has '7'"),
        (read_blocks, "0 1 2\n" * 2, "it ends at line 2, after 2 rows: .* each of 4 subjects"),
        (read_blocks, "A B C\n" * 4, "line 1 has 'A', .*; give other names with `names`"),
        (read_blocks, "", "empty"),
        (read_blocks, '{"t": 2}', "neither a list of rows nor a design"),
        (read_partial_design, "0 ? 1 ?\n? ? ?\n2 1 ? 0", "line 2 has 3 cells, .* of 4 subjects"),
        (read_partial_design, "0 ? 1 ?\n? x ? ?\n2 1 ? 0", "line 2 has 'x'"),
        (read_partial_design, "0 ? 1 ?\n2 1 ? 0", "it ends at line 2, after 2 rows"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=f"the input: .*{message}"):
        read(io.StringIO(text), SIZE, NUMBERS, Notes())
