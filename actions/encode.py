"""The actions of `tcdesign encode`: write a model for another solver, or read its answer."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tcdesign.actions.inputs.steering import read_steering
from tcdesign.actions.outputs.files import protect_inputs
from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
from tcdesign.evaluate.proof.steered_counting import steered_obstacle
from tcdesign.formats.atomic import check_writable
from tcdesign.formats.solvers.answers import Claim
from tcdesign.formats.solvers.encoded_model import EncodedModel, model_extension
from tcdesign.formats.solvers.model_files import MODEL_FORMATS
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, parse_names
from tcdesign.model.parameters import Size
from tcdesign.model.steering import Steering
from tcdesign.search.balanced.search import search_design
from tcdesign.search.balanced.steered.whole_model import model_parameters
from tcdesign.search.result import SearchResult

from .notices import Notify
from .options import SteeringOptions


@dataclass(frozen=True, kw_only=True)
class ModelRequest:
    """The options that decide the model. Reading an answer needs those that wrote it."""

    size: Size
    controls: int | None
    steering: SteeringOptions
    names: str | None
    variables: str
    break_symmetry: bool

    def read(self, output: Path | None, notify: Notify) -> Steering:
        """The steering that the options and their files state."""
        labels = None if self.names is None else parse_names(self.names, self.size.tests)
        return read_steering(self.steering, self.size, labels, output, notify)

    def model(self, steering: Steering) -> EncodedModel:
        """The model, for the steering that `read` gave."""
        return EncodedModel(
            *(self.size.tests, self.size.periods, self.size.subjects, self.controls),
            steering=steering,
            variables=self.variables,
            break_symmetry=self.break_symmetry,
        )


def run_encode(
    request: ModelRequest, output: Path | None, notify: Notify
) -> dict[str, Any] | SearchResult:
    """Write the model, and describe its file. If counting leaves no model, return that proof."""
    if output is None:
        raise InputError(
            f"give {argument('output', flag='-o')} with a .cnf, .opb or .lp file to write the "
            f"model, or {argument('solution')} to read a solver's answer"
        )
    model_extension(output)
    check_writable(output)
    size, steering = request.size, request.read(output, notify)
    if not (candidates := model_parameters(size, request.controls, steering)):
        notify(f"{output} was not written, since counting alone settles the question.")
        asked = size.tests, size.periods, size.subjects, request.controls
        return search_design(*asked, steering=steering)
    if reason := steered_obstacle(candidates[0], steering):
        notify(f"The model will have no solution: {reason}.")
    if others := [str(x.controls) for x in candidates[1:]]:
        notify(
            f"The model is for r0 = {candidates[0].controls} only. These pass counting too, and "
            f"can be given with {argument('controls', flag='--r0')}: {listed(others)}."
        )
    return request.model(steering).write(output)


def run_read_solution(
    request: ModelRequest,
    solution: str,
    output: Path | None,
    compact: bool,
    catalog: Path | None,
    notify: Notify,
) -> tuple[SearchAnswer[SearchResult], Claim]:
    """Have the referee check a solver's answer. Its `save` writes the design to `output`.

    An `output` that names a model is left alone, so the command that wrote it can be repeated.
    """
    if output is not None and output.suffix.lower() in MODEL_FORMATS:
        notify(f"{output} is left as it is. Give a .csv or .json file to keep the design.")
        output = None
    if output is not None:
        protect_inputs(output, solution)
    tests = request.size.tests
    delivery = Delivery.checked(tests, request.names, output, catalog, notify, compact=compact)
    answer = request.model(request.read(output, notify)).read_solution(solution)
    return SearchAnswer(answer.result, delivery), answer.solver_says
