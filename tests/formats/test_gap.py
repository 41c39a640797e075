"""Files for GAP, which GAP itself reads where it is installed."""

import json
import shutil
import subprocess
from itertools import permutations

import numpy as np
import pytest

from tcdesign import (
    Design,
    InputError,
    classify_designs,
    randomize,
    read_design,
    write_classification,
    write_design,
    write_schedule,
)
from tcdesign.formats.writing.class_listing import _filled

LABELS = ['"]; QUIT; #', "a\\b\\", "剂 10 µg", "two\nlines"]
PROGRAM = """
SetPrintFormattingStatus("*stdout*", false);
Say := function(x) Print(String(x), "\\n"); end;;
Agrees := function(d, t)
  local act, whole;
  act := function(pairs, g) return Set(pairs, x -> [OnTuples(x[1], g), x[2]]); end;
  whole := Stabilizer(SymmetricGroup(t), Collected(d.sequences), act);
  return whole = d.group and Size(whole) = d.automorphisms;
end;;
for file in ["example.g", "rigid.g", "pairs.g"] do
  Read(file);
  Say([Agrees(design, design.t), Size(design.group)]);
od;
Read("example.g");
Say(List(design.labels, x -> List(x, IntChar)));
Say(design.sequences);
Read("classes.g");
Say([classification.complete, ForAll(classification.designs, d -> Agrees(d, 4))]);
Say(Collected(List(classification.designs, d -> Size(d.group))));
QUIT;
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gap"), reason="GAP is not installed")
def test_gap_reads_the_files_and_finds_the_same_groups(example_1, spoiled, tmp_path):
    write_design(example_1.with_labels(LABELS), tmp_path / "example.g")
    write_design(spoiled, tmp_path / "rigid.g")
    write_design(Design(np.array(list(permutations(range(9), 2))).T, 10), tmp_path / "pairs.g")
    write_classification(classify_designs(4, 5, 10, time_limit=600), tmp_path / "classes.g")
    done = subprocess.run(
        ["gap", "-q", "-b", "-A", "--quitonbreak"],
        input=PROGRAM,
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert done.stderr == ""
    assert (
        [json.loads(line) for line in done.stdout.splitlines()]
        == [
            [True, 3],
            [True, 1],
            [True, 40320 * 2],  # any renaming of the eight tests in use, and of the other two
            [list(label.encode()) for label in [*LABELS[1:], LABELS[0]]],
            [[x or 4 for x in sequence] for sequence in example_1.array.T.tolist()],
            [True, True],
            [[1, 37], [2, 21]],
        ]
    )


def test_the_commands_write_it_and_do_not_read_it(cli, example_1, tmp_path):
    write_design(example_1, tmp_path / "example.json")
    assert cli("evaluate", tmp_path / "example.json", "-o", tmp_path / "example.g").status == 0
    assert "group := Group([(1,2,3)], ())" in (tmp_path / "example.g").read_text()
    with pytest.raises(InputError, match="for GAP, which is written but not read"):
        read_design(tmp_path / "example.g")


def test_a_schedule_is_not_written_for_gap(example_1, tmp_path):
    with pytest.raises(InputError, match="must end in"):
        write_schedule(randomize(example_1, 1), tmp_path / "schedule.g")


def test_the_control_of_nine_tests_has_two_digits():
    arrays = np.array([[[10, 9], [1, 10]]], dtype=np.uint8)
    assert _filled("x := ", arrays, ";", wide=True) == b"x := [[10, 9],[ 1,10]];"
