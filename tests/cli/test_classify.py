"""`tcdesign search --count all`."""

import io
import json

import pytest
from oracles import as_units

from tcdesign import Catalog, as_design, classify_designs, read_design
from tcdesign.search.balanced.classifying import classifier

pytestmark = pytest.mark.slow  # whichever test comes first compiles the kernels
NAMES = ["P", "A", "B", "C", "D"]


@pytest.fixture
def classify(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(size, *options):
        t, p, n = size
        asked = "-t", t, "-p", p, "-n", n, "--time-limit", 600
        return cli("search", *asked, "--count", "all", *options)

    return run


def test_json_has_the_usual_keys_and_the_counts(classify, cli, tmp_path):
    run = classify((4, 5, 10), "--json", "-o", "all.json")
    value = run.json
    assert (run.status, value["status"], value["exhausted"]) == (0, "found", True)
    assert (value["classes"], value["labelled"], len(value["designs"])) == (58, 1140, 58)
    assert value["automorphisms"] == [2] * 21 + [1] * 37
    assert value["design"] == value["designs"][0]
    assert set(cli("search", "-t", 2, "-p", 3, "-n", 6, "--json").json) <= set(value)
    assert json.loads((tmp_path / "all.json").read_text()) == value
    assert classify_designs(4, 5, 10).to_json() | {"seconds": value["seconds"]} == value


def test_the_text_is_short_and_the_file_has_every_design(classify, tmp_path):
    run = classify((4, 4, 16), "--names", ",".join(NAMES), "-o", "all.jsonl", "--proof")
    listing, proof = run.out.split("Claim.")
    assert "exactly 513" in listing and "1: 419, 2: 64, 4: 30" in listing
    assert "P P P P" in listing and "more designs" in listing and listing.count("\n") < 80
    assert "419·24/1 + 64·24/2 + 30·24/4 = 11004" in " ".join(proof.split())
    lines = (tmp_path / "all.jsonl").read_text().splitlines()
    assert len(set(lines)) == 513 and all(json.loads(line)["complete"] for line in lines)
    design = read_design(io.StringIO(lines[-1])).design
    assert (list(design.labels), design.to_lists()) == (NAMES, json.loads(lines[-1])["design"])


def test_compact_forms_give_the_designs_back(classify, tmp_path):
    value = classify((3, 4, 12), "--compact", "--json", "-o", "all.txt").json
    assert len(value["compact_designs"]) == value["classes"] > 1
    for text, array in zip(value["compact_designs"], value["designs"], strict=True):
        assert as_units(as_design(text).array) == as_units(array)
        assert text in (tmp_path / "all.txt").read_text(encoding="utf-8")
    classify((3, 4, 12), "--compact", "-o", "all.jsonl")
    lines = (tmp_path / "all.jsonl").read_text().splitlines()
    assert [json.loads(line)["compact"] for line in lines] == value["compact_designs"]


def test_a_catalogue_gets_a_design_for_each_r0(classify, path):
    assert classify((2, 3, 12), "--catalog", path).err.count("the classification of") == 2
    with Catalog(path) as catalog:
        controls = {each.design.controls for each in catalog.records() if each.case.balanced}
    assert controls == {12, 18}


@pytest.mark.parametrize(("stop", "status"), [(KeyboardInterrupt, 130), (classifier.Stopped, 0)])
def test_a_partial_listing_says_so_everywhere(classify, stop, status, tmp_path, monkeypatch):
    def stop_at_a_class(self):
        if self._listed:
            raise stop

    monkeypatch.setattr(classifier.Classifier, "_checkpoint", stop_at_a_class)
    run = classify((4, 5, 20), "--json", "--proof", "-o", "some.jsonl")
    assert (run.status, run.json["exhausted"], run.json["proof"]) == (status, False, None)
    assert "listing is partial" in run.err
    lines = (tmp_path / "some.jsonl").read_text().splitlines()
    assert [json.loads(line)["complete"] for line in lines] == [False] * run.json["classes"]
    text = classify((4, 5, 20)).out
    assert "at least" in text and "partial" in text and "exactly" not in text


def test_impossible_and_unknown_write_no_file(classify, tmp_path):
    impossible = classify((2, 3, 3), "--proof", "-o", "none.g")
    assert impossible.status == 3 and impossible.out.startswith("Impossible")
    assert "Claim." in impossible.out
    unknown = classify((11, 12, 12), "-o", "none.g")
    assert unknown.status == 4 and "up to 9 tests" in " ".join(unknown.out.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method anneal", "drop --method anneal"),
        ("--group Z2", "cannot go with --group"),
        ("--nearest", "cannot go with --nearest"),
        ("--r0 0", "parts are not classified"),
        ("--count some", "a whole number or all"),
        ("-o all.csv", ".jsonl, .json or .g"),
        ("-o all.txt", ".txt needs --compact"),
        ("-o all.g --compact", ".g does not take --compact"),
        ("-o absent/all.g", "does not exist"),
        ("-o all.jsonl --catalog all.jsonl", "also the catalogue"),
        ("--names P,A", "3 are needed"),
    ],
)
def test_what_cannot_be_done_is_refused(classify, options, message):
    run = classify((2, 3, 6), *options.split())
    assert run.status == 2 and message in run.err
