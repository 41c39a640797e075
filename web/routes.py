"""The addresses: a form for each screen, a page for each job, and the campaign's page."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from flask import Flask, abort, jsonify, redirect, request, send_file, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from tcdesign.actions.watch import CampaignWatcher
from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES
from tcdesign.model.errors import InputError, TcdesignError
from tcdesign.model.version import VERSION
from tcdesign.views.catalog.progress import Standing, state_sentences

from .forms import Answers, Field, Takes, field_at_fault, in_the_forms_words
from .jobs import Jobs, PageJob
from .results import rendered
from .screens.catalogue import NAME as CATALOGUE
from .screens.catalogue import OWN, catalogue_screen, record_link
from .screens.check import CHECK
from .screens.plan import PLAN, side_by_side
from .screens.schedule import SCHEDULE
from .screens.screen import Screen
from .screens.search import SEARCH
from .uploads import take_answers

MAX_REQUEST_BYTES = 2 * MAX_FILE_BYTES
"""The most that one form may send, with all its files."""
_SECONDS_FOR_QUICK_JOBS = 0.8
"""A job that ends this soon is shown with its answer, and never with its progress."""
_LISTED_JOBS, _LISTED_CASES = 12, 100
_GONE = "That result is no longer kept. Results last until the server stops, or for a hundred jobs."


@dataclass(frozen=True)
class Pages:
    """The functions that answer the requests."""

    jobs: Jobs
    watcher: CampaignWatcher | None
    screens: dict[str, Screen]

    def _page(self, template: str, here: str | None, **values: Any) -> str:
        """Fill a whole page. `here` is the screen whose link in the menu is marked."""
        menu = [(x.name, x.title) for x in self.screens.values() if x is not SCHEDULE]
        running = [job for job in self.jobs if not job.ended.is_set()]
        return rendered(
            template,
            url_for=url_for,
            version=VERSION,
            menu=menu,
            here=PLAN.name if here == SCHEDULE.name else here,
            watching=self.watcher is not None,
            running=[(job, self.screens[job.screen].title) for job in running],
            **values,
        )

    def _screen(self, name: str) -> Screen:
        return self.screens.get(name) or abort(404)

    def _job(self, identifier: str | None) -> PageJob:
        return self.jobs.get(identifier) or abort(404, _GONE)

    def _screen_page(self, screen: Screen, job: PageJob | None, filled_from: PageJob | None) -> str:
        """Fill a screen, with the `job` whose answer it shows, and the job that fills its form."""
        answers = filled_from.answers if filled_from else Answers()
        if filled_from and filled_from.screen != screen.name:  # it only hands on its files
            answers = Answers(files=answers.files)
        offered = filled_from.choices if filled_from else {}
        is_over = job is not None and job.ended.is_set()
        fields = list(_shown_fields(screen, answers))
        error, at_fault = job.error if job and is_over else None, None
        if isinstance(error, InputError):
            at_fault = field_at_fault(error, fields)
        in_words = partial(in_the_forms_words, every=[*fields, *screen.implied])
        message = error and job and in_words(job.without_folder(str(error)))
        earlier = [x for x in self.jobs if x.screen == screen.name and x.result and x is not job]
        return self._page(
            "screen.html",
            screen.name,
            screen=screen,
            job=job,
            is_over=is_over,
            filled_from=filled_from,
            answers=answers,
            choices={each.name: offered.get(each.name, each.choices) for each in screen.fields},
            message=message,
            at_fault=at_fault,
            in_words=in_words,
            earlier=[x for x in earlier if x.result and x.result.command][::-1][:_LISTED_JOBS],
            most_bytes=MAX_FILE_BYTES,
            file_limit=FILE_LIMIT,
        )

    def form(self, name: str = PLAN.name) -> ResponseReturnValue:
        """Show an empty form, or one with the files of the job `from`."""
        source = self._job(request.args["from"]) if "from" in request.args else None
        return self._screen_page(self._screen(name), None, source)

    def submit(self, name: str) -> ResponseReturnValue:
        """Make a job of a form, and send the browser to it."""
        screen, typed = self._screen(name), request.form
        task = typed.get("task", next(iter(screen.tasks)))
        return self._start(screen, task, typed, self.jobs.get(typed.get("from")))

    def follow(self, task: str) -> ResponseReturnValue:
        """Make a job of a link in the catalogue, whose fields hold nothing private."""
        return self._start(self.screens[CATALOGUE], task, request.args, None)

    def _start(
        self, screen: Screen, task: str, typed: MultiDict[str, str], earlier: PageJob | None
    ) -> ResponseReturnValue:
        if task not in screen.tasks:
            abort(404)
        before, uploads = earlier.answers if earlier else Answers(), request.files
        if earlier and earlier.screen != screen.name:
            before = Answers(files=before.files)
        job = self.jobs.new(screen.name, task)
        try:
            take_answers(job.answers, screen.fields, typed, uploads, before, job.folder)
        except InputError as error:
            job.fail(error)
        except OSError as error:
            job.fail(InputError(f"cannot store the file: {error.strerror or error}"))
        else:
            self.jobs.start(job, screen.tasks[task])
        return self._to_job(job)

    def _to_job(self, job: PageJob) -> ResponseReturnValue:
        job.ended.wait(_SECONDS_FOR_QUICK_JOBS)
        return redirect(url_for("job", identifier=job.id), 303)

    def compare(self, identifier: str) -> ResponseReturnValue:
        """Set the plans of two jobs side by side."""
        first, second = self._job(request.form.get("other")), self._job(identifier)
        if not all(
            job.screen == PLAN.name and "plan" in job.answers.files for job in (first, second)
        ):
            abort(404)
        job = self.jobs.new(PLAN.name, "side-by-side")
        job.answers.typed = second.answers.typed
        self.jobs.start(job, side_by_side(first, second))
        return self._to_job(job)

    def job(self, identifier: str) -> ResponseReturnValue:
        """Show a job's progress, its answer or its error, beside its form."""
        job = self._job(identifier)
        return self._screen_page(self.screens[job.screen], job, job)

    def state(self, identifier: str) -> ResponseReturnValue:
        """Tell the page's script how far a job has come. It waits a moment for the job to end."""
        job = self._job(identifier)
        ended, progress = job.ended.wait(0.4), job.progress
        status = "stopping" if job.cancelled.is_set() else progress.status
        return jsonify(ended=ended, status=status, fraction=progress.fraction, seconds=job.seconds)

    def cancel(self, identifier: str) -> ResponseReturnValue:
        """Stop a job. A search then gives the best that it has."""
        job = self._job(identifier)
        job.cancelled.set()
        return self._to_job(job)

    def unblind(self, identifier: str) -> ResponseReturnValue:
        """Show a job's schedule from now on, or hide it again."""
        job = self._job(identifier)
        job.unblinded = request.form.get("show") == "yes"
        return redirect(url_for("job", identifier=job.id, _anchor="blinded"), 303)

    def download(self, identifier: str, name: str) -> ResponseReturnValue:
        """Send one of a result's files. A schedule's needs the press of a button, and no link."""
        job = self._job(identifier)
        if job.screen == SCHEDULE.name and request.method != "POST":
            abort(403, "A schedule is sent only by its button, which says that it will unblind.")
        try:
            path = job.download(name) or abort(404)
        except TcdesignError as error:
            abort(422, job.without_folder(str(error)))
        return send_file(path, "application/octet-stream", as_attachment=True)

    def campaign(self, part: str = "page") -> ResponseReturnValue:
        """Show the watched campaign; or with the `part` "standing", just what its script renews."""
        if self.watcher is None or part not in ("page", "standing"):
            abort(404, "To watch a campaign, start with: tcdesign serve --catalog FILE")
        state, catalog = self.watcher.state(), str(self.watcher.catalog)
        return self._page(
            "campaign.html" if part == "page" else "standing.html",
            "campaign",
            catalog=catalog,
            state=state,
            standing=Standing.of(state.records),
            most=_LISTED_CASES,
            sentences=state_sentences,
            link=lambda record: record_link(record.case, OWN),
            command=shlex.join(
                ["tcdesign", "catalog", "list", "--every-question", "--catalog", catalog]
            ),
        )

    def refusal(self, error: HTTPException) -> ResponseReturnValue:
        """Say why a request cannot be answered."""
        reason = error.description
        if isinstance(error, RequestEntityTooLarge):
            reason = f"That is too much to send: the limit is {FILE_LIMIT} for a file. Go back."
        return self._page("refusal.html", None, name=error.name, reason=reason), error.code or 500


def _shown_fields(screen: Screen, answers: Answers) -> Iterator[Field]:
    """Yield the fields that the radio buttons, as they were sent, do not hide."""
    radios = {x.name: answers.text(x) for x in screen.fields if x.kind is Takes.RADIO}
    return (x for x in screen.fields if not x.only_if or radios[x.only_if[0]] in x.only_if[1])


def application(jobs: Jobs, watcher: CampaignWatcher | None) -> Flask:
    """Return the pages as a WSGI application, before which a `Guard` must stand."""
    screens = PLAN, SCHEDULE, CHECK, SEARCH, catalogue_screen(watcher.catalog if watcher else None)
    pages, app = Pages(jobs, watcher, {each.name: each for each in screens}), Flask(__name__)
    app.config |= {"MAX_CONTENT_LENGTH": MAX_REQUEST_BYTES, "MAX_FORM_MEMORY_SIZE": MAX_FILE_BYTES}
    for rule, function, methods in (
        ("/", pages.form, ["GET"]),
        ("/screen/<name>", pages.form, ["GET"]),
        ("/screen/<name>", pages.submit, ["POST"]),
        (f"/{CATALOGUE}/<task>", pages.follow, ["GET"]),
        ("/job/<identifier>", pages.job, ["GET"]),
        ("/job/<identifier>/state", pages.state, ["GET"]),
        ("/job/<identifier>/cancel", pages.cancel, ["POST"]),
        ("/job/<identifier>/unblind", pages.unblind, ["POST"]),
        ("/job/<identifier>/compare", pages.compare, ["POST"]),
        ("/job/<identifier>/file/<name>", pages.download, ["GET", "POST"]),
        ("/campaign/<part>", pages.campaign, ["GET"]),
    ):
        app.add_url_rule(rule, function.__name__, function, methods=methods)
    app.register_error_handler(HTTPException, pages.refusal)
    return app
