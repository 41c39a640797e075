"""Section 4 as linear equations in the number of subjects on each sequence, for checking proofs.

This is plain Python, and shares nothing with the encodings. An equation's name is its family and
its indices, as in `follows 2 0`:

    together i j     tests i < j in one subject                                       (i)
    low i            test i in a subject with ⌊r0/n⌋ controls                         (i)
    early i j        tests i < j in the first p − 1 periods                           (ii)
    early-low i      test i in first p − 1 periods that hold ⌊r̃0/n⌋ controls          (ii)
    follows i j      test i right after test j                                        (iii)
    after-control i, before-control i                                                 (iii)
    period k i       test i in period k                                               (iv)
    control k        the control in period k                                          (iv)
    cross j i        test j in the first p − 1 periods, test i anywhere               (v)
    cross-early i    test i anywhere, ⌊r̃0/n⌋ controls in the first p − 1 periods      (v)
    cross-whole i    test i in the first p − 1 periods, ⌊r0/n⌋ controls in all        (v)
    subjects         any subject
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise, permutations
from math import comb, perm

from tcdesign.model.balance.control_patterns import even_patterns
from tcdesign.model.parameters import Parameters


class SequenceEquations:
    """The system Ax = b for parameters that pass the counting conditions."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        p, n, r0 = parameters.periods, parameters.subjects, parameters.controls
        self._low, self._early_low = r0 // n, (r0 - r0 // p) // n
        # Any array with evenly spread controls has the kinds of subjects, and so the total of
        # each family of equations, that a totally balanced design has.
        masks = Counter((even_patterns(p, n, r0 // p) @ [1 << k for k in range(p)]).tolist())
        self._skeleton = {
            self._fill([k for k in range(p) if mask >> k & 1], range(1, p + 1)): copies
            for mask, copies in masks.items()
        }
        self._kinds = sorted({(row[:-1].count(0), row[-1] == 0) for row in self._skeleton})

    def _fill(self, controls: Sequence[int], tests: Iterable[int]) -> tuple[int, ...]:
        """The sequence with the control in these periods, and the tests in turn in the others."""
        supply = iter(tests)
        return tuple(0 if k in controls else next(supply) for k in range(self.parameters.periods))

    def count(self) -> int:
        """How many sequences `sequences` yields."""
        t, p = self.parameters.tests, self.parameters.periods
        return sum(
            comb(p - last - early, early) * perm(t, p - early - last) for early, last in self._kinds
        )

    def sequences(self) -> Iterator[tuple[int, ...]]:
        """Every sequence that a totally balanced design could use."""
        t, p = self.parameters.tests, self.parameters.periods
        for early, last in self._kinds:
            for places in combinations(range(p - 1), early):
                controls = (*places, p - 1) if last else places
                if all(b - a > 1 for a, b in pairwise(controls)):
                    for tests in permutations(range(1, t + 1), p - len(controls)):
                        yield self._fill(controls, tests)

    def allows(self, sequence: Sequence[int]) -> bool:
        """Whether `sequences` yields this sequence of p treatments."""
        tests = [i for i in sequence if i]
        return (
            (sequence[:-1].count(0), sequence[-1] == 0) in self._kinds
            and len(set(tests)) == len(tests)
            and all(a != b for a, b in pairwise(sequence))
        )

    def terms(self, sequence: Sequence[int]) -> Iterator[str]:
        """The equations in which a sequence has the coefficient 1."""
        tests = sorted(i for i in sequence if i)
        early = sorted(i for i in sequence[:-1] if i)
        yield "subjects"
        yield from (f"together {i} {j}" for i, j in combinations(tests, 2))
        yield from (f"early {i} {j}" for i, j in combinations(early, 2))
        yield from (f"cross {j} {i}" for j in early for i in tests if i != j)
        if sequence.count(0) == self._low:
            yield from (f"low {i}" for i in tests)
            yield from (f"cross-whole {i}" for i in early)
        if sequence[:-1].count(0) == self._early_low:
            yield from (f"early-low {i}" for i in early)
            yield from (f"cross-early {i}" for i in tests)
        for j, i in pairwise(sequence):
            if i and j:
                yield f"follows {i} {j}"
            else:
                yield f"after-control {i}" if i else f"before-control {j}"
        for k, i in enumerate(sequence, start=1):
            yield f"period {k} {i}" if i else f"control {k}"

    def targets(self) -> dict[str, int]:
        """The right-hand side of every equation."""
        tests = range(1, self.parameters.tests + 1)
        periods = range(1, self.parameters.periods + 1)
        singles = [(i,) for i in tests]
        families: dict[str, Sequence[tuple[int, ...]]] = {
            "subjects": [()],
            "control": [(k,) for k in periods],
            "period": [(k, i) for k in periods for i in tests],
            **dict.fromkeys(("after-control", "before-control", "low", "early-low"), singles),
            **dict.fromkeys(("cross-early", "cross-whole"), singles),
            "together": list(combinations(tests, 2)),
            "early": list(combinations(tests, 2)),
            "follows": list(permutations(tests, 2)),
            "cross": list(permutations(tests, 2)),
        }
        totals: Counter[str] = Counter()
        for sequence, copies in self._skeleton.items():
            for term in self.terms(sequence):
                totals[term.partition(" ")[0]] += copies
        return {
            " ".join([family, *map(str, indices)]): totals[family] // len(members)
            for family, members in families.items()
            for indices in members
        }
