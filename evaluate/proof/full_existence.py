"""What a few designs and proofs show about every n and every r0, for one t and p.

Within a sector (model/balance/sectors.py), a sum of designs is a design. An exhaustion rules out
its own point, and a modular certificate infinitely many. A point that passes counting, and is
neither a sum nor ruled out, is *open*.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby, product
from math import lcm
from typing import Any

from tcdesign.model.balance.sectors import Point, Sector, sectors
from tcdesign.model.balance.sums import Sums
from tcdesign.model.balance.tests_only import parameters_at
from tcdesign.model.errors import VerificationError

from .certificate_reach import CertificateReach
from .check_evidence import check_evidence
from .sector_lattice import check_generators


@dataclass(frozen=True)
class SectorExistence:
    """What is known within one sector. A contradiction raises `VerificationError`."""

    sector: Sector
    basis: tuple[Point, ...] = ()
    """The points of the designs in hand, without those that are sums of the others."""
    certificates: tuple[CertificateReach, ...] = ()
    single_proofs: tuple[Point, ...] = ()
    """The points of the proofs that rule out nothing else."""

    def __post_init__(self) -> None:
        clashes = [x for x in self.basis if any(y.contradicts(x) for y in self.certificates)]
        if clashes := clashes or [x for x in self.single_proofs if self.terms(x)]:
            raise VerificationError(
                f"at t = {self.sector.tests}, p = {self.sector.periods}, a proof rules out "
                f"(n, r0) = {clashes[0]}, which the designs at {', '.join(map(str, self.basis))} "
                "reach: one of them is false"
            )

    @cached_property
    def _sums(self) -> Sums:
        return Sums(self.basis)

    def terms(self, point: Point) -> Counter[Point]:
        """The copies of the designs in hand that add up to the point. Empty if none do."""
        return self._sums.terms(point) if self.basis else Counter()

    def proof_against(self, point: Point) -> Point | None:
        """The point of a proof that rules out this one, which the sector admits. None if none."""
        if point in self.single_proofs:
            return point
        return next((x.point for x in self.certificates if x.rules_out(point)), None)

    def proofs_against_all(self, subjects: int) -> set[Point] | None:
        """The points of proofs that together rule out every r0 > 0 at this n. None if some is left.

        Inside the sector, what the certificates say repeats as r0 goes up. So of a long range of
        r0 it is enough to try one period and the two ends, if certificates alone rule them out.
        """
        controls = self.sector.controls_at(subjects)
        controls = controls[1:] if 0 in controls else controls
        period, known = lcm(*(x.modulus for x in self.certificates)), self
        tried = [*controls[: period + 1], *controls[-1:]]
        if len(controls) > len(tried):
            known = replace(self, single_proofs=())
        proofs = [known.proof_against(Point(subjects, r0)) for r0 in tried]
        return None if None in proofs else set(filter(None, proofs))

    def is_open(self, point: Point) -> bool:
        """Whether this point, which the sector admits, is neither a sum nor ruled out."""
        return not self.terms(point) and self.proof_against(point) is None

    def with_design(self, point: Point) -> SectorExistence:
        """What is known once there is a design at this point, which the sector admits."""
        if self.terms(point):
            return self
        basis = [x for x in self.basis if x < point]
        for each in sorted({point, *self.basis} - {*basis}):
            if each == point or not Sums(basis).terms(each):
                basis.append(each)
        return replace(self, basis=tuple(basis))

    def with_proof(self, point: Point, evidence: Mapping[str, Any]) -> SectorExistence:
        """What is known once this point, which the sector admits, has this checked proof."""
        if self.proof_against(point):
            return self
        if evidence["kind"] != "modular" or point.controls == 0:
            return replace(self, single_proofs=(*self.single_proofs, point))
        reach = CertificateReach.of(self.sector, point, evidence)
        kept = tuple(x for x in self.single_proofs if not reach.rules_out(x))
        return replace(self, certificates=(*self.certificates, reach), single_proofs=kept)

    def _points(self, subjects: int) -> Iterator[Point]:
        return (Point(subjects, controls) for controls in self.sector.controls_at(subjects))

    def _corners(self) -> Iterator[Point]:
        """The corners of `Sums`: the admitted points from which no stride can be taken away."""
        sums, step = self._sums, self.sector.subject_step
        for subjects in range(0, sums.low.subjects + sums.high.subjects, step):
            yield from (x for x in self._points(subjects) if sums.locate(x)[1] == (0, 0))

    @cached_property
    def all_open(self) -> list[Point] | None:
        """The open points with r0 > 0, in order. None if there are infinitely many."""
        check_generators(self.sector)
        if not {self.sector.low, self.sector.high} <= {x.share for x in self.basis}:
            return None  # No certificate rules out the multiples of its modulus near that edge.
        found = []
        for corner in self._corners():
            # The first stride may lead off an edge, where other certificates hold. No later one
            # changes what they say, since a stride is a design and none of them contradicts it.
            last_low, last_high = (max(1, x) for x in self._sums.repeats_from(corner))
            for lows, highs in product(range(last_low + 1), range(last_high + 1)):
                point = self._sums.moved(corner, (lows, highs))
                if not point.controls or self.terms(point):
                    continue
                if any(certificate.rules_out(point) for certificate in self.certificates):
                    continue
                if lows == last_low or highs == last_high:
                    return None  # It repeats without end, and the single proofs are finitely many.
                if point not in self.single_proofs:
                    found.append(point)
        return sorted(found)

    def open_points(self) -> Iterator[Point]:
        """The open points with r0 > 0 in order, without end if `all_open` is None."""
        if self.all_open is not None:
            return iter(self.all_open)
        step = self.sector.subject_step
        points = (x for subjects in count(step, step) for x in self._points(subjects))
        return (x for x in points if x.controls and self.is_open(x))


@dataclass(frozen=True)
class FullExistence:
    """The n and r0 that have a totally balanced design, those that have none, and the rest.

    Start from `blank`, and add designs and proofs. A point with r0 = 0 stands for a part on the
    tests alone (model/balance/tests_only.py). A contradiction raises `VerificationError`.
    """

    tests: int
    periods: int
    sectors: tuple[SectorExistence, ...]

    @classmethod
    def blank(cls, tests: int, periods: int) -> FullExistence:
        """What counting alone shows."""
        return cls(tests, periods, tuple(map(SectorExistence, sectors(tests, periods))))

    def _holding(self, point: Point) -> list[SectorExistence]:
        """The sectors that admit the point: two if it lies on their common edge."""
        return [each for each in self.sectors if each.sector.admits(point)]

    def with_design(self, point: Point) -> FullExistence:
        """What is known once a design at this point is added. The caller must have checked it."""
        if not self._holding(point):
            raise VerificationError(
                f"at t = {self.tests}, p = {self.periods}, a design has (n, r0) = {point}, "
                "which fails the counting conditions"
            )
        grown = (x.with_design(point) if x.sector.admits(point) else x for x in self.sectors)
        return replace(self, sectors=tuple(grown))

    def with_proof(self, point: Point, evidence: Mapping[str, Any]) -> FullExistence:
        """What is known once a proof that this point has no design is added.

        The evidence is checked here. An exhaustion cannot be, so the caller must have repeated it.
        """
        parameters = parameters_at(self.tests, self.periods, point)
        check_evidence(parameters.size, parameters.controls, evidence)
        grown = (
            x.with_proof(point, evidence) if x.sector.admits(point) else x for x in self.sectors
        )
        return replace(self, sectors=tuple(grown))

    def terms(self, point: Point) -> Counter[Point]:
        """The copies of the designs in hand that add up to the point. Empty if none do."""
        return next((x.terms(point) for x in self._holding(point)), Counter())

    def proof_against(self, point: Point) -> Point | None:
        """The point of a proof in hand that rules out this one. None if there is none."""
        return next((x.proof_against(point) for x in self._holding(point)), None)

    def proofs_against_all(self, subjects: int) -> list[Point] | None:
        """The points of proofs that, with counting, rule out every r0 > 0 at this n, or None."""
        found = [each.proofs_against_all(subjects) for each in self.sectors]
        return None if None in found else sorted({x for points in found for x in points or ()})

    def exists(self, point: Point) -> bool | None:
        """Whether there is a design at this point. None if that is open."""
        if not self._holding(point) or self.proof_against(point):
            return False
        return True if self.terms(point) else None

    @property
    def basis(self) -> list[Point]:
        """The points of the designs that the sums are made of, in order."""
        return sorted({point for each in self.sectors for point in each.basis})

    @property
    def certified(self) -> list[Point]:
        """The points of the certificates that each rule out infinitely many, in order."""
        return sorted({x.point for each in self.sectors for x in each.certificates})

    @property
    def single_proofs(self) -> list[Point]:
        """The points of the proofs that rule out nothing else, in order."""
        return sorted({point for each in self.sectors for point in each.single_proofs})

    @property
    def open_count(self) -> int | None:
        """How many points with r0 > 0 are open. None stands for infinitely many."""
        listed = [each.all_open for each in self.sectors]
        return None if None in listed else len({x for points in listed for x in points or ()})

    def open_points(self) -> Iterator[Point]:
        """The open points with r0 > 0 in order, without end if `open_count` is None."""
        merged = heapq.merge(*(each.open_points() for each in self.sectors))
        return (point for point, _ in groupby(merged))
