"""Records of the class equal-periods and at a fixed r0: their format, and what they claim."""

import json
from dataclasses import replace

import pytest

from tcdesign import (
    Case,
    Catalog,
    Design,
    InClass,
    Selection,
    Size,
    VerificationError,
    list_records,
    merge_catalogs,
    optimize_design,
    verify_catalog,
)
from tcdesign.catalog.records.json_lines import compact_lines

EVERY = Selection(every_question=True)
WITH_REPEATS = Design([[0, 0, 1, 1], [1, 1, 0, 0], [1, 0, 0, 1]])


def test_the_other_classes_are_stored_as_earlier_releases_know_them(store, example_1):
    store.add_design(example_1, "the paper")
    assert [case.goal for case in store.add_design(WITH_REPEATS, "by hand")] == ["all"]
    assert "equal-periods" not in compact_lines(store.records())


@pytest.mark.parametrize("asked", [{"design_class": "equal-periods"}, {"controls": 6}], ids=str)
def test_only_a_line_that_needs_format_3_has_it(store, asked, example_1, tmp_path):
    store.add_design(example_1, "the paper")
    store.add_result(optimize_design(1, 3, 4, **asked))
    lines = compact_lines(store.records())
    assert [json.loads(line)["format"] for line in lines.splitlines()] == [3, 1, 1]
    (tmp_path / "text.jsonl").write_text(lines, encoding="utf-8")
    merge_catalogs([tmp_path / "text.jsonl"], merged := tmp_path / "merged.db")
    assert list_records(merged, EVERY) == store.records()
    assert verify_catalog(merged).ok


def test_a_design_is_shared_only_with_the_classes_that_hold_it(store):
    store.add_design(WITH_REPEATS, "by hand", rules=[InClass("equal-periods")])
    size = Size(1, 3, 4)
    inherits = {x: store.inherit(Case(size, x)) for x in ("lambda", "no-repeats", "all")}
    assert inherits == {"lambda": False, "no-repeats": False, "all": True}
    assert set(store.record(Case(size, "equal-periods")).bounds) == {"equal-periods", "all"}


@pytest.mark.slow
def test_a_claim_at_one_r0_is_no_claim_about_the_class(cli, path):
    size = "-t", 2, "-p", 3, "-n", 4
    for r0, status in (2, 0), (11, 3):
        asked = "optimize", *size, "--class", "all", "--r0", r0, "--catalog", path
        assert cli(*asked).status == status
    assert cli("catalog", "list", "--catalog", path, "--json").json == []
    shown = cli("catalog", "show", *size, "--goal", "all", "--r0", 2, "--catalog", path)
    assert "Proved optimal among all designs at r0 = 2:" in shown.out
    (none,) = cli("catalog", "show", *size, "--r0", 11, "--catalog", path, "--json").json
    assert (none["status"], none["rules"]) == ("impossible", [{"rule": "r0", "controls": 11}])
    with Catalog(path) as store:
        for record in store.records():
            with pytest.raises(VerificationError):
                store.add_record(replace(record, case=record.case.at_any_r0, bounds={}))
        store.add_result(optimize_design(2, 3, 4, "all"))
        assert [each.closed for each in store.records()] == [True] * 3
