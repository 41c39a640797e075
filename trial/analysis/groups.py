"""What the fit takes: the model, and the responses of one trial or of many."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.assumptions import Assumptions, Contrast
from tcdesign.model.model_matrix import Coding
from tcdesign.model.parameters import Size
from tcdesign.model.scopes import ANALYSIS


@dataclass(frozen=True)
class AnalysisModel:
    """The effects that are fitted, the variances that are estimated, and what is compared."""

    coding: Coding
    pairs: tuple[Contrast, ...]
    random: bool = False
    """Whether the subjects' effects are random. Otherwise they are fixed."""
    correlated: bool = False
    """Whether a subject's errors follow a first-order autoregression."""

    @classmethod
    def of(cls, assumptions: Assumptions, size: Size) -> AnalysisModel:
        """Return the analysis that goes with these `fitted` assumptions.

        It estimates the correlations, so only whether `icc` and `ar1` are given matters. In two
        periods, a correlation of the errors is one with the subject's effect, and is not fitted.
        """
        ANALYSIS.require(assumptions)
        correlated = bool(assumptions.ar1) and size.periods > 2
        pairs = assumptions.compared(size.tests)
        return cls(assumptions.coding(size), pairs, assumptions.icc is not None, correlated)

    @property
    def needs_reml(self) -> bool:
        """Whether there is more to estimate than one variance."""
        return self.random or self.correlated


@dataclass(frozen=True)
class ResponseGroups:
    """A trial's subjects, in groups that have the same treatments, gaps and covariates.

    In a real trial each subject is a group. A larger group is held in *layers*, each with a value
    for every period. Layer 0 is the group's mean times the root of its count. The other layers
    have the same sums of squares and products as the subjects' deviations from that mean. No
    analysis needs more, so a simulation costs the same for any number of subjects.
    """

    treatments: Ints
    """[group, period], with −1 where none was given."""
    seen: Bools
    """[group, period]: whether the response is analysed. A treatment carries over regardless."""
    counts: Floats
    """[group, trial]: the number of subjects."""
    layers: Floats
    """[group, period, layer, trial]: the responses. Where they are not `seen`, any finite value."""
    covariates: Floats
    """[group, period, covariate], with values of about the size 1."""

    def only(self, treatments: Iterable[int]) -> ResponseGroups:
        """Return the groups with just the responses to these treatments."""
        return replace(self, seen=self.seen & np.isin(self.treatments, list(treatments)))

    def matrices(self, coding: Coding, which: Ints) -> Floats:
        """Return the model matrices of some groups, as [group, period, column]."""
        return np.dstack([coding.matrices(self.treatments[which]), self.covariates[which]])
