"""Printing and saving the answer of `search --count all`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NoReturn

import typer

from tcdesign.actions.classify import ClassificationAnswer
from tcdesign.cli.exit_status import exit_after_search
from tcdesign.formats.writing.class_listing import json_pieces
from tcdesign.search.balanced.classifying.result import Classification
from tcdesign.search.result import Status
from tcdesign.views.terminal.classification import classification_text, shortfalls

from .printing import notice, print_data
from .search_answer import deliver, proof_output


def print_classification(answer: ClassificationAnswer, *, as_json: bool, proof: bool) -> NoReturn:
    """Print the answer, save it where the user asked, and exit with its status."""
    result, compact = answer.named, answer.delivery.compact

    def show(certificate_keys: Mapping[str, object]) -> None:
        proof_keys, proof_text = _proof(answer.result) if proof else ({}, "")
        if as_json:
            for piece in json_pieces(result, compact, {**proof_keys, **certificate_keys}):
                print_data(piece.decode())
            for sentence in shortfalls(result) if result.listed else ():
                notice(f"warning: {sentence}")
        else:
            print(classification_text(result, compact=compact) + proof_text)

    deliver(answer, show, as_json)
    raise typer.Exit(exit_after_search(result.status, result.interrupted))


def _proof(result: Classification) -> tuple[dict[str, object], str]:
    """Return what --proof adds to the JSON, and what it adds to the text."""
    if result.status is Status.IMPOSSIBLE:
        return proof_output(result.search)
    if not result.exhausted:
        return {"proof": None}, "\n\nThere is no proof to write out: the count is not complete."
    from tcdesign.views.catalog.classification_proof import classification_proof

    proof = classification_proof(result)
    return {"proof": proof.to_json()}, f"\n\n{proof}\n\nCite as: {proof.citation}"
