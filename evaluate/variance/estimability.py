"""Why a design, or a whole class of designs, cannot estimate the contrasts with the control."""

from __future__ import annotations

from collections.abc import Iterable
from math import ceil

from tcdesign.evaluate.balance.graphs import cut_off_from_control
from tcdesign.evaluate.counts import Counts
from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.model.question import Question

from .information import Information, Model


def why_inestimable(design: Design, counts: Counts) -> str:
    """The cause, for a design that cannot estimate every contrast under model (2.1)."""
    control = design.labels[0]

    def names(treatments: Iterable[int]) -> str:
        return ", ".join(design.labels[i] for i in treatments)

    given = counts.by_period.sum(axis=0)
    if not given.all():
        return f"no subject gets {names(i for i, count in enumerate(given) if not count)}"
    if cut_off := cut_off_from_control(design, counts):
        return (
            f"no chain of subjects links {names(cut_off)} to the control ({control}), "
            "so the comparison is confounded with subjects"
        )
    if lost := Information(counts, Model.TWO_WAY).inestimable():
        periods = counts.by_period[:, 0].nonzero()[0]
        if (counts.by_period[periods, 0] == design.subjects).all():
            where = ", ".join(str(k + 1) for k in periods)
            return (
                f"the control ({control}) is confounded with period {where}: "
                "every subject gets it then, and at no other time"
            )
        return f"the comparison of {names(lost)} with {control} is confounded with periods"
    lost = Information(counts).inestimable()
    return f"the comparison of {names(lost)} with {control} is confounded with carryover"


def fewest_subjects(size: Size, design_class: DesignClass) -> int:
    """A number of subjects below which no design of the class, with this t and p, is estimable."""
    t, p = size.tests, size.periods
    # After subjects and periods, (n − 1)(p − 1) degrees of freedom remain. The contrasts take t.
    # The periods must link all treatments, and the last one can add only n − 1 links, so the
    # carryover effects take at least t − (n − 1).
    needed = 1 + max(ceil(t / (p - 1)), ceil(2 * t / p))
    if p == 2:
        # A subject is an edge from a first to a second treatment, and the graph must connect all
        # t + 1 second ones. Either condition of Λ makes it have two first ones or more. In Λ with
        # just two, the control comes first twice, and so it ends two subjects that start alike.
        needed = t + 1 + sum([design_class.no_repeats, design_class.equal_periods])
    return needed


def class_obstacle(question: Question) -> str | None:
    """Why counting shows that no design of the class is estimable, and what to change."""
    size = question.size
    t, p, n = size.tests, size.periods, size.subjects
    if question.no_repeats and p == 2 and (t == 1 or question.control_for_all):
        other = "" if t == 1 else "drop --control-for-all, "
        return (
            "with two periods and no repeats, every subject gets the control and one test, which "
            f"confounds the control with carryover; {other}add a period, or use --class all"
        )
    if question.design_class is DesignClass.LAMBDA and t == 1 and n % 2:
        return (
            "with one test and no repeats the treatments alternate, so the control is equally "
            "often in each period only if n is even; change n by one, or use --class no-repeats"
        )
    if n < (needed := fewest_subjects(size, question.design_class)):
        return (
            f"{n} subject(s) in {p} periods leave too few degrees of freedom for {t} contrast(s) "
            f"beside subjects, periods and carryover; use at least {needed} subjects, and perhaps "
            "more, or add periods"
        )
    return None
