"""Small certificates, and the truth of any small claim by brute force."""

import json
from fractions import Fraction
from functools import cache

import numpy as np
from model_oracles import design_variances, every_value, every_verdict, obeys
from oracles import as_units, balanced_designs

from tcdesign import Design, Question, Size, optimize_question
from tcdesign.evaluate import checker
from tcdesign.search.certifying.certify import certify, claim_of
from tcdesign.search.certifying.claims import BalanceClaim, TraceClaim, parse_claim
from tcdesign.search.certifying.optimum import design_keys


def trace_claim(t, p, n, kind="all", r0=None, rules=None, **model):
    """The JSON of the claim that no design is estimable. `parse_claim` gives its question."""
    model = {"carryover": "standard", "contrasts": [[i + 1, 0] for i in range(t)]} | model
    size = {"t": t, "p": p, "n": n, "r0": r0, "goal": "trace", "status": "impossible"}
    return size | {"class": kind, "rules": rules or {}, "model": model}


@cache
def _proved(question: Question):
    return certify(claim_of(optimize_question(question, prove=True, workers=1))).text()


def proved(*arguments, **keywords):
    """A new copy of the certificate of what `optimize` proves for this `trace_claim`'s question."""
    return json.loads(_proved(parse_claim(trace_claim(*arguments, **keywords)).question))


@cache
def _no_design(t, p, n, r0, group):
    return certify(BalanceClaim(Size(t, p, n), r0, group)).text()


def no_design(t, p, n, r0=None, group=()):
    return json.loads(_no_design(t, p, n, r0, group))


def with_design(certificate, units):
    """The same steps, for the claim that this other design is optimal, with its true U."""
    question = parse_claim(certificate["claim"]).question
    design = Design(np.array(units).T, question.size.tests)
    trace, _, keys = design_keys(question, design)
    claim = TraceClaim(question, design).to_json(trace)
    return certificate | {"claim": claim, "proof": certificate["proof"] | keys}


def accepts(certificate):
    try:
        checker.check(certificate)
    except checker.Refused:
        return False
    return True


def oracle_terms(claim):
    """The assumptions and the rules of a claim, as `model_oracles` takes them."""
    model, rules = claim["model"], claim["rules"]
    assumed = {x: float(Fraction(model[x])) for x in ("icc", "ar1") if x in model}
    assumed |= {"carryover": model["carryover"], "contrasts": tuple(map(tuple, model["contrasts"]))}
    if "staying" in model:
        assumed["dropout"] = tuple(1 - float(Fraction(x)) for x in model["staying"][1:])
    never = [f"{a} then {b}" for a, b in rules.get("never-then", [])]
    never += [f"{a} in {k}" for a, k in rules.get("never-in", [])]
    ruled = {"design_class": claim["class"], "controls": claim["r0"], "never": tuple(never)}
    for name, value in rules.items():
        if not name.startswith("never"):
            ruled[name.replace("-", "_")] = (
                tuple(map(tuple, value)) if type(value) is list else value
            )
    return assumed, ruled


def is_true(claim):
    """Whether a small claim holds, by trying every design."""
    t, p, n, r0 = (claim[name] for name in ("t", "p", "n", "r0"))
    if claim["goal"] == "balanced":
        designs = (
            x
            for each in ([r0] if r0 else range(p, p * n, p))
            for x in balanced_designs(t, p, n, each)
        )
        return not any(
            all(
                sorted(tuple(names[a] for a in unit) for unit in x) == sorted(x)
                for names in claim.get("group", [])
            )
            for x in designs
        )
    assumed, ruled = oracle_terms(claim)
    least = every_value(t, p, n, **assumed)[every_verdict(t, p, n, **ruled)].min(initial=np.inf)
    if claim["status"] == "impossible":
        return least == np.inf
    units = as_units(claim["design"])
    own = design_variances(units, t, **assumed).sum()
    is_right = obeys(units, **ruled) and abs(own - float(Fraction(claim["trace"]))) < 1e-9 * own
    return is_right and own < least * (1 + 1e-9)
