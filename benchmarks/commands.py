"""Whole commands, timed from outside: start-up, compilation, growth with n, and the limits."""

from __future__ import annotations

import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .measure import SEED, Process, print_table, run_command, run_python

BOTH_WAYS = "optimize -t 6 -p 5 -n 26 --class all"
COMMANDS = [
    "search -t 5 -p 5 -n 25",
    "search -t 7 -p 5 -n 35 --method cp-sat",
    "search -t 7 -p 5 -n 24990",
    "search -t 30 -p 24 -n 20880 --r0 20880",
    "spectrum",
    "optimize -t 7 -p 4 -n 28",
    "optimize -t 7 -p 3 -n 350",
    "optimize -t 7 -p 3 -n 3500",
    "plan -t 20 -p 6 -n 500",
    "plan -t 20 -p 6 -n 5000",
    "search -t 50 -p 50 -n 25000 --time-limit 10",
    "search -t 50 -p 50 -n 2450 --time-limit 10",
    "search -t 50 -p 26 -n 24990 --time-limit 10",
    "search -t 12 -p 7 -n 154 --method cells --time-limit 10",
    "optimize -t 50 -p 50 -n 5000 --time-limit 10",
]
EXTEND = "optimize -t 7 -p 4 -n 100 --class all --carryover interactions --extend"
VERIFY = "catalog verify --deep"


def enrolled(folder: str) -> Path:
    """A file of 40 subjects on random sequences, for `EXTEND`."""
    source, path = random.Random(SEED), Path(folder, "enrolled.txt")
    path.write_text("".join(" ".join(source.sample("01234567", 4)) + "\n" for _ in range(40)))
    return path


def row(name: str, answer: str, process: Process) -> list[str]:
    return [name, answer, f"{process.seconds:.2f}", f"{process.peak_mb:.0f}"]


def answer_row(name: str, line: str, cache: str) -> list[str]:
    process = run_command(f"{line} --json", NUMBA_CACHE_DIR=cache)
    answer = json.loads(process.output)
    return row(name, answer["status"] if isinstance(answer, dict) else "", process)


def rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        program = "import tcdesign; tcdesign.compile_kernels(True)"
        for way, suffix in ("auto", ""), ("plain", ", by plain numba"):
            settings = {"NUMBA_CACHE_DIR": cache, "TCDESIGN_KERNELS": way}
            for name in ("Compile all the kernels", "Load them all, each with a short search"):
                yield row(name + suffix, "", run_python("-c", program, **settings))
            process = run_command(BOTH_WAYS, **settings)
            yield row(f"`{BOTH_WAYS}`{suffix}", "failed" if process.status else "found", process)
        yield row("`--help`", "", run_command("--help"))
        for line in COMMANDS:
            yield answer_row(f"`{line}`", line, cache)
        yield answer_row(f"`{EXTEND} FILE`, of 40 subjects", f"{EXTEND} {enrolled(cache)}", cache)
        process = run_command(VERIFY, NUMBA_CACHE_DIR=cache, XDG_CACHE_HOME=cache)
        yield row(f"`{VERIFY}`", "failed" if process.status else "passed", process)


if __name__ == "__main__":
    print_table(["Command", "Answer", "Seconds", "Peak MB"], rows())
