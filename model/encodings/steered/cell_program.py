"""The steered model over cells: a Boolean says whether a subject gets a treatment in a period.

It needs no list of the sequences, so it reaches sizes that `sequence_program.py` does not. Under a
group its rows are base sequences, and each stands for its image under every element.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import subject_kinds
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Slot, Steering
from tcdesign.model.symmetry.larger_groups import group_of

from .balance_program import BalanceProgram, Terms, TooLarge
from .integer_program import IntegerProgram, Limit, any_of
from .requirements import Count, Occurs, Product


class _Row:
    """The variables of one row. A fact or product is a Boolean, or else known: True or False."""

    def __init__(
        self, program: IntegerProgram, tests: int, slot: Slot, rules: Sequence[Occurs]
    ) -> None:
        self._program = program
        self._limits: dict[tuple[int, int, int], tuple[int, int]] = {}
        self._known: dict[Occurs | Product, int | bool] = {}
        choices = sorted(set(slot.block or range(tests + 1)))
        self.cells = [
            {i: program.new_variable(1) for i in choices if cell in (None, i)}
            for cell in slot.cells
        ]
        """[period][treatment]: the Boolean. A treatment that the slot rules out has none."""
        for cell in self.cells:
            program.require(Limit(list(cell.values()), [1] * len(cell), 1, 1))
        block = Counter(slot.block or ())
        for rule in (*rules, *(Occurs(i, 0, len(self.cells), k, k) for i, k in block.items())):
            self.require(rule)

    def _cells_of(self, fact: Occurs) -> list[int]:
        cells = self.cells[fact.start : fact.stop]
        return [cell[fact.treatment] for cell in cells if fact.treatment in cell]

    def require(self, rule: Occurs) -> None:
        """Make a fact true. Call this before `value`, which draws on it."""
        cells = self._cells_of(rule)
        least, most = self._limits.get(rule[:3], (0, len(cells)))
        if rule.least > least or rule.most < most:
            self._limits[rule[:3]] = max(least, rule.least), min(most, rule.most)
            self._program.require(Limit(cells, [1] * len(cells), rule.least or None, rule.most))

    def _fact(self, fact: Occurs) -> int | bool:
        program, cells = self._program, self._cells_of(fact)
        least, most = self._limits.get(fact[:3], (0, len(cells)))
        holds = {times: fact.least <= times <= fact.most for times in range(least, most + 1)}
        if len(set(holds.values())) < 2:
            return any(holds.values())
        if holds == {0: False, 1: True}:
            if len(cells) == 1:
                return cells[0]
            result = program.new_variable(1)
            program.require(Limit([*cells, result], [1] * len(cells) + [-1], 0, 0))
            return result
        chosen = {times: program.new_variable(1) for times in holds}
        program.require(Limit(list(chosen.values()), [1] * len(chosen), 1, 1))
        rises = {chosen[times]: least - times for times in holds if times > least}
        program.require(Limit([*cells, *rises], [1] * len(cells) + [*rises.values()], least, least))
        result, true = program.new_variable(1), [chosen[times] for times in holds if holds[times]]
        program.require(Limit([*true, result], [1] * len(true) + [-1], 0, 0))
        return result

    def value(self, product: Product) -> int | bool:
        """The Boolean that is true if all the facts are, or its value if that is known."""
        if product not in self._known:
            for fact in sorted(product - self._known.keys()):
                self._known[fact] = self._fact(fact)
            self._known[product] = self._all_of([self._known[fact] for fact in sorted(product)])
        return self._known[product]

    def _all_of(self, factors: list[int | bool]) -> int | bool:
        if any(factor is False for factor in factors):
            return False
        factors = [factor for factor in factors if factor is not True]
        if len(factors) < 2:
            return factors[0] if factors else True
        result = self._program.new_variable(1)
        for factor in factors:
            self._program.require(any_of([factor], [result]))
        self._program.require(any_of([result], factors))
        return result


class CellProgram(BalanceProgram):
    """The model over cells. Raises `TooLarge` if it would have more than `most` Booleans.

    A group may not come with slots, and its order must divide n. With `sort_subjects`, the rows
    come in order of their kinds if nothing tells them apart, which spares a solver much search.
    """

    def __init__(
        self,
        parameters: Parameters,
        steering: Steering,
        most: int,
        nearly: bool = False,
        checkpoint: Callable[[], None] = lambda: None,
        sort_subjects: bool = True,
    ) -> None:
        super().__init__(parameters, steering, nearly, checkpoint)
        t, p, n = parameters.tests, parameters.periods, parameters.subjects
        self._group = group_of(self.generators, t)
        self.is_complete = not self.generators
        assert n % self._group.order == 0 and not (self.generators and steering.has_slots)
        slots = steering.slots(parameters.size)[: n // self._group.order]
        if sum(_booleans(slot, t) for slot in slots) > most:
            raise TooLarge(f"the cells would take more than {most:,} Booleans")
        self.rows, rules = [], self.requirements.rules
        for slot in slots:
            checkpoint()
            self.rows.append(_Row(self.program, t, slot, rules))
        self._one = self.program.new_variable(1)
        self.program.require(any_of([self._one]))
        if sort_subjects and self.requirements.has_fixed_kinds and not steering.has_slots:
            counts = subject_kinds(p, n, parameters.controls // p)
            kinds = [kind for kind, count in counts.items() for _ in range(count)]
            for row, kind in zip(self.rows, kinds[:: self._group.order], strict=True):
                row.require(Occurs(0, 0, p - 1, kind.head, kind.head))
                row.require(Occurs(0, p - 1, p, kind.last, kind.last))
                row.require(Occurs(0, 0, p, sum(kind), sum(kind)))
        self._add_families()

    def _common_value(self, counts: Sequence[Count]) -> Terms:
        terms: Counter[int] = Counter()
        products = sorted((product for count in counts for product in count), key=sorted)
        for row in self.rows:
            for product in products:
                if (value := row.value(product)) is not False:
                    terms[self._one if value is True else value] += self._group.order // len(counts)
        return list(terms), list(terms.values())

    def meanings(self) -> dict[int, str]:
        """What the variables of the cells say, in words."""
        noun = "base sequence" if self.generators else "subject"
        return {
            variable: f"{noun} {number} has {treatment} in period {period}"
            for number, row in enumerate(self.rows, start=1)
            for period, cell in enumerate(row.cells, start=1)
            for treatment, variable in cell.items()
        }

    def break_relabelling(self) -> None:
        """Require that the first subject's tests first appear in the order 1, 2, 3 and so on."""
        assert not self.steering.is_restricted
        cells = self.rows[0].cells
        for period, cell in enumerate(cells):
            for test in range(2, self.parameters.tests + 1):
                self.program.require(any_of([x[test - 1] for x in cells[:period]], [cell[test]]))

    def design(self, values: Sequence[int]) -> Ints:
        rows = [
            [next(i for i, variable in cell.items() if values[variable]) for cell in row.cells]
            for row in self.rows
        ]
        developed: Ints = self._group.elements[:, np.array(rows)]
        return developed.reshape(-1, self.parameters.periods).T


def _booleans(slot: Slot, tests: int) -> int:
    """About how many Booleans a row takes: most are for its steps, and for its pairs of tests."""
    choices = len(set(slot.block)) if slot.block else tests + 1
    sizes = [choices if cell is None else 1 for cell in slot.cells]
    steps = sum(before * after for before, after in pairwise(sizes))
    return steps + 2 * min(choices, sum(sizes)) ** 2
