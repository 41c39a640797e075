"""The *full spectrum* of a t and p is the set of (n, r0) that have a totally balanced design.

A few records settle infinitely many points: evaluate/proof/full_existence.py has the reasoning.
This module keeps track of which records those are.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from tcdesign.catalog.records.case import Case
from tcdesign.evaluate.proof.full_existence import FullExistence
from tcdesign.model.balance.sectors import Point, generators
from tcdesign.model.balance.tests_only import is_twin
from tcdesign.model.parameters import Parameters, whole_number
from tcdesign.search.result import Status

from .full_statement import full_statement
from .ground import Ground
from .recipe import Ingredient, Recipe

_MOST_LISTED = 1_000
"""At most this many open points are listed."""
_LISTED_OF_ENDLESS = 10
"""This many open points are listed if infinitely many are open."""


@dataclass(frozen=True)
class FullSpectrum:
    """For one t and p, which n and r0 have a totally balanced design, and on what records.

    A point with r0 = 0 is a part on the tests alone. Its record is that of its twin, which has one
    test fewer (model/balance/tests_only.py).
    """

    existence: FullExistence
    grounds: Mapping[Point, Ground] = field(default_factory=dict)
    """The record of each design and proof that has been added."""
    tried: frozenset[Point] = frozenset()
    """The points at which a search ended with neither a design nor a proof."""
    interrupted: bool = False
    """Whether Ctrl-C or `Cancelled` came before the searches for this spectrum were done."""

    def given(self, grounds: Iterable[Ground]) -> FullSpectrum:
        """The spectrum with these grounds added. A contradiction raises `VerificationError`."""
        spectrum = self
        for ground in sorted(grounds, key=lambda each: each.subjects):
            point = self._point_of(ground.record.case)
            if point and spectrum.has_use_for(ground.record.case, ground.record.status):
                spectrum = spectrum._with(point, ground)
        return spectrum

    def _point_of(self, case: Case) -> Point | None:
        """The point of this spectrum that a case is about, if any."""
        size = case.size
        if not case.balanced or case.controls is None or size.periods != self.periods:
            return None
        if size.tests == self.tests:
            return Point(size.subjects, case.controls)
        parameters = Parameters(size.tests, size.periods, size.subjects, case.controls)
        is_part = size.tests == self.tests - 1 and is_twin(parameters)
        return Point(size.subjects, 0) if is_part else None

    def has_use_for(self, case: Case, status: Status) -> bool:
        """Whether a record of this case and status would add to the spectrum, or contradict it."""
        if (point := self._point_of(case)) is None:
            return False
        exists = self.existence.exists(point)
        return exists is None if status is Status.UNKNOWN else exists != (status is Status.FOUND)

    def _with(self, point: Point, ground: Ground) -> FullSpectrum:
        if ground.record.status is Status.UNKNOWN:
            return replace(self, tried=self.tried | {point})
        if ground.record.status is Status.IMPOSSIBLE:
            existence = self.existence.with_proof(point, ground.evidence or {})
        else:
            existence = self.existence.with_design(point)
        return replace(self, existence=existence, grounds={**self.grounds, point: ground})

    @property
    def tests(self) -> int:
        """The number of test treatments, t."""
        return self.existence.tests

    @property
    def periods(self) -> int:
        """The number of periods, p."""
        return self.existence.periods

    @property
    def generators(self) -> list[Point]:
        """The points whose sums within a sector are exactly those that pass counting."""
        return generators(self.tests, self.periods)

    @property
    def open_generators(self) -> list[Point]:
        """The generators with neither a design nor a proof."""
        return [point for point in self.generators if self.existence.exists(point) is None]

    @property
    def basis(self) -> list[Point]:
        """The points of the `designs`. Every sum of them within one sector has a design too."""
        return self.existence.basis

    @property
    def designs(self) -> dict[Point, Ground]:
        """The designs that the statement rests on."""
        return {point: self.grounds[point] for point in self.basis}

    @property
    def proofs(self) -> dict[Point, Ground]:
        """The proofs of impossibility that the statement rests on."""
        points = sorted({*self.existence.certified, *self.existence.single_proofs})
        return {point: self.grounds[point] for point in points}

    @property
    def settled(self) -> bool:
        """Whether every n and r0 > 0 is known to have a design, or to have none."""
        return self.existence.open_count == 0

    @property
    def open_points(self) -> list[Point]:
        """The least open points: up to 1,000 of finitely many, or 10 of infinitely many."""
        most = _LISTED_OF_ENDLESS if self.existence.open_count is None else _MOST_LISTED
        return list(islice(self.existence.open_points(), most))

    @property
    def statement(self) -> str:
        """A few sentences on which n and r0 have a design, which have none and which are open."""
        return full_statement(self.existence)

    def status(self, subjects: int, controls: int) -> Status:
        """Whether there is a design with this n and r0, however large."""
        exists = self.existence.exists(_checked_point(subjects, controls))
        return {True: Status.FOUND, False: Status.IMPOSSIBLE, None: Status.UNKNOWN}[exists]

    def recipe(self, subjects: int, controls: int) -> Recipe | None:
        """Copies of recorded designs that make one with this n and r0. None if none are known."""
        point = _checked_point(subjects, controls)
        terms = sorted(self.existence.terms(point).items(), reverse=True)
        ingredients = tuple(Ingredient(x, copies, self.grounds[x]) for x, copies in terms)
        return Recipe(self.tests, self.periods, *point, ingredients) if ingredients else None

    def proof(self, subjects: int, controls: int) -> Ground | None:
        """The record whose proof rules out this n and r0, which pass counting, or else None."""
        point = self.existence.proof_against(_checked_point(subjects, controls))
        return None if point is None else self.grounds[point]

    def to_json(self) -> dict[str, Any]:
        """One item of `tcdesign spectrum --r0 all --json`."""

        def points(some: Iterable[Point]) -> list[list[int]]:
            return [list(point) for point in some]

        def records(grounds: Mapping[Point, Ground]) -> list[dict[str, Any]]:
            return [x.to_json() | {"r0": point.controls} for point, x in grounds.items()]

        return {
            "t": self.tests,
            "p": self.periods,
            "statement": self.statement,
            "settled": self.settled,
            "basis": points(self.basis),
            "open_points": points(self.open_points),
            "open_count": self.existence.open_count,
            "generators": points(self.generators),
            "open_generators": points(self.open_generators),
            "impossible_generators": points(filter(self.existence.proof_against, self.generators)),
            "impossible": points(self.proofs),
            "sectors": [
                {
                    "low": str(each.sector.low),
                    "high": str(each.sector.high),
                    "generators": points(each.sector.generators),
                    "basis": points(each.basis),
                }
                for each in self.existence.sectors
            ],
            "designs": records(self.designs),
            "proofs": records(self.proofs),
            "interrupted": self.interrupted,
        }


def _checked_point(subjects: int, controls: int) -> Point:
    return Point(
        whole_number("the number of subjects (n)", subjects, 1),
        whole_number("the control's replication (r0)", controls, 0),
    )
