"""The loop of a campaign: jobs go out to a runner, and their replies go into the catalogue."""

from __future__ import annotations

import time
from collections import Counter
from dataclasses import replace

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Provenance, Record
from tcdesign.catalog.storage.database import CatalogLocked
from tcdesign.model.errors import VerificationError
from tcdesign.search.work import Saving

from .attempts import JobSettings, RunningAttempt, begin_attempt
from .display import CampaignDisplay
from .job import STOP_SECONDS, Failure, Job, Reply
from .rounds import Rounds, answering_record
from .runner import Runner
from .stopping import Ending
from .storage import Storage
from .under_group import rules_out_group


class Dispatcher:
    """Makes the planned attempts. `before` has the answers from before this run."""

    def __init__(
        self,
        store: Storage,
        queue: Rounds,
        runner: Runner,
        display: CampaignDisplay,
        ending: Ending,
        settings: JobSettings,
        before: dict[Case, Record],
    ) -> None:
        self._store, self._queue, self._runner = store, queue, runner
        self._display, self._ending, self._settings = display, ending, settings
        self._before, self._improved = before, set[Case]()
        self._attempts: dict[RunningAttempt, list[Saving]] = {}
        """The attempts that are under way, each with the means to save its work."""
        self._jobs: dict[int, RunningAttempt] = {}
        """The attempt of each running job, by the job's `id`."""
        self.outcomes: Counter[Outcome] = Counter()
        self.failures: list[tuple[Case, Failure]] = []
        self.without_group: set[Case] = set()
        """The cases that were shown to have no design under the campaign's group."""
        self._inherited = 0
        self.out_of_time = self._idle = False

    def run(self) -> None:
        """Run jobs until none is left or the campaign must end, then collect the last replies."""
        while self._queue or self._attempts:
            if self._ending.due():
                self.out_of_time = self._ending.out_of_time
                break
            try:
                self._fill_slots()
            except CatalogLocked:  # A wait for the lock is given up only when the campaign ends.
                self.out_of_time = self._ending.out_of_time
                break
            self._collect()
        if self._ending.interrupted or not self._attempts:
            self._runner.stop()
        # The running searches stop by themselves, and hand in their best so far.
        last_call = time.monotonic() + STOP_SECONDS + 1
        while any(attempt.running for attempt in self._attempts):
            # Writing to the catalogue may use up the time, so go on while replies are waiting.
            late = time.monotonic() >= last_call
            if not self._collect() and late:
                break
        for attempt in list(self._attempts):
            attempt.is_cut_short = True
            self._finish(attempt)

    def _fill_slots(self) -> None:
        """Submit jobs until the runner is full, or there is none to start.

        A free worker takes a case of its own if one is waiting, and else helps with another's.
        """
        slots = self._runner.slots()
        if slots == 0 and not self._idle:
            self._display.log("the cluster has no workers: waiting for some", notable=True)
        self._idle, slots = slots == 0, slots or 0
        for attempt in [each for each in self._attempts if not each.running]:
            if len(self._jobs) < slots and not self._submit(attempt, slots):
                self._finish(attempt)
        while self._queue and len(self._jobs) < slots and not self._ending.due():
            if (begun := self._begin()) and not self._submit(begun, slots):
                self._finish(begun)
        helped = sorted(self._attempts, key=lambda each: each.running)
        while helped and len(self._jobs) < slots:
            if self._submit(attempt := helped.pop(0), slots):
                helped.append(attempt)

    def _begin(self) -> RunningAttempt | None:
        """Begin the next attempt, unless its case turns out to be closed."""
        planned = self._queue.take()
        case = planned.case
        # Another goal's design, or another program, may have closed the case meanwhile.
        self._inherited += self._store.catalog.inherit(case)
        record = answering_record(case, self._store.records(case.size))
        if record and record.closed and not (self._settings.classify and record.design):
            self._queue.finish(planned, again=False)
            return None
        attempt = begin_attempt(
            planned, self._settings, record.design if record else None, self._store.earlier
        )
        self._attempts[attempt] = [
            Saving(self._store, each.work) for each in attempt.shared.values()
        ]
        return attempt

    def _submit(self, attempt: RunningAttempt, slots: int) -> bool:
        """Submit the attempt's next job, and say whether it had one."""
        workers = max(1, slots // (len(self._attempts) + len(self._queue)))
        if (job := attempt.next_job(workers, min(workers, slots - len(self._jobs)))) is None:
            return False
        job = replace(job, seconds_left=self._ending.deadline - time.monotonic())
        self._jobs[id(job)] = attempt
        self._runner.submit(job)
        return True

    def _collect(self) -> bool:
        """Take the replies that have arrived, and say whether there were any."""
        replies = self._runner.collect(timeout=0.1)
        for job, reply in replies:
            # A job may outlast its attempt, if another job has settled the case.
            if (attempt := self._jobs.pop(id(job))) in self._attempts:
                self._take(attempt, job, reply)
        settled = self.outcomes[Outcome.SETTLED] + self._inherited
        counts = f"{settled} settled, {len(self._improved)} improved, {len(self.failures)} failed"
        if self._idle:
            counts += ", waiting for workers"
        self._display.set_round(*self._queue.current_round(), counts)
        return bool(replies)

    def _take(self, attempt: RunningAttempt, job: Job, reply: Reply) -> None:
        try:
            attempt.take(job, reply)
        except VerificationError as error:
            reply = Failure(Outcome.REJECTED, str(error))
            attempt.has_failed = True
            attempt.shared = {}  # None of its work is saved, as some of it is false.
        if isinstance(reply, Failure):
            provenance = Provenance(source="campaign", seed=job.seed)
            self._store.write(
                lambda x: x.add_failure(job.case, reply.outcome, reply.why, provenance)
            )
            self._note_failure(attempt, reply)
        if attempt.is_answered or not (attempt.running or attempt.may_go_on):
            self._finish(attempt)
        else:
            for shared, saving in zip(
                attempt.shared.values(), self._attempts[attempt], strict=False
            ):
                if shared.has_news:
                    saving.when_due()

    def _note_failure(self, attempt: RunningAttempt, failure: Failure) -> None:
        attempt.is_rejected |= failure.outcome is Outcome.REJECTED
        self.outcomes[failure.outcome] += 1
        self.failures.append((attempt.case, failure))
        message = f"round {attempt.planned.round}: {attempt.case}: {failure.outcome}: {failure.why}"
        self._display.log(message, notable=True)

    def _finish(self, attempt: RunningAttempt) -> None:
        """Commit an attempt's record and its work, and queue the case's next attempt."""
        savings, record = self._attempts.pop(attempt), attempt.record
        is_whole = attempt.is_answered or not (attempt.has_failed or attempt.is_cut_short)
        try:
            if record is not None:
                effort = attempt.planned.effort if is_whole else None
                outcome = self._store.write(lambda x: x.add_record(record, effort, own=True))
                self._report(attempt, record, outcome)
            for shared, saving in zip(attempt.shared.values(), savings, strict=False):
                if shared.has_news and attempt.needs(shared):
                    saving.last()
        except VerificationError as error:
            self._note_failure(attempt, Failure(Outcome.REJECTED, str(error)))
        again = not (attempt.is_answered or attempt.is_rejected)
        self._queue.finish(attempt.planned, again=again, failed=not is_whole)

    def _report(self, attempt: RunningAttempt, record: Record, outcome: Outcome) -> None:
        case, remarks = attempt.case, [str(record.status)]
        self.outcomes[outcome] += 1
        if rules_out_group(record.note):
            self.without_group.add(case)
            remarks.append(f"but {record.note}")
        if record.value is not None:
            remarks.append(f"{case.criterion_name} = {record.value:.6f}")
        if improved := outcome is Outcome.IMPROVED and case in self._before:
            self._improved.add(case)
        if improved or (outcome is Outcome.NO_BETTER and not self._settings.classify):
            remarks.append(str(outcome))
        remarks += attempt.remarks()
        self._display.log(f"round {attempt.planned.round}: {case}: {', '.join(remarks)}")
