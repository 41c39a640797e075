import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage.sources import list_records
from tcdesign.catalog.storage.store import Catalog
from tcdesign.model.errors import InputError
from tcdesign.views.catalog.export import export_catalog

HOSTILE = '=1+1 </script><img src=x onerror="alert(1)"> \u2028 é'
BROWSER = shutil.which("chromium") or shutil.which("google-chrome")


@pytest.fixture
def catalog(path, spoiled):
    shutil.copy(Path(__file__).with_name("format-1.db"), path)
    with Catalog(path) as store:
        cells = spoiled.to_lists()
        store.add_design(type(spoiled)([[*row, 1] for row in cells]), HOSTILE)
    return path


@pytest.mark.parametrize(("name", "kind"), [("out.jsonl", None), ("folder", "bundle")])
def test_text_holds_the_records_in_full(catalog, tmp_path, name, kind):
    export_catalog(catalog, tmp_path / name, format=kind)
    assert list_records(tmp_path / name) == list_records(catalog)


def test_json_lines_have_designs_as_lists(catalog, example_1):
    text = export_catalog(catalog, selection=Selection(subjects=9, goal="balanced"))
    assert json.loads(text)["design"] == example_1.to_lists()


def test_a_bundle_replaces_the_last_and_spares_other_files(catalog, tmp_path):
    folder = tmp_path / "bundle"
    export_catalog(catalog, folder, format="bundle")
    (folder / "notes.txt").touch()
    export_catalog(catalog, folder, format="bundle", selection=Selection(tests=4))
    names = sorted(file.name for file in folder.iterdir())
    assert names == ["notes.txt", "t04-p03.jsonl", "t04-p05.jsonl"]


def test_csv_has_no_formula(catalog, tmp_path):
    export_catalog(catalog, tmp_path / "out.csv", selection=Selection(tests=3))
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        example, _, added = csv.DictReader(file)
    assert float(example["trace"]) == pytest.approx(1.115909091)
    assert "Example 1" in example["literature"]
    assert added["source"] == "'" + HOSTILE


def test_latex(catalog):
    text = export_catalog(catalog, format="latex", selection=Selection(tests=5))
    assert r"5 & 5 & 25 & 25 & balanced & found & 0.485976 & 99.50\% &" in text
    assert text.count(r"\begin{tabular}") == text.count(r"\end{tabular}") == 1


def test_the_page_is_self_contained_and_escaped(catalog):
    page = export_catalog(catalog, format="html")
    assert page.count('<button class="tile') == len(list_records(catalog))
    assert page.count("</script>") == 1
    assert not re.search(r"<img|<link|<script src|https?:|url\(", page)


def in_browser(page, script, tmp_path):
    """The value of `seen` after a user's script has run on the page."""
    user = f"<script>{script}; document.body.textContent = JSON.stringify(seen)</script></body>"
    (file := tmp_path / "page.html").write_text(page.replace("</body>", user), "utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'browser'}", *offline]
    done = subprocess.run([BROWSER, *options, "--dump-dom", file.as_uri()], capture_output=True)
    return json.loads(re.search(rb"<body>(.*?)\s*</body>", done.stdout, re.DOTALL)[1])


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_page_filters_in_a_browser(catalog, tmp_path):
    user = """
      form.elements.t.value = "4-5";
      form.elements.status.value = "impossible";
      form.dispatchEvent(new Event("input"));
      const tiles = [...document.querySelectorAll("button.tile")].filter(tile => tile.offsetParent);
      tiles[0].click();
      const seen = [
        tiles.map(tile => tile.textContent),
        document.querySelectorAll("#records tbody tr").length,
        document.querySelector("dialog[open] h2").textContent,
      ]"""
    seen = in_browser(export_catalog(catalog, format="html"), user, tmp_path)
    assert seen == [["18", "5"], 2, "t = 4, p = 3, n = 18, r0 = 18, total balance: impossible"]


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_a_cell_of_the_table_leads_to_its_theorem_and_records(tmp_path):
    user = """
      const cells = [...document.querySelectorAll("#spectrum button.theorem")];
      const shown = selector => document.querySelector(`dialog[open] ${selector}`);
      const seen = [cells.map(cell => cell.textContent), document.querySelector("#tiles").open];
      cells[2].click();
      seen.push(shown(".statement").textContent.split("exactly when ")[1]);
      seen.push(shown("code").textContent);
      shown("li button").click();
      seen.push(shown("h2").textContent);
      cells[2].click();
      shown("#details > button").click();
      seen.push(document.querySelector("#count").textContent)"""
    selection = Selection(tests=4, subjects="5,10,16", goal="balanced", controls="5,10,16")
    assert in_browser(export_catalog(format="html", selection=selection), user, tmp_path) == [
        ["36", "16", "5≥ 10"],
        False,
        "n is a multiple of 5 from 10 on.",
        "tcdesign catalog show -t 4 -p 5 -n 15 --goal balanced --r0 15",
        "t = 4, p = 5, n = 5, r0 = 5, total balance: impossible",
        "2 of 3 records",
    ]


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_a_cell_for_every_r0_draws_the_generators(tmp_path):
    user = """
      document.querySelector("#every-r0 button").click();
      const marks = document.querySelectorAll("dialog[open] figure > svg title");
      const seen = [...marks].map(mark => mark.textContent)"""
    page = export_catalog(format="html", selection=Selection(tests=2, subjects=6))
    assert in_browser(page, user, tmp_path) == [
        "(6, 6): least optimal design",
        "(3, 3): impossible generator",
        "(4, 6): generator with a design",
        "(6, 6): design that takes a missing generator's place",
    ]


def test_the_page_leaves_out_a_very_large_array(store, example_1):
    store.add_design([row * 400 for row in example_1.to_lists()], "copies")
    page = export_catalog(store.path, format="html")
    assert ("too large for this page" in page, '"design": "' in page) == (True, False)


def test_an_export_never_replaces_a_catalogue(catalog, tmp_path):
    text = tmp_path / "out.jsonl"
    export_catalog(catalog, text)
    before = catalog.read_bytes(), text.read_bytes()
    for source, output in (catalog, catalog), (text, catalog), (text, text):
        with pytest.raises(InputError, match="would replace a catalogue"):
            export_catalog(source, output, format="csv")
    assert (catalog.read_bytes(), text.read_bytes()) == before


@pytest.mark.parametrize(
    ("output", "kind", "message"),
    [
        ("a.pdf", None, "implies no format"),
        (None, "pdf", "unknown format"),
        (None, "bundle", "name it with `output`"),
    ],
)
def test_a_bad_format(catalog, output, kind, message):
    with pytest.raises(InputError, match=message):
        export_catalog(catalog, output, format=kind)


@pytest.mark.parametrize(("name", "kind"), [("out.jsonl", None), ("folder", "bundle")])
def test_an_export_over_a_fuller_one_loses_no_record(catalog, tmp_path, caplog, name, kind):
    output, every = tmp_path / name, list_records(catalog)
    for _ in range(2):
        export_catalog(catalog, output, format=kind)
    assert not list(tmp_path.glob("*.replaced-*"))
    export_catalog(catalog, output, format=kind, selection=Selection(tests=4))
    (spare,) = tmp_path.glob("*.replaced-1.jsonl")
    assert spare.name in caplog.text
    assert list_records(spare) == [each for each in every if each.case.size.tests != 4]
    assert list_records(output) == [each for each in every if each.case.size.tests == 4]


@pytest.mark.parametrize(("name", "kind"), [("out.jsonl", None), ("folder", "bundle")])
def test_an_export_over_a_damaged_one_keeps_all_of_it(catalog, tmp_path, name, kind):
    output = tmp_path / name
    export_catalog(catalog, output, format=kind)
    file = max(output.glob("*.jsonl")) if kind else output
    file.write_bytes(damaged := file.read_bytes() + b'{"t": 3, "cut sh')
    export_catalog(catalog, output, format=kind)
    (spare,) = tmp_path.glob("*.replaced-1.jsonl")
    assert damaged in spare.read_bytes()
