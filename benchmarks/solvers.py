"""Time `search` beside CaDiCaL and plain CP-SAT, on sets drawn from the core of the census.

Each is a whole command on one core. A peer gets the model of `encode --break-symmetry` over
sequences and over cells, and its better time counts. The time to write its file is shown, but not
counted. The sorted times are plotted in results/solvers.png.
"""

from __future__ import annotations

import argparse
import json
import random
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import astuple
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import tcdesign
from tcdesign import Design, EncodedModel, InputError, Parameters
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.orbits import sequence_count
from tcdesign.model.encodings.steered.cpsat_program import CpSatProgram

from .measure import SEED, Process, Ratio, mean_ratio, print_table, run_process, save_cactus

_MOST_SEQUENCES = 20_000
"""With more, the model over sequences takes long to write, and is left out."""
_PLAIN_CPSAT = Path(__file__).with_name("plain_cpsat.py")


class Run(NamedTuple):
    """What one command said of one set."""

    answer: str
    """It is found, none or unknown."""
    seconds: float
    """The time of the whole command. If the answer is unknown, this is the time limit."""
    variables: str = ""
    writing_seconds: float = 0.0

    def __str__(self) -> str:
        if self.answer == "unknown":
            return f"> {self.seconds:g}"
        return f"{self.seconds:.2f}" + (f" ({self.variables})" if self.variables else "")


def found(design: Design, asked: Parameters) -> str:
    """Have the referee check a design, and return the answer "found"."""
    size = design.tests, design.periods, design.subjects, design.controls
    if size != astuple(asked) or tcdesign.check_balance(design):
        raise RuntimeError(f"a design for {asked} fails the referee")
    return "found"


def run_search(asked: Parameters, seed: int, limit: float) -> Run:
    """Run `search`, which may use no record. Like a peer, it is killed at the time limit."""
    t, p, n, r0 = astuple(asked)
    line = f"search -t {t} -p {p} -n {n} --r0 {r0} --fresh --workers 1 --seed {seed} --json"
    process = run_process([sys.executable, "-m", "tcdesign", *line.split()], limit)
    if process.status == 0:
        return Run(found(Design(json.loads(process.output)["design"], t), asked), process.seconds)
    if process.status == 3:
        return Run("none", process.seconds)
    require_time_out(process, limit, "search")
    return Run("unknown", limit)


def require_time_out(process: Process, limit: float, name: str) -> None:
    """Stop if a command ended early without an answer, so that no crash counts as a time-out."""
    if process.seconds < limit:
        raise RuntimeError(f"{name} failed with the status {process.status}")


def write_cnf(model: EncodedModel, folder: Path, seed: int) -> list[str]:
    """Write the model for CaDiCaL, and return the command that solves it."""
    model.write(folder / "model.cnf")
    return ["cadical", "-q", f"--seed={seed}", str(folder / "model.cnf")]


def read_cadical(model: EncodedModel, folder: Path, output: str) -> Design | None:
    (folder / "answer.txt").write_text(output, encoding="utf-8")
    answer = model.read_solution(folder / "answer.txt")
    assert answer.solver_says != "undecided"
    return answer.result.design


def write_cpsat(model: EncodedModel, folder: Path, seed: int) -> list[str]:
    """Write the model with CP-SAT's own integers, sums and clauses, and return its command."""
    own = CpSatProgram(model.source).model
    (folder / "model.txt").write_text(str(own.proto), encoding="utf-8")
    return [sys.executable, "-P", str(_PLAIN_CPSAT), str(folder / "model.txt"), str(seed)]


def read_cpsat(model: EncodedModel, folder: Path, output: str) -> Design | None:
    answer = json.loads(output)
    return (
        None
        if answer["status"] == "INFEASIBLE"
        else Design(model.source.design(answer["values"]), model.parameters.tests)
    )


class Peer(NamedTuple):
    """How to give a solver a model, and how to read its design, or None for "there is none"."""

    write: Callable[[EncodedModel, Path, int], list[str]]
    read: Callable[[EncodedModel, Path, str], Design | None]
    answered: tuple[int, ...]
    """The exit statuses with which it gives an answer."""


PEERS = {
    "CaDiCaL": Peer(write_cnf, read_cadical, (10, 20)),
    "CP-SAT": Peer(write_cpsat, read_cpsat, (0,)),
}


def peer_runs(name: str, asked: Parameters, seed: int, limit: float) -> Iterator[Run]:
    """Yield a peer's run on each model that it settles. A later model must beat the earlier."""
    peer, few = PEERS[name], sequence_count(Constants.of(asked)) <= _MOST_SEQUENCES
    for variables in ["sequences", "cells"] if few else ["cells"]:
        with TemporaryDirectory() as folder:
            started = time.perf_counter()
            try:
                model = EncodedModel(*astuple(asked), variables=variables, break_symmetry=True)
                command = peer.write(model, Path(folder), seed)
            except InputError as refusal:
                print(
                    f"{name} gets no model of {asked} over {variables}: {refusal}", file=sys.stderr
                )
                continue
            writing = time.perf_counter() - started
            process = run_process(command, limit)
            if process.status not in peer.answered:
                require_time_out(process, limit, name)
                yield Run("unknown", limit)
                continue
            design = peer.read(model, Path(folder), process.output)
        answer = "none" if design is None else found(design, asked)
        yield Run(answer, limit := process.seconds, variables, writing)


def compare(asked: Parameters, seed: int, limit: float) -> dict[str, Run | None]:
    """Return the best run of each program, or None where a peer could be given no model."""
    ours = run_search(asked, seed, limit)
    runs = {"search": [ours]} | {x: list(peer_runs(x, asked, seed, limit)) for x in PEERS}
    answers = {run.answer for own in runs.values() for run in own} - {"unknown"}
    if ours.answer == "unknown" and "none" in answers:  # a longer search must confirm that
        status = tcdesign.search_design(*astuple(asked)).status
        answers.add("none" if status == "impossible" else status)
    if len(answers) > 1:
        raise RuntimeError(f"the answers for {asked} differ: {runs}")
    return {
        name: min(own, key=lambda run: (run.answer == "unknown", run.seconds), default=None)
        for name, own in runs.items()
    }


def ratio(theirs: Run, ours: Run) -> Ratio:
    return Ratio(
        theirs.seconds / ours.seconds, theirs.answer == "unknown", ours.answer == "unknown"
    )


def table_rows(options: argparse.Namespace, curves: dict[str, list[float]]) -> Iterator[list]:
    """Yield a row for each set and one for all, and add the times of the answers to `curves`."""
    sets = sorted(random.Random(options.seed).sample(tcdesign.census(12, 8, 200), options.count))
    ratios: dict[str, list[Ratio]] = {name: [] for name in PEERS}
    for asked in sets:
        runs = compare(asked, options.seed, options.time_limit)
        row = [astuple(asked), runs["search"].answer, runs["search"]]
        for name, run in runs.items():
            if run and run.answer != "unknown":
                curves[name].append(run.seconds)
            if name in PEERS and run:
                ratios[name].append(ratio(run, runs["search"]))
                row += [
                    run,
                    f"{run.writing_seconds:.2f}" if run.variables else "",
                    ratios[name][-1],
                ]
            elif name in PEERS:
                row += ["too large to write", "", ""]
        yield row
    settled = {name: f"{len(times)} of {len(sets)}" for name, times in curves.items()}
    means = {name: mean_ratio(own) if own else "" for name, own in ratios.items()}
    peers = (cell for name in PEERS for cell in (settled[name], "", means[name]))
    yield ["Settled, and mean ratio", "", settled["search"], *peers]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--count", type=int, default=16, help="how many sets are drawn")
    parser.add_argument("--time-limit", type=float, default=5)
    options = parser.parse_args()
    if not shutil.which("cadical"):
        parser.error("cadical is not installed")
    tcdesign.compile_kernels()
    curves: dict[str, list[float]] = {name: [] for name in ("search", *PEERS)}
    columns = (cell for name in PEERS for cell in (f"{name} s", "Writing s", "Ratio"))
    print_table(["(t, p, n, r0)", "Answer", "search s", *columns], table_rows(options, curves))
    save_cactus("solvers.png", curves, "sets settled", options.time_limit)


if __name__ == "__main__":
    main()
