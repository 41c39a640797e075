"""What a few designs and proofs at r0 = n show about every n, for one t and p.

With r0 = n every subject has one control, so two totally balanced designs side by side are totally
balanced again. A modular certificate also rules out other n than its own; a proof by exhaustion
does not. The *step* is the least n that passes the counting conditions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import gcd, lcm
from typing import Any

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.balance.counting import subject_step
from tcdesign.model.balance.semigroup import Semigroup
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters, Size

from .check_evidence import check_evidence

_FIRST_OPEN_PRIME = 11
"""The least prime order for which it is unknown whether a row-complete Latin square exists."""


def certified_divisor(size: Size, evidence: Mapping[str, Any]) -> int:
    """Check a modular certificate at r0 = n, and return what it shows must divide every such n.

    The sequences, and so A, are the same at every n. If b(kn) = k·b(n) from the step on, a design
    at k steps needs k·yb ≡ 0, with b at the step. Raises `VerificationError`.
    """
    if not isinstance(evidence, Mapping) or evidence.get("kind") != "modular":
        raise VerificationError(f"only a modular certificate for {size} covers other n")
    check_evidence(size, size.subjects, evidence)
    step = subject_step(size.tests, size.periods)
    targets = _proportional_targets(Parameters(size.tests, size.periods, step, step))
    modulus: int = evidence["modulus"]
    total: int = sum(y * targets[name] for name, y in evidence["multipliers"].items())
    return step * (modulus // gcd(total, modulus))


def _proportional_targets(parameters: Parameters) -> dict[str, int]:
    """The right-hand sides at r0 = n, once each is seen to be n times a fraction free of n.

    Whatever n is, n/p subjects have the control in each period. So a family of equations adds up
    to n/p times its count over p such sequences, and its members share that equally.
    """
    equations, p = SequenceEquations(parameters), parameters.periods
    targets = equations.targets()
    members = Counter(name.split()[0] for name in targets)
    totals = Counter(
        term.split()[0]
        for k in range(1, p + 1)
        for term in equations.terms([*range(1, k), 0, *range(k, p)])
    )
    for name, target in targets.items():
        family = name.split()[0]
        if target * members[family] * p != totals[family] * parameters.subjects:
            raise VerificationError(f"the total of {name!r} at {parameters} does not grow with n")
    return targets


@dataclass(frozen=True)
class Existence:
    """The n that have a totally balanced design with r0 = n, those that have none, and the rest.

    Start from t and p alone, and add designs and proofs. A contradiction among them raises
    `VerificationError`.
    """

    tests: int
    periods: int
    generators: tuple[int, ...] = ()
    """The n of the designs, without those that are sums of the others."""
    certified: int = 1
    """A number that must divide n, by the modular certificates so far."""
    exhausted: tuple[int, ...] = ()
    """The n that exhaustion rules out, and no certificate does."""

    def __post_init__(self) -> None:
        clashes = [n for n in self.generators if n % self.divisor]
        if clashes := clashes or [n for n in self.exhausted if n in self.sums]:
            raise VerificationError(
                f"at t = {self.tests}, p = {self.periods}, a proof rules out n = r0 = "
                f"{clashes[0]}, which the designs with n = {', '.join(map(str, self.generators))} "
                "reach: one of them is false"
            )

    def with_design(self, subjects: int) -> Existence:
        """What is known once a design with this n is added. The caller must have checked it."""
        return replace(self, generators=Semigroup([*self.generators, subjects]).generators)

    def with_proof(self, subjects: int, evidence: Mapping[str, Any]) -> Existence:
        """What is known once a proof that this n has no design is added.

        The evidence is checked here. An exhaustion cannot be, so the caller must have repeated it.
        """
        size = Size(self.tests, self.periods, subjects)
        certified, exhausted = self.certified, set(self.exhausted)
        if evidence.get("kind") == "modular":
            certified = lcm(certified, certified_divisor(size, evidence))
        elif not check_evidence(size, subjects, evidence):
            exhausted.add(subjects)
        kept = tuple(sorted(n for n in exhausted if n % certified == 0))
        return replace(self, certified=certified, exhausted=kept)

    @cached_property
    def step(self) -> int:
        """The number whose multiples are exactly the n that pass the counting conditions."""
        return subject_step(self.tests, self.periods)

    @property
    def divisor(self) -> int:
        """The n of every design is a multiple of this: the step, or more by a certificate."""
        return lcm(self.step, self.certified)

    @cached_property
    def sums(self) -> Semigroup:
        """The n that are known to have a design."""
        return Semigroup(self.generators)

    def exists(self, subjects: int) -> bool | None:
        """Whether there is a design with n = r0 = `subjects`. None if that is open."""
        if subjects % self.divisor or subjects in self.exhausted:
            return False
        return True if subjects in self.sums else None

    @property
    def open_count(self) -> int | None:
        """How many n are open. None stands for infinitely many."""
        if self.sums.divisor != self.divisor:
            return None
        return self.sums.gaps - len(self.exhausted)

    def open_subjects(self) -> Iterator[int]:
        """The open n in rising order, without end if `open_count` is None."""
        first = self.divisor
        finite = self.open_count is not None
        multiples = range(first, self.sums.start, first) if finite else count(first, first)
        return (n for n in multiples if self.exists(n) is None)

    @property
    def open_square(self) -> bool:
        """Whether the step is open, and needs a row-complete Latin square of prime order."""
        p = self.periods
        prime = p >= _FIRST_OPEN_PRIME and all(p % factor for factor in range(2, p))
        return prime and p == self.tests + 1 and self.exists(p) is None
