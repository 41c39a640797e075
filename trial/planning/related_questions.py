"""Copies of a plan's question with another n, or with fewer carryover models."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tcdesign.model.question import Question


def with_models(question: Question, models: Sequence[str]) -> Question:
    """Return the question with only these of its carryover models."""
    ratios = (question.assumptions.under(model).carryover_ratio for model in models)
    ratio = next((each for each in ratios if each is not None), None)
    assumptions = replace(question.assumptions, carryover=tuple(models), carryover_ratio=ratio)
    return replace(question, assumptions=assumptions)


def with_subjects(question: Question, subjects: int) -> Question:
    """Return the question with another n."""
    return replace(question, size=replace(question.size, subjects=subjects))
