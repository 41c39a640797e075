"""A problem for the balanced search: admissible parameters, and the groups to try on them."""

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
from tcdesign.model.steering import UNSTEERED, Steering
from tcdesign.model.symmetry.groups import Group, trivial_group
from tcdesign.model.symmetry.larger_groups import candidates_holding
from tcdesign.search.run_control import RunControl

from .logbook import Logbook
from .tuning import PORTFOLIO


def _surprise(targets: Ints, order: int) -> float:
    """Estimate −log₂ of the chance that random counts all meet these targets, in bits.

    The counts are taken as independent Poisson variables with the right total. Under a group of
    this order, a base sequence adds `order` to a count at once.
    """
    hits = (targets[targets > 0] / order).tolist()

    def poisson(mean: float) -> float:
        return (lgamma(mean + 1) + mean - mean * log(mean)) / log(2)

    return sum(map(poisson, hits)) - poisson(sum(hits)) if hits else 0.0


@dataclass(frozen=True)
class Setting:
    """One way to look for a design under a group: its equations, and a layout of base sequences."""

    system: Equations
    layout: Layout

    @property
    def name(self) -> str:
        """The group's name, with a note if the layout has short orbits."""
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
        """A guess at the relative cost of a search, which is at least 1.

        It grows with the surprise, and again as the surprise nears the freedom, where solutions
        become scarce.
        """
        scarce = min(3.0, self.surprise / max(self.freedom, 1.0))
        return (1 + (self.surprise / 100) ** 3) * (1 + scarce**4)


class Problem:
    """One set of parameters and a steering, with what all strategies need to know about them."""

    def __init__(
        self,
        parameters: Parameters,
        run_control: RunControl,
        every_design: bool = False,
        steering: Steering = UNSTEERED,
        logbook: Logbook | None = None,
    ) -> None:
        self.logbook = logbook
        """Only the problem of a whole design with no steering has one."""
        self.parameters, self._run_control, self.steering = parameters, run_control, steering
        self.checkpoint = run_control.checkpoint
        self.every_design = every_design
        """Whether complete methods should list all designs, not stop at the first."""

    @cached_property
    def constants(self) -> Constants:
        """The counts of a totally balanced design. The parameters must pass all of counting."""
        return Constants.of(self.parameters)

    def with_parameters(self, parameters: Parameters) -> Problem:
        """The problem of finding one design with other parameters, in the same run."""
        return Problem(parameters, self._run_control)

    def steered(self, steering: Steering) -> Problem:
        """The problem of finding one design with these parameters and a steering."""
        return Problem(self.parameters, self._run_control, steering=steering)

    def groups(self) -> Iterator[Group]:
        """Yield the groups to try: the steering's own first, and then candidates that hold it."""
        tests = self.parameters.tests
        for group in candidates_holding(self.steering.generators(tests), tests, self.checkpoint):
            self.checkpoint()
            yield group

    def _design_groups(self) -> Iterator[Group]:
        """Yield the groups that a whole design may still have."""
        return (x for x in self.groups() if not (self.logbook and self.logbook.rules_out(x)))

    @cached_property
    def plain_setting(self) -> Setting:
        """The setting of the trivial group, with a row for each subject."""
        group = trivial_group(self.parameters.tests)
        layout = full_layout(self.constants, group)
        assert layout is not None
        return Setting(Equations(self.constants, group), layout)

    @cached_property
    def settings(self) -> list[Setting]:
        """The settings with only full orbits that pass counting, the easiest first."""
        found = []
        for group in self._design_groups():
            if layout := full_layout(self.constants, group):
                system = Equations(self.constants, group)
                if passes_counting(system, layout):
                    found.append(Setting(system, layout))
        return sorted(found, key=lambda setting: setting.hardness)[: PORTFOLIO.most_settings]

    @cached_property
    def short_settings(self) -> list[Setting]:
        """The settings with some short orbits that pass counting, the easiest first."""
        found = []
        for group in self._design_groups():
            if 1 < group.order <= self.parameters.subjects and (
                layouts := list(short_layouts(self.constants, group))
            ):
                system = Equations(self.constants, group)
                found += [Setting(system, x) for x in layouts if passes_counting(system, x)]
        return sorted(found, key=lambda setting: setting.hardness)[: PORTFOLIO.most_settings]
