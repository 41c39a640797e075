"""The other n and r0 that a modular certificate rules out.

The certificate is about Ax = b at one point. A is the same all along one edge of a sector, and all
over its inside, since the kinds of subject are. There b is linear in n and r0. So the same
multipliers y rule out every point of that edge, or of that inside, at which yb ≢ 0.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.balance.sectors import Point, Sector
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters


@dataclass(frozen=True)
class CertificateReach:
    """A certificate, with yb as a function of the point."""

    sector: Sector
    point: Point
    """Where the certificate was made and checked."""
    modulus: int
    values: Mapping[Point, int]
    """yb at each generator of the certificate's edge, or of its whole sector."""

    @classmethod
    def of(cls, sector: Sector, point: Point, evidence: Mapping[str, Any]) -> CertificateReach:
        """The reach of a certificate that has passed `check_evidence` at this point."""

        def total(at: Point) -> int:
            targets = SequenceEquations(Parameters(sector.tests, sector.periods, *at)).targets()
            return sum(y * targets[name] for name, y in evidence["multipliers"].items())

        own, edge = total(point), _edge(sector, point)
        steps = [x for x in sector.generators if edge in (None, x.share)]
        # A step from the point stays where A is the same, even a step along another edge.
        values = {step: total(point.plus(step)) - own for step in steps}
        reach = cls(sector, point, evidence["modulus"], values)
        if reach._total(point) != own:
            raise VerificationError(f"the totals of the certificate at {point} are not linear")
        return reach

    def _total(self, point: Point) -> int:
        return sum(copies * self.values[x] for x, copies in self.sector.split(point).items())

    def rules_out(self, point: Point) -> bool:
        """Whether it shows that there is no design at this point, which the sector admits."""
        same_equations = _edge(self.sector, point) == _edge(self.sector, self.point)
        return same_equations and self._total(point) % self.modulus != 0

    def contradicts(self, design: Point) -> bool:
        """Whether a design at this point would disprove it.

        That goes further than `rules_out`: a design on an edge meets the inside's equations too.
        """
        is_covered = _edge(self.sector, self.point) in (None, design.share)
        return is_covered and self._total(design) % self.modulus != 0


def _edge(sector: Sector, point: Point) -> Fraction | None:
    """The share of the edge that the point lies on, or None if it is inside the sector."""
    return point.share if point.share in (sector.low, sector.high) else None
