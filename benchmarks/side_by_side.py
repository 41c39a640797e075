"""`optimize --class all` beside the R package Crossover, in one run, under each of its models.

Both make their default search as a whole command, on sizes drawn from a seed. Then tcdesign is
timed on one core to the trace of that same run of Crossover.
"""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Iterator
from statistics import geometric_mean
from typing import NamedTuple

import tcdesign

from .measure import SEED, Process, Ratio, drawn_sizes, mean_ratio, print_table, run_command
from .peer import MODELS, PeerRun, describe_peer, run_peer
from .timed_search import clear_caches

_TIE = 1e-9
_RACES = 5
"""The number of tcdesign's seeds that race against each run of Crossover, as one is mostly luck."""
_RACE_LIMIT = 5.0
_PAPER_SIZES = range(2, 8), range(3, 6), lambda t: range(3 * t + 3, 7 * t + 7)
_OTHER_SIZES = range(2, 5), range(3, 5), lambda t: range(4 * t + 4, 6 * t + 6)
"""Other models get smaller sizes, since Crossover takes up to twenty times as long under them."""


class Match(NamedTuple):
    """The results of both programs at one size."""

    size: tuple[int, int, int]
    peer: PeerRun
    command: Process
    trace: float
    race: float | None
    """tcdesign's CPU seconds to reach Crossover's trace, if that has one."""
    missed: bool
    """Whether some race ran into its limit."""

    @property
    def whole(self) -> Ratio:
        return Ratio(self.peer.seconds / self.command.seconds, is_floor=self.race is None)

    @property
    def search(self) -> Ratio | None:
        return self.race and Ratio(self.peer.search_seconds / self.race, is_ceiling=self.missed)

    @property
    def gain(self) -> float | None:
        return self.peer.trace and round(1 - self.trace / self.peer.trace, 9) + 0.0


def race(size: tuple[int, int, int], model: str, trace: float, seed: int) -> tuple[float, bool]:
    """Search until this trace is reached. Returns the CPU seconds, and whether time ran out."""
    asked = {"assumptions": tcdesign.Assumptions(model), "target": trace * (1 + _TIE)}
    clear_caches()
    started = time.process_time()
    result = tcdesign.optimize_design(
        *size, "all", **asked, time_limit=_RACE_LIMIT, seed=seed, workers=1
    )
    return time.process_time() - started, result.trace > asked["target"]


def play(size: tuple[int, int, int], model: str, options: argparse.Namespace) -> Match:
    peer = run_peer(size, model, options.seed, options.time_limit)
    line = "optimize -t {} -p {} -n {} --class all".format(*size)
    command = run_command(f"{line} --carryover {model} --seed {options.seed} --json")
    seeds = range(options.seed, options.seed + _RACES) if peer.trace else ()
    races = [race(size, model, peer.trace, seed) for seed in seeds]
    seconds = geometric_mean(x for x, _ in races) if races else None
    trace = json.loads(command.output)["value"]
    return Match(size, peer, command, trace, seconds, any(x for _, x in races))


def size_row(model: str, match: Match) -> list[object]:
    peer, timed_out = match.peer, match.race is None
    at_least = "> " if timed_out else ""
    whole = [f"{at_least}{peer.seconds:.1f}", f"{match.command.seconds:.2f}", match.whole]
    row = [f"`{model}`", match.size, *whole, f"{match.trace:.6f}"]
    if timed_out:
        return row + [""] * 4
    search = [f"{peer.search_seconds:.1f}", f"{1000 * match.race:.0f}", match.search]
    return [*row, f"{match.gain:.2%}", *search]


def model_row(model: str, matches: list[Match]) -> list[object]:
    ended = [each for each in matches if each.race]
    at_least = "> " if len(ended) < len(matches) else ""
    gains = [each.gain for each in ended]
    return [
        f"`{model}`",
        len(matches),
        f"{at_least}{geometric_mean(x.peer.seconds for x in matches):.1f}",
        f"{geometric_mean(x.command.seconds for x in matches):.2f}",
        f"{geometric_mean(x.command.cpu_seconds for x in matches):.2f}",
        mean_ratio([each.whole for each in matches]),
        f"{sum(x > 0 for x in gains)}, {gains.count(0)}, {sum(x < 0 for x in gains)}",
        mean_ratio([each.search for each in ended]) if ended else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    counts = {"type": int, "choices": range(1, 41), "metavar": "1..40"}
    parser.add_argument("--sizes", default=12, help="under the paper's model", **counts)
    parser.add_argument("--other-sizes", default=3, help="under each other model", **counts)
    parser.add_argument("--time-limit", type=float, default=60, help="for a run of Crossover")
    options = parser.parse_args()
    if (peer := describe_peer()) is None:
        sys.exit("error: this benchmark needs R with its package Crossover")
    print(f"Crossover and its BLAS: {peer}")
    tcdesign.compile_kernels(any_question=True)
    run_command("optimize -t 3 -p 3 -n 12 --carryover none --json")  # writes Python's bytecode
    matches: dict[str, list[Match]] = {model: [] for model in options.models}

    def rows() -> Iterator[list[object]]:
        for model, played in matches.items():
            drawn = options.other_sizes, *_OTHER_SIZES
            if model == "standard":
                drawn = options.sizes, *_PAPER_SIZES
            for size in drawn_sizes(f"{model} {options.seed}", *drawn):
                played.append(play(size, model, options))
                yield size_row(model, played[-1])

    whole = ["Command: Crossover s", "tcdesign s"]
    search = ["Its search s", "To its trace ms", "Ratio"]
    print_table(["Model", "(t, p, n)", *whole, "Ratio", "Trace", "Lower by", *search], rows())
    summary = ["CPU s", "Ratio", "Better, tied, worse", "Ratio to its trace"]
    print_table(["Model", "Sizes", *whole, *summary], map(model_row, matches, matches.values()))


if __name__ == "__main__":
    main()
