"""A campaign's worker that goes wrong at chosen n: faulty_worker.py 6=crash,9=hang PARENT."""

import os
import signal
import sys
import time
from dataclasses import replace

from tcdesign.campaign.job import Answer
from tcdesign.campaign.tasks import solve
from tcdesign.campaign.worker import serve
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.search.result import Status

FAULTS = dict(part.split("=") for part in sys.argv[1].split(","))


def faulty(job):
    fault = FAULTS.get(str(job.case.size.subjects))
    provenance = Provenance(source="campaign", seed=job.seed)
    unknown = Record(case=job.case, status=Status.UNKNOWN, provenance=provenance)
    if fault == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "raise":
        raise ZeroDivisionError("on purpose")
    if fault == "hang":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        time.sleep(1000)
    if fault == "swell":
        ballast = b"x" * int(job.memory_limit * 1e9)
        time.sleep(len(ballast))
    if fault == "lie":
        evidence = {"kind": "counting", "condition": "test-periods"}
        return Answer(replace(unknown, status=Status.IMPOSSIBLE, evidence=evidence), True)
    if fault == "slow":
        try:
            time.sleep(1000)
        except KeyboardInterrupt:
            return Answer(unknown, complete=False)
    if fault == "hard" and job.effort < 4:  # round three's search has half of its effort of 9
        print("a library's chatter", flush=True)
        return Answer(unknown, complete=True)
    return solve(replace(job, effort=100))


if __name__ == "__main__":
    serve(faulty, prepare=lambda: None)
