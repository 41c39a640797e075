import pytest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("t", "p", "step"),
    # Section 5 of Hedayat and Yang (2005): with r0 = n, "n must be a multiple of".
    [(3, 3, 9), (4, 3, 18), (5, 3, 30), (5, 4, 40), (7, 4, 28), (8, 4, 224), (6, 5, 75)],
)
def test_the_multiples_in_the_paper(cli, t, p, step):
    rows = cli("sizes", "-t", t, "-p", p, "-n", "1-230", "--json").json
    assert [row["n"] for row in rows if row["r0"] == row["n"]] == list(range(step, 231, step))


def test_what_the_bundle_knows(cli):
    rows = {(row["n"], row["r0"]): row for row in cli("sizes", "-t", 4, "-p", 5, "--json").json}
    assert rows[5, 5]["status"] == "impossible"
    assert (rows[48, 60]["status"], rows[48, 60]["theorem_1"]) == ("found", True)
    assert (rows[48, 120]["status"], rows[48, 120]["recorded"]) == ("found", False)


def test_the_text_has_a_line_for_each_n(cli):
    lines = [line.split() for line in cli("sizes", "-t", 5, "-p", 5).out.splitlines()]
    assert ["25", "25", "0.485976", "99.50%", "found", "Pigeon"] in [line[:6] for line in lines]


def test_the_default_range_grows_until_it_holds_five_sizes(cli):
    rows = cli("sizes", "-t", 20, "-p", 4, "--json").json
    assert len({row["n"] for row in rows}) == 5


def test_another_catalogue_and_an_empty_range(cli, tmp_path):
    (tmp_path / "empty.db").touch()
    size = ("sizes", "-t", 3, "-p", 3)
    assert (
        "found (by another record)" in cli(*size, "-n", 9, "--catalog", tmp_path / "empty.db").out
    )
    assert "No such n" in cli(*size, "-n", 10).out


def test_a_size_outside_the_papers_range_is_refused(cli):
    outcome = cli("sizes", "-t", 2, "-p", 5)
    assert (outcome.status, outcome.out) == (2, "")
    assert "3 ≤ p ≤ t + 1" in outcome.err


def test_the_help_promises_only_what_is_listed(cli):
    assert cli("sizes", "-t", 4, "-p", 5, "-n", 5, "--json").json[0]["status"] == "impossible"
    text = " ".join(cli("sizes", "--help").out.split())
    assert ("pass the counting conditions" in text, "admit" in text) == (True, False)
