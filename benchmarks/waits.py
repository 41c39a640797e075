"""The longer waits of this checkout beside those of another, as whole commands.

The two checkouts take turns on each command, so that a change in the machine's speed affects both.
"""

from __future__ import annotations

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, mean

from .measure import SEED, Process, print_table, run_python

_ROOT = Path(__file__).resolve().parent.parent
_FIRST_RUNS = [
    "optimize -t 3 -p 3 -n 20 --class all",
    "optimize -t 5 -p 4 -n 23 --class all",
    "optimize -t 5 -p 4 -n 23 --class all --carryover none",
    "plan -t 2 -p 3 --difference 0.6 --sd 1 --power 0.9",
    "plan -t 4 -p 3 -n 40",
]
_CAPPED = "optimize -t {} -p {} -n {} --class all --once --max-sequences {} --effort 1"


class Checkout:
    """Runs the commands of one checkout, which keeps its compiled kernels in `folder`."""

    def __init__(self, root: Path, folder: Path) -> None:
        self.bundle = root.resolve() / "catalog" / "bundled"
        folder.mkdir()
        (folder / "tcdesign").symlink_to(root.resolve())
        self._environment = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder)}
        run_python(
            "-P", "-c", "import tcdesign; tcdesign.compile_kernels(True)", **self._environment
        )

    def run(self, line: str, **environment: str) -> Process:
        """Run a command line, and raise an error if it fails."""
        process = run_python(
            "-P", "-m", "tcdesign", *line.split(), **self._environment | environment
        )
        if process.status:
            raise RuntimeError(f"`{line}` ended with the status {process.status}")
        return process


Pair = tuple[Checkout, Checkout]
"""The other checkout, and this one."""


def drawn_plans(seed: int, count: int) -> list[str]:
    """Requests for a plan. Three in four ask for a power, and the rest give many subjects."""
    rng, lines = random.Random(f"plans {seed}"), []
    for place in range(count):
        tests = rng.randint(1, 8)
        line = f"plan -t {tests} -p {rng.randint(2, min(tests + 1, 5))}"
        if place % 4 == 3:
            line += f" -n {rng.randrange(200, 2000)}"
        elif rng.random() < 0.25:
            line += f" --cv {rng.choice([0.2, 0.25, 0.3, 0.4])} --power 0.8"
        else:
            line += f" --difference {rng.randint(4, 10) / 10} --sd 1 --power 0.9"
        lines.append(line + rng.choice(["", "", "", " --dropout 0.15", " --icc 0.5", " --ar1 0.3"]))
    return lines


def plans(pair: Pair, options: argparse.Namespace) -> None:
    ratios, inner_ratios, changes = [], [], []

    def rows() -> Iterator[list[object]]:
        for line in drawn_plans(options.seed, options.plans):
            other, own = runs = [each.run(f"{line} --json") for each in pair]
            answers = [json.loads(each.output) for each in runs]
            ratios.append(other.seconds / own.seconds)
            inner_ratios.append(answers[0]["seconds"] / answers[1]["seconds"])
            changes.append(answers[1]["n"] - answers[0]["n"])
            yield [
                f"`{line}`",
                f"{other.seconds:.1f}, {own.seconds:.1f}",
                f"{ratios[-1]:.1f}",
                f"{inner_ratios[-1]:.1f}",
                ", ".join(str(each["n"]) for each in answers),
                ", ".join(str(len(each["sequences"])) for each in answers),
                ", ".join(f"{each['least_efficiency']:.4f}" for each in answers),
            ]
        fewer, more = sum(x < 0 for x in changes), sum(x > 0 for x in changes)
        means = [f"{geometric_mean(each):.1f}" for each in (ratios, inner_ratios)]
        yield ["All", "", *means, f"{fewer} fewer, {more} more", "", ""]

    times = ["Seconds", "Ratio", "Without start-up"]
    print_table(["Command", *times, "n", "Sequences", "Least efficiency"], rows())


def capped(pair: Pair, options: argparse.Namespace) -> None:
    rng, sizes = random.Random(f"capped {options.seed}"), [(7, 3, 160, 20)]
    for tests in rng.sample(range(4, 11), 4):
        cap = rng.randint(2 * tests, 4 * tests)
        sizes.append((tests, rng.randint(3, 5), rng.randint(3 * cap, 10 * cap), cap))

    def row(size: tuple[int, ...]) -> list[object]:
        lines = [f"{_CAPPED.format(*size)} --json --seed {options.seed + k}" for k in range(3)]
        sides = list(zip(*([each.run(line) for each in pair] for line in lines), strict=True))
        traces = [[json.loads(run.output)["value"] for run in side] for side in sides]
        seconds = ", ".join(f"{mean(run.seconds for run in side):.1f}" for side in sides)
        return [size, *(f"{min(each):.5f} to {max(each):.5f}" for each in traces), seconds]

    print_table(["(t, p, n, cap)", "Trace: other", "this", "Seconds"], map(row, sizes))


def first_runs(pair: Pair, _: argparse.Namespace) -> None:
    def compiling_seconds(checkout: Checkout, line: str) -> float:
        with tempfile.TemporaryDirectory() as empty:
            first, again = (checkout.run(line, NUMBA_CACHE_DIR=empty) for _ in range(2))
        return first.seconds - again.seconds

    def row(line: str) -> list[object]:
        other, own = (compiling_seconds(each, line) for each in pair)
        return [f"`{line}`", f"{other:.1f}, {own:.1f}", f"{other / own:.1f}"]

    print_table(["First on a machine", "Seconds of compiling", "Ratio"], map(row, _FIRST_RUNS))


def catalogue(pair: Pair, _: argparse.Namespace) -> None:
    """Time each checkout on its own bundle, and both on the other's, which is called OTHER."""

    def timed(checkout: Checkout, command: str) -> tuple[int, float]:
        with tempfile.TemporaryDirectory() as empty:
            line = command.replace("NEW", f"{empty}/new.db").replace("OTHER", str(pair[0].bundle))
            process = checkout.run(f"catalog {line}", XDG_CACHE_HOME=empty)
        files = (pair[0] if "OTHER" in command else checkout).bundle.glob("t*.jsonl")
        return sum(len(file.read_bytes().splitlines()) for file in files), process.seconds

    def row(command: str) -> list[object]:
        other, own = runs = [timed(each, command) for each in pair]
        return [
            f"`catalog {command}`",
            ", ".join(f"{records}" for records, _ in runs),
            ", ".join(f"{seconds:.1f}" for _, seconds in runs),
            f"{other[1] / other[0] / (own[1] / own[0]):.1f}",
        ]

    commands = ["verify", "verify --catalog OTHER", "merge --bundled --catalog NEW"]
    print_table(["Command", "Records", "Seconds", "Ratio for a record"], map(row, commands))


PARTS = {"plans": plans, "capped": capped, "first-runs": first_runs, "catalogue": catalogue}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the root of the other checkout")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seed", type=int, default=SEED, help="draws the requests")
    parser.add_argument("--plans", type=int, default=24, choices=range(1, 501), metavar="1..500")
    options = parser.parse_args()
    if not (options.checkout / "search").is_dir():
        parser.error(f"{options.checkout} is not a checkout of tcdesign")
    print("Where a cell has two figures, the other checkout's comes first.")
    with tempfile.TemporaryDirectory() as folder:
        pair = Checkout(options.checkout, Path(folder, "a")), Checkout(_ROOT, Path(folder, "b"))
        for part in options.parts:
            PARTS[part](pair, options)


if __name__ == "__main__":
    main()
