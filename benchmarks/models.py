"""The default `optimize` under other assumptions and rules, on sizes that it was tuned on."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator

import tcdesign
from tcdesign.model.carryover import CARRYOVER_MODELS

from .measure import SEED, print_table, run_command

SIZES = "-t 2 -p 3 -n 12", "-t 4 -p 4 -n 24", "-t 5 -p 3 -n 30"
KNOWN = {
    "--carryover self-and-mixed": (0.415383, 0.444216, 0.851884),
    "--carryover proportional": (0.389122, 0.378143, 0.848343),
    "--carryover placebo": (0.399131, 0.431858, 0.853542),
    "--carryover not-into-self": (0.415383, 0.444216, 0.851884),
    "--carryover decay": (0.333334, 0.404656, 0.694445),
    "--carryover interactions": (1.524557, 2.040938, 2.944132),
    "--carryover second-order": (0.651847, 0.489635, 1.262257),
    "--carryover none": (0.333334, 0.404656, 0.694445),
    "--ar1 0.5": (0.251086, 0.284727, 0.516300),
    "--contrasts pairs": (0.625000, 1.225035, 3.067840),
    "--icc 0.5": (0.379389, 0.419949, 0.754067),
    "--carryover none --icc 0.5": (0.333334, 0.399908, 0.660257),
    "--dropout 0.3": (0.527587, 0.547700, 1.136482),
}
"""At each of `SIZES`, the better trace of the R package Crossover and of a plain annealer."""
KNOWN_ELSEWHERE = {
    "-t 7 -p 3 -n 160 --once --max-sequences 20": 0.308027,
    "-t 7 -p 3 -n 160 --once --max-sequences 20 --carryover none": 0.243922,
    "-t 4 -p 4 -n 30 --max-sequences 10": 0.349042,
    "-t 5 -p 4 -n 16 --rising --carryover none": 0.945140,
    "-t 3 -p 4 -n 46 --once": 0.143089,
    "-t 3 -p 4 -n 16 --contrasts pairs --dropout 0,0,0.5": 1.020205,
}
"""The best traces of a plain annealer. The last is from the files of the R package OWEA."""
_ROUNDING = 1e-6


def _mark(value: float, known: float) -> str:
    if value > known + _ROUNDING:
        return "!"
    return "*" if value < known - _ROUNDING else ""


def quality(seed: int) -> None:
    """Print each value, marked where it beats (*) or misses (!) the known one."""
    marks = []

    def cell(options: str, known: float) -> str:
        line = f"optimize {options} --class all --seed {seed} --json"
        answer = json.loads(run_command(line).output)
        value = answer["value"]
        marks.append(_mark(value, known))
        gap = "optimal" if answer["optimal"] else f"{1 - answer['class_efficiency']:.2%}"
        return f"{value:.6f}{marks[-1]} ({gap})"

    print_table(
        ["Assumptions", *(f"`{size}`" for size in SIZES)],
        (
            [
                f"`{options}`",
                *(cell(f"{size} {options}", x) for size, x in zip(SIZES, known, strict=True)),
            ]
            for options, known in KNOWN.items()
        ),
    )
    print_table(
        ["Question", "Known", "Found"],
        (
            [f"`{line}`", f"{known:.6f}", cell(line, known)]
            for line, known in KNOWN_ELSEWHERE.items()
        ),
    )
    print(f"\n{marks.count('*')} beaten, {marks.count('')} matched, {marks.count('!')} missed.")


def cost(seed: int) -> None:
    """Print the time and memory of a search at (7, 4, 350) under each model."""

    def rows() -> Iterator[list[str]]:
        for model in CARRYOVER_MODELS:
            line = f"optimize -t 7 -p 4 -n 350 --carryover {model} --seed {seed} --json"
            run = run_command(line)
            gap = 1 - json.loads(run.output)["class_efficiency"]
            yield [f"`{model}`", f"{gap:.3%}", f"{run.seconds:.1f}", f"{run.peak_mb:.0f}"]

    print_table(["Carryover", "Gap", "Seconds", "Peak MB"], rows())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--only", choices=["quality", "cost"])
    options = parser.parse_args()
    tcdesign.compile_kernels(any_question=True)
    for part in (quality, cost):
        if options.only in (None, part.__name__):
            part(options.seed)


if __name__ == "__main__":
    main()
