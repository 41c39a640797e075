"""The counts that total balance fixes, each with the arithmetic that gives it.

A *kind* of subject says how often the subject gets the control before the last period, and whether
it gets the control in the last. Total balance fixes how many subjects are of each kind.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import comb, prod

from tcdesign.model.balance.counting import Kind, subject_kinds
from tcdesign.model.parameters import Parameters

_TESTS, _PAIRS, _ORDERED = "tests", "pairs of tests", "ordered pairs of tests"


@dataclass(frozen=True)
class Share:
    """A total that one of conditions (i)–(v) divides equally. `str` gives it as a clause."""

    condition: str
    """The number of the condition, such as "(iv)"."""
    products: tuple[tuple[int, ...], ...]
    """The total as a sum of products, with the factors of each product."""
    what: str
    """The things that are shared, such as "controls"."""
    among: int
    members: str
    """Those who share the total, such as "periods". `among` is their number."""

    @property
    def total(self) -> int:
        """The number of things that are shared."""
        return sum(map(prod, self.products))

    def __str__(self) -> str:
        worked = " + ".join(" × ".join(map(str, each)) for each in self.products) or "0"
        total = worked if worked == str(self.total) else f"{worked} = {self.total}"
        return (
            f"by {self.condition}, {self.among} {self.members} share equally the {total} "
            f"{self.what}"
        )


def kinds_sentence(parameters: Parameters) -> str:
    """Say how many subjects are of each kind, and why. r0/p must be whole, and at most n/2."""
    p, n, r0 = parameters.periods, parameters.subjects, parameters.controls
    c = r0 // p
    kinds = "; ".join(f"{count} with {kind}" for kind, count in subject_kinds(p, n, c).items())
    return (
        f"By (iv), each period has {r0}/{p} = {c} controls and {n - c} tests. By (i) and (ii), no "
        f"subject gets a test twice, and the {r0} controls, like the {r0 - c} before the last "
        f"period, are spread over the {n} subjects as evenly as can be. So the subjects are: "
        f"{kinds}. By (iii), the control never follows itself."
    )


def shares(parameters: Parameters) -> dict[str, Share]:
    """Return every `Share`, keyed by the name of a family of equations or a counting condition."""
    t, p, n, r0 = parameters.tests, parameters.periods, parameters.subjects, parameters.controls
    c = r0 // p
    # A subject has at least `low` controls in all, and `early_low` before the last period.
    kinds, low, early_low = subject_kinds(p, n, c), r0 // n, (r0 - c) // n
    members = {_TESTS: t, _PAIRS: comb(t, 2), _ORDERED: t * (t - 1), "periods": p}

    def share(condition: str, who: str, what: str, *products: tuple[int, ...]) -> Share:
        return Share(condition, products, what, members[who], who)

    def summed_over_kinds(
        condition: str, who: str, what: str, each: Callable[[Kind], int]
    ) -> Share:
        products = [(count, each(kind)) for kind, count in kinds.items() if each(kind)]
        return share(condition, who, what, *products)

    def early_tests(kind: Kind) -> int:
        return p - 1 - kind.head

    def tests(kind: Kind) -> int:
        return p - sum(kind)

    before = "before the last period"
    with_low = f"of the subjects with {low} control(s)"
    with_early_low = f"of the subjects with {early_low} control(s) {before}"
    found = {
        "control": share("(iv)", "periods", "controls", (r0,)),
        "period": share("(iv)", _TESTS, "test cells of a period", (n - c,)),
        "after-control": share("(iii)", _TESTS, "cells right after a control", (p - 1, c)),
        "before-control": share("(iii)", _TESTS, "cells right before a control", (p - 1, c)),
        "follows": share(
            "(iii)",
            _ORDERED,
            f"steps from test to test ({n} − 2 × {c} from each period to the next)",
            (p - 1, n - 2 * c),
        ),
        "together": summed_over_kinds(
            "(i)", _PAIRS, "meetings of two tests in a subject", lambda k: comb(tests(k), 2)
        ),
        "early": summed_over_kinds(
            "(ii)", _PAIRS, f"meetings of two tests {before}", lambda k: comb(early_tests(k), 2)
        ),
        "cross": summed_over_kinds(
            "(v)",
            _ORDERED,
            f"meetings of a test {before} with another in any period",
            lambda k: early_tests(k) * (tests(k) - 1),
        ),
        "low": summed_over_kinds(
            "(i)", _TESTS, f"test cells {with_low}", lambda k: tests(k) if sum(k) == low else 0
        ),
        "cross-whole": summed_over_kinds(
            "(v)",
            _TESTS,
            f"test cells {before} {with_low}",
            lambda k: early_tests(k) if sum(k) == low else 0,
        ),
        "early-low": summed_over_kinds(
            "(ii)",
            _TESTS,
            f"test cells {before} {with_early_low}",
            lambda k: early_tests(k) if k.head == early_low else 0,
        ),
        "cross-early": summed_over_kinds(
            "(v)",
            _TESTS,
            f"test cells {with_early_low}",
            lambda k: tests(k) if k.head == early_low else 0,
        ),
        "last-pairs": summed_over_kinds(
            "(v) less (ii)",
            _ORDERED,
            "meetings of a last test with an earlier one",
            lambda k: 0 if k.last else early_tests(k),
        ),
    }
    # There are at most three kinds of subject, so a test's count within one kind follows from the
    # counts above by adding and subtracting.
    derived = "differences of the counts in (i), (ii), (iv) and (v)"
    for kind, count in kinds.items():
        who = f"of the subjects with {kind}"
        found[f"head-{kind.head}-{kind.last}"] = share(
            derived, _TESTS, f"test cells, {before}, {who}", (count, early_tests(kind))
        )
        if not kind.last:
            found[f"last-{kind.head}"] = share(derived, _TESTS, f"last cells {who}", (count,))
    # These counting conditions have names of their own, but the totals of some equations.
    return found | {
        "test-periods": found["period"],
        "control-neighbours": found["after-control"],
        "test-neighbours": found["follows"],
        "direct-pairs": found["together"],
        "carryover-pairs": found["early"],
    }
