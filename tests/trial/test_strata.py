"""Strata that share a design out, by their sizes or by the IDs."""

import io
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import InputError, randomize, williams_design, write_design
from tcdesign.formats.reading.id_list import read_ids

COWS = williams_design(2, 15, ["Control", "A", "B"])


def sequences(design):
    return Counter(map(tuple, design.array.T.tolist()))


@given(first=st.integers(2, 13), sites=st.sampled_from([None, 2]), seed=st.integers(0, 99))
def test_sizes_share_the_subjects_out(first, sites, seed):
    sizes = {"Primi": first, "Multi": 15 - first}
    schedule = randomize(COWS, seed, strata=sizes, sites=sites)
    assert Counter(schedule.strata) == sizes
    assert sequences(schedule.design) == sequences(COWS)
    if sites:
        assert len(set(zip(schedule.strata, schedule.sites, strict=True))) == 4
    else:
        as_sites = randomize(COWS, seed, sites=sizes)
        assert (schedule.design, schedule.strata) == (as_sites.design, as_sites.sites)


def ids_from(*lines):
    return read_ids(io.StringIO("\n".join(lines)))


def test_each_id_stays_in_its_stratum_and_at_its_site():
    rows = [(f"C{k}", ["Primi", "Multi"][k % 3 > 0], ["Leeds", "York"][k > 8]) for k in range(15)]
    ids, warnings = ids_from("Cow,Stratum,Site", *map(",".join, rows))
    schedule = randomize(COWS, 1, ids=ids)
    assert set(zip(schedule.ids, schedule.strata, schedule.sites, strict=True)) == set(rows)
    assert (sequences(schedule.design), warnings) == (sequences(COWS), [])
    with pytest.raises(InputError, match="strata Primi:5, Multi:10, unlike `strata`"):
        randomize(COWS, 1, ids=ids, strata={"Primi": 6, "Multi": 9})


@pytest.mark.parametrize("strata", [None, ["South", "North"]])
def test_ids_for_a_whole_design_in_each_stratum_copy_it(strata):
    rows = [(f"C{k}", ["North", "South"][k % 2]) for k in range(30)]
    schedule = randomize(COWS, 1, strata=strata, ids=ids_from("ID,Strata", *map(",".join, rows))[0])
    assert set(zip(schedule.ids, schedule.strata, strict=True)) == set(rows)


def test_a_site_spelt_in_two_cases_is_one_site():
    ids, warnings = ids_from("ID,Site", "a,Leeds", "b,LEEDS", "c,Leeds", "d,York")
    assert ids == {"Leeds": ["a", "b", "c"], "York": ["d"]}
    assert warnings == ["the site 'LEEDS' was taken for 'Leeds'"]


def test_a_column_that_is_not_used_is_named():
    assert "no use is made of Parity" in ids_from("ID,Parity", "a,1", "b,2")[1][0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strata": {"A": 6, "B": 6}}, "the strata have 12 subjects, but the design has 15"),
        ({"strata": {"A": 6, "B": 9}, "sites": {"X": 6, "Y": 9}}, "sizes for both"),
        ({"strata": {"A": 1, "B": 14}, "sites": 2}, "2 sites for a stratum of 1 subject"),
        ({"strata": {"A": 6, "B": 9}, "groups": "x" * 15}, "strata take no sizes"),
        ({"strata": ["North", "NORTH"]}, "differ only in case"),
        ({"sites": ["Leeds", "LEEDS"]}, "differ only in case"),
        ({"groups": "x" * 7 + "X" * 8}, "differ only in case"),
    ],
)
def test_places_that_do_not_fit_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        randomize(COWS, 1, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Primi:6,Multi:9", {"Primi": 6, "Multi": 9}),
        ("Primi = 6, Multi = 9", {"Primi": 6, "Multi": 9}),
        ("BMI<30,BMI>=30", {"BMI<30": 15, "BMI>=30": 15}),
        ("Parity=1,Parity=2", {"Parity=1": 15, "Parity=2": 15}),
        ("08:00,14:00", {"08:00": 15, "14:00": 15}),
        ("Primi:6,Multi", "a size for every stratum or for none"),
        ("Primi:40%,Multi:60%", "whole numbers"),
    ],
)
def test_the_option_tells_sizes_from_names(cli, tmp_path, text, expected):
    write_design(COWS, tmp_path / "cows.csv")
    done = cli("randomize", tmp_path / "cows.csv", "--seed", 1, "--strata", text)
    if isinstance(expected, str):
        assert done.status == 2 and expected in done.err
    else:
        assert Counter(line.split(",")[1] for line in done.out.splitlines()[1:]) == expected
