"""Printing and saving the answer of `search` or `optimize`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NoReturn

import typer

from tcdesign.actions.outputs.search_answer import Result, SearchAnswer
from tcdesign.cli.exit_status import exit_after_search
from tcdesign.cli.signals import finishing
from tcdesign.search.result import OptimizeResult, SearchResult

from .printing import notice, print_json

if TYPE_CHECKING:
    from tcdesign.actions.classify import ClassificationAnswer


def print_and_save(
    answer: SearchAnswer[Result],
    as_text: Callable[[Result], str],
    *,
    as_json: bool,
    proof: bool = False,
    more_keys: Mapping[str, object] | None = None,
) -> NoReturn:
    """Print the answer, save it where the user asked, and exit with its status."""

    def show(certificate_keys: Mapping[str, object]) -> None:
        proof_keys, proof_text = proof_output(answer.result) if proof else ({}, "")
        if as_json:
            print_json({**answer.to_json(), **proof_keys, **certificate_keys, **(more_keys or {})})
        else:
            print(as_text(answer.named) + proof_text)

    deliver(answer, show, as_json)
    answer.advise(notice)
    raise typer.Exit(exit_after_search(answer.result.status, answer.result.interrupted))


def deliver(
    answer: SearchAnswer[Result] | ClassificationAnswer,
    show: Callable[[Mapping[str, object]], None],
    as_json: bool,
) -> None:
    """Show an answer and save it, and only then make its certificate, which can take long.

    JSON tells of the certificate, so it is shown last. `show` is given those keys.
    """
    is_shown_last = as_json and answer.delivery.certificate is not None
    with finishing():
        try:
            if not is_shown_last:
                show({})
                sys.stdout.flush()
        finally:  # the answer is saved even if printing fails, as it does on a closed pipe
            answer.save(notice)
    keys: Mapping[str, object] = {"certificate": {"file": None, "reason": "it was not finished"}}
    try:
        if not answer.result.interrupted:
            keys = answer.certify(notice, progress=True)
    finally:
        if is_shown_last:
            show(keys)


def proof_output(result: SearchResult | OptimizeResult) -> tuple[dict[str, object], str]:
    """Return what --proof adds to the JSON, and what it adds to the text."""
    from tcdesign.views.catalog.written_proof import no_proof_sentence, written_proof

    if (proof := written_proof(result)) is None:
        return {"proof": None}, f"\n\n{no_proof_sentence(result)}"
    return {"proof": proof.to_json()}, f"\n\n{proof}\n\nCite as: {proof.citation}"
