"""Designs stored as groups and base sequences."""

import json
import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tcdesign import export_catalog, list_records, verify_catalog
from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records import bundle, json_lines, notation
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import design_text, parse_design, parse_record, shortest_text
from tcdesign.catalog.records.compaction import developed_text
from tcdesign.catalog.records.notation import DevelopedDesign, develop
from tcdesign.catalog.records.record import Provenance
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage import sources
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.search.result import SearchResult, Status
from tcdesign.views.catalog.better_known import better_known

# Williams's square of order 12, which is totally balanced: the shifts of one zigzag.
SQUARE = Design((np.array([0, 1, 11, 2, 10, 3, 9, 4, 8, 5, 7, 6])[:, None] + range(12)) % 12)
WILLIAMS = Design(np.tile(SQUARE.array, 2)).sorted()
WILLIAMS_TEXT = "(0123456789ab): 01b2a3948576*2"
FIFTEEN = Design(np.tile(SQUARE.array, 15)).sorted()


def record_of(design):
    case = Case(design.size, controls=design.controls)
    return scored_record(case, design, Provenance(source="Williams"))


def fields_of(design):
    return json.loads(json_lines.compact_lines([record_of(design)]))


def orbit(group, base):
    """From the list of all elements, which neither the reader nor the writer uses."""
    return np.unique(group.elements[:, base], axis=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(123): 012", "012 023 031"),
        ("(123): 120 102*2", "102*2 203*2 301*2 120 230 310"),
        ("(123), (12): 010 000", "000 010 020 030"),  # orbits of 3 and 1 in a group of 6
        ("(01)(23): 023; 321 012", "012 023 132 321"),
        ("(12): 123 213", "123*2 213*2"),
        (" (123) ,(12) :010;\n(13): 303 ", "010 020 030 101 303"),
    ],
)
def test_developing_by_hand(text, words):
    design = parse_design(words, 3)
    assert develop(text, design.size) == design


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(123): 012 000", "more than 3 subjects"),
        ("(123): 012*99999", "more than 3 subjects"),
        ("(12): 012", "2 subjects, not 3"),
        ("(123): 0123", "no sequence of 3 periods"),
        ("(123): 014", "holds 4"),
        ("(124): 012", "no permutation of the treatments 0 to 3"),
        ("(121): 012", "no permutation"),
        ("(12)(23): 012", "no permutation"),
        ("(1 2 3): 012", "no permutation"),
        ("(123),: 012", "no permutation"),
        ("Z3: 012", "no permutation"),
        (": 012 023 031", "no permutation"),
        ("(123): (12): 012", "no permutation"),
        ("(123):", "do not form a table"),
        ("(123): 012;", "do not form a table"),
        ("(123)," * 40 + "(123): 012", "more than 32 generators"),
    ],
)
def test_a_malformed_text_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        develop(text, Size(3, 3, 3))


def test_a_huge_group_is_not_followed_past_n():
    everything = "0123456789abcdefghijklmnopqrstu"
    with pytest.raises(InputError, match="more than 1000 subjects"):
        develop(f"({everything}), (01): {everything}", Size(30, 31, 1000))


@given(st.text("0123(),:;* ", max_size=20), st.integers(1, 4))
def test_any_text_is_refused_or_gives_the_size_asked_for(text, subjects):
    try:
        design = develop(f"(12): 01 {text}", Size(3, 2, subjects + 2))
    except InputError:
        return
    assert (design.size, design) == (Size(3, 2, subjects + 2), design.sorted())


@st.composite
def unions(draw):
    """Orbits of up to three groups, full or short and in several copies, and stray sequences."""
    tests, periods = draw(st.integers(1, 13)), draw(st.integers(2, 6))
    groups = candidate_groups(tests) + candidate_groups(tests, move_control=True)
    base = st.lists(st.integers(0, tests), min_size=periods, max_size=periods)
    rows = [[each] for each in draw(st.lists(base, max_size=3))]
    for group in draw(st.lists(st.sampled_from(groups), min_size=1, max_size=3)):
        for each in draw(st.lists(base, min_size=1, max_size=4)):
            rows += [orbit(group, each)] * draw(st.integers(1, 3))
    return Design(np.vstack(rows).T, tests)


@given(unions(), st.booleans())
def test_the_identical_array_comes_back(design, ordered):
    design = design.sorted() if ordered else design
    if (text := developed_text(design)) is not None:
        assert develop(text, design.size) == design == design.sorted()
    assert len(shortest_text(design)) <= len(design_text(design))


@pytest.mark.parametrize(
    "names",
    [
        ["GF(29):28 on 29+1"],
        ["GF(31):15 on 31"],
        ["GF(29):7 on 29+1", "GF(29):4 on 29+1"],
        ["GF(29):28 on 29+1", "GF(31):30 on 31", "GF(27):26 on 27+1+1+1"],
    ],
)
def test_a_union_is_stored_with_one_base_sequence_for_each_orbit(names):
    groups = {x.name: x for x in candidate_groups(30) + candidate_groups(30, move_control=True)}
    rng = np.random.default_rng(0)
    rows = [orbit(groups[name], rng.permutation(31)[:12]) for name in names for _ in range(3)]
    design = Design(np.vstack(rows).T, 30).sorted()
    parts = shortest_text(design).split(";")
    assert [len(part.split(":")[1].split()) for part in parts] == [3] * len(names)


def test_words_are_kept_for_another_order_no_symmetry_or_a_small_design(example_1):
    rng = np.random.default_rng(0)
    shuffled = Design(FIFTEEN.array[:, rng.permutation(FIFTEEN.subjects)])
    for design in shuffled, Design(rng.integers(12, size=(9, 200))).sorted(), example_1.sorted():
        assert shortest_text(design) == design_text(design)


@pytest.fixture(scope="module")
def square_14():
    zigzag = np.array([0, 1, 13, 2, 12, 3, 11, 4, 10, 5, 9, 6, 8, 7])
    return Design((zigzag[:, None] + range(14)) % 14).sorted()


def test_each_form_of_catalogue(square_14, example_1, store, tmp_path):
    text = "(0123456789abcd): 01d2c3b4a59687"
    for design in square_14, example_1:
        store.add_record(record_of(design))
    assert [row["design"] for row in store.rows()] == [text, design_text(example_1)]
    formats = {}
    for kind, name in ("bundle", "bundle"), ("jsonl", "all.jsonl"):
        written = export_catalog(store.path, tmp_path / name, format=kind)
        formats[kind] = [json.loads(line)["format"] for line in written.splitlines()]
        assert [x.design for x in list_records(tmp_path / name)] == [example_1, square_14]
        assert len(verify_catalog(tmp_path / name).passed) == 2
    assert formats == {"bundle": [1, 2], "jsonl": [1, 1]}
    assert design_text(square_14) in export_catalog(store.path, format="csv")


def test_a_group_that_this_release_does_not_know_is_kept(square_14):
    relabelled = Design(np.array([0, 2, 1, *range(3, 14)])[square_14.array]).sorted()
    text = "(0213456789abcd): 02d1c3b4a59687"
    assert len(shortest_text(relabelled)) > len(text)
    assert develop(text, relabelled.size) == relabelled
    assert shortest_text(DevelopedDesign(text, relabelled.size, 14)) == text


FIELDS = fields_of(WILLIAMS) | {"format": 2, "design": WILLIAMS_TEXT}


def test_the_untouched_record_passes():
    record = parse_record(FIELDS)
    check_record(record)
    assert (record.design, hash(record.design)) == (WILLIAMS, hash(WILLIAMS))


@given(st.integers(0, len(WILLIAMS_TEXT) - 1), st.sampled_from([*"0123456789abc(),:;* ", ""]))
def test_a_text_with_one_character_changed_is_rejected(place, character):
    text = WILLIAMS_TEXT[:place] + character + WILLIAMS_TEXT[place + 1 :]
    assume(text.replace(" ", "") != WILLIAMS_TEXT.replace(" ", ""))
    with pytest.raises((InputError, VerificationError)):
        check_record(parse_record(FIELDS | {"design": text}))


@given(st.permutations("0123456789ab"), st.booleans())
def test_another_base_sequence_or_group_passes_only_if_it_is_balanced_too(symbols, in_group):
    group, base = re.fullmatch(r"\((.*)\): (.*)\*2", WILLIAMS_TEXT).groups()
    group, base = ("".join(symbols), base) if in_group else (group, "".join(symbols))
    steps = Counter((group.index(b) - group.index(a)) % 12 for a, b in pairwise(base))
    record = parse_record(FIELDS | {"design": f"({group}): {base}*2"})
    if len(steps) == 11:  # each difference once makes a Williams square
        check_record(record)
    else:
        with pytest.raises(VerificationError):
            check_record(record)


@pytest.mark.parametrize(
    "change", [{"r0": 12}, {"n": 12}, {"design": "(0123456789ab): 10b2a3948576*2"}]
)
def test_tampering_fails_verify_and_merge(cli, tmp_path, path, change):
    (file := tmp_path / "one.jsonl").write_text(json.dumps(FIELDS | change))
    assert len(verify_catalog(file).problems) == 1
    assert cli("catalog", "merge", file, "--catalog", path).status != 0
    assert not path.exists() or list_records(path) == []


def test_a_bundled_design_is_developed_only_when_it_is_needed(cli, monkeypatch, tmp_path):
    text = "(0123456789ab): 01b2a3948576*15"
    (tmp_path / "t11-p12.jsonl").write_text(
        json_lines.dump_json(fields_of(FIFTEEN) | {"format": 2, "design": text})
    )
    (tmp_path / "t11-p11.jsonl").write_text("never opened")
    for module in bundle, sources:
        monkeypatch.setattr(module, "BUNDLE", tmp_path)
    developed = []
    notation._developed_array.cache_clear()
    monkeypatch.setattr(notation, "develop", lambda *x: developed.append(x) or develop(*x))
    assert "found" in cli("catalog", "list", "-p", 12).out
    found = SearchResult(
        status=Status.FOUND, size=FIFTEEN.size, controls=180, evaluation=evaluate_design(FIFTEEN)
    )
    assert (better_known(found), developed) == (None, [])
    (record,) = list_records(None, Selection(periods=12))
    assert record.design == FIFTEEN
    assert len(developed) == 1
