"""The carryover models. Each says what the earlier periods add to a subject's response.

A new model is one decorated function here. The referee, the bound and the search read it through
`Coding`, and need no change.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from .errors import InputError

Effect = tuple[str | int, ...]
"""An unknown of the model: the name of its family, then the treatments that it belongs to."""
Terms = Iterable[tuple[Effect, int | Fraction]]
"""Effects, each with its known multiplier."""
TermsFunction = Callable[[int, tuple[int, ...], Fraction], Terms]
"""Gives the terms from the current treatment, the earlier ones (latest first) and the ratio."""

DIRECT = "direct"
STANDARD = "standard"
NO_CARRYOVER = "none"
LIKE_STANDARD = STANDARD, "placebo"
"""The models that give the same variances as the standard one.

`placebo` lacks only the control's carryover effect, which the period effects absorb anyway.
"""
DEFAULT_RATIO = 0.5


@dataclass(frozen=True)
class Carryover:
    """A carryover model. A response has its treatment's direct effect, and the `terms`."""

    name: str
    meaning: str
    """What the model assumes, as a clause that can follow "carryover: "."""
    terms: TermsFunction
    """The effects of the earlier periods. It is never called for period 1."""
    memory: int = 1
    """How many earlier periods `terms` is given."""
    takes_ratio: bool = False


CARRYOVER_MODELS: dict[str, Carryover] = {}


def carryover_model(
    name: str, meaning: str, *, memory: int = 1, takes_ratio: bool = False
) -> Callable[[TermsFunction], TermsFunction]:
    """A decorator that makes a function of terms known as the carryover model `name`."""

    def register(terms: TermsFunction) -> TermsFunction:
        CARRYOVER_MODELS[name] = Carryover(name, meaning, terms, memory, takes_ratio)
        return terms

    return register


def carryover_named(name: str) -> Carryover:
    """The model of that name."""
    if not isinstance(name, str) or name not in CARRYOVER_MODELS:
        raise InputError(
            f"unknown carryover model {name!r:.60}: choose from {', '.join(CARRYOVER_MODELS)}"
        )
    return CARRYOVER_MODELS[name]


@carryover_model(STANDARD, "each treatment has an effect of its own on the next period")
def _standard(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    yield ("carryover", before[0]), 1


@carryover_model(NO_CARRYOVER, "no treatment has an effect on a later period", memory=0)
def _none(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    return ()


@carryover_model(
    "self-and-mixed", "each treatment carries over in one way into itself, and in another elsewhere"
)
def _self_and_mixed(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    yield ("self" if now == before[0] else "carryover", before[0]), 1


@carryover_model("not-into-self", "each treatment carries over into any other, but not into itself")
def _not_into_self(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    if now != before[0]:
        yield ("carryover", before[0]), 1


@carryover_model("decay", "a treatment's effect changes only when it follows itself")
def _decay(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    if now == before[0]:
        yield ("carryover", now), -1


@carryover_model("placebo", "each test has an effect on the next period, and the control has none")
def _placebo(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    if before[0]:
        yield ("carryover", before[0]), 1


@carryover_model(
    "proportional", "a known share of each effect lasts into the next period", takes_ratio=True
)
def _proportional(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    yield (DIRECT, before[0]), ratio


@carryover_model(
    "second-order", "each treatment has effects of its own on the next two periods", memory=2
)
def _second_order(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    for family, treatment in zip(("carryover", "second"), before, strict=False):
        yield (family, treatment), 1


@carryover_model(
    "interactions",
    "each succession of two treatments has an effect of its own, so what is compared is the "
    "treatments' effect in period 1 only",
)
def _interactions(now: int, before: tuple[int, ...], ratio: Fraction) -> Terms:
    yield ("succession", now, before[0]), 1
