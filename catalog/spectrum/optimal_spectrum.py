"""The *optimal spectrum* of a t and p: the (n, r0) at which Theorem 1 yields an optimal design.

evaluate/proof/optimal_existence.py has the reasoning. This module adds the records behind it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from tcdesign.evaluate.proof.optimal_existence import OptimalExistence
from tcdesign.evaluate.proof.optimal_families import LineFamily, SumFamily
from tcdesign.model.balance.sectors import Point
from tcdesign.model.parameters import whole_number
from tcdesign.search.result import Status

from .full_spectrum import FullSpectrum
from .ground import Ground
from .optimal_statement import optimal_statement
from .recipe import Recipe


@dataclass(frozen=True)
class OptimalSpectrum:
    """For one t and p, where Theorem 1 yields an A- and MV-optimal design in Λ.

    A *candidate* is an n and r0 that pass the counting conditions, where that r0 minimises (4.1). A
    *member* is a candidate that has a totally balanced design.
    """

    balanced: FullSpectrum
    """What is known of total balance at every n and r0."""

    @cached_property
    def known(self) -> OptimalExistence:
        """What the referee concludes from that."""
        return OptimalExistence(self.balanced.existence)

    @property
    def tests(self) -> int:
        """The number of test treatments, t."""
        return self.balanced.tests

    @property
    def periods(self) -> int:
        """The number of periods, p."""
        return self.balanced.periods

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C or `Cancelled` came before the searches for this spectrum were done."""
        return self.balanced.interrupted

    @property
    def least(self) -> Point | None:
        """The member with the least n. None if no member is known, or a smaller n is open."""
        return self.known.least

    @property
    def members(self) -> list[Point]:
        """The next few known members after `least`, or the first few if that is None."""
        return [point for point in self.known.members if point != self.least]

    @property
    def first_recipe(self) -> Recipe | None:
        """The recipe of the first known member, which is `least` unless that is None."""
        return next((self.balanced.recipe(*point) for point in self.known.members), None)

    @property
    def statement(self) -> str:
        """A few sentences on the least member, the next few, the open ones and the family."""
        return optimal_statement(self.known)

    @property
    def designs(self) -> dict[Point, Ground]:
        """The designs of which the named members and the family are sums."""
        points, family = self.known.members, self.known.family
        if isinstance(family, SumFamily):
            points += [family.below, family.above]
        elif isinstance(family, LineFamily):
            points += [*family.others, *(x.at(k) for x in family.lines for k in range(2))]
        terms = {term for point in points for term in self.balanced.existence.terms(point)}
        return {point: self.balanced.grounds[point] for point in sorted(terms)}

    @property
    def proofs(self) -> dict[Point, Ground]:
        """The proofs that rule out the candidates that are named as impossible."""
        points = set(map(self.balanced.existence.proof_against, self.known.impossible))
        return {point: ground for point, ground in self.balanced.proofs.items() if point in points}

    @property
    def open_generators(self) -> list[Point]:
        """The open generators among those that the open candidates are sums of."""
        existence = self.balanced.existence
        terms = {
            term
            for point, each in product(self.known.open, existence.sectors)
            if each.sector.admits(point)
            for term in each.sector.split(point)
        }
        return sorted(term for term in terms if existence.exists(term) is None)

    def best_controls(self, subjects: int) -> tuple[int, ...]:
        """Every r0 that minimises (4.1) at this n, however large. It need not pass counting."""
        subjects = whole_number("the number of subjects (n)", subjects, 1)
        return self.known.share.best_controls(subjects)

    def status(self, subjects: int) -> Status:
        """Whether Theorem 1 yields an optimal design at this n, however large."""
        each = {self.balanced.status(subjects, r0) for r0 in self.best_controls(subjects)}
        return next((x for x in (Status.FOUND, Status.UNKNOWN) if x in each), Status.IMPOSSIBLE)

    def recipe(self, subjects: int) -> Recipe | None:
        """Copies of recorded designs that make an optimal one with this n, if Theorem 1 has one."""
        recipes = (self.balanced.recipe(subjects, r0) for r0 in self.best_controls(subjects))
        return next(filter(None, recipes), None)

    def to_json(self) -> dict[str, Any]:
        """One item of `tcdesign spectrum --optimal --json`."""
        share, recipe = self.known.share, self.first_recipe
        return {
            "t": self.tests,
            "p": self.periods,
            "statement": self.statement,
            "least": None if self.least is None else _point_json(self.least),
            "members": _points_json(self.members),
            "impossible": _points_json(self.known.impossible),
            "open": _points_json(self.known.open),
            "share": {
                "value": float(share),
                "fraction": None if share.rational is None else str(share.rational),
                "polynomial": list(map(str, share.polynomial)),
                "interval": list(map(str, share.interval())),
            },
            "family": _family_json(self.known.family),
            "recipe": None if recipe is None else recipe.to_json(),
            "designs": [x.to_json() | _point_json(point) for point, x in self.designs.items()],
            "proofs": [x.to_json() | _point_json(point) for point, x in self.proofs.items()],
            "interrupted": self.interrupted,
        }


def _point_json(point: Point) -> dict[str, int]:
    return {"n": point.subjects, "r0": point.controls}


def _points_json(points: Iterable[Point]) -> list[dict[str, int]]:
    return list(map(_point_json, points))


def _family_json(family: LineFamily | SumFamily | None) -> dict[str, Any] | None:
    if family is None:
        return None
    if isinstance(family, SumFamily):
        return {
            "kind": "sums",
            "complete": family.is_complete,
            "of": _points_json([family.below, family.above]),
            "n_from": family.subjects_from,
            "exceptions": None if family.exceptions is None else _points_json(family.exceptions),
        }
    return {
        "kind": "lines",
        "complete": family.is_complete,
        "lines": [{"first": _point_json(a), "step": _point_json(b)} for a, b in family.lines],
        "others": _points_json(family.others),
    }
