"""Running the solvers that read encoded models, and listing the solutions of a file by hand."""

import re
import shutil
import subprocess

import pytest
from ortools.sat.python import cp_model

COMMANDS = {
    "cadical": (".cnf", "cadical {model}"),
    "cadical -q": (".cnf", "cadical -q {model}"),
    "minisat": (".cnf", "minisat {model} {answer}"),
    "clasp on CNF": (".cnf", "clasp {model}"),
    "clasp": (".opb", "clasp {model}"),
    "minisat+": (".opb", "minisat+ {model}"),
    "glpsol -o": (".lp", "glpsol --lp {model} -o {answer}"),
    "glpsol -w": (".lp", "glpsol --lp {model} -w {answer}"),
    "cbc": (".lp", "cbc {model} solve solution {answer}"),
    "highs": (".lp", "highs --solution_file {answer} {model}"),
}


def solve(solver, model):
    """Run a solver on a file, and return the file of its answer. Skips if it is not installed."""
    line, answer = COMMANDS[solver][1], model.with_name("answer.txt")
    words = [word.format(model=model.name, answer=answer.name) for word in line.split()]
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    done = subprocess.run(words, cwd=model.parent, capture_output=True, timeout=300)
    if "{answer}" not in line:
        answer.write_bytes(done.stdout)
    return answer


def _cnf_model(text, model):
    header, *clauses = (line.split() for line in text.splitlines() if not line.startswith("c"))
    assert header[:2] == ["p", "cnf"] and int(header[3]) == len(clauses)
    variables = [model.new_bool_var("") for _ in range(int(header[2]))]
    for *literals, end in (map(int, clause) for clause in clauses):
        assert end == 0
        model.add_bool_or(variables[x - 1] if x > 0 else ~variables[-x - 1] for x in literals)
    return variables


def _add_rows(rows, variables, model):
    for terms, relation, side in rows:
        pairs = re.findall(r"([-+]\d+)x(\d+)", re.sub(r"\s", "", terms))
        total = sum(int(weight) * variables[int(number) - 1] for weight, number in pairs)
        least = -(10**9) if relation == "<=" else int(side)
        model.add_linear_constraint(total, least, 10**9 if relation == ">=" else int(side))


def _opb_model(text, model):
    count, constraints = re.match(r"\* #variable= (\d+) #constraint= (\d+)\n", text).groups()
    rows = re.findall(r"^([-+].*?) (>=|=) (-?\d+) ;$", text, re.MULTILINE)
    assert len(rows) == int(constraints)
    _add_rows(rows, variables := [model.new_bool_var("") for _ in range(int(count))], model)
    return variables


def _lp_model(text, model):
    bounds = re.findall(r"^ 0 <= x\d+ <= (\d+)$", text, re.MULTILINE)
    variables = [model.new_int_var(0, int(bound), "") for bound in bounds]
    _add_rows(re.findall(r"^ c\d+: ([^<>=]*)([<>]?=) (-?\d+)", text, re.M), variables, model)
    return variables


def every_solution(text, extension):
    """List each assignment that meets a file's constraints, as values by the variable's number."""
    model, solver, found = cp_model.CpModel(), cp_model.CpSolver(), []
    variables = {".cnf": _cnf_model, ".opb": _opb_model, ".lp": _lp_model}[extension](text, model)

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(dict(enumerate(map(self.value, variables), start=1)))

    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_presolve = False
    assert solver.solve(model, Collector()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return found
