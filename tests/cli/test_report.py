import json

import pytest

from tcdesign import Equivalence, TrialPlan, randomize, williams_design, write_plan, write_schedule
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.question import Question


@pytest.mark.slow
def test_writes_the_page_with_the_readings_warnings(cli, tmp_path):
    plan, page = tmp_path / "plan.txt", tmp_path / "plan.html"
    plan.write_text("PAB\nPBA\nAPB\nABP\nBPA\nBAP\nPA")
    outcome = cli("report", plan, "-o", page, "--title", "Study 12", "--names", "Placebo,Low,High")
    assert outcome.status == 0
    assert outcome.out.startswith("This plan is at least")
    html = page.read_text(encoding="utf-8")
    for part in ("<h1>Study 12</h1>", "0.833333", "left out: line 7", ">High</td>"):
        assert part in html
    assert str(tmp_path) not in html


def test_refuses_another_extension_before_reading(cli, tmp_path):
    outcome = cli("report", tmp_path / "absent.csv", "-o", tmp_path / "plan.pdf")
    assert outcome.status == 2
    assert "must end in .html, .htm or .docx" in outcome.err


def test_the_options_change_a_plans_own(cli, tmp_path):
    design, path, page = williams_design(1, 20, "RT"), tmp_path / "plan.json", tmp_path / "a.html"
    write_plan(
        TrialPlan(design, Question(design.size, Assumptions("none")), Equivalence(0.3)), path
    )
    outcome = cli("report", path, "-o", page, "--cv", "0.2", "--json")
    assert json.loads(outcome.out)["assumptions"]["carryover"] == ["none"]
    assert "a power of at least 83.4%" in page.read_text(encoding="utf-8")  # PowerTOST: 0.8346802


@pytest.mark.slow
def test_a_schedule_is_marked_as_an_allocation(cli, tmp_path):
    schedule, page = tmp_path / "schedule.csv", tmp_path / "a.html"
    write_schedule(randomize(williams_design(2, 12, "PAB"), 1), schedule)
    assert "which subject gets what" in cli("report", schedule, "-o", page).err
    assert "This page shows the allocation" in page.read_text(encoding="utf-8")
