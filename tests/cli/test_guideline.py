"""Every power of equivalence says how the trial stands under ICH M13A."""

import html
from pathlib import Path

import numpy as np
import pytest
from trial_simulation import equivalence_successes, simulate

from tcdesign import Assumptions, Design, Equivalence, compute_power

WILLIAMS = "012 120 201 021 102 210"


def design(sequences, counts):
    return Design(np.repeat([list(map(int, x)) for x in sequences.split()], counts, axis=0).T)


@pytest.fixture
def outputs(cli, tmp_path, monkeypatch):
    """What `plan`, `power`, `compare` and `report` say of one plan, each on one line."""
    monkeypatch.chdir(tmp_path)

    def run(options):
        texts = [cli("plan", *options.split(), "--effort", 0.05, "-o", "plan.json").out]
        texts += [cli("power", "plan.json").out, cli("compare", "plan.json", "plan.json").out]
        assert cli("report", "plan.json", "-o", "page.html").status == 0
        texts.append(html.unescape(Path("page.html").read_text(encoding="utf-8")))
        return [" ".join(text.split()) for text in texts]

    return run


def test_the_power_two_at_a_time_is_that_of_trials_simulated_without_the_other_test():
    plan, aim = design(WILLIAMS, [4, 1, 2, 1, 3, 1]), Equivalence(0.17, [0.95, 1.1])
    powers = compute_power(plan, aim).power_two_at_a_time
    for test, other in (1, 2), (2, 1):
        trials = simulate(plan, np.log(aim.ratio), aim.sd, kept=plan.array != other)
        found = equivalence_successes(*trials)[test - 1].mean()
        assert powers[str(test)] == pytest.approx(found, abs=0.008)


def test_evaluable_subjects_have_stayed_until_they_had_both_treatments():
    plan = design("012 201 110 122", [10, 20, 30, 40])
    assumptions = Assumptions("none", dropout="0.1,0.5", contrasts="pairs")
    counts = {"1 vs 0": 9 + 10 + 15, "2 vs 0": 5 + 18, "2 vs 1": 5 + 10 + 36}
    assert compute_power(plan, Equivalence(0.2), assumptions).evaluable_subjects == counts
    half = compute_power(plan, Equivalence(0.2), assumptions, subjects=50)
    assert half.evaluable_subjects == {name: count / 2 for name, count in counts.items()}


@pytest.mark.slow
def test_every_command_shows_the_power_of_both_analyses(cli, outputs):
    texts = outputs("--names R,T1,T2 -p 3 -n 12 --cv 0.17")
    apart = cli("power", "plan.json", "--two-at-a-time", "--json").json
    pooled = cli("compare", "plan.json", "plan.json", "--json").json[0]["power"]
    assert pooled["power_two_at_a_time"] == pytest.approx(apart["power_each"])
    assert pooled["evaluable_subjects"] == apart["evaluable_subjects"] == {"T1": 12, "T2": 12}
    assert apart["power_two_at_a_time"] is None
    figure = int(1000 * min(apart["power_each"].values())) / 10
    for text in texts:
        assert f"other treatments' data (--two-at-a-time). That has {figure}% power" in text
        assert "the level may need one, as ICH M13A notes" in text
        assert "asks for 12" not in text


@pytest.mark.slow
def test_every_command_counts_the_subjects_of_each_comparison(outputs):
    for text in outputs("--names R,T1,T2 -p 2 -n 18 --cv 0.1"):
        assert "ICH M13A asks for 12 evaluable subjects" in text


def test_a_comparison_that_only_pooling_allows_has_no_power_two_at_a_time(cli, tmp_path):
    (tmp_path / "chain.csv").write_text("Sequence,Subjects\nR-A,6\nA-R,6\nA-B,9\nB-A,9\n")
    asked = "power", tmp_path / "chain.csv", "--cv", 0.2, "--control", "R"
    found = cli(*asked, "--json").json
    assert found["power_two_at_a_time"]["B"] is None and found["power_two_at_a_time"]["A"] > 0
    text = " ".join(cli(*asked).out.split())
    assert "no power at all for B," in text and "can expect only 0 for B." in text


def test_two_treatments_have_one_analysis_but_may_have_too_few_subjects(cli, tmp_path):
    (tmp_path / "two.csv").write_text("Sequence,Subjects\nR-T,7\nT-R,7\n")
    asked = "power", tmp_path / "two.csv", "--cv", 0.1
    assert "M13A" not in cli(*asked).out
    assert "only 11.9." in cli(*asked, "--dropout", 0.143).out  # 11.998
    text = " ".join(cli(*asked, "--power", 0.8).out.split())
    assert "takes 8 subjects" in text and "evaluable subjects needed, only 8)" in text
