"""Reading what another solver printed, without yet knowing the model.

SAT and pseudo-Boolean solvers print the `s` and `v` lines of their competitions, but MiniSat has a
result file of its own. Solvers of integer programmes each have theirs.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from math import isfinite

from tcdesign.formats.reading.file_types.source import Source, decode, read_bytes
from tcdesign.formats.reading.notes import Notes
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown

_TOLERANCE = 1e-4
"""How far from a whole number a solver in floating point may leave a value."""
_WHAT_IS_READ = (
    "give the output of a SAT or pseudo-Boolean solver, MiniSat's result file, or the solution "
    "file of glpsol, CBC or HiGHS"
)


class Claim(StrEnum):
    """What a solver says of a model."""

    SATISFIABLE = "satisfiable"
    UNSATISFIABLE = "unsatisfiable"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class SolverOutput:
    """A solver's answer, of which nothing has been checked against a model."""

    solver: str | None
    """The solver's name, if the file tells it."""
    claim: Claim
    language: str | None = None
    """The extension of the model that was solved, if the file tells it."""
    values: dict[int, int] = field(default_factory=dict)
    """The value of each variable that is listed. Variables are numbered from 1."""
    omits_zeros: bool = False
    variables: int | None = None
    """How many variables the model had, if the file tells it."""
    constraints: int | None = None
    """How many clauses or constraints it had, if the file tells it."""


def _find(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, re.MULTILINE)


def _cut_short(missing: str) -> InputError:
    return InputError(f"the answer is cut short: {missing}")


def _only_verdict(pattern: str, text: str) -> str | None:
    """Return the first group of the one line that matches, or None if no line does."""
    verdicts: list[str] = re.findall(pattern, text, re.MULTILINE)
    if len(verdicts) > 1:
        raise InputError(f"it holds the answers of {len(verdicts)} runs: keep only one")
    return verdicts[0] if verdicts else None


def _values(pairs: Iterable[tuple[str, str]]) -> dict[int, int]:
    """Turn pairs such as ("x3", "2.0") into whole values by the variable's number."""
    values: dict[int, int] = {}
    for name, text in pairs:
        if not re.fullmatch(r"x[1-9][0-9]{0,9}", name):
            raise InputError(f"it answers another model: ours has no variable {shown(name)}")
        try:
            value = float(text)
        except ValueError:
            raise InputError(f"the value of {name} is {shown(text)}, which is no number") from None
        if not isfinite(value) or abs(value - round(value)) > _TOLERANCE:
            raise InputError(
                f"the value of {name} is {text}, which is not whole: solve the integer "
                "programme, and not its relaxation"
            )
        if (number := int(name[1:])) in values:
            raise InputError(f"variable {number} has two values: keep only one solution")
        values[number] = round(value)
    return values


def _literals(words: list[str]) -> tuple[str, dict[int, int]]:
    """Return the language and the values of literals such as `1 -2 0`, or `x1 -x2`."""
    language = ".opb" if "x" in words[0] else ".cnf"
    if language == ".cnf":
        if "0" not in words:
            raise _cut_short("its values do not end with 0")
        if words.index("0") < len(words) - 1:
            raise InputError("it goes on after the 0 that ends its values: keep only one solution")
        words = words[:-1]
    literal = re.compile(r"([-~]?)x([0-9]+)" if language == ".opb" else r"(-?)([0-9]+)")
    pairs = []
    for word in words:
        if not (match := literal.fullmatch(word)):
            if word is words[-1] and word in ("-", "x", "-x"):
                raise _cut_short("it ends within a variable's name")
            raise InputError(f"{shown(word)} is among its values, but is no literal")
        pairs.append((f"x{match[2]}", "0" if match[1] else "1"))
    return language, _values(pairs)


def _sat_solver(text: str) -> SolverOutput | None:
    """Read the lines `s SATISFIABLE` and `v …`, or MiniSat's `SAT` and a line of literals."""
    verdict = _only_verdict(
        r"^(?:s +)?(UNSAT(?:ISFIABLE)?|SAT(?:ISFIABLE)?|OPTIMUM FOUND|UNKNOWN|INDET(?:ERMINATE)?)$",
        text,
    )
    lines = re.findall(r"^v +(.*)", text, re.MULTILINE)
    if verdict == "SAT" and not lines:
        lines = re.findall(r"^-?[0-9].*", text, re.MULTILINE)
    named = _find(r"^c .*?\b(CaDiCaL|Kissat|clasp|Glucose|SAT4J|RoundingSat)\b", text)
    solver = named[1] if named else None
    if verdict is None and not lines:
        is_undecided = _find(r"^c (UNKNOWN|exit 0)$", text)  # how CaDiCaL ends at a limit
        return SolverOutput(solver, Claim.UNDECIDED) if is_undecided else None
    header = _find(r"^c found 'p cnf ([0-9]{1,12}) ([0-9]{1,12})' header", text)
    variables, clauses = map(int, header.groups()) if header else (None, None)
    if verdict and not verdict.startswith(("SAT", "OPTIMUM")):
        claim = Claim.UNSATISFIABLE if verdict.startswith("UNSAT") else Claim.UNDECIDED
        return SolverOutput(solver, claim, header and ".cnf", {}, False, variables, clauses)
    if not (words := " ".join(lines).split()):
        raise InputError(
            "it says that the model is satisfiable, but lists no values: it is cut short, or the "
            "solver was not asked for them (MiniSat writes them to its second argument)"
        )
    language, values = _literals(words)
    return SolverOutput(solver, Claim.SATISFIABLE, language, values, False, variables, clauses)


def _glpsol(text: str) -> SolverOutput | None:
    """Read what glpsol writes with -o, or with -w."""
    status = _only_verdict(r"^(?:c )?Status: +([A-Z].*)", text)
    rows, columns = (_find(rf"^(?:c )?{x}: +([0-9]{{1,12}})", text) for x in ("Rows", "Columns"))
    if not (status and rows and columns):
        return None
    if not _find(r"^(End of output|e o f)$", text):
        raise _cut_short("it lacks glpsol's last line")
    if not status.startswith("INTEGER"):
        raise InputError("glpsol solved only the relaxation: let it solve the integer programme")
    claims = {"INTEGER EMPTY": Claim.UNSATISFIABLE, "INTEGER UNDEFINED": Claim.UNDECIDED}
    claim, pairs = claims.get(status, Claim.SATISFIABLE), []
    if claim is Claim.SATISFIABLE and _find(r"^s mip ", text):
        pairs = [(f"x{j}", x) for j, x in re.findall(r"^j +(\S+) +(\S+)", text, re.MULTILINE)]
    elif claim is Claim.SATISFIABLE:
        table = text.partition("Column name")[2]
        pairs = re.findall(r"^[0-9]+ +(\S+)\s+(?:\* +)?(\S+)", table, re.MULTILINE)
    sizes = int(columns[1]), int(rows[1])
    return SolverOutput("glpsol", claim, ".lp", _values(pairs), False, *sizes)


def _cbc(text: str) -> SolverOutput | None:
    """Read what CBC's command `solution` writes. It may leave out the variables that are 0."""
    if not (status := _only_verdict(r"^([A-Z].*) - objective value", text)):
        return None
    if "infeasible" in status.lower():
        return SolverOutput("CBC", Claim.UNSATISFIABLE, ".lp")
    if "no integer solution" in status or not status.startswith(("Optimal", "Stopped")):
        return SolverOutput("CBC", Claim.UNDECIDED, ".lp")
    pairs = re.findall(r"^(?:\*\* *)?[0-9]+ +(\S+) +(\S+)", text, re.MULTILINE)
    columns = [pair for pair in pairs if not re.fullmatch("c[0-9]+", pair[0])]  # c1 is a row
    return SolverOutput("CBC", Claim.SATISFIABLE, ".lp", _values(columns), omits_zeros=True)


def _highs(text: str) -> SolverOutput | None:
    """Read the solution file of HiGHS, in its default style or the sparse one."""
    if not (status := _only_verdict(r"^Model status\n(.+)", text)):
        return None
    if status == "Infeasible":
        return SolverOutput("HiGHS", Claim.UNSATISFIABLE, ".lp")
    if _find(r"^# Primal solution values\n(None|Infeasible)$", text):
        return SolverOutput("HiGHS", Claim.UNDECIDED, ".lp")
    table = _find(r"^# Columns (-?)([0-9]{1,12}).*\n([^#]*)", text)
    pairs = re.findall(r"^(\S+) +(\S+)", table[3], re.MULTILINE) if table else []
    if not table or len(pairs) < int(table[2]):
        raise _cut_short("it lists too few values")
    return SolverOutput("HiGHS", Claim.SATISFIABLE, ".lp", _values(pairs), bool(table[1]))


def read_solver_output(source: Source) -> SolverOutput:
    """Read a solver's answer. An `InputError` says what is wrong, but does not name the file."""
    lines = decode(read_bytes(source), None, Notes()).expandtabs().splitlines()
    text = "\n".join(filter(None, map(str.strip, lines))) + "\n"
    if _find(r"^(p cnf |\* #variable=|Subject To$)", text):
        raise InputError(f"this is a model, and not a solver's answer: {_WHAT_IS_READ}")
    for reader in _glpsol, _highs, _cbc, _sat_solver:
        if output := reader(text):
            return output
    raise InputError(f"it holds no solver's verdict, and may be cut short: {_WHAT_IS_READ}")
