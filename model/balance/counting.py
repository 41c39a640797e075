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
    """Where a subject gets the control: how often in the head, and whether (1) or not (0) last."""

    head: int
    last: int

    def __str__(self) -> str:
        last = "the control" if self.last else "a test"
        plural = "" if self.head == 1 else "s"
        return f"{self.head} control{plural} before the last period and {last} in it"


def subject_kinds(periods: int, subjects: int, per_period: int) -> dict[Kind, int]:
    """How many subjects are of each kind when each period has `per_period` controls."""
    total, in_heads = periods * per_period, (periods - 1) * per_period
    low = total // subjects
    floor = low * subjects
    if in_heads >= floor:
        counts = {
            Kind(low, 0): subjects - (total - floor),
            Kind(low, 1): per_period,
            Kind(low + 1, 0): in_heads - floor,
        }
    else:
        counts = {
            Kind(low - 1, 1): floor - in_heads,
            Kind(low, 0): subjects - per_period,
            Kind(low, 1): total - floor,
        }
    return {kind: count for kind, count in counts.items() if count}


@dataclass(frozen=True)
class Condition:
    """One necessary condition, with the sentence that says why it holds or fails."""

    name: str
    holds: bool
    reason: str


class _Share(NamedTuple):
    """A total that balance shares equally among `among` members."""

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


def _conditions(t: int, p: int, n: int, r0: int) -> Iterator[Condition]:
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
    """Every counting condition. Those that lose their meaning after a failure are left out."""
    require_type(parameters, Parameters)
    return tuple(
        _conditions(parameters.tests, parameters.periods, parameters.subjects, parameters.controls)
    )


def first_failure(parameters: Parameters) -> Condition | None:
    """The first counting condition that fails, if any."""
    return next((each for each in counting_conditions(parameters) if not each.holds), None)


def subject_step(tests: int, periods: int) -> int:
    """The *step*: with r0 = n, its multiples are exactly the n that pass the counting conditions.

    Each subject then has one control, so n = pc with c controls in each period, and every total
    that is shared is c times its value at c = 1. The conditions that share nothing always hold.
    """
    Size(tests, periods, 1).require_paper_range()
    shares = _shares(tests, periods, periods, 1)
    return periods * lcm(*(share.among // gcd(share.total, share.among) for share in shares))


def may_pass_counting(t: int, p: int, n: int) -> bool:
    """A first sieve for large grids: False only where no r0 passes the counting conditions.

    With c controls in a period, t divides both n − c and (p − 1)c, and so (p − 1)n.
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
        # The first two are among the shares, and spare most candidates the rest.
        if (p - 1) * per_period % t == 0
        and (p - 1) * (n - 2 * per_period) % (t * (t - 1)) == 0
        and p - p * per_period // n <= t
        and all(share.total % share.among == 0 for share in _shares(t, p, n, per_period))
    ]


@dataclass(frozen=True)
class Constants:
    """The balance constants of admissible parameters."""

    parameters: Parameters
    kinds: dict[Kind, int]
    controls_per_period: int
    tests_per_period: int
    control_neighbours: int
    test_neighbours: int
    direct_pairs: int
    carryover_pairs: int
    last_pairs: int

    @classmethod
    def of(cls, parameters: Parameters) -> Constants:
        """The constants. The parameters must pass the counting conditions."""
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
