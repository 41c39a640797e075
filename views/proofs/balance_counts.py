"""The counts that total balance fixes, each with the arithmetic that gives it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import comb, prod

from tcdesign.model.balance.counting import Kind, subject_kinds
from tcdesign.model.parameters import Parameters

_TESTS, _PAIRS, _ORDERED = "tests", "pairs of tests", "ordered pairs of tests"


@dataclass(frozen=True)
class Share:
    """A total that a condition of Section 4 divides equally."""

    condition: str
    products: tuple[tuple[int, ...], ...]
    """The total, as a sum of products."""
    what: str
    among: int
    members: str

    @property
    def total(self) -> int:
        """What there is to share."""
        return sum(map(prod, self.products))

    def __str__(self) -> str:
        worked = " + ".join(" × ".join(map(str, each)) for each in self.products) or "0"
        total = worked if worked == str(self.total) else f"{worked} = {self.total}"
        return (
            f"by {self.condition}, {self.among} {self.members} share equally the {total} "
            f"{self.what}"
        )


def kinds_sentence(parameters: Parameters) -> str:
    """How many subjects there are of each kind, and why. r0/p must be whole, and at most n/2."""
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
    """By the name of a family of equations, or of a counting condition."""
    t, p, n, r0 = parameters.tests, parameters.periods, parameters.subjects, parameters.controls
    c = r0 // p
    kinds, low, early_low = subject_kinds(p, n, c), r0 // n, (r0 - c) // n
    members = {_TESTS: t, _PAIRS: comb(t, 2), _ORDERED: t * (t - 1), "periods": p}

    def share(condition: str, who: str, what: str, *products: tuple[int, ...]) -> Share:
        return Share(condition, products, what, members[who], who)

    def by_kind(condition: str, who: str, what: str, each: Callable[[Kind], int]) -> Share:
        products = [(count, each(kind)) for kind, count in kinds.items() if each(kind)]
        return share(condition, who, what, *products)

    def early(kind: Kind) -> int:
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
        "together": by_kind(
            "(i)", _PAIRS, "meetings of two tests in a subject", lambda k: comb(tests(k), 2)
        ),
        "early": by_kind(
            "(ii)", _PAIRS, f"meetings of two tests {before}", lambda k: comb(early(k), 2)
        ),
        "cross": by_kind(
            "(v)",
            _ORDERED,
            f"meetings of a test {before} with another in any period",
            lambda k: early(k) * (tests(k) - 1),
        ),
        "low": by_kind(
            "(i)", _TESTS, f"test cells {with_low}", lambda k: tests(k) * (sum(k) == low)
        ),
        "cross-whole": by_kind(
            "(v)", _TESTS, f"test cells {before} {with_low}", lambda k: early(k) * (sum(k) == low)
        ),
        "early-low": by_kind(
            "(ii)",
            _TESTS,
            f"test cells {before} {with_early_low}",
            lambda k: early(k) * (k.head == early_low),
        ),
        "cross-early": by_kind(
            "(v)",
            _TESTS,
            f"test cells {with_early_low}",
            lambda k: tests(k) * (k.head == early_low),
        ),
        "last-pairs": by_kind(
            "(v) less (ii)",
            _ORDERED,
            "meetings of a last test with an earlier one",
            lambda k: early(k) * (not k.last),
        ),
    }
    # With at most three kinds, these counts of a test are sums and differences of those above.
    derived = "differences of the counts in (i), (ii), (iv) and (v)"
    for kind, count in kinds.items():
        who = f"of the subjects with {kind}"
        found[f"head-{kind.head}-{kind.last}"] = share(
            derived, _TESTS, f"test cells, {before}, {who}", (count, early(kind))
        )
        if not kind.last:
            found[f"last-{kind.head}"] = share(derived, _TESTS, f"last cells {who}", (count,))
    return found | {
        "test-periods": found["period"],
        "control-neighbours": found["after-control"],
        "test-neighbours": found["follows"],
        "direct-pairs": found["together"],
        "carryover-pairs": found["early"],
    }
