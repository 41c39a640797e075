"""Whatever is written reads back; whatever is read gives the right design or an `InputError`."""

import csv
import io
import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign.formats.reading.file_types.text import text_table
from tcdesign.formats.reading.read import read_design
from tcdesign.formats.writing.write import write_design, write_schedule
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import parse_names, tidy
from tcdesign.trial.randomising.randomize import randomize

AWKWARD = [
    *["0", "1", "1.0", "01", "-1", "a", "A", "NA", "-", ".", "P", "Placebo", "Total", "Subject"],
    *["Period 1", "Period 2", "Treatment", "=A1", "'=A1", "'", '"', "+1", "@x", "#N/A", "# x"],
    *["<b>", "10%_dose", "a,b", "a;b;c", "a|b", "[,1]", "[1,]", "...", "_x0041_", "2024-01-02"],
    *["µg", "μg", "剂量", "A-B", "washout", "a b c d", "1e+05", "TRUE", "│"],
]
LABEL = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6).map(lambda x: tidy(x) or "blank")


@st.composite
def designs(draw, label=LABEL):
    labels = draw(st.lists(label, min_size=2, max_size=6, unique=True))
    periods, subjects = draw(st.integers(2, 11)), draw(st.integers(1, 7))
    seed = draw(st.integers(0, 999))
    cells = np.random.default_rng(seed).integers(len(labels), size=(periods, subjects))
    return Design(cells, labels=labels if draw(st.integers(0, 4)) else range(len(labels)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
@given(design=designs())
@settings(max_examples=40)
def test_a_design_reads_back(folder, suffix, design):
    write_design(design, folder / f"design.{suffix}")
    reading = read_design(folder / f"design.{suffix}")
    assert (reading.design, reading.warnings) == (design, ())


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
@given(
    design=designs(),
    long=st.booleans(),
    strata=st.none() | st.integers(1, 3) | st.lists(LABEL, min_size=1, max_size=3, unique=True),
)
@settings(max_examples=40)
def test_a_schedule_reads_back(folder, suffix, design, long, strata):
    schedule = randomize(design, 1, strata=strata)
    write_schedule(schedule, folder / f"schedule.{suffix}", long=long)
    reading = read_design(folder / f"schedule.{suffix}")
    assert (reading.design, reading.warnings) == (schedule.design, ())


@pytest.mark.slow
@given(text=st.text(' ,"aA=\n\u200b', max_size=9))
@settings(max_examples=100)
def test_names_that_are_accepted_read_back(folder, text):
    try:
        names = parse_names(text, 1)
    except InputError as error:
        assert "name" in str(error)
    else:
        design = Design([[0, 1], [1, 0]], labels=names)
        write_design(design, folder / "named.csv")
        assert read_design(folder / "named.csv").design == design


def _long(plan, random):
    rows = [
        [random.random(), label, f"P{period + 1}", 100 + subject]
        for subject, labels in enumerate(plan)
        for period, label in enumerate(labels)
        for _ in range(random.randint(1, 2))
    ]
    random.shuffle(rows)
    return [["AUC", "TREATMENT", "period", "Subject ID"], *rows]


def _wide(plan, random):
    order = random.sample(range(len(plan[0])), len(plan[0]))
    header = ["Patient", *(f"Visit {period + 1}" for period in order)]
    return [header, *([i, *(labels[period] for period in order)] for i, labels in enumerate(plan))]


def _counted(plan, random):
    return [["Sequence", "Count"], *Counter(map("-".join, plan)).items()]


def _by_period(plan, random):
    rows = ([f"Period {period + 1}", *row] for period, row in enumerate(zip(*plan, strict=True)))
    return [["", *range(1, len(plan) + 1)], *rows]


def _bare(plan, random):
    plan = sorted(plan, reverse=True)  # 0, 1, 2 would be refused as a possible header
    return plan if len(plan) > len(plan[0]) else list(zip(*plan, strict=True))


@st.composite
def plans(draw):
    """Cyclic sequences, so that each treatment is in every period, and some random ones."""
    labels = draw(
        st.sampled_from(
            [tuple("0123"), tuple("PAB"), ("R", "T1", "T2", "T10"), ("Placebo", "5 mg", "10 mg")]
        )
    )
    periods, random = draw(st.integers(2, 11)), draw(st.randoms(use_true_random=False))
    plan = [[labels[(u + k) % len(labels)] for k in range(periods)] for u in range(len(labels))]
    plan += [random.choices(labels, k=periods) for _ in range(periods + 1)]
    random.shuffle(plan)
    return labels[0], [tuple(row) for row in plan], random


@pytest.mark.slow
@pytest.mark.parametrize("layout", [_long, _wide, _counted, _by_period, _bare])
@given(
    drawn=plans(),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Dosing plan of study 12\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
@settings(max_examples=30)
def test_every_layout_gives_the_same_subjects(layout, drawn, delimiter, quoting, title, encoding):
    control, plan, random = drawn
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, quoting=quoting).writerows(layout(plan, random))
    design = read_design(io.BytesIO((title + buffer.getvalue()).encode(encoding))).design
    assert design.labels[0] == control
    assert Counter(tuple(design.labels[i] for i in row) for row in design.array.T) == Counter(plan)


WORDS = ["", "0", "1", "2", "3", "P", "A", "RT", "TR", "0-1", "NA", "Subject", "ID", "Period", "N"]
WORDS += ["Treatment", "Sequence", "Period 1", "Period 2", "Site", "V1", "V2", '"', "[1,]", "[,1]"]
WORDS += ["[1]", "period 1", "Total", "Treatments (control first)", "a b c", "²", "1e+99"]
GRIDS = st.builds(
    lambda rows, delimiter: "\n".join(map(delimiter.join, rows)).encode(),
    st.integers(1, 5).flatmap(
        lambda width: st.lists(
            st.lists(st.sampled_from(WORDS), min_size=max(1, width - 1), max_size=width), max_size=7
        )
    ),
    st.sampled_from(", |"),
)
KEYS = st.sampled_from(["design", "labels", "t", "format", "version", "schedule", "evaluation"])
DOCUMENTS = st.recursive(
    st.none() | st.integers() | st.floats() | st.sampled_from(["P", "RT", "tcdesign-schedule"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=10,
).map(lambda value: json.dumps(value).encode())
COLUMN = st.sampled_from(["1", "2", "none", "N", "Period"])
OPTIONS = st.one_of(
    st.just({}),
    st.fixed_dictionaries(
        {},
        optional={"control": st.just("1"), "rows": st.sampled_from(["periods", "subjects"])}
        | {"header": st.booleans(), "row_names": st.booleans()},
    ),
    st.dictionaries(
        st.sampled_from(["subject", "period", "treatment", "sequence", "count", "group"]).map(
            "{}_column".format
        ),
        COLUMN,
        max_size=3,
    ),
    st.just({"period_order": "1,2"}),
)


@pytest.mark.slow
@given(data=GRIDS | GRIDS | DOCUMENTS | st.binary(max_size=40), options=OPTIONS)
@settings(max_examples=400)
def test_anything_gives_a_described_design_or_a_message(data, options):
    try:
        reading = read_design(io.BytesIO(data), **options)
    except InputError as error:
        assert str(error).removeprefix("the input: ").strip()
    else:
        assert f"the control is {reading.design.labels[0]}" in reading.description


@pytest.mark.slow
@given(st.sampled_from(",;\t|"), st.data())
def test_cells_are_tidied_alike_whether_or_not_the_file_is_plain_ascii(mark, data):
    cell = st.text("aB1 -=.", max_size=4).map("x{}".format) | st.sampled_from([" a b ", "", " "])
    rows = data.draw(st.lists(st.lists(cell, min_size=3, max_size=3), min_size=1, max_size=4))
    text = "".join(mark.join(["S1", *row]) + "\n" for row in rows)
    expected = [["S1", *(" ".join(each.split()) for each in row)] for row in rows]
    for comment in "", "# µ\n":
        assert [row.cells for row in text_table(f"sep={mark}\n{text}{comment}").rows()] == expected
