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
    assert "must end in .html or .htm" in outcome.err
