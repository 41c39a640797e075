"""Written proofs that a totally balanced design exists, or that none does.

The evidence given to these functions must have passed `check_evidence`. A *modular certificate* is
a weighted sum of the balance equations to which every subject adds a multiple of some modulus,
although the total is no such multiple.
"""

from __future__ import annotations

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.evaluate.evidence import CERTIFICATE, Evidence, ModularEvidence, evidence_at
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
from tcdesign.views.text_layout import columns

from .balance_counts import Share, kinds_sentence, shares
from .passage import Passage, paragraph

NOTATION = (
    "The control is 0, the tests are 1 to t, and r0 counts the control's cells. (i)–(v) are the "
    "conditions for total balance in Section 4 of Hedayat and Yang (2005)."
)


def balance_reason(size: Size, controls: int | None, evidence: Evidence) -> str:
    """Say in a sentence why no totally balanced design exists.

    For a modular certificate, the sentence is derived from the multipliers, and is not the stored
    one.
    """
    if controls is not None and evidence["kind"] == "modular":
        return _folded(_at(size, controls), evidence).reason
    if controls is None and evidence["kind"] == "every-r0":
        cases = {r0: evidence_at(evidence, r0) for r0 in admissible_controls(size)}
        if cases:
            return every_r0_reason({r0: balance_reason(size, r0, x) for r0, x in cases.items()})
    return str(evidence.get("reason", evidence["kind"]))


def _at(size: Size, controls: int) -> Parameters:
    return Parameters(size.tests, size.periods, size.subjects, controls)


def _folded(parameters: Parameters, evidence: ModularEvidence) -> FoldedCertificate:
    return FoldedCertificate(parameters, evidence["modulus"], evidence["multipliers"])


def no_balanced_design(size: Size, controls: int | None, evidence: Evidence) -> Passage:
    """Prove that no totally balanced design has r0 = `controls`, or any r0 if that is None."""
    if controls is None:
        return _every_r0(size, evidence)
    parameters = _at(size, controls)
    if evidence["kind"] == "modular":
        return _certificate(_folded(parameters, evidence))
    if evidence["kind"] == "counting":
        conditions = {each.name: each for each in counting_conditions(parameters)}
        return _counting(parameters, conditions[evidence["condition"]])
    assert evidence["kind"] == "exhaustion"
    methods = " and ".join(map(str, evidence["methods"]))
    who = f"Two complete searches ({methods}), on separately written equations,"
    if CERTIFICATE in evidence["methods"]:
        who = "A backtracking search, whose steps the checker has followed,"
    return Passage.of(
        "This is a computer search, with no certificate to check by hand. The counting conditions "
        f"hold, and allow {SequenceEquations(parameters).count():,} sequences. {who} found no "
        "numbers of subjects on them that meet (i)–(v). --certificate writes the steps for a "
        "separate program to check.",
        by_hand=False,
    )


def _counting(parameters: Parameters, failed: Condition) -> Passage:
    """Write out the arithmetic of a counting condition that fails."""
    t, p, n, r0 = parameters.tests, parameters.periods, parameters.subjects, parameters.controls
    if failed.name == "control-periods":
        return Passage.of(
            f"By (iv), {p} periods share equally the {r0} controls. But {p} does not divide {r0}."
        )
    if failed.name == "control-apart":
        return Passage.of(
            f"By (iv), each period has {r0}/{p} = {r0 // p} controls. By (iii), those of periods 1 "
            f"and 2 go to different subjects. But 2 × {r0 // p} is more than n = {n}."
        )
    if failed.name == "distinct-tests":
        return Passage.of(
            f"Some subject has at most ⌊{r0}/{n}⌋ = {r0 // n} controls, and so by (i) at least "
            f"{p - r0 // n} different tests. But there are only {t}."
        )
    share = shares(parameters)[failed.name]
    if share.total % share.among == 0:
        raise VerificationError(f"the count {failed.name!r} at {parameters} does not fail")
    return Passage.of(
        f"{kinds_sentence(parameters)} Now {share}. "
        f"But {share.among} does not divide {share.total}."
    )


def _every_r0(size: Size, evidence: Evidence) -> Passage:
    """Rule out most r0 by three conditions of divisibility, and each remaining r0 on its own."""
    t, p, n = size.tests, size.periods, size.subjects
    opening = (
        f"By (iv), each period has the same number c of controls, so r0 = {p}c. By (i) c ≥ 1, and "
        f"by (iii) 2c ≤ {n}. The {t} tests share equally the {n} − c test cells of a period, by "
        f"(iv), and the {p - 1}c cells right after a control, by (iii)."
    )
    if (p - 1) * n % t:
        return Passage.of(
            f"{opening} So {t} divides {p - 1}({n} − c) + {p - 1}c. "
            f"But {t} does not divide {(p - 1) * n}."
        )
    pairs = t * (t - 1)
    left = [
        c
        for c in range(1, n // 2 + 1)
        if (n - c) % t == (p - 1) * c % t == (p - 1) * (n - 2 * c) % pairs == 0
    ]
    passage = Passage.of(
        f"{opening} By (iii), the {pairs} ordered pairs of tests share equally the "
        f"{p - 1}({n} − 2c) steps from test to test. These three divisions come out whole "
        + (f"only for c = {', '.join(map(str, left))}." if left else "for no such c.")
    )
    for r0 in (p * c for c in left):
        passage += Passage((f"Case r0 = {r0}.",))
        if failed := first_failure(_at(size, r0)):
            passage += _counting(_at(size, r0), failed)
        else:
            assert evidence["kind"] == "every-r0"
            passage += no_balanced_design(size, r0, evidence_at(evidence, r0))
    return passage


def _source(parameters: Parameters, family: str, each: int) -> str:
    """Explain why the equations of a family have the right-hand side `each`.

    The number is worked out anew, and a `VerificationError` is raised if the referee's differs.
    """
    if family == "subjects":
        return "that is n"
    share: Share = shares(parameters)[family]
    if share.total != each * share.among:
        raise VerificationError(f"two counts of {family!r} at {parameters} disagree")
    return str(share)


def _sum_sentence(parameters: Parameters, each: EquationSum) -> str:
    """State one sum of equations in a certificate: who is counted, why, and the total."""
    letters = [index for index in each.indices if index[0].isalpha()]
    scope = (" < " if each.unordered else " and ").join(letters)
    who = counted_subjects(parameters, each.family, each.indices)
    factors, weight = [], ""
    if each.multiplier > 1:
        factors.append(each.multiplier)
        weight = f"Count each {each.multiplier} times. "
    if letters:
        factors.append(len(each.names))
    worked = "".join(f"{factor} × " for factor in factors) + f"{each.each} = " if factors else ""
    exactly = f"For each {scope}, exactly" if letters else "Exactly"
    have = "subject has" if each.each == 1 else "subjects have"
    source = _source(parameters, each.family, each.each)
    return f"{exactly} {each.each} {have} {who}: {source}. {weight}Sum: {worked}{each.total}."


def _certificate(folded: FoldedCertificate) -> Passage:
    """Write out a modular certificate, as one total that is counted in two ways."""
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
    return Passage(blocks, certificates=(data,))


def balanced_design(parameters: Parameters) -> Passage:
    """List what a reader must count in a design to see that it is totally balanced."""
    # For each family of equations: how many indices an equation has, and its right-hand side.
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
    return Passage.of(
        f"The array itself shows that a design exists. {kinds_sentence(parameters)}",
        "The design has all of that. And for any period k and any two tests i and j, its array "
        "has exactly this many subjects with:",
    ) + Passage((columns(sorted(lines), right=[2]),))
