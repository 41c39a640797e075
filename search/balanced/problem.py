"""Admissible parameters, with the groups that counting allows for them, ranked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import lgamma, log, perm

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layout, full_layout, passes_counting, short_layouts
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.groups import Group, candidate_groups, trivial_group
from tcdesign.search.run_control import RunControl

_MOST_SETTINGS = 24


def _surprise(targets: Ints, order: int) -> float:
    """Bits against independent counts with the right total all meeting their targets."""
    hits = (targets[targets > 0] / order).tolist()

    def poisson(mean: float) -> float:
        return (lgamma(mean + 1) + mean - mean * log(mean)) / log(2)

    return sum(map(poisson, hits)) - poisson(sum(hits)) if hits else 0.0


@dataclass(frozen=True)
class Setting:
    """A group's equations and a layout of base sequences, with a guess at how hard they are."""

    system: Equations
    layout: Layout

    @property
    def name(self) -> str:
        """The group, and whether there are short orbits."""
        return self.system.group.name + (", short orbits" if len(self.layout.layers) > 1 else "")

    @cached_property
    def freedom(self) -> float:
        """log₂ of the number of ways to fill the base sequences."""
        return sum(
            log(max(1, perm(len(layer.pool), tests) / len(layer.images)), 2)
            for layer in self.layout.layers
            for tests in (~layer.patterns).sum(axis=1).tolist()
        )

    @cached_property
    def surprise(self) -> float:
        """Roughly −log₂ of the chance that a random filling is balanced."""
        system = self.system
        families = [system.follows[1:, 1:], *system.period[:, 1:]]
        if system.periods - max(map(sum, system.kinds)) < system.tests:
            families += [system.head, system.last]
        return sum(
            _surprise(system.targets[np.unique(family)], system.group.order) for family in families
        )

    @cached_property
    def hardness(self) -> float:
        """At least 1; it grows with the equations, and as solutions become scarce."""
        scarce = min(3.0, self.surprise / max(self.freedom, 1.0))
        return (1 + (self.surprise / 100) ** 3) * (1 + scarce**4)


class Problem:
    """What the strategies share about one parameter set."""

    def __init__(
        self, parameters: Parameters, run_control: RunControl, every_design: bool = False
    ) -> None:
        self.parameters, self._run_control = parameters, run_control
        self.constants = Constants.of(parameters)
        self.every_design = every_design
        """Whether complete methods should list all designs, not stop at the first."""

    def groups(self) -> Iterator[Group]:
        """The candidate groups, for as long as the search goes on."""
        for group in candidate_groups(self.parameters.tests):
            self._run_control.checkpoint()
            yield group

    @cached_property
    def plain_setting(self) -> Setting:
        """The setting of the trivial group, with a row for each subject."""
        group = trivial_group(self.parameters.tests)
        layout = full_layout(self.constants, group)
        assert layout is not None
        return Setting(Equations(self.constants, group), layout)

    @cached_property
    def settings(self) -> list[Setting]:
        """The groups that pass counting with full orbits only, the most promising first."""
        found = []
        for group in self.groups():
            if layout := full_layout(self.constants, group):
                system = Equations(self.constants, group)
                if passes_counting(system, layout):
                    found.append(Setting(system, layout))
        return sorted(found, key=lambda setting: setting.hardness)[:_MOST_SETTINGS]

    @cached_property
    def short_settings(self) -> list[Setting]:
        """The same for layouts with short orbits."""
        found = []
        for group in self.groups():
            if 1 < group.order <= self.parameters.subjects and (
                layouts := list(short_layouts(self.constants, group))
            ):
                system = Equations(self.constants, group)
                found += [Setting(system, x) for x in layouts if passes_counting(system, x)]
        return sorted(found, key=lambda setting: setting.hardness)[:_MOST_SETTINGS]
