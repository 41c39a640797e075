"""A design's exact automorphism group and its canonical form, with the control fixed."""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial, prod
from typing import Any

from tcdesign.model.design import Design
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting
from tcdesign.model.symmetry.group_order import few_generators
from tcdesign.model.symmetry.permutations import Cycles, Generators, cycles_of, orbit_of

from .automorphisms import whole_group

_MOST_SHORTENED = 1_000_000
"""Up to this order it is quick to find fewer generators than the search did."""


@dataclass(frozen=True)
class Symmetry:
    """The renamings of the tests that keep a design, and the design's canonical form."""

    design: Design
    order: int
    """The number of renamings of the tests that change only the order of the subjects."""
    generators: tuple[Cycles, ...]
    """Generators of that group, each in cycles of the tests' numbers."""
    orbits: tuple[tuple[int, ...], ...]
    """The sets of tests that the group maps to one another."""
    canonical: Design
    """An isomorphic design, with numbers for labels. It is equal for two designs exactly when they
    are isomorphic.
    """
    canonical_numbers: tuple[int, ...]
    """The number that each treatment has in `canonical`."""

    def to_json(self) -> dict[str, Any]:
        """The keys that `tcdesign evaluate --symmetry --json` adds."""
        return {
            "automorphisms": self.order,
            "automorphism_generators": [list(map(list, each)) for each in self.generators],
            "test_orbits": list(map(list, self.orbits)),
            "canonical": self.canonical.to_lists(),
            "canonical_numbers": list(self.canonical_numbers),
        }


def _orbits(generators: Generators, tests: int) -> tuple[tuple[int, ...], ...]:
    orbits = (orbit_of(bytes([test]), generators, tests) for test in range(1, tests + 1))
    return tuple(sorted({tuple(sorted(b"".join(orbit))) for orbit in orbits}))


def _readable(
    generators: Generators, order: int, orbits: tuple[tuple[int, ...], ...]
) -> tuple[Cycles, ...]:
    """Generators of the same group in cycles, and fewer of them where that is quick."""
    if order <= _MOST_SHORTENED:
        return tuple(map(cycles_of, few_generators(generators) if generators else ()))
    if order < prod(factorial(len(orbit)) for orbit in orbits):
        return tuple(map(cycles_of, generators))
    # The group renames each orbit in every way, which a cycle and one exchange generate.
    cycles = (cycle for orbit in orbits if len(orbit) > 1 for cycle in (orbit, orbit[:2]))
    return tuple((cycle,) for cycle in dict.fromkeys(cycles))


def design_symmetry(design: Design, *, progress: bool | Listener = False) -> Symmetry:
    """The design's whole automorphism group, with the control fixed, and its canonical form.

    Both are exact. Tests that no subject gets count too: any renaming among them is in the group.
    """
    with reporting(progress):
        if progress:
            report("finding the automorphisms")
        generators, order, numbers = whole_group(design)
    orbits = _orbits(generators, design.tests)
    return Symmetry(
        design=design,
        order=order,
        generators=_readable(generators, order, orbits),
        orbits=orbits,
        canonical=Design(numbers[design.array], design.tests).sorted(),
        canonical_numbers=tuple(numbers.tolist()),
    )
