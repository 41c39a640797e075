"""An integer programme as a model for CP-SAT."""

from __future__ import annotations

from collections.abc import Callable

from ortools.sat.python import cp_model

from tcdesign.model.arrays import Ints

from .balance_program import BalanceProgram


class CpSatProgram:
    """The model, with its variables in the programme's order."""

    def __init__(self, source: BalanceProgram, checkpoint: Callable[[], None] = lambda: None):
        self._source, program = source, source.program
        self.model = model = cp_model.CpModel()
        self.variables = [model.new_int_var(0, bound, "") for bound in program.bounds]
        for number, limit in enumerate(program.limits):
            if number % 64 == 0:
                checkpoint()
            terms = [self.variables[variable] for variable in limit.variables]
            if program.is_clause(limit):
                signed = zip(terms, limit.weights, strict=True)
                model.add_bool_or([term if sign > 0 else ~term for term, sign in signed])
            else:
                model.add_linear_constraint(
                    cp_model.LinearExpr.weighted_sum(terms, limit.weights),
                    cp_model.INT_MIN if limit.least is None else limit.least,
                    cp_model.INT_MAX if limit.most is None else limit.most,
                )
        if program.objective:
            terms = [self.variables[variable] for variable in program.objective]
            self.objective = cp_model.LinearExpr.weighted_sum(terms, [*program.objective.values()])
            model.minimize(self.objective)

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""
        return self._source.design(values.tolist())
