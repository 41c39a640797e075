"""The proof that a design has the least trace: by Lemma 5, by one bound, or by branch and bound."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import inf, nextafter
from typing import Any

import numpy as np

from tcdesign.evaluate.bounds.attainment import exact_gains, line_above, mean_square
from tcdesign.evaluate.bounds.lower_bound import as_paper, attains_lemma_5
from tcdesign.evaluate.variance.exact import NormalEquations, whole_expected_weights
from tcdesign.evaluate.variance.information import as_fraction
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.question import Question
from tcdesign.model.reporting import report
from tcdesign.search.optimal.proof.prover import Prover, proof_space
from tcdesign.search.optimal.proof.reach import proof_obstacle
from tcdesign.search.run_control import RunControl

from .claims import Json, NoCertificate
from .sequence_table import SequenceTable, sequence_tables
from .step_list import effect_names, exact_bound, whole_rows
from .transcript import Transcript


def design_keys(question: Question, design: Design) -> tuple[Fraction, Any, Json]:
    """A design's exact trace, its U with MU = K, and the keys of a proof that state that U."""
    size, assumptions = question.size, question.assumptions
    solution = NormalEquations(
        design.array.T, size, assumptions, unrounded=True
    ).contrast_solution()
    pairs = enumerate(assumptions.compared(size.tests))
    trace = as_fraction(sum(solution[i, c] - solution[j, c] for c, (i, j) in pairs))
    scale = int(solution.numer_denom()[1])
    keys = {"effects": effect_names(question), "U": whole_rows(solution, scale), "scale": scale}
    return trace, solution, keys


def optimum_proof(question: Question, design: Design, workers: int) -> tuple[Fraction, Json]:
    """The design's exact trace, and the proof that no other for the question has a smaller one."""
    trace, solution, keys = design_keys(question, design)
    if attains_lemma_5(as_paper(question) or question, trace):
        return trace, {"method": "lemma-5"} | keys
    proof = next(_by_one_bound(question, solution, trace), None)
    return trace, keys | (proof or _by_branching(question, design, trace, workers))


def _by_one_bound(question: Question, solution: Any, trace: Fraction) -> Iterator[Json]:
    """Yield the proofs of one step that the design's own U gives, by the equivalence theorem."""
    for table in sequence_tables(question):
        report("certificate: trying the design's own bound")
        if (multipliers := _multipliers(question, table, solution, trace)) is not None:
            sums = np.array(list(multipliers))
            variables = dict(enumerate(multipliers.values(), start=len(table.rows)))
            yield table.proof_keys(sums) | {"steps": [exact_bound(solution, variables)]}


def _multipliers(
    question: Question, table: SequenceTable, solution: Any, trace: Fraction
) -> dict[tuple[int, ...], Fraction] | None:
    """Multipliers, by sum, with which no design's gains exceed the trace; None if there are none.

    The sums are the subjects and, if r0 is fixed, the controls.
    """
    size, (low, high) = question.size, table.counts
    coding = question.assumptions.coding(size)
    weights, scale, _ = whole_expected_weights(question.assumptions, size.periods, unrounded=True)
    alike = tuple(range(1, size.tests + 1)) if table.by_pattern and size.tests > 1 else ()
    gains = exact_gains(coding, table.rows, mean_square(coding, solution, alike), weights) / scale
    controls = np.count_nonzero(table.rows == 0, axis=1) * (question.controls is not None)
    new = size.subjects - int(low.sum())
    mean_controls = Fraction((question.controls or 0) - int(controls @ low), new)
    largest = {
        each - mean_controls: max(gains[(controls == each) & (low < high)])
        for each in np.unique(controls[low < high]).tolist()
    }
    mean_gain = (trace - gains @ low.astype(object)) / new
    if (slope := line_above(largest, mean_gain)) is None:
        return None
    multipliers = {(1,) * len(low): mean_gain - slope * mean_controls}
    return multipliers | ({tuple(controls.tolist()): slope} if slope else {})


def _by_branching(question: Question, design: Design, trace: Fraction, workers: int) -> Json:
    """Run branch and bound from the design, and write down its steps."""
    if why := proof_obstacle(question):
        raise NoCertificate(f"no single bound proves it, and branch and bound cannot, since {why}")
    space = proof_space(question, unrounded=True)
    transcript = Transcript(space, nextafter(float(trace), inf))
    prover = Prover(space, design.array.T, journal=transcript)

    def require_unbeaten() -> None:
        report(f"certificate: {prover.boxes:,} boxes, of which {len(prover.tree.nodes):,} are open")
        if (gain := trace - prover.tree.best.trace) > 0:
            if gain < trace / 10**20:
                raise NoCertificate("another design ties with it only once the weights are rounded")
            raise VerificationError(f"a design contradicts the claim at {question.size}")

    with RunControl(None, workers, lambda _: report()) as run_control:
        prover.run(run_control, inf, require_unbeaten)
    require_unbeaten()
    return {"method": "boxes", "sums": space.sums.tolist(), "steps": list(transcript.steps())}
