"""Claims, as a certificate states them. docs/certificates.md has the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from tcdesign.evaluate import checker
from tcdesign.model.assumptions import MV, PAIRS, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import TcdesignError
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import FixedControls, InClass, Rule
from tcdesign.model.symmetry.permutations import Generators, permutation

Json = dict[str, Any]

_PAIR_RULES = {"never-then": ("first", "then"), "never-in": ("treatment", "period")}
_VALUE_RULES = {"sequences": "sequences", "max-sequences": "most", "extend": "enrolled"}
"""The rules that have arguments, with the names of those in `Rule.to_json`."""


class NoCertificate(TcdesignError):
    """There is no certificate for an answer. The message is a clause that says why."""


@dataclass(frozen=True)
class BalanceClaim:
    """No totally balanced design has this size, this r0 (None: any) and these automorphisms."""

    size: Size
    controls: int | None
    group: Generators = ()

    def to_json(self) -> Json:
        """The key `claim` of a certificate."""
        group = [list(names[: self.size.tests + 1]) for names in self.group]
        value = _size_keys(self.size, self.controls) | {"goal": "balanced", "status": "impossible"}
        return value | ({"group": group} if group else {})


@dataclass(frozen=True)
class TraceClaim:
    """This design has the least trace for the question; or, with no design, none is estimable."""

    question: Question
    design: Design | None

    def to_json(self, trace: Fraction | None = None) -> Json:
        """The key `claim` of a certificate, given the design's trace. Raises `NoCertificate`."""
        question = self.question
        value = _size_keys(question.size, question.controls) | {
            "goal": "trace",
            "status": "impossible" if self.design is None else "optimal",
            "class": question.design_class.value,
            "rules": _rules_json(question),
            "model": _model_json(question),
        }
        if self.design is not None:
            value |= {"trace": str(trace), "design": self.design.to_lists()}
        return value


Claim = BalanceClaim | TraceClaim


def _size_keys(size: Size, controls: int | None) -> Json:
    return {"t": size.tests, "p": size.periods, "n": size.subjects, "r0": controls}


def _rules_json(question: Question) -> Json:
    rules: Json = {}
    for rule in question.rules:
        if type(rule).__module__ != Rule.__module__:
            raise NoCertificate(
                f"the checker does not know the rule {rule.name}, which is your own"
            )
        fields = rule.to_json()
        if rule.name in _PAIR_RULES:
            rules.setdefault(rule.name, []).append([fields[x] for x in _PAIR_RULES[rule.name]])
        elif rule.name in _VALUE_RULES:
            value = fields[_VALUE_RULES[rule.name]]
            # Of two lists of sequences, those on both are allowed.
            rules[rule.name] = (
                [x for x in value if x in rules[rule.name]] if rule.name in rules else value
            )
        elif not isinstance(rule, InClass | FixedControls):
            rules[rule.name] = True
    return rules


def _decimal(number: float | Fraction) -> str:
    """A number that has a finite decimal form, with no exponent."""
    exact = Fraction(str(number))
    return format(Decimal(exact.numerator) / Decimal(exact.denominator), "f")


def _model_json(question: Question) -> Json:
    assumptions, size = question.assumptions, question.size
    if len(assumptions.carryover) > 1:
        raise NoCertificate("the checker takes one carryover model, and not a list")
    if assumptions.analysis.terms.__module__ != type(assumptions.analysis).__module__:
        name = assumptions.carryover[0]
        raise NoCertificate(f"the checker does not know the model {name}, which is your own")
    numbers = {"ratio": assumptions.carryover_ratio, "icc": assumptions.icc, "ar1": assumptions.ar1}
    model: Json = {"carryover": assumptions.carryover[0]}
    model |= {name: _decimal(number) for name, number in numbers.items() if number is not None}
    if assumptions.dropout:
        model["staying"] = list(map(_decimal, assumptions.staying(size.periods)))
    return model | {"contrasts": list(map(list, assumptions.compared(size.tests)))}


def require_checkable(question: Question, is_optimum: bool = True) -> None:
    """Raise `NoCertificate` unless the checker knows the question's criterion, model and rules."""
    if is_optimum and question.assumptions.criterion == MV:
        raise NoCertificate("the checker knows the trace, and not the MV value")
    TraceClaim(question, None).to_json()


def parse_claim(claim: Mapping[str, Any]) -> Claim:
    """The claim of a certificate that the checker has passed.

    Raises `InputError` if tcdesign cannot ask the same question.
    """
    size = Size(claim["t"], claim["p"], claim["n"])
    if claim["goal"] == "balanced":
        return BalanceClaim(size, claim["r0"], tuple(map(permutation, claim.get("group", []))))
    rules: list[Json] = [] if claim["r0"] is None else [{"rule": "r0", "controls": claim["r0"]}]
    for name, value in claim["rules"].items():
        if name in _PAIR_RULES:
            rules += ({"rule": name, **dict(zip(_PAIR_RULES[name], x, strict=True))} for x in value)
        else:
            rules.append(
                {"rule": name} | ({_VALUE_RULES[name]: value} if name in _VALUE_RULES else {})
            )
    assumptions = _parse_model(claim["model"], size.tests)
    question = Question.of(
        size, DesignClass(claim["class"]), False, assumptions, map(Rule.from_json, rules)
    )
    # A fraction such as 1/3 has no equal among the decimal numbers of `Assumptions`.
    if _exact(_model_json(question)) != _exact(claim["model"]):
        raise NoCertificate("its model has a number that tcdesign cannot state exactly")
    return TraceClaim(question, Design(claim["design"], size.tests) if "design" in claim else None)


def _parse_model(model: Mapping[str, Any], tests: int) -> Assumptions:
    all_pairs = list(map(list, Assumptions(contrasts=PAIRS).compared(tests)))
    numbers = {
        x: float(Fraction(model[x])) if x in model else None for x in ("ratio", "icc", "ar1")
    }
    staying = tuple(map(Fraction, model.get("staying", [])))
    gone = [float(1 - share) for share in staying[1:]]
    if gone and Assumptions(dropout=gone[-1]).staying(len(staying)) == staying:
        gone = gone[-1:]  # It is a constant rate, which users give as the last share alone.
    return Assumptions(
        model["carryover"],
        carryover_ratio=numbers["ratio"],
        icc=numbers["icc"],
        ar1=numbers["ar1"],
        dropout=gone or None,
        contrasts=PAIRS if tests > 1 and model["contrasts"] == all_pairs else model["contrasts"],
    )


def _exact(model: Mapping[str, Any]) -> Json:
    numbers = {x: checker.fraction(model[x]) for x in ("ratio", "icc", "ar1") if x in model}
    return {**model, **numbers, "staying": list(map(checker.fraction, model.get("staying", [])))}
