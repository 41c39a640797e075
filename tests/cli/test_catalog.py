import csv
import io
import json

import pytest

EXAMPLE_1 = [[0, 0, 0, 2, 3, 1, 2, 3, 1], [1, 2, 3, 0, 0, 0, 1, 2, 3], [2, 3, 1, 1, 2, 3, 0, 0, 0]]
SIZE = ("-t", 3, "-p", 3, "-n", 9)


@pytest.fixture
def mine(cli, tmp_path):
    file, option = tmp_path / "design.txt", ("--catalog", tmp_path / "mine.db")
    file.write_text("\n".join(" ".join("PABC"[cell] for cell in row) for row in EXAMPLE_1))
    added = cli("catalog", "add", file, "--control", "P", "--source", "Example 1", *option)
    assert added.out.count("settled") == 2
    return option


def test_list_has_the_keys_of_the_contract(cli, mine):
    balanced, in_lambda = cli("catalog", "list", *mine, "--json").json
    assert balanced["trace"] == pytest.approx(1.115909091)
    wanted = {"goal": "balanced", "status": "found", "t": 3, "p": 3, "n": 9, "r0": 9}
    assert balanced | wanted | {"design": EXAMPLE_1, "source": "Example 1"} == balanced
    assert in_lambda["goal"] == "lambda"


def test_list_filters_the_bundle(cli):
    filters = ("-t", "2-4", "-n", "1-18", "--goal", "balanced", "--status", "impossible")
    records = cli("catalog", "list", *filters, "--r0", "3,5,18", "--json").json
    sizes = [(x["t"], x["p"], x["n"]) for x in records if x["r0"] == x["n"]]
    assert sizes == [(2, 3, 3), (4, 3, 18), (4, 5, 5)]
    assert "exhaustion" in cli("catalog", "list", *filters).out
    assert cli("catalog", "list", "-t", 50).out == "No record matches.\n"


def test_show_gives_the_design_the_literature_and_the_history(cli, mine, tmp_path):
    text = cli("catalog", "show", *SIZE, "--goal", "balanced", *mine).out
    for part in "Proved optimal in Λ", "Pigeon (1984)", "period 1  0 0 0 2 3 1 2 3 1", "History":
        assert part in text
    records = cli("catalog", "show", *SIZE, *mine, "--json", "-o", tmp_path / "out.json").json
    assert [attempt["outcome"] for attempt in records[0]["history"]] == ["settled"]
    assert json.loads((tmp_path / "out.json").read_text())["design"] == EXAMPLE_1


def test_show_of_what_is_not_held_is_unknown(cli, mine):
    outcome = cli("catalog", "show", *SIZE, "--goal", "all", *mine, "--json")
    assert (outcome.status, outcome.json) == (4, [])


def test_export_verify_and_merge(cli, mine, tmp_path):
    text, other = tmp_path / "mine.jsonl", ("--catalog", tmp_path / "other.db")
    assert cli("catalog", "export", *mine, "-o", text).status == 0
    assert cli("catalog", "export", *mine).out == text.read_text(encoding="utf-8")
    assert cli("catalog", "merge", text, *other, "--json").json["settled"] == 2
    assert cli("catalog", "verify", *other).status == 0
    text.write_text(text.read_text(encoding="utf-8").replace("[[0,0,0,2", "[[0,0,0,3", 1), "utf-8")
    outcome = cli("catalog", "verify", "--catalog", text, "--json")
    assert (outcome.status, outcome.json["ok"], len(outcome.json["problems"])) == (1, False, 1)
    assert cli("catalog", "merge", text, *other).status == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("list", "--catalog", "missing.db"), "does not exist"),
        (("list", "--goal", "best"), "unknown goal"),
        (("list", "--status", "open"), "unknown status"),
        (("merge", "--catalog", "a.db"), "name the catalogues"),
        (("merge", "missing.db", "--catalog", "a.db"), "does not exist"),
        (
            ("show", "-t", 4, "-p", 5, "-n", 5, "--r0", 5, "--goal", "balanced", "-o", "a.csv"),
            "none",
        ),
    ],
)
def test_bad_input_makes_no_file(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli("catalog", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert not any(tmp_path.iterdir())


def test_a_design_with_repeats_carries_the_caveat(cli):
    show = ("catalog", "show", "-t", 2, "-p", 4, "-n", 12, "--goal")
    assert "leans on the model" in cli(*show, "all").out
    assert "leans on the model" not in cli(*show, "lambda").out


def test_a_carriage_return_in_a_source_stays_in_its_cell(cli, store, spoiled):
    store.add_design(spoiled, "a protocol\r=A1")
    text = cli("catalog", "export", "--catalog", store.path, "--format", "csv").out
    assert [x["source"] for x in csv.DictReader(io.StringIO(text, newline=""))] == [
        "a protocol\r=A1"
    ]


NAMED = ("--carryover", "none", "--contrasts", "A vs P,A vs B", "--once", "--max-sequences", 9)


@pytest.fixture
def mixed(cli, mine, tmp_path):
    file = (tmp_path / "design.txt", "--control", "P")
    assert cli("catalog", "add", *file, "--source", "named", *NAMED, *mine).status == 0
    return mine


def test_options_select_a_question_by_names_or_numbers(cli, mixed, caplog):
    assert [x["source"] for x in cli("catalog", "list", *mixed, "--json").json] == ["Example 1"] * 2
    assert "Passed over 1 record" in caplog.text
    (named,) = cli("catalog", "list", *mixed, *NAMED, "--names", "P,A,B,C", "--json").json
    assert named["assumptions"]["contrasts"] == [[1, 0], [1, 2]]
    assert named["rules"] == [{"rule": "max-sequences", "most": 9}, {"rule": "once"}]
    numbered = [{"A vs P,A vs B": "1 vs 0,1 vs 2"}.get(x, x) for x in NAMED]
    assert cli("catalog", "list", *mixed, *numbered, "-t", "1-5", "--json").json == [named]
    assert json.loads(cli("catalog", "export", *mixed, *numbered).out) == named
    assert cli("catalog", "list", *mixed, *numbered[:-2], "--json").json == []
    assert "--carryover none" in cli("catalog", "list", *mixed, "--every-question").out
    assert cli("catalog", "verify", *mixed, "--json").json["passed"] == 3


def test_show_names_the_design_and_makes_none_of_the_papers_claims(cli, mixed, tmp_path):
    output = tmp_path / "out.json"
    text = cli("catalog", "show", *SIZE, *mixed, *NAMED, "--names", "P,A,B,C", "-o", output).out
    assert "P P P B C A B C A" in text
    assert ("Pigeon" in text, "Tr(M⁻¹)" in text, "among all" in text) == (False, False, False)
    assert json.loads(output.read_text())["labels"] == list("PABC")
    assert cli("catalog", "show", *SIZE, *mixed, "--every-question", "-o", output).status == 2


def test_a_rules_file_selects_by_its_content(cli, mine, tmp_path):
    file = tmp_path / "design.txt"
    added = cli(
        "catalog", "add", file, "--control", "P", "--source", "x", "--sequences", file, *mine
    )
    assert added.status == 0
    shown = cli("catalog", "show", *SIZE, *mine, "--sequences", file, "--names", "P,A,B,C").out
    assert "is [0,1,2], [0,2,3], [0,3,1]" in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--icc", 1), "--icc must be"),
        (("--contrasts", "High vs 0"), "'High'"),
        (("--never", "High in 1"), "'High'"),
        (("--never", "4 in 1", "-t", "2-3"), "'4'"),
        (("--never", "1 in 4", "-p", "2-3"), "period 4"),
        (("--names", "P,A,B", "-t", "2-3"), "single t"),
        (("--names", "P,A,B", "-t", 3), "4 are needed"),
        (("--once", "--goal", "balanced"), "total balance"),
        (("--carryover", "standard", "--every-question"), "goes with none"),
        (("--once", "--every-question"), "goes with none"),
    ],
)
@pytest.mark.parametrize("verb", ["list", "export"])
def test_nonsense_is_refused_and_not_taken_for_a_filter(cli, verb, arguments, message):
    outcome = cli("catalog", verb, *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--never", "A in 1"), "breaks --never 'A in 1'"),
        (("--control-for-all",), "breaks --control-for-all"),
        (("--carryover", "none,standard"), "under --carryover standard"),
    ],
)
def test_a_design_that_does_not_answer_the_question_is_not_added(cli, path, arguments, message):
    file = path.with_name("design.csv")
    file.write_text("subject,period 1,period 2\n1,P,A\n2,A,P\n3,A,B\n")
    outcome = cli(
        "catalog", "add", file, "--control", "P", "--source", "x", *arguments, "--catalog", path
    )
    assert (outcome.status, path.exists()) == (2, False)
    assert message in outcome.err
