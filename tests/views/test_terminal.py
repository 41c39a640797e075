"""Terminal output leads with the answer, counts repeated sequences, and stays short."""

import re
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.design import Design
from tcdesign.views.terminal.design import design_text

SCREEN = 100


def listed(text):
    """Each printed sequence of one-word labels, with its count."""
    entries = re.findall(r"([\d,]+) × (.*?)(?= +[\d,]+ ×|$)", text, re.MULTILINE)
    return [(tuple(cells.split()), int(count.replace(",", ""))) for count, cells in entries]


def test_repeated_sequences_are_counted_in_the_order_of_their_first_subjects():
    design = Design([[1, 0, 1], [0, 1, 0]], labels=["Placebo", "Low"])
    assert design_text(design).splitlines() == [
        "3 subjects on 2 sequences (subjects × the treatments in order):",
        "  2 × Low      Placebo",
        "  1 × Placebo  Low",
    ]


def test_a_small_design_without_repeats_is_shown_as_its_array(example_1):
    assert design_text(example_1).splitlines()[0] == "period 1  0 0 0 2 3 1 2 3 1"


@given(st.integers(1, 11), st.integers(2, 6), st.integers(1, 160), st.integers(0, 99))
def test_the_listing_holds_every_subject_once(tests, periods, subjects, seed):
    rows = np.random.default_rng(seed).integers(0, tests + 1, (subjects, periods)).tolist()
    rows += [[0] + [tests] * (periods - 1)] * 2
    text = design_text(Design(np.array(rows).T))
    assert sorted(listed(text)) == sorted(Counter(tuple(map(str, row)) for row in rows).items())
    assert max(map(len, text.splitlines())) <= 100


def test_a_long_design_is_cut_short_and_says_how_to_get_the_rest():
    text = design_text(Design(np.array(list(permutations(range(7)))).T))
    assert text.startswith("5,040 subjects on 5,040 sequences")
    assert f"and {5040 - len(listed(text)):,} more sequences. `-o FILE.csv` writes" in text
    assert len(text.splitlines()) < 20


@pytest.mark.slow
def test_a_large_union_fits_a_screen_and_its_file_is_whole(cli, tmp_path):
    file = tmp_path / "large.csv"
    found = cli("search", "-t", 7, "-p", 5, "-n", 24_990, "--workers", 1, "-o", file).out
    rows = Counter(tuple(line.split(",")[1:]) for line in file.read_text().splitlines()[1:])
    assert rows.total() == 24_990
    for text in found.partition("Method:")[0], cli("evaluate", file).out:
        assert dict(listed(text)) == rows
        assert len(text.splitlines()) < SCREEN


def test_bound_shows_the_best_r0_and_counts_the_rest(cli):
    size = "-t", 2, "-p", 3, "-n", 2400
    text, rows = cli("bound", *size).out, cli("bound", *size, "--json").json["by_r0"]
    passing = [x for x in rows if x["admissible"] and x["value"]]
    shown = [int(r0) for r0 in re.findall(r"^ +(\d+) .* hold$", text, re.MULTILINE)]
    assert min(passing, key=lambda x: x["value"])["r0"] in shown
    assert f"also hold at {len(passing) - len(shown)} other r0" in text
    assert len(text.splitlines()) < SCREEN


def test_equal_comparisons_share_a_line_and_unequal_ones_do_not(cli, tmp_path):
    file, pairs = tmp_path / "pairs.txt", [f"0-{x}\n{x}-0\n" for x in range(1, 10)]
    options = "--carryover", "none", "--rows", "subjects"
    file.write_text("".join(pairs))
    # Each test has an AB/BA of two subjects to itself: the variance is (2 + 2) / 4.
    assert re.search(r"^each of 9 +1\.000000", cli("evaluate", file, *options).out, re.MULTILINE)
    file.write_text("".join(pairs + pairs[:1]))
    assert "each of" not in cli("evaluate", file, *options).out


@pytest.mark.parametrize(
    ("command", "opening"),
    [
        (
            "compare few.txt many.txt --carryover none",
            "The standard error without carryover is least for many.txt",
        ),
        ("compare few.txt few.txt --carryover standard", "No plan can estimate the comparisons"),
        # PowerTOST gives 83.47% with 20 subjects, and 79.12% with 18.
        ("power many.txt --cv 0.2", "Power with 20 subjects: 83.4%.\n"),
        ("power few.txt --cv 0.2 --power 0.8", "With equal groups on these 2 sequences, 80% power"),
        ("bound -t 2 -p 4 -n 8 --once", "Impossible: "),
        ("spectrum -t 3 --time-limit 0", "Of 2 pairs of t and p, every n is settled for 2"),
    ],
)
def test_the_answer_comes_first(cli, tmp_path, monkeypatch, command, opening):
    monkeypatch.chdir(tmp_path)
    for name, count in ("few.txt", 3), ("many.txt", 10):
        (tmp_path / name).write_text(f"Sequence,N\nRT,{count}\nTR,{count}\n")
    assert cli(*command.split()).out.startswith(opening)
