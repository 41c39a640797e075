"""A carryover model as look-up tables, which turn sequences into rows of the model matrix X.

The columns of X are the direct effects 0..t, then the model's other effects, then the periods. One
more column number, the *sink*, stands for no effect at all. An *atom* is a column with a
multiplier, and a row of X is a sum of a few atoms. The *window* of a cell is its treatment with the
earlier ones that the model remembers, packed into one number; it decides the cell's atoms.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from tcdesign.model.rules.automata import Automaton

from .arrays import Bools, Floats, Ints
from .carryover import DIRECT, Carryover, Effect
from .errors import InputError

MAX_EFFECTS = 320
"""The most direct and carryover effects together. `interactions` passes it at t = 17."""
_MOST_WINDOWS = 200_000


class Coding:
    """The model matrix of any sequence of p periods, with t tests."""

    def __init__(self, model: Carryover, ratio: Fraction, tests: int, periods: int) -> None:
        self.treatments, self.periods, self.memory = tests + 1, periods, model.memory
        v = self.treatments
        count = v * (v + 1) ** self.memory
        if count > _MOST_WINDOWS:
            raise InputError(f"the carryover model {model.name} remembers too much for t = {tests}")
        self.effects: dict[Effect, int] = {(DIRECT, a): a for a in range(v)}
        """The column of each effect."""
        self._terms: dict[tuple[int, ...], dict[Effect, int | Fraction]] = {}
        for now, *before in self._histories():
            terms: dict[Effect, int | Fraction] = {(DIRECT, now): 1}
            for effect, weight in model.terms(now, tuple(before), ratio) if before else ():
                terms[effect] = terms.get(effect, 0) + weight
                self.effects.setdefault(effect, len(self.effects))
            self._terms[now, *before] = terms
        if len(self.effects) > MAX_EFFECTS:
            raise InputError(
                f"the carryover model {model.name} has {len(self.effects):,} effects at "
                f"t = {tests}, past the limit of {MAX_EFFECTS}"
            )
        self.first_period = len(self.effects)
        """The column of the first period's effect."""
        self.width = self.first_period + periods
        """The number of columns, which is also the number of the sink."""
        atoms: dict[tuple[int, int | Fraction], int] = {
            (column, 1): column for column in range(self.width + 1)
        }
        slots = max(map(len, self._terms.values()))
        self.table = np.full((count, slots), self.width)
        """[window, slot]: the number of an atom. Atoms 0..width are the columns with multiplier 1.
        """
        places = np.append(1, v * (v + 1) ** np.arange(self.memory)).tolist()
        for (now, *before), terms in self._terms.items():
            window = now + sum(
                place * (b + 1) for place, b in zip(places[1:], before, strict=False)
            )
            for slot, (effect, weight) in enumerate(terms.items()):
                self.table[window, slot] = atoms.setdefault(
                    (self.effects[effect], weight), len(atoms)
                )
        self.atom_columns = np.array([column for column, _ in atoms])
        self.atom_weights = [Fraction(weight * (column < self.width)) for column, weight in atoms]
        self.atom_floats = np.array([float(weight * (x < self.width)) for x, weight in atoms])
        """`atom_weights`, the atoms' multipliers, in floating point."""

    def _histories(self) -> Iterator[tuple[int, ...]]:
        """Each possible treatment of a cell, followed by the remembered ones, the latest first."""
        for length in range(1, self.memory + 2):
            yield from product(range(self.treatments), repeat=length)

    @cached_property
    def acts_only_if_given(self) -> bool:
        """Whether a direct effect acts only on the subjects who get its treatment."""
        return all(
            effect[1] in history
            for history, terms in self._terms.items()
            for effect in terms
            if self.effects[effect] < self.treatments
        )

    def windows(self, rows: Ints) -> Ints:
        """The window of each cell. Nothing is remembered across a missing cell, which is −1."""
        windows = np.maximum(rows, 0).astype(np.int64)
        unbroken, place = np.ones(rows.shape, dtype=np.bool_), self.treatments
        for lag in range(1, min(self.memory, self.periods - 1) + 1):
            earlier = rows[:, :-lag].astype(np.int64)
            unbroken[:, lag:] &= earlier >= 0
            windows[:, lag:] += place * (earlier + 1) * unbroken[:, lag:]
            place *= self.treatments + 1
        return windows

    def atoms(self, rows: Ints) -> Ints:
        """[sequence, period, slot]: the atoms whose sum is that row of the model matrix."""
        atoms = np.empty((*rows.shape, self.table.shape[1] + 1), dtype=np.int64)
        atoms[:, :, :-1] = self.table[self.windows(rows)]
        atoms[:, :, -1] = np.arange(self.first_period, self.width)
        return atoms

    def matrices(self, rows: Ints) -> Floats:
        """The model matrices, as sequences × periods × columns."""
        atoms, size = self.atoms(rows), self.width + 1
        cells = np.arange(rows.size).reshape(*rows.shape, 1) * size + self.atom_columns[atoms]
        flat = np.bincount(cells.ravel(), self.atom_floats[atoms].ravel(), rows.size * size)
        return flat.reshape(*rows.shape, size)[:, :, :-1].astype(np.float64)

    def avoiding(self, windows: Bools) -> Automaton:
        """An automaton for the sequences that have none of the marked windows.

        Its state is the earlier treatments that the model remembers.
        """
        v = self.treatments
        histories = len(self.table) // v
        marked = windows.reshape(histories, v)
        following = (np.arange(histories)[:, None] * (v + 1) + np.arange(v) + 1) % histories
        table = np.vstack([np.zeros(v, dtype=np.int64), np.where(marked, 0, following + 1)])
        return np.tile(table, (self.periods, 1, 1))

    def relabelling(self, images: Ints) -> Ints | None:
        """Where each column goes when treatment a is renamed `images[a]`.

        None if the renaming changes the model, as it does one that treats some test specially.
        """
        names = images.tolist()

        def image(effect: Effect) -> Effect:
            return tuple(part if isinstance(part, str) else names[part] for part in effect)

        try:
            moved = {effect: image(effect) for effect in self.effects}
            columns = [self.effects[effect] for effect in moved.values()]
        except (KeyError, IndexError):
            return None
        for history, terms in self._terms.items():
            renamed = self._terms[tuple(names[a] for a in history)]
            if {moved[effect]: weight for effect, weight in terms.items()} != renamed:
                return None
        return np.array([*columns, *range(self.first_period, self.width)])


@lru_cache(maxsize=64)
def coding(model: Carryover, ratio: Fraction, tests: int, periods: int) -> Coding:
    """The coding, built once."""
    return Coding(model, ratio, tests, periods)
