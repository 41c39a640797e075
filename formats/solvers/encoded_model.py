"""`EncodedModel`: total balance as a file for another solver, and that solver's answer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tcdesign.formats.atomic import FilePath, write_atomically
from tcdesign.formats.reading.file_types.source import Source, source_name
from tcdesign.model.arguments import argument
from tcdesign.model.balance.condition_names import NUMERALS
from tcdesign.model.encodings.steered.balance_program import BalanceProgram
from tcdesign.model.encodings.steered.sequence_program import SequenceProgram
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size
from tcdesign.model.steering import UNSTEERED, Steering
from tcdesign.model.symmetry.group_text import generators_text
from tcdesign.search.balanced.steered.solver import has_cell_model
from tcdesign.search.balanced.steered.whole_model import (
    CELLS,
    SEQUENCES,
    checked_result,
    unknown_result,
    whole_model,
)
from tcdesign.search.result import SearchResult

from .answers import Claim, SolverOutput, read_solver_output
from .model_files import MODEL_FORMATS, FileTooLarge, ModelText


@dataclass(frozen=True)
class SolverAnswer:
    """What another solver answered, after the referee has seen it."""

    result: SearchResult
    """Its status is "found" or "unknown". A solver's word that there is none is no proof."""
    solver_says: Claim


def model_extension(path: FilePath) -> str:
    """The extension of a model's file, or an `InputError` if it has none."""
    if (extension := Path(path).suffix.lower()) not in MODEL_FORMATS:
        raise InputError(f"cannot write {path}: a model goes to a .cnf, .opb or .lp file")
    return extension


class EncodedModel:
    """The designs of one size and r0 as whole numbers with linear limits.

    Without `controls`, r0 is the best that passes counting. `variables` is "sequences", "cells" or
    "auto". `break_symmetry` leaves out designs that are isomorphic to others, which speeds up a
    refutation, but would falsify constraints that are added to the file.
    """

    def __init__(
        self,
        tests: int,
        periods: int,
        subjects: int,
        controls: int | None = None,
        *,
        steering: Steering = UNSTEERED,
        variables: str = "auto",
        break_symmetry: bool = False,
    ) -> None:
        size = Size(tests, periods, subjects)
        if break_symmetry and steering.is_restricted:
            raise InputError(
                f"{argument('break_symmetry', True)} renames tests and subjects, so it cannot go "
                "with a group, blocks or given cells"
            )
        self._breaks_symmetry, self._is_auto = break_symmetry, variables == "auto"
        self.source = self._built(size, controls, steering, variables)
        self.parameters = self.source.parameters

    def _built(
        self, size: Size, controls: int | None, steering: Steering, variables: str
    ) -> BalanceProgram:
        source = whole_model(size, controls, steering, variables, self._breaks_symmetry)
        if self._breaks_symmetry:
            source.break_relabelling()
        return source

    def _encoded(self, extension: str) -> tuple[BalanceProgram, ModelText]:
        """The model that a format gets, and its text. "auto" takes cells if only they fit."""
        source, asked = self.source, self.parameters
        try:
            return source, MODEL_FORMATS[extension](source.program, source.meanings())
        except FileTooLarge:
            has_other = isinstance(source, SequenceProgram) and has_cell_model(
                asked, source.steering
            )
            if not (self._is_auto and has_other):
                raise
        source = self._built(asked.size, asked.controls, source.steering, CELLS)
        return source, MODEL_FORMATS[extension](source.program, source.meanings())

    def _paragraphs(self, source: BalanceProgram) -> Iterator[str]:
        """Yield the comments that say what the model's solutions are."""
        steering, size = self.source.steering, self.parameters.size
        conditions = ", ".join(f"({NUMERALS[name]})" for name in steering.kept) or "none"
        yield (
            f"Written by tcdesign. The solutions are crossover designs with {self.parameters}: t "
            "test treatments, p periods, n subjects, and the control, numbered 0, in r0 cells. Of "
            f"the five conditions of total balance (Hedayat and Yang, 2005) they meet {conditions}."
        )
        if generators := steering.generators(size.tests):
            yield f"Each has the automorphisms {generators_text(generators)}."
        if not source.is_complete:
            yield (
                "Each base sequence stands for its image under every element of that group, so "
                "designs with shorter orbits are left out."
            )
        if steering.has_slots:
            yield "Each has the given blocks or cells."
        if self._breaks_symmetry:
            yield "Some designs are left out, each of which is isomorphic to one that is not."
        yield "To check an answer, repeat the command `tcdesign encode` with --solution FILE."

    def write(self, path: FilePath) -> dict[str, Any]:
        """Write a .cnf, .opb or .lp file. Returns what `tcdesign encode --json` prints."""
        (source, text), parameters = self._encoded(model_extension(path)), self.parameters
        write_atomically(path, map(str.encode, text.lines(list(self._paragraphs(source)))))
        return {
            "file": str(path),
            "format": text.name,
            "t": parameters.tests,
            "p": parameters.periods,
            "n": parameters.subjects,
            "r0": parameters.controls,
            "encoding": SEQUENCES if isinstance(source, SequenceProgram) else CELLS,
            "variables": text.variables,
            "constraints": text.constraints,
            "complete": source.is_complete,
            **self.source.steering.to_json(parameters.tests),
        }

    def read_solution(self, source: Source) -> SolverAnswer:
        """Read what a solver printed for this model, in any of the three formats.

        Raises `InputError` for a file that is no such answer, and `VerificationError` for values
        that are no solution.
        """
        try:
            output = read_solver_output(source)
            method = output.solver or "another solver"
            if output.language is not None:
                model, text = self._encoded(output.language)
                if (values := _values(output, text)) is not None:
                    return SolverAnswer(checked_result(model, values, method), output.claim)
        except (InputError, VerificationError) as error:
            raise type(error)(f"{source_name(source)}: {error}") from None
        result = replace(unknown_result(self.source, method), tried=(f"{method}: {output.claim}",))
        return SolverAnswer(result, output.claim)


def _values(output: SolverOutput, text: ModelText) -> list[int] | None:
    """The values of the programme's variables, or None if the solver gave no solution."""
    advice = "give the options that wrote the model"
    highest = max(output.values, default=0)
    for theirs, ours, what in (
        (output.variables or max(highest, text.variables), text.variables, "variables"),
        (output.constraints or text.constraints, text.constraints, text.parts),
    ):
        if theirs != ours:
            raise InputError(
                f"it answers a model with {theirs:,} {what}, but this one has {ours:,}: {advice}"
            )
    if output.claim is not Claim.SATISFIABLE:
        return None
    if len(output.values) < text.variables and not output.omits_zeros:
        raise InputError(
            f"it gives {len(output.values):,} values, but this model has {text.variables:,} "
            f"variables: it is cut short, or else {advice}"
        )
    return text.program_values(output.values)
