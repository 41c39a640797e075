"""A design in any combination of a protocol's dressings is read rightly or refused."""

import io
from itertools import permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign.formats.reading.read import read_design
from tcdesign.formats.writing.write import write_design
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError

LABELS = [
    ("P", "A", "B", "C"),
    ("R", "T1", "T2"),
    ("Placebo", "Low dose", "High dose"),
    ("Vehicle", "0.5 mg/kg", "3 mg/kg", "10 mg/kg"),
    ("Placebo", "Zed (10 mg)", "Zed (20 mg)"),
]
NAMES = ["", "Sequence {}: ", "{}. ", "({}) ", "• ", "•\t", "- ", "Group {} - ", "**Arm {}:** "]
LINKS = [", ", " - ", "-", "/", " → ", " > ", ", then ", " followed by ", "; "]
BRACKETS = ["{}", "({})", "[{}]"]
SIZES = ["", " x{}", " ×{}", " (n={})", " ({} subjects)"]
PAUSES = [None, "Washout", "7-day wash-out"]


def as_list(plan, counts, name="", link=", ", brackets="{}", size="", pause=None):
    lines = []
    for number, (sequence, count) in enumerate(zip(plan, counts, strict=True), start=1):
        body = (f"{link}{pause}{link}" if pause else link).join(sequence)
        lines.append(name.format(number) + brackets.format(body) + size.format(count))
    return "\n".join(lines)


def sequences(text):
    design = read_design(io.StringIO(text)).design
    return [[design.labels[cell] for cell in subject] for subject in design.array.T]


def repeated(plan, counts):
    return [each for each, count in zip(plan, counts, strict=True) for _ in range(count)]


def assert_right_or_refused(text, expected):
    try:
        found = sequences(text)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert found == expected


@st.composite
def plans(draw):
    """Each treatment is in every period, and there are more sequences than periods."""
    labels = draw(st.permutations(draw(st.sampled_from(LABELS))))
    periods = draw(st.integers(2, len(labels)))
    plan = [[labels[(u + k) % len(labels)] for k in range(periods)] for u in range(len(labels))]
    others = st.lists(st.sampled_from(labels), min_size=periods, max_size=periods)
    return draw(st.permutations(plan + draw(st.lists(others, min_size=1, max_size=4))))


@pytest.mark.slow
@given(
    plan=plans(),
    dress=st.tuples(*map(st.sampled_from, (NAMES, LINKS, BRACKETS, SIZES, PAUSES))),
    title=st.sampled_from(["", "Plan 2:\n", "Table 4. Treatment sequences\n\n"]),
    note=st.sampled_from(["", "\n\nNote: doses are given in the morning."]),
    random=st.randoms(use_true_random=False),
)
@settings(max_examples=300, derandomize=True)
def test_a_dressed_list_is_never_misread(plan, dress, title, note, random):
    counts = [random.randint(1, 3) if dress[3] else 1 for _ in plan]
    assert_right_or_refused(title + as_list(plan, counts, *dress) + note, repeated(plan, counts))


@pytest.mark.slow
@given(
    plan=plans(),
    delimiter=st.sampled_from([",", "\t", " | "]),
    mark=st.sampled_from(["{}", "**{}**", "_{}_", "{} (Day {day})"]),
    second_header=st.booleans(),
    baseline=st.booleans(),
    screen_failure=st.booleans(),
)
@settings(max_examples=100, derandomize=True)
def test_a_dressed_table_is_read(plan, delimiter, mark, second_header, baseline, screen_failure):
    periods = range(len(plan[0]) + baseline)
    rows = [["Subject", *(f"Period {k + 1}" for k in periods)]]
    rows += [["", *(f"(Week {k + 1})" for k in periods)]] * second_header
    for subject, labels in enumerate(plan):
        cells = [mark.format(label, day=7 * k + 1) for k, label in enumerate(labels)]
        rows.append([f"S{subject}", *["Baseline"] * baseline, *cells])
    rows += [["S99", *("Screen Failure" for _ in periods)]] * screen_failure
    assert sequences("\n".join(map(delimiter.join, rows))) == plan


@pytest.mark.slow
@pytest.mark.parametrize("link", LINKS)
def test_named_lists_are_not_refused(link):
    plan = [["Vehicle", "2 mg/kg"], ["2 mg/kg", "6 mg/kg"], ["6 mg/kg", "Vehicle"]]
    for name, brackets, size, pause in product(NAMES[1:4], BRACKETS, SIZES[1:], PAUSES[:2]):
        text = as_list(plan, [2, 1, 3], name, link, brackets, size, pause)
        assert sequences(text) == repeated(plan, [2, 1, 3]), text


@pytest.mark.slow
@pytest.mark.parametrize(
    "tests",
    [
        ("A then B", "B then A"),
        ("a) low", "b) high"),
        ("1. low", "2. high"),
        ("Group A", "Group B"),
        ("Drug ×2", "Drug"),
        ("[A]", "[B]"),
        ("A", "A*"),
        ("First dose", "Second dose"),
        ("Drug (Day 1)", "Drug (Day 8)"),
    ],
    ids=" and ".join,
)
@pytest.mark.parametrize("link", [",", "\t", " - ", " → "])
def test_what_moves_between_the_periods_is_no_dressing(tests, link):
    plan = list(map(list, permutations(["Placebo", *tests])))
    assert sequences("\n".join(map(link.join, plan))) == plan
    assert sequences(as_list(plan, [2] * 6, "Arm {}: ", " - ", size=" (n={})")) == repeated(
        plan, [2] * 6
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_written_labels_are_never_cleaned(tmp_path, suffix):
    labels = ["Washout", "A", "A*", "**B**", "Drug (Day 1)", "x4", "Screen Failure", "1. a then b"]
    design = Design([[1, 2, 3, 4], [0, 0, 0, 0], [5, 6, 7, 5]], labels=labels)
    write_design(design, tmp_path / f"design.{suffix}")
    reading = read_design(tmp_path / f"design.{suffix}")
    assert (reading.design, reading.warnings) == (design, ())
