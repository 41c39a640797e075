"""Proofs about total balance, written out. The evidence must have passed `check_evidence`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.evaluate.proof.check_evidence import every_r0_reason
from tcdesign.evaluate.proof.folded_certificate import (
    EquationSum,
    FoldedCertificate,
    counted_subjects,
)
from tcdesign.model.balance.counting import (
    Condition,
    admissible_controls,
    counting_conditions,
    first_failure,
)
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters, Size
from tcdesign.views.columns import columns

from .argument import Argument, paragraph
from .balance_counts import Share, kinds_sentence, shares

NOTATION = (
    "The control is 0, the tests are 1 to t, and r0 counts the control's cells. (i)–(v) are the "
    "conditions for total balance in Section 4 of Hedayat and Yang (2005)."
)


def balance_reason(size: Size, controls: int | None, evidence: Mapping[str, Any]) -> str:
    """The evidence in a sentence. That of a certificate comes from its multipliers."""
    if controls is not None and evidence["kind"] == "modular":
        return _folded(_at(size, controls), evidence).reason
    if controls is None and evidence["kind"] == "every-r0":
        cases = {r0: _case(evidence, r0) for r0 in admissible_controls(size)}
        if cases:
            return every_r0_reason({r0: balance_reason(size, r0, x) for r0, x in cases.items()})
    return str(evidence.get("reason", evidence["kind"]))


def _at(size: Size, controls: int) -> Parameters:
    return Parameters(size.tests, size.periods, size.subjects, controls)


def _case(evidence: Mapping[str, Any], controls: int) -> Any:
    return next(case["evidence"] for case in evidence["cases"] if case.get("r0") == controls)


def _folded(parameters: Parameters, evidence: Mapping[str, Any]) -> FoldedCertificate:
    return FoldedCertificate(parameters, evidence["modulus"], evidence["multipliers"])


def no_balanced_design(size: Size, controls: int | None, evidence: Mapping[str, Any]) -> Argument:
    """Why no totally balanced design has this r0, or with None any."""
    if controls is None:
        return _every_r0(size, evidence)
    parameters = _at(size, controls)
    if evidence["kind"] == "modular":
        return _certificate(_folded(parameters, evidence))
    if evidence["kind"] == "counting":
        conditions = {each.name: each for each in counting_conditions(parameters)}
        return _counting(parameters, conditions[evidence["condition"]])
    return Argument.of(
        "This is a computer search, with no certificate to check by hand. The counting conditions "
        f"hold, and allow {SequenceEquations(parameters).count():,} sequences. Two complete "
        f"searches ({' and '.join(map(str, evidence['methods']))}), on separately written "
        "equations, found no numbers of subjects on them that meet (i)–(v).",
        by_hand=False,
    )


def _counting(parameters: Parameters, failed: Condition) -> Argument:
    t, p, n, r0 = parameters.tests, parameters.periods, parameters.subjects, parameters.controls
    if failed.name == "control-periods":
        return Argument.of(
            f"By (iv), {p} periods share equally the {r0} controls. But {p} does not divide {r0}."
        )
    if failed.name == "control-apart":
        return Argument.of(
            f"By (iv), each period has {r0}/{p} = {r0 // p} controls. By (iii), those of periods 1 "
            f"and 2 go to different subjects. But 2 × {r0 // p} is more than n = {n}."
        )
    if failed.name == "distinct-tests":
        return Argument.of(
            f"Some subject has at most ⌊{r0}/{n}⌋ = {r0 // n} controls, and so by (i) at least "
            f"{p - r0 // n} different tests. But there are only {t}."
        )
    share = shares(parameters)[failed.name]
    if share.total % share.among == 0:
        raise VerificationError(f"the count {failed.name!r} at {parameters} does not fail")
    return Argument.of(
        f"{kinds_sentence(parameters)} Now {share}. "
        f"But {share.among} does not divide {share.total}."
    )


def _every_r0(size: Size, evidence: Mapping[str, Any]) -> Argument:
    """A sieve on c = r0/p, and then a proof for each r0 that it leaves."""
    t, p, n = size.tests, size.periods, size.subjects
    opening = (
        f"By (iv), each period has the same number c of controls, so r0 = {p}c. By (i) c ≥ 1, and "
        f"by (iii) 2c ≤ {n}. The {t} tests share equally the {n} − c test cells of a period, by "
        f"(iv), and the {p - 1}c cells right after a control, by (iii)."
    )
    if (p - 1) * n % t:
        return Argument.of(
            f"{opening} So {t} divides {p - 1}({n} − c) + {p - 1}c. "
            f"But {t} does not divide {(p - 1) * n}."
        )
    pairs = t * (t - 1)
    left = [
        c
        for c in range(1, n // 2 + 1)
        if (n - c) % t == (p - 1) * c % t == (p - 1) * (n - 2 * c) % pairs == 0
    ]
    argument = Argument.of(
        f"{opening} By (iii), the {pairs} ordered pairs of tests share equally the "
        f"{p - 1}({n} − 2c) steps from test to test. These three divisions come out whole "
        + (f"only for c = {', '.join(map(str, left))}." if left else "for no such c.")
    )
    for r0 in (p * c for c in left):
        argument += Argument((f"Case r0 = {r0}.",))
        if failed := first_failure(_at(size, r0)):
            argument += _counting(_at(size, r0), failed)
        else:
            argument += no_balanced_design(size, r0, _case(evidence, r0))
    return argument


def _source(parameters: Parameters, family: str, each: int) -> str:
    """Where a right-hand side comes from. It is worked out anew, and must be the referee's."""
    if family == "subjects":
        return "that is n"
    share: Share = shares(parameters)[family]
    if share.total != each * share.among:
        raise VerificationError(f"two counts of {family!r} at {parameters} disagree")
    return str(share)


def _sum_sentence(parameters: Parameters, each: EquationSum) -> str:
    letters = [index for index in each.indices if index[0].isalpha()]
    scope = (" < " if each.unordered else " and ").join(letters)
    who = counted_subjects(parameters, each.family, each.indices)
    factors = [each.multiplier] * (each.multiplier > 1) + [len(each.names)] * bool(letters)
    worked = "".join(f"{factor} × " for factor in factors) + f"{each.each} = " if factors else ""
    return (
        f"{f'For each {scope}, exactly' if letters else 'Exactly'} {each.each} "
        f"{'subject has' if each.each == 1 else 'subjects have'} {who}: "
        f"{_source(parameters, each.family, each.each)}. "
        + f"Count each {each.multiplier} times. " * (each.multiplier > 1)
        + f"Sum: {worked}{each.total}."
    )


def _certificate(folded: FoldedCertificate) -> Argument:
    parameters, modulus, sums = folded.parameters, folded.modulus, folded.sums
    labels = [f"E{k}" for k in range(1, len(sums) + 1)]
    letters = "".join(f" Let {x} be {folded.meaning(x)}." for x in folded.letters)
    used = [*folded.patterns, *(each.indices for each in sums)]
    if any("'" in symbol for symbols in used for symbol in symbols):
        letters += " A prime marks another test of the same letter."
    multiple, fault = "even", "odd"
    if modulus != 2:
        multiple, fault = f"a multiple of {modulus}", f"not a multiple of {modulus}"
    rows = [["sequence", *labels, "all"]]
    rows += ([" ".join(x), *map(str, (*row, sum(row)))] for x, row in folded.patterns.items())
    addition = " + ".join(str(each.total) for each in sums)
    blocks = (
        paragraph(kinds_sentence(parameters)),
        paragraph(f"Count the following subjects.{letters}"),
        "\n".join(
            paragraph(_sum_sentence(parameters, each), f"  {label}  ")
            for label, each in zip(labels, sums, strict=True)
        ),
        paragraph(
            f"The total is {addition} = {folded.total}, which is {fault}. Now count it subject by "
            "subject. Each has one of these sequences, and adds this to the sums:"
        ),
        "\n".join(f"  {x}" for x in columns(rows, range(1, len(sums) + 2)).splitlines()),
        paragraph(
            f"What any subject adds is {multiple}, so the total is {multiple}: a contradiction."
        ),
    )
    data = {
        "r0": parameters.controls,
        "modulus": modulus,
        "letters": folded.letters,
        "sums": [
            {
                "label": label,
                "subjects_with": counted_subjects(parameters, each.family, each.indices),
                "equations": list(each.names),
                "multiplier": each.multiplier,
                "each": each.each,
                "source": _source(parameters, each.family, each.each),
                "total": each.total,
            }
            for label, each in zip(labels, sums, strict=True)
        ],
        "total": folded.total,
        "patterns": [
            {"sequence": list(pattern), "counts": list(row)}
            for pattern, row in folded.patterns.items()
        ],
    }
    return Argument(blocks, certificates=(data,))


def balanced_design(parameters: Parameters) -> Argument:
    """What to count in a design, to see that it is totally balanced."""
    first: dict[str, tuple[int, int]] = {}
    for name, target in SequenceEquations(parameters).targets().items():
        family, *indices = name.split()
        first.setdefault(family, (len(indices), target))
    del first["subjects"]
    lines = []
    for family, (count, target) in first.items():
        symbols = ("ki" if family in ("period", "control") else "ij")[:count]
        who = counted_subjects(parameters, family, symbols)
        lines.append([f"  {shares(parameters)[family].condition}", who, str(target)])
    return Argument.of(
        f"The array itself shows that a design exists. {kinds_sentence(parameters)}",
        "The design has all of that. And for any period k and any two tests i and j, its array "
        "has exactly this many subjects with:",
    ) + Argument((columns(sorted(lines), right=[2]),))
