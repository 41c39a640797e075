"""A question's rules as a CP-SAT model, with a number of subjects for each allowed sequence."""

from __future__ import annotations

from collections import Counter

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question


class RuleModel:
    """A CP-SAT model whose solutions are designs that obey the question's rules.

    New subjects get sequences from `allowed`, and enrolled subjects keep theirs. The model knows
    nothing of variances, and maximises the number of distinct sequences.
    """

    def __init__(self, question: Question, allowed: Ints) -> None:
        from ortools.sat.python import cp_model

        self.model = model = cp_model.CpModel()
        n, enrolled = question.size.subjects, Counter(map(tuple, question.enrolled.tolist()))
        open_ = dict.fromkeys(map(tuple, allowed.tolist()), n)
        most = {**enrolled, **open_}
        self._rows = np.array(list(most))
        self.variables = [model.new_int_var(enrolled[row], x, "") for row, x in most.items()]
        model.add(sum(self.variables) == n)
        starts = question.tally_totals(self._rows[:0]).tolist()
        for start, tally in zip(starts, question.tallies(self._rows).T.tolist(), strict=True):
            model.add(cp_model.LinearExpr.weighted_sum(self.variables, tally) == -start)
        used, group_size = [model.new_bool_var("") for _ in most], model.new_int_var(1, n, "")
        for count, is_used in zip(self.variables, used, strict=True):
            model.add(count == 0).only_enforce_if(~is_used)
            when_used = count == group_size if question.equal_groups else count > 0
            model.add(when_used).only_enforce_if(is_used)
        model.add(sum(used) <= question.most_sequences)
        model.maximize(sum(used))

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""
        return np.repeat(self._rows, values, axis=0).T
