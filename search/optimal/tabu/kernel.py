"""The compiled tabu search. Each step weighs every way to give one subject another sequence.

The search takes the best move, even uphill, and then bars the way back for some steps. It weighs
moves by the estimate of `estimate.py`, which also defines φ. The estimate is in whole numbers, so
that weighing a move takes one subtraction. Only the designs that the estimate favours are scored.

The *trust* is the weight of the estimate's squared term in deciding whether a design may be the
best so far. It rises after each score that gains nothing, and falls at each step, so that scoring
takes a steady share of the work.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, below, kernel, step
from tcdesign.search.jit.simd import (
    LANES,
    WORDS,
    Words,
    lesser,
    load,
    load_words,
    lowest,
    store,
    store_words,
)

BARRED = 2**29
"""Added to the price of a move that is not allowed. Twice this still fits in 32 bits."""
CALENDAR = 128
"""The length of the ring `Seeker.calendar`: more steps than any bar lasts."""
_TIE = 1e-11
"""Traces within this share of each other are equal but for rounding."""
_STEERING = 2e-3
"""The trust falls by this much in a step, so that it settles within some hundreds of steps."""
_SCORING_SHARE = 0.25
"""Scores that gain nothing may take this share of the work of the steps."""
_MOST_TRUST = 1.5
"""The highest trust. Beyond it, designs that may well be the best would go unscored."""

# The places in `Seeker.gauges` and in `Seeker.clock`.
BEST_TRACE, BEST_MV, TRUST, LINEAR, SQUARE = range(5)
STEP, USED, MARK = range(3)
# The rows of `Seeker.lines`: the estimate's slope along each count, φₛ·φₛ, BARRED or 0, and their
# sum, which is what one more subject on the sequence would add.
SLOPES, SQUARES, BARS, PRICES = range(4)


class Menu(NamedTuple):
    """The sequences to choose from. The estimate's whole numbers are multiples of `unit`."""

    products: Words
    """[s, u]: 2φₛ·φᵤ, but −BARRED on the diagonal."""
    losses: Ints
    """[s]: what one subject on the sequence adds to the estimate's linear terms."""
    unit: float
    marks: Ints
    """[s]: a hash of the sequence's tallies. The marks add up to zero if all the tallies do."""
    roots: Floats
    """Some rows for each sequence, whose outer products add up to its information."""


class Seeker(NamedTuple):
    """A design as the number of subjects on each sequence, the best one seen, and workspace."""

    counts: Ints
    used: Ints
    """Its first `clock[USED]` entries are the sequences that have subjects."""
    lines: Words
    calendar: Ints
    """For each of the next steps, in a ring: the sequence whose bar ends there, or −1."""
    held_to: Ints
    """[s]: the step from which the sequence may lose subjects."""
    clock: Ints
    """The number of the step, the number of sequences in use, and the sum of the marks."""
    gauges: Floats
    """The best trace and its MV value, the trust, and the estimate's linear and squared terms."""
    best_counts: Ints
    scored_counts: Ints
    """The design that `information` belongs to."""
    information: Floats
    """The upper triangle of M, then K, then a spare column; padded to whole lanes."""
    factor: Floats
    contrasts: int


@step
def _best_move(menu: Menu, seeker: Seeker) -> tuple[int, int]:
    """Returns the place in `used` of the best sequence to leave, or −1; and the estimate's rise."""
    lines, products = seeker.lines, menu.products
    for w in range(0, lines.shape[1], WORDS):
        price = load_words(lines, SLOPES, w) + load_words(lines, SQUARES, w)
        store_words(lines, PRICES, w, price + load_words(lines, BARS, w))
    place, rise = -1, BARRED // 2
    for i in range(seeker.clock[USED]):
        u = seeker.used[i]
        if seeker.held_to[u] <= seeker.clock[STEP]:
            least = load_words(lines, PRICES, 0) - load_words(products, u, 0)
            for w in range(WORDS, lines.shape[1], WORDS):
                least = lesser(least, load_words(lines, PRICES, w) - load_words(products, u, w))
            own = lowest(least) + lines[SQUARES, u] - lines[SLOPES, u]
            place, rise = (i, own) if own < rise else (place, rise)
    return place, rise


@step
def _destination(menu: Menu, lines: Words, leaving: int, rise: int) -> int:
    """Find the sequence to join that gives this rise. Noting it would slow `_best_move` down."""
    price, s = rise - lines[SQUARES, leaving] + lines[SLOPES, leaving], 0
    while lowest(load_words(lines, PRICES, s) - load_words(menu.products, leaving, s)) != price:
        s += WORDS
    while np.int32(lines[PRICES, s] - menu.products[leaving, s]) != price:
        s += 1
    return s


@step
def _bar(seeker: Seeker, sequence: int, steps: int) -> None:
    """Bar a sequence for at least so many steps."""
    calendar, day = seeker.calendar, seeker.clock[STEP] + 1 + steps
    while calendar[day % CALENDAR] >= 0:
        day += 1
    calendar[day % CALENDAR], seeker.lines[BARS, sequence] = sequence, BARRED


@step
def _tick(seeker: Seeker) -> None:
    """Go on to the next step, and lift the bar that ends there."""
    seeker.clock[STEP] += 1
    day = seeker.clock[STEP] % CALENDAR
    if seeker.calendar[day] >= 0:
        seeker.lines[BARS, seeker.calendar[day]], seeker.calendar[day] = 0, -1


@step
def _move(menu: Menu, seeker: Seeker, place: int, coming: int, rise: int) -> None:
    leaving, clock, lines = seeker.used[place], seeker.clock, seeker.lines
    for w in range(0, lines.shape[1], WORDS):
        change = load_words(menu.products, coming, w) - load_words(menu.products, leaving, w)
        store_words(lines, SLOPES, w, load_words(lines, SLOPES, w) + change)
    lines[SLOPES, coming] += BARRED + 2 * lines[SQUARES, coming]
    lines[SLOPES, leaving] -= BARRED + 2 * lines[SQUARES, leaving]
    loss = menu.losses[coming] - menu.losses[leaving]
    seeker.gauges[LINEAR] += menu.unit * loss
    seeker.gauges[SQUARE] += menu.unit * (rise - loss)
    clock[MARK] += menu.marks[coming] - menu.marks[leaving]
    seeker.counts[leaving] -= 1
    if not seeker.counts[leaving]:
        clock[USED] -= 1
        seeker.used[place] = seeker.used[clock[USED]]
    if not seeker.counts[coming]:
        seeker.used[clock[USED]] = coming
        clock[USED] += 1
    seeker.counts[coming] += 1


@step
def _update_information(menu: Menu, seeker: Seeker) -> int:
    """Bring M up to the design. Returns the number of outer products that this took."""
    information, rank, terms = seeker.information, len(menu.roots) // len(seeker.counts), 0
    for s in range(len(seeker.counts)):
        change = seeker.counts[s] - seeker.scored_counts[s]
        if not change:
            continue
        seeker.scored_counts[s], terms = seeker.counts[s], terms + rank
        for i in range(len(information)):
            for w in range(i & -LANES, len(information), LANES):
                row = load(information, i, w)
                for k in range(s * rank, (s + 1) * rank):
                    row += change * menu.roots[k, i] * load(menu.roots, k, w)
                store(information, i, w, row)
    return terms


@step
def _score(seeker: Seeker) -> tuple[float, float]:
    """Returns the trace and the largest variance. The spare column of `factor` holds 1 / pivot."""
    factor, (d, end) = seeker.factor, seeker.factor.shape
    for i in range(d):
        for w in range(i & -LANES, end, LANES):
            row = load(seeker.information, i, w)
            for j in range(i):
                row -= factor[j, i] * factor[j, end - 1] * load(factor, j, w)
            store(factor, i, w, row)
        if not factor[i, i] > 0:
            return np.inf, np.inf
        factor[i, end - 1] = 1 / factor[i, i]
    trace, largest = 0.0, 0.0
    for c in range(seeker.contrasts):
        variance = 0.0
        for i in range(d):
            variance += factor[i, d + c] * factor[i, d + c] * factor[i, end - 1]
        trace, largest = trace + variance, variance if variance > largest else largest
    return trace, largest


@step
def _keep_if_best(seeker: Seeker, trace: float, largest: float) -> bool:
    gauges = seeker.gauges
    tied = trace < gauges[BEST_TRACE] * (1 + _TIE) and largest < gauges[BEST_MV] * (1 - _TIE)
    if not (tied or trace < gauges[BEST_TRACE] * (1 - _TIE)):
        return False
    gauges[BEST_TRACE], gauges[BEST_MV] = trace, largest
    for s in range(len(seeker.counts)):
        seeker.best_counts[s] = seeker.counts[s]
    return True


@kernel
def seek(
    menu: Menu,
    seeker: Seeker,
    state: RandomState,
    barred: int,
    held: int,
    target: float,
    work: float,
) -> None:
    """Search in place, for `work` nominal nanoseconds or until the trace reaches `target`.

    A sequence that loses a subject gains none for up to `barred` steps, and one that gains a
    subject loses none for fewer than `held`. The counted costs were fitted to timings.
    """
    clock, gauges, (d, end) = seeker.clock, seeker.gauges, seeker.factor.shape
    while work > 0:
        cost = 85 + (7 + 0.1 * len(seeker.counts)) * (clock[USED] + 5)
        hope = gauges[LINEAR] + gauges[TRUST] * gauges[SQUARE]
        if hope < gauges[BEST_TRACE] and not clock[MARK]:
            terms = _update_information(menu, seeker)
            scoring = 140 + 1.4 * len(seeker.counts) + 0.14 * d * end * (d + terms)
            work -= scoring
            trace, largest = _score(seeker)
            if not _keep_if_best(seeker, trace, largest):
                trust = gauges[TRUST] + _STEERING * scoring / (_SCORING_SHARE * cost)
                gauges[TRUST] = trust if trust < _MOST_TRUST else _MOST_TRUST
            elif trace <= target:
                return
        gauges[TRUST] -= 0.0 if clock[MARK] else _STEERING
        work -= cost
        _tick(seeker)
        place, rise = _best_move(menu, seeker)
        if place >= 0:
            coming = _destination(menu, seeker.lines, seeker.used[place], rise)
            if coming >= len(seeker.counts):  # the padding, which only an overflow could favour
                return
            _bar(seeker, seeker.used[place], 1 + below(state, barred))
            seeker.held_to[coming] = clock[STEP] + 1 + below(state, held)
            _move(menu, seeker, place, coming, rise)
