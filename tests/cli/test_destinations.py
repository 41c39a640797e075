"""No output replaces a catalogue, and a bad destination is refused before the search."""

import os
from pathlib import Path

import pytest

from tcdesign import Catalog, InputError, write_design


@pytest.fixture(autouse=True)
def no_search(monkeypatch, tmp_path):
    def search(*arguments, **options):
        pytest.fail("the search began")

    monkeypatch.setattr("tcdesign.actions.search.search_design", search)
    monkeypatch.setattr("tcdesign.actions.optimize.optimize_design", search)
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("alias", [os.rename, os.symlink, os.link])
@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("search -t 3 -p 3 -n 9 -o c.json --catalog c.json", "c.json"),
        ("optimize -t 3 -p 3 -n 9 -o c.json", "c.json"),
        ("search -t 5 -p 5 -n 25 --count 4 -o c.csv", "c-3.csv"),
        ("evaluate plan.json -o c.xlsx", "c.xlsx"),
        ("randomize plan.json --seed 1 -o c.tex", "c.tex"),
        ("report plan.json -o c.html", "c.html"),
        ("catalog show -t 3 -p 3 -n 9 --catalog c.json -o c.json", "c.json"),
        ("catalog export -t 3 -p 3 -n 9 -o c.csv", "c.csv"),
        ("catalog export -t 3 -p 3 -n 9 --format bundle -o .", "t03-p03.jsonl"),
    ],
)
def test_no_output_replaces_a_catalogue(cli, example_1, line, name, alias):
    write_design(example_1, "plan.json")
    with Catalog("kept.db") as catalog:
        catalog.add_design(example_1, "the paper")
    alias("kept.db", name)
    before = Path(name).read_bytes()
    run = cli(*line.split())
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert "catalogue" in run.err
    assert Path(name).read_bytes() == before


def test_nor_does_the_library(example_1):
    Catalog("c.json").close()
    with pytest.raises(InputError, match="catalogue"):
        write_design(example_1, "c.json")


@pytest.mark.parametrize(
    "options",
    [
        "-o c.json --catalog c.json",
        "-o c.json --catalog folder/../c.json",
        "-o link.json --catalog c.json",
        "-o c.json --catalog link.json",
        "-o c.json --count 3 --catalog c-2.json",
        "--catalog new.jsonl",
        "--catalog absent/c.db",
        "--catalog astray.db",
        "--catalog folder",
        f"--catalog {'x' * 250}.db",  # the name fits, but that of its journal does not
        "-o d.pdf --catalog c.db",
    ],
)
def test_a_bad_destination_is_refused_first_and_leaves_nothing(cli, options):
    os.mkdir("folder")
    os.symlink("c.json", "link.json")
    os.symlink("absent/c.db", "astray.db")
    run = cli("search", "-t", 3, "-p", 3, "-n", 9, *options.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert ".tcdesign-" not in run.err
    assert sorted(os.listdir()) == ["astray.db", "folder", "link.json"]
