"""The screen that searches for a totally balanced design, or for the proof that there is none."""

from __future__ import annotations

from tcdesign.actions.options import NO_STEERING, SteeringOptions
from tcdesign.actions.recipe import run_recipe
from tcdesign.actions.search import run_search
from tcdesign.model.balance.condition_names import NUMERALS
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS
from tcdesign.search.result import Status
from tcdesign.views.catalog.written_proof import written_proof
from tcdesign.views.terminal.recipe import recipe_text
from tcdesign.views.terminal.search import search_text
from tcdesign.web.forms import Field, FieldError, FieldSet, Given, Takes
from tcdesign.web.jobs import PageJob
from tcdesign.web.results import PageResult, rendered

from .designs import design_downloads, design_view
from .screen import Screen

# fmt: off
_SIZE = FieldSet("The size", [
    Field("tests", "-t", "Test treatments, t", Takes.WHOLE, "Without the control.", example="5",
          required=True, called=r"\(t\)"),
    Field("periods", "-p", "Periods, p", Takes.WHOLE, "From 3 to t + 1.", example="5",
          required=True, called=r"\(p\)|≤ p"),
    Field("subjects", "-n", "Subjects, n", Takes.WHOLE, example="25", required=True,
          called=r"\(n\)"),
    Field("controls", "--r0", "Cells with the control, r0", Takes.WHOLE,
          "Leave it empty to try each, the best first.", called=r"\br0\b"),
])
_STEERING = FieldSet("Steer the search", folded=True, fields=[
    Field("group", "--group", "Group",
          help="Automorphisms, as (1 2 3 4 5)(6 7); or a name, as Z5 or GF(7):3."),
    Field("blocks", "--blocks", "Blocks", Takes.PASTE,
          "A line for each subject, with its treatments in any order.", called=r"blocks\.txt"),
    Field("complete", "--complete", "Some cells", Takes.PASTE,
          "A row for each period, with ? in the free cells.", called=r"complete\.txt"),
    Field("relax", "--relax", "Conditions to drop", Takes.SEVERAL,
          choices={name: f"({numeral}) {name}" for name, numeral in NUMERALS.items()}),
    Field("nearest", "--nearest", "If none is balanced, give the nearest", Takes.SWITCH),
])
_RUN = FieldSet("The run", folded=True, buttons={"search": "Search"}, fields=[
    Field("names", "--names", "Names", help="The control first. Without them it is 0."),
    Field("time_limit", "--time-limit", "Time limit, in seconds", Takes.NUMBER, example="60",
          called="time limit"),
    Field("seed", "--seed", "Seed", Takes.WHOLE, example="0", called="the seed"),
    Field("workers", "--workers", "Cores", Takes.WHOLE, "With one, a seed repeats its design.",
          default="1", called="workers"),
])
# fmt: on
_ARGUMENTS = "tests", "periods", "subjects", "controls", "names", "time_limit", "seed", "workers"


def _recipe(job: PageJob, given: Given) -> PageResult:
    """Answer with copies of recorded designs, where one search cannot serve."""
    for name in given.named(*(each.name for each in _STEERING.fields)):
        raise FieldError(name, "this size is built from recorded designs, which cannot be steered")
    answer = run_recipe(**given.named(*_ARGUMENTS), notify=job.notify, progress=job.listen)
    first, _, rest = recipe_text(answer.result, answer.delivery.named, False).partition("\n\n")
    return PageResult(
        first, rendered("results/text.html", sentences=[], text=rest), given.command("search")
    )


def _search(job: PageJob) -> PageResult:
    given = job.answers.read(SEARCH.fields)
    if given.values.get("controls") == 0 or given.values["subjects"] > MAX_BALANCED_SUBJECTS:
        return _recipe(job, given)
    steering = given.options(SteeringOptions)
    answer = run_search(
        **given.named(*_ARGUMENTS, "nearest"),
        steering=steering,
        notify=job.notify,
        progress=job.listen,
    )
    job.cancelled.clear()  # what a search had when it was cancelled is still shown
    result, design = answer.named, answer.named.design
    is_about_the_size = steering == NO_STEERING and "nearest" not in given.values
    has_proof = is_about_the_size and result.status is not Status.UNKNOWN
    text = search_text(result)
    body = rendered(
        "results/search.html",
        design=design and design_view(design),
        text=text,
        proof=written_proof(answer.result) if has_proof else None,
    )
    command = given.command("search", last=["--proof"] if has_proof else [])
    headline = " ".join(text.partition(".\n")[0].split()).removesuffix(".") + "."
    downloads = (
        design_downloads(design, lambda last: given.command("search", last=last)) if design else {}
    )
    return PageResult(headline, body, command, downloads)


SEARCH = Screen(
    "search",
    "Search",
    "Find a totally balanced design (Hedayat and Yang, 2005), or the proof that there is none.",
    [_SIZE, _STEERING, _RUN],
    {"search": _search},
)
