"""The arrays that the compiled walk works on. It allocates nothing itself.

Arrays with a first index `m` have a part for each carryover model. Column 0 of a model is a sink
with no information and no variance, for absent and redundant effects; its own are 1 to width − 1.
"""

from __future__ import annotations

from typing import NamedTuple

from tcdesign.model.arrays import Floats, Ints

MOST_DIRECTIONS = 24
"""A move that changes the model matrices in more directions is skipped, as too costly."""

# The places in `Groups.gauges`.
TEMPERATURE, PENALTY, BEST_SCORE, BEST_ENERGY = range(4)
UNMET = 1e300
"""The best score of a walk whose tallies have never held."""


class Models(NamedTuple):
    """What is minimised."""

    places: Ints
    """What a treatment counts in a window, for each period that it lies back."""
    columns: Ints
    """[m, window, slot]: the effects of a cell."""
    multipliers: Floats
    period_columns: Ints
    widths: Ints
    weights: Floats
    """W."""
    contrasts: Floats
    """[m, column, contrast]: K, scaled so that the models' criteria compare."""
    by_largest: bool
    """Whether each variance is a term of the score, or only each model's sum."""
    emphasis: Floats
    """[m, contrast]: the weight of a term in the energy."""


class Constraints(NamedTuple):
    """The rules, as tables."""

    automata: Ints
    tallies: Ints
    pool: Ints
    """Allowed sequences to jump to, since the rules may leave a sequence no neighbour."""
    distinct: bool
    """Whether no two groups may have the same sequence."""
    transfers: bool
    """Whether subjects may move between groups."""
    held: bool = False
    """Whether a move that takes the tallies further from zero is refused, and not penalised."""


class Groups(NamedTuple):
    """The design, as groups of subjects with one sequence, and the best one seen."""

    rows: Ints
    counts: Ints
    locked: int
    """So many of the first groups keep their sequence."""
    developed: int
    """So many of the first groups stand for their images under all `elements`."""
    elements: Ints
    tallies: Ints
    information: Floats
    """[m]: M, with the ridge."""
    best_rows: Ints
    best_counts: Ints
    gauges: Floats


class Scratch(NamedTuple):
    """Room for one move. Rows over the contrasts, or the columns, are padded to whole lanes."""

    inverse: Floats
    """[m, column]: that row of M⁻¹K, followed by that row of M⁻¹."""
    variances: Floats
    new_variances: Floats
    before: Ints
    """[change]: the sequence that some subjects leave."""
    after: Ints
    move: Ints
    """[change]: its group, and how many subjects it takes."""
    new_tallies: Ints
    windows: Ints
    """[before or after, period]."""
    cells: Floats
    """[period]: that row of a model matrix, times M⁻¹K."""
    pulls: Floats
    """[m, column]: that row of the change in M, times M⁻¹K. Zero between moves, but the sink."""
    touched: Ints
    """[m, column]: 1 where that row is in use."""
    loads: Floats
    """[direction, period]: one subject's part of a direction, times W."""
    ranks: Ints
    """[m]: the number of directions."""
    ends: Ints
    """[m, direction]: the column that loses, and the one that gains."""
    partners: Floats
    """[m, direction]: g."""
    support: Ints
    """The columns in which one g is not zero."""
    images: Floats
    """[m, term]: `inverse` applied to d + g for each direction, and then to each d − g."""
    core: Floats
