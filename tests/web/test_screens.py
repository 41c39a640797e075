"""A whole job on each screen, in Chromium. Each download is held to the command that is shown."""

import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from analysis_oracle import analysed, invented
from playwright.sync_api import expect, sync_playwright
from served import Served

from tcdesign import read_design

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="Chromium is missing")]

UNLABELLED = """[...document.querySelectorAll("input:not([type=hidden]), select, textarea, img")]
    .filter(each => !each.labels?.length && !each.alt).map(each => each.outerHTML)"""


@pytest.fixture
def page(server, tmp_path, monkeypatch):
    """The first screen, at a phone's width."""
    monkeypatch.chdir(tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, errors = browser.new_page(viewport={"width": 375, "height": 700}), []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda each: each.type == "error" and errors.append(each.text))
        page.goto(server.address)
        yield page
        browser.close()
    assert errors == []


def arrive(page, act):
    """Do something that leads to a page, and check that it is labelled and fits the phone."""
    with page.expect_navigation():
        act()
    page.wait_for_selector("footer:not(body:has(#progress) *)")
    page.wait_for_load_state()
    assert page.evaluate(UNLABELLED) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def press(page, name):
    arrive(page, page.get_by_role("button", name=name, exact=True).first.click)


def follow(page, name):
    arrive(page, page.get_by_role("link", name=name).first.click)


def fill(page, values):
    for label, value in values.items():
        page.get_by_label(label, exact=True).fill(value)


def download(page, name):
    """Save a download under page/, and return its path."""
    with page.expect_download() as started:
        page.locator(".downloads :is(a, button)", has_text=name).first.click()
    started.value.save_as(path := Path("page", name))
    return path


def repeat(cli, page, where="#command", ending=""):
    """Run the command that the page shows, or that one of several with this ending."""
    (line,) = (x for x in page.locator(where).text_content().splitlines() if x.endswith(ending))
    done = cli(*shlex.split(line)[1:])
    assert done.status in (0, 3), done.err
    return " ".join(done.out.split())


def headline(page):
    return page.locator(".headline").inner_text()


def test_a_trial_is_planned_and_its_schedule_downloaded(page, cli):
    fill(page, {"Treatments": "R, T", "Power (%)": "80"})
    page.get_by_label("Bioequivalence", exact=True).check()
    fill(page, {"CV within a subject (%)": "30"})
    page.get_by_text("Rules", exact=True).click()
    page.get_by_label("Equal groups on the sequences").check()
    press(page, "Plan the trial")
    assert headline(page).startswith("Plan: 40 subjects on 2 sequences")  # as in PowerTOST
    expect(page.locator(".answer img")).to_be_visible()
    assert repeat(cli, page).startswith(headline(page))
    assert json.loads(download(page, "plan.json").read_text()) == json.loads(
        Path("plan.json").read_text()
    )
    assert download(page, "report.docx").read_bytes().startswith(b"PK")

    follow(page, "Draw the schedule")
    fill(page, {"Sites": "Leeds, York"})
    press(page, "Draw the schedule")
    table, book = download(page, "schedule.csv"), download(page, "schedule.xlsx")
    expect(page.locator("#schedule")).to_have_count(0)
    press(page, "Show them: this will unblind me")
    repeat(cli, page, "#command-with-seed")
    ours, theirs = (list(openpyxl.load_workbook(x).active.values) for x in (book, "schedule.xlsx"))
    assert ours == theirs and len(ours) > 40
    assert read_design(table).design == read_design("schedule.xlsx").design
    shown = page.locator("#schedule tbody td:last-child").all_inner_texts()
    assert shown == pd.read_csv(table)["Period 2"].tolist()


def test_by_keyboard_an_error_keeps_what_was_typed_and_two_plans_stand_side_by_side(page):
    page.get_by_label("Treatments", exact=True).focus()
    for text in "Placebo, Drug", "", "", "2", "wide":
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.reload()  # before anything is sent
    page.get_by_label("True difference").focus()
    arrive(page, lambda: page.keyboard.press("Enter"))
    spread = page.get_by_label("Standard deviation within a subject")
    expect(spread).to_be_focused()
    expect(spread).to_have_value("wide")
    expect(page.locator("#field-sd [role=alert]")).to_have_text("Write one number, not 'wide'")
    for sd in "2", "3":
        spread.fill(sd)
        arrive(page, lambda: page.keyboard.press("Enter"))
    second = headline(page)
    press(page, "Show side by side")
    first, other = page.locator(".plans > section > h3:first-child").all_inner_texts()
    assert first != other == second
    arrive(page, page.go_back)
    assert headline(page) == second and spread.input_value() == "3"


def test_a_doubtful_file_is_settled_on_the_page_and_analysed(page, cli):
    frame = invented(["ABC", "BCA", "CAB"], 4, 1, effects={"B": 3})
    columns = {"Subject": "Who", "Period": "When", "Treatment": "What", "Y": "Y"}
    frame[list(columns)].rename(columns=columns).to_csv("data.csv", index=False)
    follow(page, "Check or analyse")
    page.get_by_label("File", exact=True).set_input_files("data.csv")
    press(page, "Read it")
    expect(page.locator(".cells")).to_contain_text("Who")
    page.locator("details:has(#subject_column)").evaluate("each => each.open = true")
    for label, column in ("Subjects' IDs", "Who"), ("Periods", "When"), ("Treatments", "What"):
        page.get_by_label(label, exact=True).select_option(column)
    press(page, "Read it again")
    expect(page.locator("#control-error")).to_be_visible()
    page.get_by_label("Control", exact=True).select_option("A")
    press(page, "Read it again")
    page.locator("#field-responses").get_by_label("Y").check()
    arrive(page, lambda: page.get_by_label("Limits", exact=True).press("Enter"))
    estimates = page.locator(".analysis table tbody tr td:nth-child(2)").all_inner_texts()
    assert list(map(float, estimates)) == pytest.approx(analysed(frame, "A")[0], abs=0.006)
    assert repeat(cli, page).startswith(headline(page))
    assert estimates[0] in download(page, "analysis.html").read_text(encoding="utf-8")


def test_a_pasted_design_is_evaluated_and_compared(page, cli):
    follow(page, "Check or analyse")
    fill(page, {"Or paste a table": "T1-T2-R|T2-R-T1|R-T1-T2|" * 2 + "R-T1-T2"})
    press(page, "Read it")
    press(page, "Evaluate it now")
    shutil.copy(download(page, "pasted.txt"), ".")
    assert repeat(cli, page).startswith(headline(page))
    press(page, "Compare")
    repeat(cli, page)
    ours = read_design(download(page, "replacement.json")).design
    assert ours == read_design("replacement.json").design


def test_a_search_gives_a_design_in_every_format_or_a_proof(page, cli):
    follow(page, "Search")
    fill(page, {"Test treatments, t": "5", "Periods, p": "5", "Subjects, n": "25"})
    page.get_by_text("Steer the search").click()
    fill(page, {"Group": "Z5"})
    press(page, "Search")
    expect(page.locator(".array td")).to_have_count(125)
    expect(page.locator(".answer")).to_contain_text("Base sequences:")
    for name in "design.csv", "design.tex", "design.g", "compact.txt":
        repeat(cli, page, "#download-commands", name)
        assert download(page, name).read_bytes() == Path(name).read_bytes()
    for name in "design.xlsx", "design.json":
        assert read_design(download(page, name)).design == read_design("design.csv").design
    fill(page, {"Test treatments, t": "4", "Periods, p": "3", "Subjects, n": "18", "Group": ""})
    press(page, "Search")
    assert headline(page).startswith("Impossible") and repeat(cli, page).startswith(headline(page))
    expect(page.locator(".answer")).to_contain_text("Proof.")


def test_a_long_search_shows_its_progress_survives_a_reload_and_is_cancelled(page):
    follow(page, "Search")
    fill(page, {"Test treatments, t": "16", "Periods, p": "7", "Subjects, n": "56"})
    page.get_by_role("button", name="Search").click()
    expect(page.get_by_role("progressbar")).to_be_visible(timeout=60_000)
    page.reload()
    press(page, "Cancel")
    assert headline(page).startswith("Unknown")


def test_the_catalogue_is_browsed_and_a_campaign_watched(page, cli, tmp_path):
    follow(page, "Catalogue")
    fill(page, {"Test treatments, t": "4-5", "Periods, p": "3"})
    press(page, "Show the spectrum")
    follow(page, "Why: t 4, p 3")
    assert "exactly when n is a multiple of 36" in headline(page)
    fill(page, {"Subjects, n": "36"})
    page.get_by_label("Goal").select_option("balanced")
    press(page, "List the records")
    follow(page, "Open")
    repeat(cli, page, "#download-commands", "design.csv")
    assert download(page, "design.csv").read_bytes() == Path("design.csv").read_bytes()

    catalog = tmp_path / "night.db"
    with Served(tmp_path, "--catalog", catalog) as watching:
        page.goto(watching.address)
        follow(page, "Campaign")
        expect(page.locator("#standing")).to_contain_text("no catalogue")
        cli("search", "-t", 2, "-p", 3, "-n", 6, "--catalog", catalog)
        open_case = "-t", 16, "-p", 7, "-n", 56, "--r0", 56, "--time-limit", 1
        cli("search", *open_case, "--catalog", catalog)
        expect(page.locator("#standing")).to_contain_text("Settled: 1; open: 1", timeout=60_000)
        follow(page, "t = 2, p = 3, n = 6")
        expect(page.locator(".array td")).to_have_count(18)
