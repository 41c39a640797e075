"""`--certificate`, `checker`, and the catalogue's use of certificates and near misses."""

import json

import pytest

from tcdesign import (
    Parameters,
    WorkKeeper,
    check_certificate,
    checker_source,
    list_records,
    read_design,
    work_of,
)
from tcdesign.catalog.checking import claims, repeat_proofs
from tcdesign.search.balanced.logbook import near_miss_work

SIZE = "-t", 2, "-p", 4, "-n", 7
PROOF = "optimize", *SIZE, "--class", "no-repeats"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "proof.json"


def test_checker_writes_the_program(cli, tmp_path):
    assert cli("checker", "-o", tmp_path / "check.py").status == 0
    assert (tmp_path / "check.py").read_text() == cli("checker").out == checker_source()


@pytest.mark.parametrize(
    ("asked", "status", "claimed"),
    [
        (("search", "-t", 4, "-p", 3, "-n", 18), 3, "impossible"),
        (("search", "-t", 2, "-p", 3, "-n", 3, "--count", "all"), 3, "impossible"),
        (("search", "-t", 3, "-p", 3, "-n", 9, "--names", "P,A,B,C"), 0, "optimal"),
        (PROOF, 0, "optimal"),
        (("optimize", "-t", 5, "-p", 3, "-n", 3), 3, "impossible"),
        (("catalog", "show", "-t", 4, "-p", 5, "-n", 5, "--goal", "balanced"), 0, "impossible"),
    ],
    ids=str,
)
def test_each_command_writes_a_certificate_that_the_checker_passes(
    cli, file, asked, status, claimed
):
    done = cli(*asked, "--certificate", file, "--json")
    value = done.json[0] if asked[0] == "catalog" else done.json
    certificate = check_certificate(file)
    assert (done.status, certificate.content["claim"]["status"]) == (status, claimed)
    assert value["certificate"] == {"file": str(file), "verified": list(certificate.verified)}


def test_several_records_get_a_file_each(cli, file):
    cli("catalog", "show", "-t", 2, "-p", 3, "-n", 4, "--certificate", file)
    written = [
        check_certificate(x).content["claim"]["class"] for x in (file, file.with_stem("proof-2"))
    ]
    assert written == ["lambda", "all"]


def test_with_no_claim_it_says_why_and_leaves_the_file(cli, file):
    file.write_text("an earlier one")
    done = cli("search", "-t", 5, "-p", 5, "-n", 25, "--certificate", file, "--json")
    assert (done.status, done.json["certificate"]["file"], file.read_text()) == (
        0,
        None,
        "an earlier one",
    )
    assert "There is no certificate: the design is not claimed to be optimal" in done.err


@pytest.mark.parametrize("name", ["proof.txt", "no folder/proof.json", "design.json"])
def test_a_file_that_cannot_serve_is_refused_before_the_search(cli, tmp_path, name):
    done = cli(*PROOF, "-o", tmp_path / "design.json", "--certificate", tmp_path / name)
    assert (done.status, done.out, list(tmp_path.iterdir())) == (2, "", [])


@pytest.fixture
def theirs(cli, file, tmp_path, as_user, monkeypatch):
    """Another user's catalogue, whose proof is too long to repeat, and its certificate."""
    monkeypatch.setattr(repeat_proofs, "QUICK_BRANCHING_WORK", 0)
    monkeypatch.setattr(repeat_proofs, "_repetitions", {})
    as_user("second")
    cli(*PROOF, "--certificate", file, "--catalog", tmp_path / "theirs.db")
    as_user("first")
    assert not list_records(tmp_path / "theirs.db")[0].optimal
    return tmp_path / "theirs.db"


@pytest.mark.slow
def test_verify_takes_a_certificate_in_place_of_a_search(cli, file, theirs, monkeypatch):
    assert len(cli("catalog", "verify", "--catalog", theirs, "--json").json["unchecked"]) == 1
    with monkeypatch.context() as patch:
        patch.setattr(claims, "repeat_search", pytest.fail)
        value = cli(
            "catalog", "verify", "--deep", "--catalog", theirs, "--certificate", file, "--json"
        ).json
    assert (value["ok"], len(value["certified"]), value["unchecked"]) == (True, 1, [])
    assert list_records(theirs)[0].optimal


@pytest.mark.slow
def test_merge_takes_a_certificate_with_its_catalogue_or_alone(cli, file, theirs, path, tmp_path):
    assert cli("catalog", "merge", theirs, "--certificate", file, "--catalog", path).status == 0
    assert cli("catalog", "merge", file, "--catalog", tmp_path / "alone.db").status == 0
    assert [list_records(x)[0].optimal for x in (path, tmp_path / "alone.db")] == [True, True]


@pytest.mark.slow
def test_a_spoilt_certificate_fails_both_and_enters_nothing(cli, file, theirs, path):
    content = json.loads(file.read_text())
    content["claim"]["class"] = "all"
    file.write_text(json.dumps(content))
    assert cli("catalog", "verify", "--catalog", theirs, "--certificate", file).status == 1
    assert cli("catalog", "merge", file, "--catalog", path).status == 1
    assert not path.exists() and not list_records(theirs)[0].optimal


@pytest.mark.slow
@pytest.mark.parametrize(
    ("asked", "kind"),
    [
        (("search", "-t", 4, "-p", 3, "-n", 18, "--r0", 18), "modular"),
        (("search", "-t", 4, "-p", 3, "-n", 10, "--r0", 6), "exhaustion"),
        (("search", "-t", 4, "-p", 5, "-n", 5), "every-r0"),
        (("search", "-t", 4, "-p", 3, "-n", 7), "counting"),
        (("optimize", "-t", 5, "-p", 3, "-n", 3), "class"),
    ],
    ids=str,
)
def test_a_certificate_of_impossibility_becomes_a_record(cli, file, path, as_user, asked, kind):
    cli(*asked, "--certificate", file)
    assert cli("catalog", "merge", file, "--catalog", path).status == 0
    as_user("second")
    record = list_records(path)[0]
    assert (record.status, record.evidence["kind"]) == ("impossible", kind)
    assert cli("catalog", "verify", "--catalog", path).status == 0
    assert cli("catalog", "show", *asked[1:], "--catalog", path, "--proof").status == 0


@pytest.mark.slow
def test_a_certificate_under_a_group_only_excludes_that_group(cli, file, path, as_user):
    cli("search", "-t", 3, "-p", 3, "-n", 9, "--group", "(1 2)", "--certificate", file)
    cli("catalog", "merge", file, "--catalog", path)
    (record,) = list_records(path)
    assert (record.status, work_of(record).to_json()["excluded_groups"]) == ("unknown", ["(1 2)"])


@pytest.mark.slow
@pytest.mark.parametrize("names", ["0,1,2,3", "P,Low dose,B,C"])
@pytest.mark.parametrize("suffix", [".txt", ".csv"])
def test_show_writes_a_near_miss_as_files_that_search_takes(
    cli, path, tmp_path, as_user, example_1, suffix, names
):
    cells = example_1.to_lists()
    # The blocks stay, and their order is spoilt.
    cells[0][6], cells[1][6] = cells[1][6], cells[0][6]
    near = type(example_1)(cells)
    work = near_miss_work(Parameters(3, 3, 9, 9), near)
    WorkKeeper(path, fresh=True).keep(work, is_last=True)
    size = ("-t", 3, "-p", 3, "-n", 9, "--names", names)
    files = {x: tmp_path / f"{x[2:]}{suffix}" for x in ("--blocks", "--complete")}
    options = [x for pair in files.items() for x in pair]
    done = cli(
        "catalog", "show", *size, "--catalog", path, *options, "--nearest", tmp_path / "near.csv"
    )
    assert "Balanced blocks are known" in done.out
    assert read_design(tmp_path / "near.csv", control=names[0]).design.subjects == near.subjects
    assert names.split(",")[1] in files["--blocks"].read_text()
    for option, written in files.items():
        assert cli("search", *size, option, written).status == 0


def test_show_says_when_there_is_no_near_miss(cli, tmp_path):
    done = cli("catalog", "show", "-t", 3, "-p", 3, "-n", 9, "--blocks", tmp_path / "blocks.txt")
    assert done.status == 2 and "no balanced blocks are on record" in done.err
