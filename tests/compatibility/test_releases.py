"""Programs and files made for a release keep working. record.py wrote each release's folder."""

import json
import shutil
from pathlib import Path

import pytest
from compatibility import surface

from tcdesign import Catalog, Selection, list_records, merge_catalogs, read_design, verify_catalog

RELEASES = sorted(Path(__file__).parent.glob("release-*"))
EVERY = Selection(every_question=True)


def recorded(name, release=Path()):
    return json.loads((release / name).read_text(encoding="utf-8"))


def entries(name):
    cases = [
        pytest.param(release, key, value, id=f"{release.name}: {key}")
        for release in RELEASES
        if (release / name).exists()
        for key, value in recorded(name, release).items()
    ]
    return pytest.mark.parametrize(("release", "key", "old"), cases)


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)


@pytest.fixture(autouse=True)
def in_a_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))


def as_far_as(old, new):
    """`new` without the keys that were added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: as_far_as(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_far_as, old, new))
    return pytest.approx(new) if isinstance(new, float) else new


@each_release
def test_names_and_arguments_stay():
    now = surface.public_names()
    assert set(recorded("names.json")) <= set(now)
    for name, old in recorded("names.json").items():
        if isinstance(old, str):
            assert now[name] == old
        if not isinstance(old, list):
            continue
        new = {argument: (kind, default) for argument, kind, default in now[name]}
        for place, (argument, kind, default) in enumerate(old):
            assert argument in new, name
            if kind != "KEYWORD_ONLY":
                assert now[name][place][:2] == [argument, kind], name
            # A default may give way to None, which stands for it, but may not be taken away.
            kept = default is None or new[argument][1] in (default, "None")
            assert kept or (name, argument) == ("Provenance", "version"), (name, argument)
        for argument in new.keys() - {each[0] for each in old}:
            assert new[argument][1] is not None or "VAR" in new[argument][0], (name, argument)


@pytest.mark.slow
@entries("flags.json")
def test_flags_stay(key, old):
    assert old.items() <= surface.flags()[key].items()


@pytest.mark.slow
@entries("keys.json")
def test_statuses_and_json_keys_stay(key, old):
    status, value = surface.answer(key)
    assert (status, set(old[1]) - surface.keys(value)) == (old[0], set())


@pytest.mark.slow
@entries("schedules.json")
def test_a_seed_gives_the_same_schedule(key, old):
    assert as_far_as(old, surface.answer(key)[1]) == old


@pytest.mark.slow
@entries("designs.json")
def test_designs_and_schedules_open_with_no_option(key, old):
    reading = read_design(key)
    assert [list(reading.design.labels), reading.design.to_lists()] == old
    assert not reading.warnings


@entries("plans.json")
def test_plans_open_with_their_aims_rules_and_enrolled_subjects(key, old):
    assert as_far_as(old, surface.plan(key)) == old


@entries("filed.json")
def test_repeating_a_randomisation_agrees_with_its_record_and_replaces_nothing(key, old):
    files, record = set(Path().iterdir()), recorded(f"{old}.record.json")
    design = read_design(old).design
    assert surface.answer(key)[0] == 0
    assert (read_design(old).design, set(Path().iterdir())) == (design, files)
    lasting = {name: record[name] for name in ("format", "seed", "options", "checksum")}
    assert as_far_as(lasting, recorded(f"{old}.record.json")) == lasting


@pytest.mark.slow
@each_release
@pytest.mark.parametrize("name", ["catalog.db", "catalog.jsonl", "bundle"])
def test_catalogues_open_whole_verify_and_merge(name):
    old = recorded("records.json")[name]
    assert as_far_as(old, [each.to_json() for each in list_records(name, EVERY)]) == old
    assert verify_catalog(name).ok
    merge_catalogs([name], "merged.db")
    merged = list_records("merged.db", EVERY)
    claims = [{key: each[key] for key in ("status", "design", "optimal")} for each in old]
    assert as_far_as(claims, [each.to_json() for each in merged]) == claims


@each_release
def test_a_catalogue_keeps_its_history_and_takes_more():
    old = recorded("records.json")
    with Catalog("catalog.db") as catalog:
        catalog.add_design(read_design("wide.json").design, "a trial")
        history = [
            each.to_json() for each in catalog.history() if each.provenance.source != "a trial"
        ]
        assert as_far_as(old["history"], history) == old["history"]
        assert len(catalog.records()) > len(old["catalog.db"])
