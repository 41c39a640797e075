"""Files for other solvers: a model as CNF, OPB or LP, and the solver's answer."""
