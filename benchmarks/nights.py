"""Kept and shared work: the cost of resuming, the speed-up on two workers, and the coordinator."""

from __future__ import annotations

import argparse
import json
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import tcdesign
from tcdesign.campaign import coordinator
from tcdesign.campaign.job import Answer, Job, Reply, Task
from tcdesign.campaign.tasks import solve
from tcdesign.search.work import RunLog

from .measure import print_table

PROOF = "-t 4 -p 3 -n 20 --class lambda --prove"
SHARED = {
    "proof at (4, 3, 18) in Λ": "-t 4 -p 3 -n 18 --goal optimize --prove",
    "classification at (5, 6, 12, 12)": "-t 5 -p 6 -n 12 --r0 12 --count all",
}
PARTS = 1_000


def _start(line: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "tcdesign", *line.split(), "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def _timed(line: str) -> tuple[dict, float]:
    started = time.monotonic()
    return json.loads(_start(line).communicate()[0]), time.monotonic() - started


def resuming(folder: Path) -> Iterator[list[str]]:
    """One proof on one worker: whole, stopped five times, and as two parts that are merged."""
    asked = f"optimize {PROOF} --workers 1 --time-limit 600 --catalog {folder}/"

    def row(how: str, trace: float, boxes: int, seconds: float) -> list[str]:
        return [how, f"{trace:.7f}", f"{boxes:,}", f"{seconds:.1f}"]

    answer, whole = _timed(f"{asked}whole.db")
    yield row("Whole", answer["evaluation"]["trace"], answer["boxes"], whole)
    started = time.monotonic()
    for stop in signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGINT, signal.SIGTERM:
        process = _start(f"{asked}stopped.db")
        time.sleep(whole / 6)
        process.send_signal(stop)
        process.communicate()
    answer, _ = _timed(f"{asked}stopped.db")
    assert answer["optimal"] and answer["progress"]["runs"] == 6
    seconds = time.monotonic() - started
    yield row(
        "Stopped five times", answer["evaluation"]["trace"], answer["progress"]["boxes"], seconds
    )
    parts = [_timed(f"{asked}{k}.db --part {k}/2") for k in (1, 2)]
    tcdesign.merge_catalogs([folder / "1.db", folder / "2.db"], folder / "merged.db")
    (record,) = tcdesign.list_records(folder / "merged.db")
    assert record.optimal
    boxes, seconds = sum(x["boxes"] for x, _ in parts), sum(x for _, x in parts)
    yield row("Two parts, merged", record.trace, boxes, seconds)


def sharing(folder: Path) -> Iterator[list[str]]:
    """Whole campaigns of one case, on one worker and on two."""
    for number, (name, case) in enumerate(SHARED.items()):
        asked = f"campaign {case} --time-limit 600 --catalog {folder}/{number}"
        one, two = (_timed(f"{asked}-{k}.db --workers {k}")[1] for k in (1, 2))
        yield [name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"]


class _InstantWorkers:
    """A thousand workers that hand back at once the boxes that they were lent."""

    def __init__(self, _: object) -> None:
        self.waiting: list[Job] = []
        self.returned, self.started = 0, 0.0

    def slots(self) -> int:
        return PARTS

    def submit(self, job: Job) -> None:
        self.waiting.append(job)

    def collect(self, timeout: float) -> list[tuple[Job, Reply]]:
        if not self.waiting:
            return []
        if (job := self.waiting.pop(0)).task is not Task.PROVE_PART:
            return [(job, solve(replace(job, effort=min(job.effort, 3))))]
        self.started, self.returned = self.started or time.process_time(), self.returned + 1
        work = replace(job.work[0], runs={"part": RunLog({"branch-and-bound": job.seconds})})
        return [(job, Answer(None, True, (work,)))]

    def stop(self) -> None:
        pass

    close = stop


def coordinating(folder: Path) -> list[str]:
    """The coordinator's own time for each part, with its saves, but with no network."""
    workers, case = _InstantWorkers(None), tcdesign.Case(tcdesign.Size(4, 3, 30), "all")
    with mock.patch.object(coordinator, "LocalRunner", lambda _: workers):
        tcdesign.run_campaign([case], folder / "many.db", prove=True, effort=5 * PARTS, rounds=1)
    each = (time.process_time() - workers.started) / workers.returned
    (record,) = tcdesign.list_records(folder / "many.db")
    boxes, size = len(tcdesign.work_of(record).parts.open), (folder / "many.db").stat().st_size
    return [f"{workers.returned:,}", f"{boxes:,}", f"{1000 * each:.2f}", f"{size / 1e6:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["resuming", "sharing", "coordinating"])
    only = parser.parse_args().only
    tcdesign.compile_kernels()
    with TemporaryDirectory() as name:
        if only in (None, "resuming"):
            print_table(["Run", "Trace", "Boxes", "Seconds"], resuming(Path(name)))
        if only in (None, "sharing"):
            print_table(["Case", "One worker s", "Two workers s", "Speed-up"], sharing(Path(name)))
        if only in (None, "coordinating"):
            header = ["Parts returned", "Open boxes", "ms for each part", "Catalogue MB"]
            print_table(header, [coordinating(Path(name))])


if __name__ == "__main__":
    main()
