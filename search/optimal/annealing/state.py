"""The arrays that the general kernel works on. A kernel cannot allocate any itself.

M is the information matrix, K holds the contrasts, and W weights the periods of one subject. A
*window* is a number that stands for a cell's treatment together with those before it, as far back
as the model remembers.

An array whose first index is `m` has a part for each carryover model. Column 0 of a model is a
*sink*, with no information and no variance, to which absent and redundant effects are sent. The
model's own effects are in the columns 1 to width − 1.
"""

from __future__ import annotations

from typing import NamedTuple

from tcdesign.model.arrays import Floats, Ints

MOST_DIRECTIONS = 24
"""A move that changes the model matrices in more directions is skipped, as too costly."""

# The places in `Groups.gauges`.
TEMPERATURE, PENALTY, BEST_SCORE, BEST_ENERGY = range(4)
UNMET = 1e300
"""Stands for the best score until the walk has met a design whose tallies are all zero."""


class Models(NamedTuple):
    """The carryover models and the criterion, which together give a design its score."""

    places: Ints
    """[lag]: the place value, in a window's number, of the treatment so many periods back."""
    columns: Ints
    """[m, window, slot]: the columns of the effects that act on a cell with this window."""
    multipliers: Floats
    """[m, window, slot]: the coefficient of each of those effects."""
    period_columns: Ints
    """[m, period]: the column of the period's effect."""
    widths: Ints
    """[m]: the number of columns, with the sink."""
    weights: Floats
    """[period, period]: W."""
    contrasts: Floats
    """[m, column, contrast]: K, scaled so that the models' criteria compare."""
    by_largest: bool
    """Whether each variance is a term of the score, or only each model's sum."""
    emphasis: Floats
    """[m, contrast]: the weight of a term in the energy."""


class Constraints(NamedTuple):
    """The rules, as tables."""

    automata: Ints
    """[automaton, period, state, treatment]: the next state. Each starts in 1, and 0 refuses."""
    tallies: Ints
    """[period, treatment, tally]: what a cell adds to each tally."""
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
    """[group, period]: the sequence of each group."""
    counts: Ints
    """[group]: its number of subjects."""
    locked: int
    """So many of the first groups keep their sequence."""
    developed: int
    """So many of the first groups stand for their images under all `elements`."""
    elements: Ints
    """[element, treatment]: the renamings of the symmetry. The first changes nothing."""
    tallies: Ints
    """[tally]: the design's sums, which the rules require to be zero."""
    information: Floats
    """[m]: M, with the ridge."""
    best_rows: Ints
    best_counts: Ints
    gauges: Floats
    """The temperature, the penalty, and the best design's score and energy."""


class Scratch(NamedTuple):
    """Working arrays for one move. `screen.py` and `update.py` explain the algebra.

    Rows that run over the contrasts or over the columns are padded to whole SIMD lanes.
    """

    inverse: Floats
    """[m, column]: that row of M⁻¹K, followed by that row of M⁻¹."""
    variances: Floats
    new_variances: Floats
    before: Ints
    """[change]: the sequence that some subjects leave."""
    after: Ints
    """[change]: the sequence that those subjects get."""
    move: Ints
    """[change]: its group, and how many subjects it takes."""
    new_tallies: Ints
    windows: Ints
    """[0 for before or 1 for after, period]: the windows of the change that is being scored."""
    cells: Floats
    """[period]: that row of a model matrix, times M⁻¹K."""
    pulls: Floats
    """[m, column]: that row of the change in M, times M⁻¹K. It is cleared after each move."""
    touched: Ints
    """[m, column]: 1 where that row of `pulls` is in use."""
    loads: Floats
    """[direction, period]: one subject's part of a direction, times W."""
    ranks: Ints
    """[m]: the number of directions."""
    ends: Ints
    """[m, direction]: the column that loses, and the one that gains."""
    partners: Floats
    """[m, direction, column]: the vector g that is paired with each direction."""
    support: Ints
    """The columns in which one g is not zero."""
    images: Floats
    """[m, term]: `inverse` applied to d + g for each direction, and then to each d − g."""
    core: Floats
    """[m, term, term]: the small matrix that Woodbury's identity inverts."""
