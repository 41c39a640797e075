"""The proof of a complete classification, written out."""

from __future__ import annotations

from math import factorial

from tcdesign.model.version import VERSION
from tcdesign.search.balanced.classifying.result import ClassesAtR0, Classification
from tcdesign.views.proofs.balance_proofs import NOTATION, no_balanced_design
from tcdesign.views.proofs.passage import Passage
from tcdesign.views.terminal.classification import classes_phrase, size_classified

from .written_proof import TO_THE_END, WrittenProof

_METHOD = (
    "A design is a multiset of sequences that solves the linear equations of conditions (i)–(v). "
    "A backtracking search went through all solutions. It took the subjects in stages, beginning "
    "with those who get the control in period 1, and kept a stage only if no renaming of the tests "
    "that fixes the earlier stages gives a lesser one. So it reached each class exactly once.",
    "Separate code then recounted the equations on each design, and applied all t! renamings to "
    "it. That confirmed the order of its group, and that no two listed designs are isomorphic. "
    "That no class is missing rests on the search, and has no short certificate.",
)


def _at_r0(classes: ClassesAtR0) -> Passage:
    size, controls = classes.parameters.size, classes.parameters.controls
    if not classes.classes:
        assert classes.proof is not None and classes.proof.evidence is not None
        lead = Passage.of(f"At r0 = {controls} there is no design.")
        return lead + no_balanced_design(size, controls, classes.proof.evidence)
    renamings = factorial(size.tests)
    terms = " + ".join(f"{count}·{renamings}/{order}" for order, count in classes.by_order.items())
    return Passage.of(
        f"At r0 = {controls} it found {classes_phrase(classes.classes)}. By the orbit-stabiliser "
        f"theorem they hold {terms} = {classes.labelled} labelled designs. The search counted the "
        "same number from all the solutions that it met, the rejected ones among them."
    )


def classification_proof(result: Classification) -> WrittenProof:
    """Say what the computer did to count the classes. The result must be exhausted."""
    size, is_one = result.size, len(result.by_r0) == 1
    controls = f" --r0 {result.by_r0[0].parameters.controls}" if is_one else ""
    command = (
        f"tcdesign search -t {size.tests} -p {size.periods} -n {size.subjects}{controls} "
        f"--count all{TO_THE_END} --proof"
    )
    passage = Passage.of(NOTATION, *_METHOD, by_hand=False)
    for classes in result.by_r0:
        passage += _at_r0(classes)
    if not is_one:
        passage += Passage.of("Every other r0 fails a counting condition.")
    claim = (
        f"the totally balanced designs with {size_classified(result)} fall into exactly "
        f"{classes_phrase(result.classes)}"
    )
    return WrittenProof(
        claim=f"T{claim[1:]}.",
        proof="\n\n".join([*passage.blocks, f"To repeat the computation: `{command}`"]),
        by_hand=False,
        certificates=passage.certificates,
        recheck=command,
        citation=f"tcdesign {VERSION}: {claim} (by computer search). Recheck: `{command}`",
    )
