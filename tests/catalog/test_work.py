"""Kept work: it resumes, adds up and travels, and none from elsewhere closes a case."""

import json
import signal
import sqlite3
import subprocess
from collections import Counter
from contextlib import closing
from math import inf

import pytest

from tcdesign import (
    Case,
    Catalog,
    InputError,
    Parameters,
    Question,
    Size,
    Work,
    WorkKeeper,
    classify_designs,
    export_catalog,
    list_records,
    merge_catalogs,
    optimize_design,
    verify_catalog,
    work_of,
)
from tcdesign.catalog.checking import repeat_proofs
from tcdesign.search.balanced.classifying import walker
from tcdesign.search.balanced.classifying.enumeration import ClassEnumeration
from tcdesign.search.balanced.classifying.stretches import EnumerationParts, Stretch
from tcdesign.search.balanced.logbook import Logbook, near_miss_work
from tcdesign.search.optimal.portfolio import Portfolio
from tcdesign.search.optimal.proof import paths
from tcdesign.search.optimal.proof.kept_proof import KeptProof
from tcdesign.search.run_control import RunControl
from tcdesign.search.work import ExcludedGroup, RunLog

OPEN = Parameters(3, 3, 9, 9)
PROOF = Question.of(Size(3, 3, 8), "no-repeats")
"""Its proof takes some hundreds of boxes, and the bundle does not have it."""


@pytest.fixture(autouse=True)
def _no_proof_is_quick(as_user, monkeypatch):
    monkeypatch.setattr(paths, "_SHARED_DEPTH", 2)
    monkeypatch.setattr(repeat_proofs, "QUICK_BRANCHING_WORK", 0)
    monkeypatch.setattr(repeat_proofs, "_repetitions", {})


def prove(path, part=None, **options):
    keeper = WorkKeeper(path)
    return optimize_design(
        3,
        3,
        8,
        "no-repeats",
        prove=True,
        effort=0.01,
        workers=1,
        keeper=keeper,
        part=part,
        **options,
    )


def keep(path, work):
    WorkKeeper(path, fresh=True).keep(work, is_last=True)


def stored(path):
    (record,) = list_records(path)
    return record, work_of(record)


@pytest.fixture
def some_work(spoiled):
    ruled_out = Work(OPEN, {"a": RunLog({"anneal": 2.0})}, (ExcludedGroup("(1 2)", "by hand"),))
    return ruled_out.joined(near_miss_work(OPEN, spoiled))


def test_work_is_stored_and_added_up_by_merging(some_work, tmp_path, path, spoiled):
    keep(one := tmp_path / "one.db", some_work)
    keep(other := tmp_path / "other.db", Work(OPEN, {"b": RunLog({"anneal": 3.0})}))
    for _ in range(2):
        merge_catalogs([one, other], path)
    record, work = stored(path)
    assert (record.status, work.seconds, work.excluded) == ("unknown", 5.0, some_work.excluded)
    assert work.nearest.design == spoiled.sorted() and verify_catalog(path).ok


@pytest.mark.parametrize("name", ["text.jsonl", "bundle"])
def test_work_travels_as_text_in_format_3(some_work, tmp_path, path, name):
    keep(path, some_work)
    text = export_catalog(path, tmp_path / name, format="bundle" if name == "bundle" else None)
    assert json.loads(text)["format"] == 3 and ("seal" in text) == (name != "bundle")
    _, work = stored(tmp_path / name)
    assert (work.seconds, work.nearest) == (2.0, some_work.nearest)
    # Only the installed bundle is trusted, and a copy has no seals.
    assert work.excluded[0].checked == (name != "bundle")


def test_a_group_that_another_user_excluded_is_unchecked_and_not_bundled(
    some_work, path, as_user, tmp_path
):
    keep(path, some_work)
    as_user("second")
    progress = stored(path)[1].to_json()
    assert (progress["excluded_groups"], progress["unchecked_groups"]) == ([], ["(1 2)"])
    assert "(1 2)" not in export_catalog(path, tmp_path / "bundle", format="bundle")


def test_the_saves_of_other_users_leave_a_users_work_its_own(some_work, path, as_user):
    stretch = Stretch((0,), (0, 1), 5, 0, 0, 0, Counter(), widths=(1, 2**40))
    for user in "first", "second", "third":
        as_user(user)
        keep(path, some_work.joined(Work(OPEN, parts=EnumerationParts((stretch,)))))
    as_user("first")
    work = stored(path)[1]
    assert work.excluded == some_work.excluded and work.parts.work == 5
    assert [each.done[0].widths for each in work.elsewhere] == [(), ()]


def test_a_closed_case_drops_its_work(some_work, path, example_1):
    keep(path, some_work)
    with Catalog(path) as store:
        store.add_design(example_1, "the paper")
        assert [(record.work, record.format) for record in store.records()] == [(None, 1)] * 2


def edit_work(path, change):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        fields = json.loads(connection.execute("SELECT work FROM records").fetchone()[0])
        change(fields)
        connection.execute("UPDATE records SET work = ?", [json.dumps(fields)])


@pytest.mark.parametrize(
    "damage",
    [
        {"runs": []},
        {"runs": {"a": {"date": "", "seconds": {"anneal": -1}}}},
        {"excluded": [{"group": "(1 9)", "reason": ""}]},
        {"nearest": "011*9"},
        {"parts": [{}]},
        {"parts": [{"kind": "enumeration 1", "estimated_work": 1, "stretches": [{"start": [1]}]}]},
    ],
    ids=str,
)
def test_malformed_work_fails_verify_and_is_not_merged(some_work, path, tmp_path, damage):
    keep(path, some_work)
    edit_work(path, lambda fields: fields.update(damage))
    assert "is malformed" in verify_catalog(path).problems[0]
    with pytest.raises(InputError, match="is malformed"):
        merge_catalogs([path], tmp_path / "new.db")
    assert list_records(tmp_path / "new.db") == []


@pytest.mark.slow
def test_two_catalogues_with_different_parts_merge_into_the_whole(tmp_path, path):
    whole = prove(tmp_path / "whole.db")
    parts = [prove(tmp_path / f"{k}.db", f"{k}/2") for k in (1, 2)]
    assert not any(each.optimal or stored(tmp_path / "1.db")[0].optimal for each in parts)
    assert "This part of the proof is done" in parts[0].unfinished_proof
    merge_catalogs([tmp_path / "1.db", tmp_path / "2.db"], path)
    record, work = stored(path)
    assert (record.optimal, record.trace, work) == (True, whole.trace, None)
    assert sum(each.boxes for each in parts) < 1.3 * whole.boxes


@pytest.mark.slow
def test_parts_in_one_catalogue_close_its_case(path):
    prove(path, "2/2")
    assert prove(path, "1/2").optimal and stored(path)[0].optimal


@pytest.mark.slow
def test_parts_from_elsewhere_give_only_an_unchecked_claim_until_they_are_repeated(
    tmp_path, path, as_user
):
    as_user("second")
    theirs = prove(tmp_path / "theirs.db", "1/2")
    as_user("first")
    own = prove(path, "2/2")
    merge_catalogs([tmp_path / "theirs.db"], path)
    record, work = stored(path)
    assert not record.optimal and record.unchecked and work.reported_parts.finished
    checking = prove(path)
    assert checking.optimal and stored(path)[0].optimal
    assert checking.boxes <= theirs.boxes < checking.boxes + own.boxes


@pytest.mark.slow
def test_a_forged_end_of_a_proof_closes_nothing(path, spoiled, caplog):
    """The design is not optimal, and its seal is of the proof before its boxes were deleted."""
    proof = KeptProof(PROOF, WorkKeeper(path))
    with RunControl(None, 1) as run_control:
        proof.run(run_control, spoiled.array.T[:8], 1e-9)
    proof.save()
    edit_work(path, lambda fields: fields["parts"][0].update(paths=[], bounds=[]))
    merge_catalogs([path], merged := path.with_name("merged.db"))
    record, work = stored(merged)
    assert not (record.optimal or work.elsewhere) and "are false, and are dropped" in caplog.text
    assert prove(merged).trace == stored(merged)[0].trace < record.trace


@pytest.mark.slow
def test_a_seal_is_good_for_one_case_only(path):
    prove(path, "1/2")
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("UPDATE records SET goal = 'all', bounds = NULL")
    with Catalog(path) as store:
        assert store.stored_work(case := Case(Size(3, 3, 8), "all"))
    assert WorkKeeper(path).earlier(case.question).parts is None


def walk_a_little(path, parameters, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(walker, "TURN_WORK", 100_000)
        keeper = WorkKeeper(path)
        enumeration = ClassEnumeration(parameters, 1, 0, lambda: None)
        logbook = Logbook(keeper.earlier(parameters))
        enumeration.room = inf
        enumeration.go_on_with(logbook)
        enumeration.turn()
        keeper.keep(logbook.work(), is_last=True)
    return stored(path)[1].parts


@pytest.mark.slow
def test_a_classification_goes_on_and_lists_the_classes_of_its_earlier_runs(
    path, monkeypatch, as_user
):
    parameters, whole = Parameters(4, 5, 10, 10), classify_designs(4, 5, 10, 10)
    first, second = (walk_a_little(path, parameters, monkeypatch) for _ in range(2))
    assert 0 < first.by_order.total() < second.by_order.total() < whole.classes == 58
    assert classify_designs(4, 5, 10, 10, keeper=WorkKeeper(path)).designs == whole.designs
    assert stored(path)[1].parts.finished
    # Another user's count is not believed.
    edit_work(path, lambda fields: fields["parts"][0]["stretches"][0].update(classes=[[1, 7]]))
    assert classify_designs(4, 5, 10, 10, keeper=WorkKeeper(path)).classes == 58


@pytest.mark.slow
def test_designs_that_one_run_only_counted_are_listed_by_the_next(path):
    assert classify_designs(4, 5, 10, 10, most_listed=1, keeper=WorkKeeper(path)).listed == 1
    assert classify_designs(4, 5, 10, 10, keeper=WorkKeeper(path)).listed == 58


def test_a_resumed_proof_does_not_begin_by_searching_again(path, monkeypatch):
    assert not prove(path, "1/2").optimal
    monkeypatch.setattr(Portfolio, "run", None)
    assert optimize_design(3, 3, 8, "no-repeats", prove=True, keeper=WorkKeeper(path)).optimal


def test_a_save_that_fails_warns_once_and_does_not_end_the_search(some_work, tmp_path, caplog):
    keeper = WorkKeeper(tmp_path / "no folder" / "results.db")
    keeper.keep(some_work, is_last=False), keeper.keep(some_work, is_last=True)
    assert caplog.text.count("the work so far is not saved") == 1


@pytest.mark.parametrize(
    "asked", [{"part": "3/2"}, {"part": "half"}, {"part": "1/2", "prove": False}]
)
def test_a_part_needs_its_form_and_a_proof(path, asked):
    with pytest.raises(InputError, match="part"):
        optimize_design(3, 3, 8, **{"prove": True, "keeper": WorkKeeper(path)} | asked)


KILLED = """
import sys, time
from tcdesign.cli.main import run
from tcdesign.search import work
from tcdesign.catalog.storage.work_keeper import WorkKeeper

work._LEAST_SECONDS_BETWEEN_SAVES, save, saves = 0, WorkKeeper.keep, []

def keep(self, new, is_last):
    save(self, new, is_last)
    if len(new.parts.open) > 4:
        print(flush=True), time.sleep(1000)

work._SAVING_SHARE, WorkKeeper.keep = 1e9, keep
run(sys.argv[1:])
"""


@pytest.mark.slow
def test_a_proof_that_is_killed_goes_on_from_its_last_save(path, python, cli, monkeypatch):
    monkeypatch.undo()  # The other process has the real key.
    asked = "optimize", "-t", 3, "-p", 3, "-n", 8, "--class", "all", "--prove", "--catalog", path
    process = python("-c", KILLED, *asked, stdout=subprocess.PIPE)
    process.stdout.readline()
    process.send_signal(signal.SIGKILL)
    process.wait()
    earlier = stored(path)[1]
    assert earlier.spent.boxes > 0 and not earlier.parts.finished
    answer = cli(*asked, "--json").json
    assert answer["optimal"] and answer["evaluation"]["trace"] == pytest.approx(1.2979560)
    assert answer["progress"]["boxes"] == earlier.spent.boxes + answer["boxes"]
