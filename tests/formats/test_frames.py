"""DataFrames, arrays and lists as designs."""

import inspect
import pickle
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tcdesign
from tcdesign import Design, InputError, as_design

LABELS = ["Placebo", "A", "B"]
NUMBERS = [[0, 1, 2, 0, 1, 2], [1, 2, 0, 2, 0, 1], [2, 0, 1, 1, 2, 0]]
DESIGN = Design(NUMBERS, labels=LABELS)
NAMES = np.array(LABELS)[np.transpose(NUMBERS)]
WIDE = pd.DataFrame(NAMES, columns=["P1", "P2", "P3"])
LONG = pd.DataFrame(
    [(101 + i, k + 1, NAMES[i, k], 0.37 * i + k) for i in range(6) for k in range(3)],
    columns=["subject", "period", "treatment", "y"],
)
PIVOT = LONG.pivot(index="subject", columns="period", values="treatment")

TABLES = {
    "wide": WIDE,
    "wide, turned": WIDE.T,
    "wide, with IDs": WIDE.assign(ID=range(11, 17)),
    "wide, categorical": WIDE.astype("category"),
    "wide, named rows": WIDE.set_axis([f"Cow {x}" for x in "uvwxyz"]),
    "periods out of order": WIDE[["P3", "P1", "P2"]],
    "long": LONG,
    "long, by period": LONG.sort_values(["period", "subject"], ascending=[False, True]),
    "long, indexed": LONG.set_index(["subject", "period"]),
    "long, as floats": LONG.astype({"subject": float, "period": float}),
    "long, CDISC": LONG.set_axis(["USUBJID", "APERIOD", "TRTA", "AVAL"], axis=1),
    "long, a Series": LONG.set_index(["subject", "period"])["treatment"],
    "pivot": PIVOT,
    "pivot, turned": PIVOT.T,
    "pivot, two levels": LONG.drop(columns="y").pivot(index="subject", columns="period"),
    "strings": ["-".join(row) for row in NAMES],
    "own": DESIGN.to_frame(),
    "own, turned": DESIGN.to_frame().T,
    "own, reset": DESIGN.to_frame().reset_index(),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_that_say_what_they_are(name, caplog):
    assert as_design(TABLES[name]) == DESIGN
    assert not caplog.text


@pytest.mark.parametrize("table", [NAMES, NAMES.T, NAMES.tolist(), pd.DataFrame(NAMES)])
def test_bare_names_are_read_with_a_warning(table, caplog):
    assert as_design(table) == DESIGN
    assert "6 subjects in 3 periods" in caplog.text


def test_rows_settles_the_way_round(caplog):
    assert as_design(NAMES[:2], rows="subjects").to_lists() == [[0, 1], [1, 2], [2, 0]]
    assert as_design(NAMES[:2], rows="periods").to_lists() == [[0, 1, 2], [1, 2, 0]]
    assert not caplog.text


def test_a_list_with_headings():
    assert as_design([list(LONG), *LONG.to_numpy().tolist()], header=True) == DESIGN


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    labels=st.sampled_from([["Placebo", "T1", "T2", "T3"], list("0123"), ["P", "S1", "S2"]]),
    shape=st.tuples(st.integers(2, 6), st.integers(2, 4)),
    seed=st.integers(0, 999),
)
def test_a_bare_table_is_read_cell_for_cell_or_refused(labels, shape, seed):
    cells = np.random.default_rng(seed).choice(labels, shape).tolist()
    with suppress(InputError):
        assert as_design(cells, rows="subjects").to_frame().to_numpy().tolist() == cells


def test_numbers_are_periods_by_subjects_however_tall():
    tall = np.transpose(NUMBERS)
    assert as_design(tall) == Design(tall)
    assert as_design(tall, rows="subjects", labels=LABELS) == DESIGN
    doses = as_design(10 * np.array(NUMBERS) + 10, control=20)
    assert (doses.labels, doses.to_lists()[0]) == (("20", "10", "30"), [1, 0, 2, 1, 0, 2])


def test_counts_repeat_their_sequences():
    frame = pd.DataFrame({"Sequence": ["RT", "TR"], "N": [2, 3]})
    assert as_design(frame) == Design([[0, 0, 1, 1, 1], [1, 1, 0, 0, 0]], labels="RT")


def test_the_order_of_the_tests():
    assert as_design(WIDE, labels=["B", "Placebo", "A"]).to_lists()[0] == [1, 2, 0, 1, 2, 0]
    ordered = as_design(WIDE.astype(pd.CategoricalDtype(["B", "A", "Placebo"], ordered=True)))
    assert (ordered.labels, ordered.to_lists()[0]) == (("Placebo", "B", "A"), [0, 2, 1, 0, 2, 1])


def test_a_changed_frame_does_not_keep_stale_labels():
    frame = DESIGN.to_frame().replace({"Placebo": "C", "B": "Placebo"})
    assert as_design(frame).labels == ("Placebo", "A", "C")


def test_a_subject_with_a_gap_is_left_out_aloud(caplog):
    assert as_design(LONG.drop(index=4)).subjects == 5
    assert "left out: 102" in caplog.text
    assert "--" not in caplog.text


@pytest.mark.parametrize(
    ("table", "options", "remedy"),
    [
        (NAMES[:3], {}, "rows='subjects'"),
        ([list("RTTR"), list("TRRT")], {}, "rows='periods'"),
        (pd.DataFrame([[0, 1, 1, 0], [1, 0, 0, 1]]), {}, "rows='periods'"),
        (WIDE.replace("Placebo", "C"), {}, "control=…"),
        (np.array(NUMBERS) + 1, {}, "control=…"),
        (WIDE, {"labels": ["Placebo", "A"]}, "holds B"),
        (WIDE, {"labels": LABELS, "control": "A"}, "the control first"),
        (LONG.drop(columns="treatment"), {}, "treatment_column=…"),
        (pd.DataFrame(np.transpose(NUMBERS)), {"labels": LABELS}, "with_labels"),
        (WIDE, {"control": "C"}, "as_design(…, control='C') is not one"),
        ([DESIGN, DESIGN], {}, "an argument of its own"),
        (pd.DataFrame([list(LONG), *LONG.to_numpy().tolist()]), {}, "header=True"),
        ([[i, *row] for i, row in enumerate(NAMES.tolist())], {}, "row_names=True"),
        ("plan.csv", {}, "read_design"),
        ([["P", "A"], ["A"]], {}, "same length"),
        (np.zeros((2, 2, 2)), {}, "two dimensions"),
        (pd.DataFrame(), {}, "empty"),
        ([[0, 1], [1, np.nan]], {"control": 0}, "empty cell"),
        (None, {}, "NoneType"),
    ],
)
def test_refusals_name_the_remedy(table, options, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        as_design(table, **options)


def test_a_label_that_looks_like_a_flag_is_quoted_as_it_is():
    with pytest.raises(InputError, match=r"one of --low, C$"):
        as_design(WIDE.replace({"Placebo": "C", "A": "--low", "B": "--low"}))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    labels=st.lists(
        st.sampled_from(["0", "1", "2", "NA", "Placebo", "P", "a", "A", "10 mg", "Total", "剂量"]),
        min_size=2,
        max_size=5,
        unique=True,
    ),
    shape=st.tuples(st.integers(2, 5), st.integers(1, 8)),
    seed=st.integers(0, 99),
)
def test_a_design_comes_back_from_its_frame(labels, shape, seed):
    design = Design(np.random.default_rng(seed).integers(len(labels), size=shape), labels=labels)
    assert as_design(design.to_frame()) == design


def test_every_public_function_that_takes_a_design_takes_a_table():
    found = []
    for name in tcdesign.__all__:
        function = getattr(tcdesign, name)
        if not inspect.isfunction(function):
            continue
        for parameter in inspect.signature(function).parameters.values():
            if re.search(r"\bDesign\b", str(parameter.annotation)):
                found.append(name)
                assert function.__module__ == "tcdesign.formats.public_functions", name
                assert pickle.loads(pickle.dumps(function)) is function
    assert "evaluate_design" in found


def test_public_functions_give_the_same_answer_for_a_table(tmp_path):
    assert tcdesign.evaluate_design(design=LONG).trace == tcdesign.evaluate_design(DESIGN).trace
    assert tcdesign.are_isomorphic(WIDE, NUMBERS)
    assert tcdesign.randomize(WIDE, 7) == tcdesign.randomize(DESIGN, 7)
    tcdesign.write_design(PIVOT, tmp_path / "design.csv")
    assert tcdesign.read_design(tmp_path / "design.csv").design == DESIGN
    schedule = tcdesign.randomize(DESIGN, 7, sites=2)
    assert as_design(schedule.to_frame()) == as_design(schedule.to_frame(True)) == schedule.design
