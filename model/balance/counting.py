"""The counting conditions for total balance: Lemma 7, extended to every r0.

The *head* of a sequence is its first p − 1 periods. Conditions (i) and (ii) spread the controls
evenly over subjects and over heads, which fixes how many subjects there are of each `Kind`. Every
balance constant is then a known total shared equally, and must be an integer.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import gcd, lcm
from typing import NamedTuple

from tcdesign.model.labels.names import counted
from tcdesign.model.parameters import Parameters, Size, require_type


class Kind(NamedTuple):
    """A class of subjects, by where they get the control.

    `head` is the number of controls in the first p − 1 periods. `last` is 1 if the last period has
    the control, and 0 if it has a test.
    """

    head: int
    last: int

    def __str__(self) -> str:
        last = "the control" if self.last else "a test"
        plural = "" if self.head == 1 else "s"
        return f"{self.head} control{plural} before the last period and {last} in it"


def even_kinds(subjects: int, controls: int, last: int) -> dict[Kind, int]:
    """Count the subjects of each kind, when `last` of the controls are in the last period.

    The controls are spread as evenly as possible over whole sequences and over heads, which leaves
    at most three kinds.
    """
    low, with_more = divmod(controls, subjects)
    if last <= with_more:
        counts = {
            Kind(low, 0): subjects - with_more,
            Kind(low, 1): last,
            Kind(low + 1, 0): with_more - last,
        }
    else:
        counts = {
            Kind(low - 1, 1): last - with_more,
            Kind(low, 0): subjects - last,
            Kind(low, 1): with_more,
        }
    return {kind: count for kind, count in counts.items() if count}


def subject_kinds(periods: int, subjects: int, per_period: int) -> dict[Kind, int]:
    """Count the subjects of each kind, when each period has `per_period` controls."""
    return even_kinds(subjects, periods * per_period, per_period)


@dataclass(frozen=True)
class Condition:
    """One necessary condition, with the sentence that says why it holds or fails."""

    name: str
    holds: bool
    reason: str


class _Share(NamedTuple):
    """A total that a balanced design must divide equally among `among` members.

    `what` names the things counted and `members` those that share them, for the condition's
    sentence.
    """

    name: str
    total: int
    among: int
    what: str
    members: str

    def condition(self) -> Condition:
        holds = self.total % self.among == 0
        outcome = (
            f"give {self.total // self.among} to each of"
            if holds
            else "cannot be shared equally by"
        )
        return Condition(
            self.name, holds, f"the {self.total} {self.what} {outcome} {self.among} {self.members}"
        )


def _shares(t: int, p: int, n: int, per_period: int) -> Iterator[_Share]:
    """Yield every total that must divide evenly, given `per_period` controls in each period."""
    kinds = subject_kinds(p, n, per_period)
    tests, ordered, unordered = "test treatments", "ordered pairs of tests", "pairs of tests"
    pairs = t * (t - 1)
    head_pairs = sum(m * (p - 1 - k.head) * (p - 2 - k.head) // 2 for k, m in kinds.items())
    last_pairs = sum(m * (p - 1 - k.head) for k, m in kinds.items() if not k.last)
    yield _Share("test-periods", n - per_period, t, "test cells of a period", tests)
    yield _Share(
        "control-neighbours", (p - 1) * per_period, t, "cells that follow a control", tests
    )
    yield _Share(
        "test-neighbours", (p - 1) * (n - 2 * per_period), pairs, "steps from test to test", ordered
    )
    yield _Share(
        "direct-pairs", head_pairs + last_pairs, pairs // 2, "meetings of two tests", unordered
    )
    yield _Share(
        "carryover-pairs",
        head_pairs,
        pairs // 2,
        "meetings of two tests before the last period",
        unordered,
    )
    yield _Share(
        "last-pairs", last_pairs, pairs, "meetings of a last test with an earlier one", ordered
    )
    for kind, count in kinds.items():
        who = f"of the subjects with {kind}"
        yield _Share(
            f"head-{kind.head}-{kind.last}",
            count * (p - 1 - kind.head),
            t,
            f"test cells, before the last period, {who}",
            tests,
        )
        if not kind.last:
            yield _Share(f"last-{kind.head}", count, t, f"last cells {who}", tests)


def shared_totals(t: int, p: int, n: int, per_period: int) -> list[tuple[int, int]]:
    """Each total that must divide evenly, with the number of members that share it."""
    return [(share.total, share.among) for share in _shares(t, p, n, per_period)]


def _conditions(t: int, p: int, n: int, r0: int) -> Iterator[Condition]:
    """Yield the conditions in order, and stop at a failure that makes the rest meaningless."""
    even = _Share("control-periods", r0, p, "cells of the control", "periods").condition()
    yield even
    if not even.holds:
        return
    apart = 2 * (r0 // p) <= n
    yield Condition(
        "control-apart",
        apart,
        f"with the control on {r0 // p} of {n} subjects in each period, it "
        + ("need not follow itself" if apart else "must follow itself"),
    )
    if not apart:
        return
    needed, controls = p - r0 // n, counted(r0 // n, "control")
    yield Condition(
        "distinct-tests",
        needed <= t,
        f"a subject with {controls} needs {needed} different tests, and there are {t}",
    )
    for share in _shares(t, p, n, r0 // p):
        yield share.condition()


def counting_conditions(parameters: Parameters) -> tuple[Condition, ...]:
    """Return every counting condition, and whether it holds for these parameters.

    If the controls cannot be even over the periods, or cannot be kept apart, the later conditions
    have no meaning and are left out.
    """
    require_type(parameters, Parameters)
    return tuple(
        _conditions(parameters.tests, parameters.periods, parameters.subjects, parameters.controls)
    )


def first_failure(parameters: Parameters) -> Condition | None:
    """The first counting condition that fails, if any."""
    return next((each for each in counting_conditions(parameters) if not each.holds), None)


def failed_condition(t: int, p: int, n: int, r0: int) -> Condition | None:
    """Like `first_failure`, for an n of any size, and for r0 = 0 too."""
    return next((each for each in _conditions(t, p, n, r0) if not each.holds), None)


def subject_step(tests: int, periods: int) -> int:
    """Return the *step*: with r0 = n, the n that pass counting are exactly its multiples.

    With r0 = n each subject has one control, so n = pc with c controls in each period. Every total
    that must divide evenly is then c times its value at c = 1, and the other conditions always
    hold.
    """
    Size(tests, periods, 1).require_paper_range()
    shares = _shares(tests, periods, periods, 1)
    return periods * lcm(*(share.among // gcd(share.total, share.among) for share in shares))


def may_pass_counting(t: int, p: int, n: int) -> bool:
    """A quick filter for large grids. False means that no r0 passes the counting conditions.

    With c controls in a period, t must divide both n − c and (p − 1)c, and therefore (p − 1)n.
    """
    return 3 <= p <= t + 1 and (p - 1) * n % t == 0


def admissible_controls(size: Size) -> list[int]:
    """Every r0 that passes the counting conditions, in increasing order."""
    require_type(size, Size)
    t, p, n = size.tests, size.periods, size.subjects
    if not may_pass_counting(t, p, n):
        return []
    return [
        p * per_period
        for per_period in range(n % t or t, n // 2 + 1, t)
        # The first two tests repeat two of the shares, to reject most candidates cheaply.
        if (p - 1) * per_period % t == 0
        and (p - 1) * (n - 2 * per_period) % (t * (t - 1)) == 0
        and p - p * per_period // n <= t
        and all(share.total % share.among == 0 for share in _shares(t, p, n, per_period))
    ]


@dataclass(frozen=True)
class Constants:
    """The counts that every totally balanced design with these parameters has."""

    parameters: Parameters
    kinds: dict[Kind, int]
    """The number of subjects of each kind."""
    controls_per_period: int
    tests_per_period: int
    """How often each test is given in each period."""
    control_neighbours: int
    """How often each test directly follows the control, and how often it directly precedes it."""
    test_neighbours: int
    """How often each test directly follows each other test."""
    direct_pairs: int
    """How many subjects get both of any two tests."""
    carryover_pairs: int
    """How many subjects get both of any two tests before the last period."""
    last_pairs: int
    """How many subjects end on one given test, and get another given test earlier."""

    @classmethod
    def of(cls, parameters: Parameters) -> Constants:
        """Compute the constants of parameters that pass the counting conditions."""
        t, p, n = parameters.tests, parameters.periods, parameters.subjects
        per_period = parameters.controls // p
        each = {share.name: share.total // share.among for share in _shares(t, p, n, per_period)}
        return cls(
            parameters=parameters,
            kinds=subject_kinds(p, n, per_period),
            controls_per_period=per_period,
            tests_per_period=each["test-periods"],
            control_neighbours=each["control-neighbours"],
            test_neighbours=each["test-neighbours"],
            direct_pairs=each["direct-pairs"],
            carryover_pairs=each["carryover-pairs"],
            last_pairs=each["last-pairs"],
        )
