"""A group on the tests as people type it: generators in cycles, or a name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from math import lcm

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import (
    counted,
    find_treatment,
    listed,
    numbered_labels,
    shown,
    tidy,
)

from .compact import written_name
from .groups import candidate_groups, product_groups
from .permutations import (
    IDENTITY,
    MOST_GENERATORS,
    Generators,
    Permutation,
    cycles_of,
    from_cycles,
)

_QUOTED = r'"(?:[^"]|"")*+"'
_CYCLE = rf'\((?:{_QUOTED}|[^()"])*+\)'
_GENERATOR = re.compile(rf"(?:\s*+{_CYCLE})++\s*+")
_NAME = re.compile(rf'{_QUOTED}|[^\s,()"]+')
_CYCLIC = re.compile(r"[zc]([0-9]{1,6})(?:on([0-9]{1,3}(?:\+[0-9]{1,3})*))?")
_SYMMETRIC = re.compile(r"([sa])([0-9]{1,6})")
_WRAPPED = re.compile(r"(?:Group\s*\(\s*\[?|[\[<⟨])\s*(\(.*?\))\s*(?:\]?\s*\)|[\]>⟩]);*")
"""Generators within the brackets that GAP and books put around them."""


def generators_text(generators: Generators, labels: Sequence[str] | None = None) -> str:
    """The generators as `parse_group` reads them, such as "(1 2 3)(4 5), (1 2)"."""
    name = str if labels is None else lambda treatment: written_name(labels[treatment])
    written = (
        "".join(f"({' '.join(map(name, cycle))})" for cycle in cycles_of(generator))
        for generator in generators
    )
    return ", ".join(filter(None, written)) or "()"


@lru_cache(maxsize=256)
def parse_group(text: str, tests: int, labels: tuple[str, ...] | None = None) -> Generators:
    """The generators, other than the identity, of a group that is given in cycles or by name.

    Commas separate generators. The cycles may use the `labels`. A name is one that a search
    prints, such as "Z5 on 5+5+1". Without its orbit lengths, it stands for the action that moves
    the most tests in long orbits.
    """
    text = tidy(text)
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1]
    try:
        if text.startswith("("):
            generators = _in_cycles(text, labels or numbered_labels(tests))
        else:
            generators = _named(text, tests)
    except InputError as error:
        raise InputError(f"{argument('group')} {shown(text)}: {error}") from None
    return tuple(dict.fromkeys(each for each in generators if each != IDENTITY))


def _in_cycles(text: str, labels: Sequence[str]) -> Sequence[Permutation]:
    generators: list[Permutation] = []
    position = 0
    while position <= len(text):
        match = _GENERATOR.match(text, position)
        if match is None or text[match.end() : match.end() + 1] not in ("", ",", ";"):
            rest = text[match.end() if match else position :].strip()
            found = f"it has {shown(rest)}" if rest else "it ends"
            raise InputError(f"{found} where a cycle such as (1 2 3) is needed")
        if len(generators) == MOST_GENERATORS:
            raise InputError(f"it has more generators than the limit of {MOST_GENERATORS}")
        generators.append(_generator(match[0], labels))
        position = match.end() + 1
    return generators


def _generator(text: str, labels: Sequence[str]) -> Permutation:
    """One permutation of the tests, from its disjoint cycles."""
    cycles = [
        [_treatment(name, labels) for name in _NAME.findall(cycle)]
        for cycle in re.findall(_CYCLE, text)
    ]
    moved = [treatment for cycle in cycles for treatment in cycle]
    for treatment in moved:
        if moved.count(treatment) > 1:
            raise InputError(
                f"{shown(text.strip())} holds {labels[treatment]} twice, so it is no permutation; "
                "put commas between generators"
            )
    if any(0 in cycle and len(cycle) > 1 for cycle in cycles):
        raise InputError(f"it moves the control, {labels[0]}, but may only permute the tests")
    return from_cycles(cycles)


def _treatment(name: str, labels: Sequence[str]) -> int:
    name = name[1:-1].replace('""', '"') if name.startswith('"') else name
    if (number := find_treatment(name, labels)) is None:
        hint = "; put spaces between them" if name.isdecimal() and len(name) > 2 else ""
        raise InputError(f"it names {shown(name)}, but the tests are {listed(labels[1:])}{hint}")
    return number


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_]", "", name).lower().replace("×", "x")


def _named(text: str, tests: int) -> Sequence[Permutation]:
    name = _squeezed(text)
    if cyclic := _CYCLIC.fullmatch(name):
        return [_cyclic(int(cyclic[1]), cyclic[2], tests)]
    if symmetric := _SYMMETRIC.fullmatch(name):
        return _symmetric(int(symmetric[2]), symmetric[1] == "a", tests)
    groups = (*candidate_groups(tests), *product_groups(tests))
    for group in groups:
        if name in (_squeezed(group.name), _squeezed(group.name.partition(" on ")[0])):
            return group.permutations
    names = dict.fromkeys(group.name.partition(" on ")[0] for group in groups[1:])
    raise InputError(
        f"no group on {counted(tests, 'test')} has this name; give generators such as "
        f"'(1 2 3), (1 2)', or one of {listed(list(names))}"
    )


def _symmetric(degree: int, is_alternating: bool, tests: int) -> list[Permutation]:
    """Generators of all the permutations of the tests 1 to `degree`, or of the even ones."""
    if not 3 <= degree <= tests:
        raise InputError(f"such a group permutes from 3 to t = {tests} tests, not {degree}")
    if not is_alternating:
        return [from_cycles([range(1, degree + 1)]), from_cycles([(1, 2)])]
    # A cycle is even if its length is odd.
    return [from_cycles([range(2 - degree % 2, degree + 1)]), from_cycles([(1, 2, 3)])]


def _cyclic(order: int, orbits: str | None, tests: int) -> Permutation:
    """A permutation with these cycle lengths, or else with as many cycles of `order` as fit.

    Tests are left over at the start, as in the groups of `candidate_groups`.
    """
    if orbits is None and not 1 <= order <= tests:
        raise InputError(
            f"{counted(tests, 'test')} have no cycle of length {order}; for shorter cycles, give "
            "their lengths, as in 'Z6 on 3+2'"
        )
    lengths = list(map(int, orbits.split("+"))) if orbits else [order] * (tests // order)
    if orbits and sum(lengths) != tests:
        raise InputError(f"its orbits hold {counted(sum(lengths), 'test')}, but t is {tests}")
    if lcm(*lengths) != order:
        raise InputError(f"cycles of these lengths have the order {lcm(*lengths)}, not {order}")
    lengths.reverse()
    starts = accumulate(lengths, initial=tests + 1 - sum(lengths))
    return from_cycles(range(x, x + length) for x, length in zip(starts, lengths, strict=False))
