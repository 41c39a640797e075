"""Campaigns under other assumptions and rules."""

import io
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from oracles import least_squares_variances

from tcdesign.campaign.grid import grid_cases
from tcdesign.campaign.job import ANY_QUESTION
from tcdesign.campaign.rounds import Rounds
from tcdesign.campaign.table import read_cases
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage.sources import list_records
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size
from tcdesign.model.rules.built_in import Extend, NeverIn, Once

NONE = Assumptions("none")
EVERY = Selection(every_question=True)


def seeds(case):
    queue, drawn = Rounds([case], [], effort=1.0, rounds=2, seed=0), []
    while queue:
        queue.finish(entry := queue.take(), again=True)
        drawn.append(entry.seed)
    return drawn


@pytest.mark.parametrize(
    ("case", "released"),
    [
        (Case(Size(3, 3, 9), controls=9), [4200135, 6729369]),
        (Case(Size(2, 3, 7)), [1356592, 2495194]),
        (Case(Size(4, 4, 20), "all", None, True), [5657616, 7732392]),
    ],
)
def test_the_seeds_are_those_of_release_0_1_0(case, released):
    assert seeds(case) == released


def test_each_question_has_its_own_seeds():
    rules = [(), (Once(),), (Extend(((0, 1, 2),)),), (Extend(((0, 2, 1),)),)]
    assert len({seeds(Case(Size(2, 3, 7), "all", rules=each))[0] for each in rules}) == 4


def test_a_grid_and_a_table_give_the_same_questions():
    options = {"goal": "optimize", "classes": "all", "assumptions": NONE, "rules": iter([Once()])}
    cases = grid_cases("2-3", 3, 6, **options)
    assert [x.question.options() for x in cases] == [["--carryover none", "--once"]] * 2
    table = io.BytesIO(b"t,p,n\n2,3,6\n3,3,6\n")
    assert read_cases(table, **options | {"rules": [Once()]}) == cases
    with pytest.raises(InputError, match=r"line 2: .* t = 2, p = 3, n = 6"):
        read_cases(io.BytesIO(b"t,p,n\n2,3,6\n"), goal="optimize", rules=[NeverIn(3, 1)])


@pytest.mark.slow
def test_a_campaign_reaches_the_optimum_of_brute_force_and_resumes(cli, path):
    options = ("--carryover", "none", "--criterion", "mv", "--never", "High in 1", "--once")
    options += ("--names", "Placebo,Low,High", "--catalog", path, "--json")
    grid = (
        "campaign",
        "--fresh",
        "-t",
        2,
        "-p",
        "2,4",
        "-n",
        4,
        "--goal",
        "optimize",
        "--class",
        "all",
    )
    first = cli(*grid, *options, "--workers", 1)
    assert (first.status, first.json["settled"], first.json["unproved"]) == (0, 2, 0)
    assert ("High is 2" in first.err, "MV value = " in first.err) == (True, True)
    allowed = [s for s in product(range(3), repeat=2) if s[0] not in (s[1], 2)]
    every = (np.transpose(each) for each in combinations_with_replacement(allowed, 4))
    scores = (least_squares_variances(each, 2, carryover=False) for each in every)
    found, impossible = cli("catalog", "list", *options).json
    assert found["mv"] == pytest.approx(min(max(each) for each in scores if each is not None))
    assert (found["optimal"], impossible["evidence"]["rules"]) == (True, ["--once"])
    assert (list_records(path), verify_catalog(path).ok) == ([], True)
    assert cli(*grid, *options).json["attempts"] == 0
    assert cli(*grid, "--catalog", path, "--rounds", 1, "--workers", 1, "--json").json["attempts"]


@pytest.mark.slow
def test_enrolled_subjects_keep_their_places_and_their_names_fix_t(cli, path):
    enrolled = path.with_name("enrolled.csv")
    enrolled.write_text("subject,period 1,period 2,period 3\n1,B,B,A\n2,Placebo,A,B\n")
    options = ("--goal", "optimize", "--extend", enrolled, "--icc", 0.4, "--catalog", path)
    done = cli("campaign", "-t", 2, "-p", 3, "-n", 9, *options, "--rounds", 1, "--workers", 1)
    assert (done.status, "A is 1, B is 2" in done.err) == (0, True)
    (record,) = list_records(path, EVERY)
    assert record.design.array.T[:2].tolist() == [[2, 2, 1], [0, 1, 2]]
    assert cli("campaign", "-t", "1-2", "-p", 3, "-n", 9, *options).status == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--goal", "balanced", "--carryover", "standard"), "go with --goal optimize"),
        (("--goal", "balanced", "--once"), "go with --goal optimize"),
        (("--goal", "balanced", "-t", 2, "--names", "P,A,B"), "go with --goal optimize"),
        (("--names", "P,A,B,C"), "single t"),
        (("--never", "High in 1"), "'High'"),
        (("--never", "3 in 1"), "do not fit t = 2, p = 3"),
        (("--never", "1 in 4"), "do not fit t = 2, p = 3"),
        (("--contrasts", "3 vs 1"), "do not fit t = 2, p = 3"),
        (("--dropout", "0.1,0.2"), "do not fit t = 2, p = 4"),
        (("-t", "2-30", "--carryover", "none,interactions"), "past the limit"),
        (("--ar1", 2), "--ar1 must be"),
    ],
)
def test_an_option_that_does_not_fit_is_refused_before_any_work(cli, path, arguments, message):
    grid = ("-t", "2-3", "-p", "3-4", "-n", 12, "--goal", "optimize")
    outcome = cli("campaign", *grid, *arguments, "--catalog", path)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert not path.exists()


@pytest.mark.slow
def test_a_worker_compiles_the_general_kernel_before_a_case_is_timed(python):
    script = (
        "from tcdesign.campaign.worker import load_solvers; load_solvers();"
        "from tcdesign.search.optimal.annealing.kernel import walk; assert walk.signatures"
    )
    assert python("-c", script, ANY_QUESTION).wait() == 0
