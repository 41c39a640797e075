"""Whole commands, timed from outside: start-up, compilation, growth with n, and the limits."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator

from .measure import Process, print_table, run_command, run_python

COMMANDS = [
    "search -t 5 -p 5 -n 25",
    "search -t 7 -p 5 -n 35 --method cp-sat",
    "search -t 7 -p 5 -n 4970",
    "optimize -t 7 -p 4 -n 28",
    "optimize -t 7 -p 3 -n 350",
    "optimize -t 7 -p 3 -n 3500",
    "search -t 50 -p 50 -n 5000 --time-limit 20",
    "search -t 50 -p 50 -n 2450 --time-limit 20",
    "search -t 50 -p 26 -n 4998 --time-limit 20",
    "search -t 12 -p 7 -n 154 --method cells --time-limit 20",
    "optimize -t 50 -p 50 -n 5000 --time-limit 20",
]


def row(name: str, answer: str, process: Process) -> list[str]:
    return [name, answer, f"{process.seconds:.1f}", f"{process.peak_mb:.0f}"]


def rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        for name in ("Compile the kernels (once on a machine)", "Load them from the cache"):
            program = "import tcdesign; tcdesign.compile_kernels()"
            yield row(name, "", run_python("-c", program, NUMBA_CACHE_DIR=cache))
        yield row("`--help`", "", run_command("--help"))
        for line in COMMANDS:
            process = run_command(f"{line} --json", NUMBA_CACHE_DIR=cache)
            yield row(f"`{line}`", json.loads(process.output)["status"], process)


if __name__ == "__main__":
    print_table(["Command", "Answer", "Seconds", "Peak MB"], rows())
