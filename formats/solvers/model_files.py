"""An integer programme as the text of a file for another solver, and its values read back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from textwrap import wrap
from typing import ClassVar

from tcdesign.model.encodings.steered.clauses import Clauses, TooManyClauses
from tcdesign.model.encodings.steered.integer_program import IntegerProgram, Limit
from tcdesign.model.errors import InputError

MOST_CLAUSES = 8_000_000
MOST_BOOLEANS = 4_000_000
"""With more, a solver's answer would pass the size of the largest file that is read."""
MOST_TERMS = 15_000_000
_COMMENT_WIDTH = 96
_TERMS_ON_A_LINE = 10
"""Some readers of LP take only 255 characters on a line."""


class ModelText(ABC):
    """A programme in one format. Making this value counts the file's parts, but builds none."""

    name: ClassVar[str]
    parts: ClassVar[str] = "constraints"
    """What the format calls its constraints."""
    variables: int
    constraints: int

    def __init__(self, program: IntegerProgram, meanings: Mapping[int, str]) -> None:
        """`meanings` says what the variables count that do not follow from the others."""
        self.program, self.meanings = program, meanings

    @abstractmethod
    def lines(self, paragraphs: Sequence[str]) -> Iterator[str]:
        """Yield the file's text, in which these paragraphs are the first comments."""

    @abstractmethod
    def program_values(self, values: dict[int, int]) -> list[int]:
        """Turn the values of the file's variables into those of the programme's."""


def _comments(mark: str, paragraphs: Iterable[str]) -> Iterator[str]:
    for paragraph in paragraphs:
        yield from (f"{mark} {line}\n" for line in wrap(paragraph, _COMMENT_WIDTH))
        yield f"{mark}\n"


def _sides(limit: Limit, split_equation: bool = False) -> list[tuple[str, int]]:
    """Return the limit's relations, each with its right-hand side."""
    if limit.least is not None and limit.least == limit.most and not split_equation:
        return [("=", limit.least)]
    sides = (">=", limit.least), ("<=", limit.most)
    return [(relation, side) for relation, side in sides if side is not None]


class FileTooLarge(InputError):
    """The model would pass a limit of its format."""


def _too_large(name: str, most: int, what: str) -> FileTooLarge:
    return FileTooLarge(
        f"as {name} the model would have more than {most:,} {what}, which is the limit; "
        "an .lp file is smaller"
    )


class _BooleanText(ModelText):
    """A format that has only Booleans, so that a count takes one for each unit."""

    def _key(self, mark: str, prefix: str) -> Iterator[str]:
        """Yield the comments that explain the variables."""
        how = (
            "Each line below gives some Booleans, and what they count. The k-th of them is true "
            "if that count is at least k. All other variables follow from these."
        )
        yield from _comments(mark, [how])
        booleans = self.program.booleans()
        for variable, meaning in self.meanings.items():
            first, *rest = booleans[variable]
            last = f" to {prefix}{rest[-1]}" if rest else ""
            yield f"{mark} {prefix}{first}{last}: {meaning}\n"

    def program_values(self, values: dict[int, int]) -> list[int]:
        return [sum(values[x] for x in own) for own in self.program.booleans()]


class CnfText(_BooleanText):
    """DIMACS CNF, for SAT solvers."""

    name, parts = "DIMACS CNF", "clauses"

    def __init__(self, program: IntegerProgram, meanings: Mapping[int, str]) -> None:
        super().__init__(program, meanings)
        try:
            self._clauses = Clauses(program, MOST_CLAUSES)
        except TooManyClauses:
            raise _too_large(self.name, MOST_CLAUSES, self.parts) from None
        self.variables, self.constraints = self._clauses.variables, self._clauses.count
        if self.variables > MOST_BOOLEANS:
            raise _too_large(self.name, MOST_BOOLEANS, "variables")

    def lines(self, paragraphs: Sequence[str]) -> Iterator[str]:
        yield from _comments("c", paragraphs)
        yield from self._key("c", "")
        yield f"p cnf {self.variables} {self.constraints}\n"
        yield from self._clauses.lines()


class OpbText(_BooleanText):
    """OPB, for pseudo-Boolean solvers. It knows only >= and =."""

    name = "OPB"

    def __init__(self, program: IntegerProgram, meanings: Mapping[int, str]) -> None:
        super().__init__(program, meanings)
        self.variables = sum(program.bounds)
        self.constraints = self.variables - len(program.bounds)
        terms = 2 * self.constraints
        for limit in program.limits:
            self.constraints += (rows := len(self._sides(limit)))
            terms += rows * sum(program.bounds[variable] for variable in limit.variables)
        if terms > MOST_TERMS:
            raise _too_large(self.name, MOST_TERMS, "terms")
        if self.variables > MOST_BOOLEANS:
            raise _too_large(self.name, MOST_BOOLEANS, "variables")

    @staticmethod
    def _sides(limit: Limit) -> list[tuple[str, int]]:
        # clasp 3.3.5 finds a "solution" of 2x + 2y + 2z = 3, unless it is given as inequalities.
        return _sides(limit, split_equation=any(abs(weight) > 1 for weight in limit.weights))

    def lines(self, paragraphs: Sequence[str]) -> Iterator[str]:
        yield f"* #variable= {self.variables} #constraint= {self.constraints}\n"
        yield from _comments("*", paragraphs)
        yield from self._key("*", "x")
        for higher, lower in self.program.implications():
            yield f"+1 x{lower} -1 x{higher} >= 0 ;\n"
        booleans = self.program.booleans()
        for limit in self.program.limits:
            for relation, side in self._sides(limit):
                sign = -1 if relation == "<=" else 1
                weighted = zip(limit.variables, limit.weights, strict=True)
                terms = (f"{sign * weight:+} x{x} " for v, weight in weighted for x in booleans[v])
                yield f"{''.join(terms)}{relation.replace('<', '>')} {sign * side} ;\n"


def _folded(words: Iterator[str]) -> str:
    """Put a few of the words on each line."""
    return "\n ".join(iter(lambda: " ".join(islice(words, _TERMS_ON_A_LINE)), ""))


class LpText(ModelText):
    """The LP format of CPLEX, for solvers of integer programmes."""

    name = "LP"

    def __init__(self, program: IntegerProgram, meanings: Mapping[int, str]) -> None:
        super().__init__(program, meanings)
        self.variables = len(program.bounds)
        self.constraints = sum(len(_sides(limit)) for limit in program.limits)

    def lines(self, paragraphs: Sequence[str]) -> Iterator[str]:
        how = (
            "Each line below gives a variable, and what it counts. Any other variables follow "
            "from these. There is nothing to minimise, so the objective is 0."
        )
        yield from _comments("\\", [*paragraphs, how])
        yield from (f"\\ x{v + 1}: {meaning}\n" for v, meaning in self.meanings.items())
        names = [f"x{number}" for number in range(1, self.variables + 1)]
        # glpsol -w gives no names, and numbers the variables in the order in which it met them.
        yield f"Minimize\n obj: {_folded(f'+ 0 {name}' for name in names)}\nSubject To\n"
        rows = ((limit, *side) for limit in self.program.limits for side in _sides(limit))
        for number, (limit, relation, side) in enumerate(rows, start=1):
            terms = (
                f"{'+' if weight > 0 else '-'} {abs(weight)} {names[variable]}"
                for variable, weight in zip(limit.variables, limit.weights, strict=True)
            )
            yield f" c{number}: {_folded(terms)} {relation} {side}\n"
        yield "Bounds\n"
        for name, bound in zip(names, self.program.bounds, strict=True):
            yield f" 0 <= {name} <= {bound}\n"
        yield f"General\n {_folded(iter(names))}\nEnd\n"

    def program_values(self, values: dict[int, int]) -> list[int]:
        return [values.get(number, 0) for number in range(1, self.variables + 1)]


MODEL_FORMATS: dict[str, type[ModelText]] = {".cnf": CnfText, ".opb": OpbText, ".lp": LpText}
