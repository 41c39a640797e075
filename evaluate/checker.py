"""Checks a certificate of tcdesign:  python check.py CERTIFICATE.json

It says what it has verified and exits with 0, or says why it refuses and exits with 1. It needs
only Python's standard library, computes only with whole numbers and fractions, and never searches.

A certificate is a *claim* and a *proof*. All equations and matrices are derived from the claim. The
proof only says which steps to take, and no choice of steps can establish a false claim.

A *design* gives each of n subjects a *sequence* of p treatments, one for each period. The control
is 0, and the tests are 1 to t. The control fills r0 >= 1 cells. Part 1 of this file is on total
balance, and part 2 on the variances. Neither part needs the other. "The paper" is A. S. Hedayat and
M. Yang, Annals of Statistics 33 (2005).
"""

from __future__ import annotations

import gc
import json
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, permutations, product
from math import lcm
from operator import mul
from typing import Any, NoReturn

FORMAT = "tcdesign certificate 1"
# A file or a claim past these limits is refused. Just within them, setting up can take a minute.
MOST_BYTES, MOST_SUBJECTS, MOST_TESTS, MOST_PERIODS = 100_000_000, 100_000, 50, 50
MOST_SEQUENCES, MOST_CELL_PAIRS, MOST_EFFECTS = 300_000, 20_000_000, 400

Word = tuple[int, ...]
"""A sequence, or a renaming, which lists the new name of each treatment."""
Effect = tuple[Any, ...]
"""An unknown of the model: a name, followed by the treatments that it belongs to."""
Box = tuple[list[int], list[int]]
"""The lower and the upper limit of each variable."""


class Refused(Exception):
    """The certificate does not establish its claim."""


def refuse(why: str) -> NoReturn:
    raise Refused(why)


def require(condition: object, why: str) -> None:
    if not condition:
        refuse(why)


def most_sequences(p: int) -> int:
    """The most sequences of p periods that are listed. A claim that needs more is refused."""
    return min(MOST_SEQUENCES, MOST_CELL_PAIRS // p**2)


def whole(value: object, low: int | None = None, high: int | None = None) -> int:
    """The value, if it is a whole number within these limits."""
    if type(value) is int and (low is None or low <= value) and (high is None or value <= high):
        return value
    limits = "" if low is None else f" from {low}" + ("" if high is None else f" to {high}")
    refuse(f"{value!r:.40} is no whole number{limits}")


def listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else refuse(f"{value!r:.40} is no list")


def fraction(text: str, most_characters: int = 60) -> Fraction:
    is_plain = len(text) <= most_characters and re.fullmatch(r"-?[0-9]+([./][0-9]+)?", text)
    require(is_plain, f"{text!r:.40} is no fraction, or is too long")
    return Fraction(text)


def require_keys(value: dict[str, Any], needed: str, optional: str = "") -> None:
    """Refuse a missing key, and also an unknown one, which a reader might believe to be checked."""
    keys, wanted = set(value.keys()), set(needed.split())
    for key in wanted - keys:
        refuse(f"the key {key!r} is missing")
    for key in keys - wanted - set(optional.split()):
        refuse(f"the key {key!r:.40} does not belong where it is")


def renaming(value: Sequence[int], t: int) -> Word:
    names = tuple(map(whole, value))
    require(sorted(names) == list(range(t + 1)) and names[0] == 0, "a renaming is not of the tests")
    return names


def renamed(sequence: Word, names: Word) -> Word:
    return tuple(names[a] for a in sequence)


def all_sequences(t: int, p: int, may_begin: Callable[[Word], bool]) -> list[Word]:
    """The sequences whose every beginning passes `may_begin`, in dictionary order."""
    sequences: list[Word] = [()]
    for _ in range(p):
        shorter, sequences = sequences, []
        for start in shorter:
            sequences += filter(may_begin, ((*start, a) for a in range(t + 1)))
            too_many = len(sequences) > most_sequences(p)
            require(not too_many, "there are too many sequences to list")
    return sequences


def orbit(sequence: Word, renamings: Sequence[Word], most: int = MOST_SEQUENCES) -> set[Word]:
    """All that repeated use of the renamings makes of a sequence, or else over `most` of them."""
    found, newest = {sequence}, {sequence}
    while newest and len(found) <= most:
        newest = {renamed(each, names) for each in newest for names in renamings} - found
        found |= newest
    return found


# Part 1. There is no totally balanced design.


class Balance:
    """Total balance (Section 4 of the paper) as equations in the subjects on each sequence.

    A *head* is the first p - 1 periods of a sequence. A design is totally balanced if:
    - no subject gets a test twice, or the control twice running;
    - the control is equally often in each period;
    - the subjects' numbers of controls differ by at most one, and so do those of the heads;
    - in each family of `counts`, all the counts are equal.
    """

    def __init__(self, t: int, p: int, n: int, r0: int) -> None:
        self.t, self.p, self.n, self.r0 = t, p, n, r0
        self.fewest, self.fewest_early = r0 // n, (r0 - r0 // p) // n

    def counts(self, sequence: Word) -> Iterator[tuple[Any, ...]]:
        """The counts to which a subject adds 1. Each is a family, followed by its tests."""
        tests, early = sorted(filter(None, sequence)), sorted(filter(None, sequence[:-1]))
        yield ("subjects",)
        yield from (("together", i, j) for i, j in combinations(tests, 2))  # condition (i)
        yield from (("early", i, j) for i, j in combinations(early, 2))  # (ii)
        yield from (("cross", j, i) for j in early for i in tests if i != j)  # (v)
        if sequence.count(0) == self.fewest:
            yield from (("low", i) for i in tests)  # (i)
            yield from (("cross-whole", i) for i in early)  # (v)
        if sequence[:-1].count(0) == self.fewest_early:
            yield from (("early-low", i) for i in early)  # (ii)
            yield from (("cross-early", i) for i in tests)  # (v)
        for k, i in enumerate(sequence):
            yield (f"period {k + 1}", i) if i else (f"control {k + 1}",)  # (iv)
            if k and i and sequence[k - 1]:  # (iii)
                yield "follows", i, sequence[k - 1]
            elif k:
                yield ("after-control", i) if i else ("before-control", sequence[k - 1])

    def kinds(self) -> dict[tuple[int, int], int]:
        """The number of subjects, by their controls in the head and in the last period.

        `more` subjects have an extra control in the head, and c have one in the last period. The
        subjects' totals differ by at most one, so either none has both, or none has neither.
        """
        n, c, e = self.n, self.r0 // self.p, self.fewest_early
        more = self.r0 - c - n * e
        both = 0 if self.fewest == e else more + c - n
        kinds = {(e, 0): n - more - c + both, (e + 1, 0): more - both}
        kinds |= {(e, 1): c - both, (e + 1, 1): both}
        return {kind: subjects for kind, subjects in kinds.items() if subjects}

    def totals(self) -> dict[str, int] | None:
        """The sum of each family's counts. None if the controls cannot be spread as they must."""
        t, p, n, (c, left_over) = self.t, self.p, self.n, divmod(self.r0, self.p)
        if left_over or 2 * c > n or p - self.fewest > t:
            return None
        totals = {"subjects": n, "follows": (p - 1) * (n - 2 * c)}
        totals["after-control"] = totals["before-control"] = (p - 1) * c
        for k in range(1, p + 1):
            totals[f"control {k}"], totals[f"period {k}"] = c, n - c
        by_kind: Counter[str] = Counter()
        for (in_head, in_last), subjects in self.kinds().items():
            early, tests = p - 1 - in_head, p - in_head - in_last  # how many tests they get
            has_fewest = in_head + in_last == self.fewest
            has_fewest_early = in_head == self.fewest_early
            by_kind["together"] += subjects * tests * (tests - 1) // 2
            by_kind["early"] += subjects * early * (early - 1) // 2
            by_kind["cross"] += subjects * early * (tests - 1)
            by_kind["low"] += subjects * tests * has_fewest
            by_kind["cross-whole"] += subjects * early * has_fewest
            by_kind["early-low"] += subjects * early * has_fewest_early
            by_kind["cross-early"] += subjects * tests * has_fewest_early
        return totals | by_kind

    def targets(self) -> dict[tuple[Any, ...], int] | None:
        """The value that each count must have. None if some family cannot share its total."""
        if (totals := self.totals()) is None:
            return None
        if any(total % len(members(family, self.t)) for family, total in totals.items()):
            return None
        return {
            (family, *member): total // len(members(family, self.t))
            for family, total in totals.items()
            for member in members(family, self.t)
        }

    def sequences(self) -> list[Word]:
        """Every sequence that a totally balanced design could use."""
        kinds = self.kinds()

        def may_begin(start: Word) -> bool:
            if start[-1] in start[:-1] if start[-1] else start[-2:] == (0, 0):
                return False
            if len(start) == self.p:
                return (start[:-1].count(0), int(start[-1] == 0)) in kinds
            most_to_come = (self.p - len(start) + 1) // 2
            return self.fewest - most_to_come <= start.count(0) <= self.fewest_early + 1

        return all_sequences(self.t, self.p, may_begin)


@lru_cache(maxsize=1024)
def members(family: str, t: int) -> list[Word]:
    """The tests that each count of a family is about."""
    tests = range(1, t + 1)
    if family in ("together", "early"):
        return list(combinations(tests, 2))
    if family in ("follows", "cross"):
        return list(permutations(tests, 2))
    return [()] if family.startswith(("subjects", "control")) else [(i,) for i in tests]


class Cover:
    """Follows the steps that show that no choice of *items*, with repeats, meets the targets.

    An item is a sequence. If the design is to have a group of automorphisms, it is an orbit.
    """

    def __init__(self, balance: Balance, group: Sequence[Word], steps: list[Any]) -> None:
        targets = balance.targets() or {}
        self.t, self.steps, self.has_group = balance.t, iter(steps), bool(group)
        self.names = {" ".join(map(str, count)): e for e, count in enumerate(targets)}
        place, seen = {count: e for e, count in enumerate(targets)}, set()
        self.items: dict[Word, list[int]] = {}  # the equations that each adds 1 to, with repeats
        for sequence in balance.sequences():
            if sequence not in seen:
                seen.update(copies := orbit(sequence, group, balance.n))
                if len(copies) <= balance.n:
                    self.items[sequence] = [place[x] for s in copies for x in balance.counts(s)]
        self.excessive = lru_cache(maxsize=None)(self.adding_more_than)
        need = list(targets.values())
        self.adding: list[list[Word]] = [[] for _ in need]  # the same, the other way round
        for item, equations in self.items.items():
            for e in equations:
                self.adding[e].append(item)
        self.rule_out([], set(self.items), need, range(len(need)))
        require(next(self.steps, None) is None, "there are steps after the end of the proof")

    def adding_more_than(self, equation: int, limit: int) -> set[Word]:
        return {item for item, adds in Counter(self.adding[equation]).items() if adds > limit}

    def rule_out(
        self, chosen: list[Word], live: set[Word], need: list[int], changed: Iterable[int]
    ) -> None:
        """Show that `live` items cannot make up what the equations still `need`."""
        for e in changed:
            live = live - self.excessive(e, need[e])
        step = next(self.steps, None) or refuse("the proof ends too soon")
        if "branch" in step:
            require_keys(step, "branch", "renamings")
            self.branch(chosen, live, need, step)
            return
        require_keys(step, "multipliers", "modulus")
        y = {self.names[name]: whole(value) for name, value in step["multipliers"].items()}
        each = [sum(y.get(e, 0) for e in self.items[item]) for item in live]
        total = sum(multiplier * need[e] for e, multiplier in y.items())
        if "modulus" in step:  # every item adds a multiple of it, and the total is no multiple
            modulus = whole(step["modulus"], 2)
            require(total % modulus and not any(x % modulus for x in each), "a congruence fails")
        else:  # some item must be added and every item lowers the sum, but it must not fall
            require(any(need) and total >= 0 > max(each, default=-1), "an inequality fails")

    def branch(self, chosen: list[Word], live: set[Word], need: list[int], step: Any) -> None:
        """Some live item must add to an unmet equation. Try each, and then forbid it.

        If renamings change neither the chosen nor the live items, a design with a renamed item has
        a twin with the item itself. So all the renamed items are forbidden with it.
        """
        equation = self.names[step["branch"]]
        require(need[equation] > 0, "a step branches on an equation that is already met")
        renamings = [renaming(x, self.t) for x in step.get("renamings", [])]
        for names in renamings:
            keeps_chosen = sorted(renamed(x, names) for x in chosen) == sorted(chosen)
            keeps_live = all(renamed(x, names) in live for x in live)
            require(keeps_chosen and keeps_live and not self.has_group, "a renaming is no symmetry")
        live = set(live)
        for item in sorted(live & self.excessive(equation, 0)):
            if item in live:
                rest = list(need)
                for e in self.items[item]:
                    rest[e] -= 1
                self.rule_out([*chosen, item], live, rest, set(self.items[item]))
                live -= orbit(item, renamings)


def check_balance(claim: dict[str, Any], proof: dict[str, Any]) -> list[str]:
    require_keys(claim, "t p n r0 goal status", "group")
    require_keys(proof, "cases")
    t, p, n, r0 = claim["t"], claim["p"], claim["n"], claim["r0"]
    require(claim["status"] == "impossible", "a claim on total balance must be 'impossible'")
    require(3 <= p <= t + 1, "total balance is defined for 3 <= p <= t + 1")
    group = [renaming(x, t) for x in claim.get("group", [])]
    steps = {whole(case["r0"]): case["steps"] for case in proof["cases"]}
    how = []
    for controls in range(p, p * n, p) if r0 is None else [r0]:
        balance = Balance(t, p, n, controls)
        if balance.targets() is not None:
            require(steps.get(controls), f"the proof leaves r0 = {controls} open")
            Cover(balance, group, steps[controls])
            how.append(
                f"At r0 = {controls}, {len(steps[controls]):,} step(s) rule out every design."
            )
    if r0 is None or not how:
        where = "every other r0" if how else "every r0" if r0 is None else "this r0"
        how.append(f"At {where}, some total cannot be shared as evenly as the definition demands.")
    which = "any r0 >= 1" if r0 is None else f"r0 = {r0}"
    what = f"No totally balanced design has t = {t}, p = {p}, n = {n} and {which}"
    if group:
        what += f", and is unchanged when the treatments 0 to {t} are renamed as in each of {group}"
    return [f"{what}.", *how]


# Part 2. No design has a smaller trace, or none can estimate the contrasts.

CARRYOVER: dict[str, Callable[[int, Word, Fraction], dict[Effect, Any]]] = {
    # What a response gains from the earlier treatments, the latest first, if it gets `a` now.
    "standard": lambda a, before, ratio: {("carryover", before[0]): 1},
    "none": lambda a, before, ratio: {},
    "self-and-mixed": lambda a, before, ratio: {
        ("self" if a == before[0] else "carryover", before[0]): 1
    },
    "not-into-self": lambda a, before, ratio: (
        {("carryover", before[0]): 1} if a != before[0] else {}
    ),
    "decay": lambda a, before, ratio: {("carryover", a): -1} if a == before[0] else {},
    "placebo": lambda a, before, ratio: {("carryover", before[0]): 1} if before[0] else {},
    "proportional": lambda a, before, ratio: {("direct", before[0]): ratio},
    "second-order": lambda a, before, ratio: {
        (("carryover", "second")[lag], b): 1 for lag, b in enumerate(before[:2])
    },
    "interactions": lambda a, before, ratio: {("succession", a, before[0]): 1},
}


class LeastSquares:
    """Generalised least squares. A subject adds X'WX to the information M.

    X has a row for each period and a column for each effect. The columns of K are the contrasts.
    They are *estimable* if MU = K has a solution, and the *trace*, the sum of their variances, is
    then tr K'U. Every model here treats the tests alike, so only K can tell them apart.
    """

    def __init__(self, model: dict[str, Any], t: int, p: int) -> None:
        require_keys(model, "carryover contrasts", "ratio icc ar1 staying")
        self.t, self.p, self.name = t, p, model["carryover"]
        require(("ratio" in model) == (self.name == "proportional"), "a ratio is out of place")
        self.carryover, self.ratio = CARRYOVER[self.name], fraction(model.get("ratio", "0"))
        self.contrasts = [(whole(i, 0, t), whole(j, 0, t)) for i, j in model["contrasts"]]
        self.pairs = {frozenset(pair) for pair in self.contrasts if pair[0] != pair[1]}
        require(0 < len(self.pairs) == len(self.contrasts), "the contrasts must be distinct pairs")
        self.has_fixed_subjects = "icc" not in model
        icc, rho = fraction(model.get("icc", "1")), fraction(model.get("ar1", "0"))
        staying = [*map(fraction, listed(model.get("staying", ["1"] * p))), Fraction()]
        require(0 <= icc <= 1 and -1 < rho < 1, "a correlation is out of range")
        require(len(staying) == p + 1 and staying[0] == 1, "the shares that stay do not fit")
        require(staying == sorted(staying)[::-1], "the shares that stay must not rise")
        # W is the mean over the last period m that a subject completes. For m periods, P inverts
        # the errors' correlations rho^|k - l|, and W = P - P11'P icc / (1 - icc + icc 1'P1).
        weights = dict.fromkeys(product(range(p), repeat=2), Fraction())
        for m in (m for m in range(1, p + 1) if staying[m - 1] > staying[m]):
            inverse = [
                [-rho / (1 - rho**2) * (abs(k - j) == 1) for j in range(m)] for k in range(m)
            ]
            for k in range(m):
                inverse[k][k] = 1 + ((k > 0) + (k < m - 1)) * rho**2 / (1 - rho**2)
            sums = [sum(row) for row in inverse]
            shrink = icc / (1 - icc + icc * sum(sums))
            for k, j in product(range(m), repeat=2):
                entry = inverse[k][j] - sums[k] * sums[j] * shrink
                weights[k, j] += (staying[m - 1] - staying[m]) * entry
        common = lcm(*(x.denominator for x in weights.values()))
        self.weights = {cells: int(x * common) for cells, x in weights.items()}
        self.scale = common * self.ratio.denominator**2

    def effects(self) -> set[Effect]:
        """The columns of X."""
        treatments, effects = range(self.t + 1), set()
        for a, *before in product(treatments, repeat=3 if self.name == "second-order" else 2):
            effects |= {("direct", a), *self.carryover(a, tuple(before), self.ratio)}
        require(len(effects) <= MOST_EFFECTS, "the model has too many effects")
        return effects | {(f"period {k + 1}",) for k in range(self.p)}

    def information(self, sequence: Word) -> dict[tuple[Effect, Effect], int]:
        """The entries of X'WX, times `scale`, which makes them whole."""
        x = []  # the entries of X, as its row, its column and its value
        for k, a in enumerate(sequence):
            terms = [(("direct", a), 1), ((f"period {k + 1}",), 1)]
            terms += self.carryover(a, sequence[k - 1 :: -1], self.ratio).items() if k else []
            x += [(k, effect, int(value * self.ratio.denominator)) for effect, value in terms]
        entries: dict[tuple[Effect, Effect], int] = defaultdict(int)
        for (k, e, one), (j, f, other) in product(x, x):
            entries[e, f] += one * self.weights[k, j] * other
        return entries

    def matrix(self, effects: list[Effect], rows: list[list[int]]) -> dict[Effect, list[int]]:
        """A matrix U of the proof, by its row for each effect."""
        is_right = len(rows) == len(effects) and all(len(x) == len(self.contrasts) for x in rows)
        require(is_right, "a matrix U has the wrong shape")
        return {effect: list(map(whole, rows[place])) for place, effect in enumerate(effects)}

    def reach(self, u: dict[Effect, list[int]]) -> int:
        """tr K'U."""
        return sum(u["direct", i][c] - u["direct", j][c] for c, (i, j) in enumerate(self.contrasts))

    def trace(self, subjects: list[Word], u: dict[Effect, list[int]], scale: int) -> Fraction:
        """The trace of a design, given a U for which U / `scale` solves MU = K."""
        information: Counter[tuple[Effect, Effect]] = Counter()
        for sequence, copies in Counter(subjects).items():
            for pair, entry in self.information(sequence).items():
                information[pair] += copies * entry
        for c, (i, j) in enumerate(self.contrasts):
            rest = Counter({("direct", i): -scale * self.scale, ("direct", j): scale * self.scale})
            for (e, f), entry in information.items():
                rest[e] += entry * u[f][c]
            require(not any(rest.values()), "the U that is given for the design is no solution")
        return Fraction(self.reach(u), scale)

    def keeps_contrasts(self, names: Word) -> bool:
        return {frozenset(names[a] for a in pair) for pair in self.pairs} == self.pairs


class Rules:
    """The designs that compete. Rules on single sequences spare the subjects already `enrolled`."""

    def __init__(self, claim: dict[str, Any]) -> None:
        self.t, self.p, self.n = (whole(claim[name]) for name in "tpn")
        self.r0 = claim["r0"]
        rules, kind = claim["rules"], claim["class"]
        require_keys(rules, "", " ".join(RULE_WORDS))
        require(kind in CLASS_WORDS, f"the class {kind!r:.40} is unknown")
        self.no_repeats = kind in ("lambda", "no-repeats")
        self.equal_periods = kind in ("lambda", "equal-periods")
        flags = "control-for-all", "once", "rising", "equal-groups"
        require(all(rules.get(x, True) is True for x in flags), "a rule that is named must be true")
        self.control_for_all, self.once, self.rising, self.equal_groups = (
            x in rules for x in flags
        )
        self.never_then = {(whole(a), whole(b)) for a, b in listed(rules.get("never-then", []))}
        self.never_in = {(whole(a), whole(k)) for a, k in listed(rules.get("never-in", []))}
        self.most_sequences = min(self.n, whole(rules.get("max-sequences", self.n), 1))
        self.enrolled = Counter(self.read(listed(rules.get("extend", []))))
        self.listed_starts = None
        if "sequences" in rules:
            self.listed_starts = {
                x[: k + 1] for x in self.read(listed(rules["sequences"])) for k in range(self.p)
            }

    def read(self, rows: Iterable[Sequence[int]]) -> list[Word]:
        sequences = [tuple(whole(a, 0, self.t) for a in row) for row in rows]
        require(all(len(x) == self.p for x in sequences), "a sequence has the wrong length")
        return sequences

    def may_begin_unnamed(self, start: Word) -> bool:
        """Whether the rules that name no test let the last treatment come after the others."""
        return not (
            (self.no_repeats and start[-2:-1] == start[-1:])
            or (self.once and start[-1] in start[:-1])
            or (self.control_for_all and len(start) == self.p and 0 not in start)
        )

    def may_begin(self, start: Word) -> bool:
        """The same for all the rules on single sequences."""
        return self.may_begin_unnamed(start) and not (
            (self.rising and 0 < start[-1] <= max(start[:-1], default=0))
            or start[-2:] in self.never_then
            or (start[-1], len(start)) in self.never_in
            or (self.listed_starts is not None and start not in self.listed_starts)
        )

    def equations(self, sequences: list[Word]) -> list[tuple[Word, int]]:
        """What a subject on each sequence adds to a sum, and what that sum must be."""
        equations = [((1,) * len(sequences), self.n)]
        if self.r0 is not None:
            equations.append((tuple(x.count(0) for x in sequences), self.r0))
        for k in range(1, self.p) if self.equal_periods else ():
            equations.append((tuple((x[k] == 0) - (x[0] == 0) for x in sequences), 0))
        return equations

    def admit(self, subjects: list[Word]) -> bool:
        counts = Counter(subjects)
        return (
            not self.enrolled - counts
            and all(
                self.may_begin(x[: k + 1]) for x in counts - self.enrolled for k in range(self.p)
            )
            and all(sum(adds) == total for adds, total in self.equations(subjects))
            and len(counts) <= self.most_sequences
            and (not self.equal_groups or len(set(counts.values())) == 1)
        )


def pattern(treatments: Sequence[int]) -> Word:
    """The treatments, with the tests renamed 1, 2, ... in the order in which they first appear."""
    names = {0: 0}
    return tuple(names.setdefault(a, len(names)) for a in treatments)


class Boxes:
    """Follows the steps that show that no design is *better*: estimable, with a trace below `best`.

    If `best` is None, every estimable design is better. The *variables* are the number of subjects
    on each sequence, and then some sums of whole multiples of these, which the proof may choose.
    Each step keeps this true: if there is a better design, then there is one in an open box.

    `by_pattern`, a variable counts the subjects on all renamings of a sequence. That needs every
    renaming to keep the contrasts. It ignores the rules that name tests or limit the groups, which
    can only admit more designs.
    """

    def __init__(
        self, model: LeastSquares, rules: Rules, effects: list[Effect], proof: Any
    ) -> None:
        self.model, self.rules, self.effects, t = model, rules, effects, rules.t
        self.by_pattern = proof.get("by_pattern") is True
        if self.by_pattern:
            for i in range(2, t + 1):  # these exchanges generate all renamings
                swap = (0, i, *range(2, i), 1, *range(i + 1, t + 1))
                require(model.keeps_contrasts(swap), "the contrasts tell the tests apart")
            enrolled = Counter(map(pattern, rules.enrolled.elements()))
            allowed = all_sequences(
                t, rules.p, lambda x: x[-1] <= max((0, *x[:-1])) + 1 and rules.may_begin_unnamed(x)
            )
        else:
            enrolled, allowed = rules.enrolled, all_sequences(t, rules.p, rules.may_begin)
        self.sequences = sorted({*allowed, *enrolled})
        self.sums = [tuple(map(whole, row)) for row in proof["sums"]]
        require(all(len(x) == len(self.sequences) for x in self.sums), "a sum has the wrong length")
        require(len(set(self.sums)) == len(self.sums), "a sum is listed twice")
        new, is_allowed = rules.n - sum(enrolled.values()), set(allowed)
        low = [enrolled[x] for x in self.sequences]
        high = [enrolled[x] + new * (x in is_allowed) for x in self.sequences]
        equations = rules.equations(self.sequences)
        for row in self.sums:
            totals = [total for adds, total in equations if adds == row]
            low.append(max([rules.n * min(row, default=0), *totals]))
            high.append(min([rules.n * max(row, default=0), *totals]))
        self.root = low, high
        self.permutation = lru_cache(maxsize=None)(self.permuted_variables)
        self.tabulate_gains()

    def tabulate_gains(self) -> None:
        """Prepare each sequence's *gain* tr U'X'WXU, which is the sum of the entries of X'WX * UU'.

        Pairs of effects form *bins*, and a bin takes its mean entry of UU'. A bin is a pair and
        its mirror image, so that changes nothing. By pattern it has all their renamings too, which
        averages the gain over the renamings of the design. They all have the same trace.
        """

        def name(e: Effect, f: Effect) -> tuple[Any, ...]:
            treatments = e[1:] + f[1:]
            return e[0], f[0], pattern(treatments) if self.by_pattern else treatments

        bins = defaultdict(list)
        for e, f in product(self.effects, repeat=2):
            bins[min(name(e, f), name(f, e))].append((e, f))
        self.bins = list(bins.values())
        bin_of = {pair: place for place, pairs in enumerate(self.bins) for pair in pairs}
        self.common = lcm(*map(len, self.bins))
        self.gains = []
        for sequence in self.sequences:
            entries: dict[int, int] = defaultdict(int)
            for pair, entry in self.model.information(sequence).items():
                entries[bin_of[pair]] += entry
            self.gains.append((list(entries), list(entries.values())))

    def follow(self, steps: list[Any], best: Fraction | None) -> None:
        """Apply each step to the box that was opened last. No box may be left."""
        boxes = [self.root]
        for step in steps:
            require(boxes, "there are steps after the end of the proof")
            box = boxes.pop()
            renamings = [
                self.permutation(renaming(x, self.rules.t)) for x in step.get("renamings", [])
            ]
            for moved in renamings:
                is_kept = all([limits[v] for v in moved] == limits for limits in box)
                require(is_kept, "a renaming is no symmetry of its box")
            if "split" in step:
                # If some renaming of the variable is larger, a twin design is in the upper part.
                require_keys(step, "split at", "renamings")
                variable, at = whole(step["split"], 0, len(box[0]) - 1), whole(step["at"])
                lower, upper = (box[0], list(box[1])), (list(box[0]), box[1])
                lower[1][variable] = min(box[1][variable], at)
                upper[0][variable] = max(box[0][variable], at + 1)
                boxes += [upper, under_all_names(lower, renamings)]
                continue
            require_keys(step, "", "U multipliers renamings at_least at_most")
            low, high = under_all_names(self.bounded(box, step, best), renamings)
            is_empty = not self.count(low, high)
            if "at_least" not in step and "at_most" not in step:
                require(is_empty, "a step closes a box that it has not shown to be empty")
                continue
            stated = list(box[0]), list(box[1])
            for limits, key, tighter in (stated[0], "at_least", max), (stated[1], "at_most", min):
                for limit, *variables in step.get(key, []):
                    for v in variables:
                        limits[v] = tighter(limits[whole(v, 0, len(low) - 1)], whole(limit))
            follows = all(map(int.__le__, stated[0] + high, low + stated[1]))
            require(is_empty or follows, "a step states limits that do not follow")
            boxes.append(stated)
        require(not boxes, "the proof ends too soon")

    def bounded(self, box: Box, step: Any, best: Fraction | None) -> Box:
        """The limits that a better design in the box obeys, by the step's U and multipliers.

        For any U, tr U'MU >= 0. By Cauchy and Schwarz, trace * tr U'MU >= (tr K'U)^2. So tr U'MU,
        the subjects' total gain, has a `least` value. To this total add any multiples of (a sum's
        variable less its definition), which is 0. The result is linear in the variables, so it is
        largest at a corner of the box, and no variable can be far from that corner.
        """
        (low, high), unit = box, self.model.scale * self.common
        slopes, least = [0] * len(low), 0
        if "U" in step:
            u = self.model.matrix(self.effects, step["U"])
            means = [
                sum(sum(map(mul, u[e], u[f])) for e, f in pairs) * (self.common // len(pairs))
                for pairs in self.bins
            ]
            for s, (bins, entries) in enumerate(self.gains):
                if high[s]:  # the slope of a variable that must be 0 is of no consequence
                    slopes[s] = sum(map(mul, entries, map(means.__getitem__, bins)))
            if reach := self.model.reach(u):
                least = 1 + (0 if best is None else unit * reach**2 // best)
        count = len(self.sequences)
        for variable, multiplier in step.get("multipliers", []):
            weight = unit * whole(multiplier)
            slopes[whole(variable, count, len(low) - 1)] += weight
            adds = self.sums[variable - count]
            slopes[:count] = [x - weight * adds[s] for s, x in enumerate(slopes[:count])]
        room = sum(x * (high[v] if x > 0 else low[v]) for v, x in enumerate(slopes)) - least
        if room < 0:
            return [1] * len(low), [0] * len(low)
        return (
            [max(low[v], high[v] - room // x) if x > 0 else low[v] for v, x in enumerate(slopes)],
            [min(high[v], low[v] + room // -x) if x < 0 else high[v] for v, x in enumerate(slopes)],
        )

    def count(self, low: list[int], high: list[int]) -> bool:
        """Narrow the limits in place, by n and the rules on groups. False if no design is left."""
        n, most, each = self.rules.n, self.rules.most_sequences, range(len(self.sequences))
        used = [s for s in each if low[s] > 0]
        if len(used) >= most and not self.by_pattern:
            for s in each:
                high[s] = high[s] if low[s] > 0 and len(used) == most else 0
        if self.rules.equal_groups and not self.by_pattern:
            sizes = [n // k for k in range(max(1, len(used)), most + 1) if n % k == 0]
            sizes = [x for x in sizes if all(low[s] <= x <= high[s] for s in used)]
            smallest, largest = min(sizes, default=n + 1), max(sizes, default=0)
            for s in each:
                high[s] = min(high[s], largest) if high[s] >= smallest else 0
                low[s] = max(low[s], smallest) if low[s] > 0 else low[s]
        free = n - sum(low[s] for s in each)
        high[: len(each)] = [min(high[s], low[s] + free) for s in each]
        excess = sum(high[s] for s in each) - n
        low[: len(each)] = [max(low[s], high[s] - excess) for s in each]
        return excess >= 0 and all(map(int.__le__, low, high))

    def permuted_variables(self, names: Word) -> list[int]:
        """For each variable, the one that has its value once the tests of a design are renamed."""
        place = {sequence: s for s, sequence in enumerate(self.sequences)}
        moved = [place.get(renamed(x, names), -1) for x in self.sequences]
        back = sorted(range(len(moved)), key=moved.__getitem__)
        place = {row: len(moved) + j for j, row in enumerate(self.sums)}
        moved += [place.get(tuple(map(row.__getitem__, back)), -1) for row in self.sums]
        is_symmetry = -1 not in moved and self.model.keeps_contrasts(names)
        require(is_symmetry, "a renaming is no symmetry of the claim")
        return moved


def under_all_names(box: Box, renamings: list[list[int]]) -> Box:
    """The box in which each variable has the tightest limits of all its renamings."""
    low, high = box
    while True:
        for moved in renamings:
            low = [max(x, low[moved[v]]) for v, x in enumerate(low)]
            high = [min(x, high[moved[v]]) for v, x in enumerate(high)]
        if (low, high) == box:
            return box
        box = low, high


def check_lemma_5(
    claim: dict[str, Any], model: LeastSquares, rules: Rules, best: Fraction | None
) -> str:
    """Check that bound (4.1) of the paper is at least `best` at every r0. The lemma is trusted."""
    t, p, n = rules.t, rules.p, rules.n
    # The control's carryover follows from the other effects, so "placebo" is the paper's model too.
    is_paper = len(claim["model"]) == 2 and model.name in ("standard", "placebo")
    is_paper &= model.pairs == {frozenset((0, i)) for i in range(1, t + 1)} and 3 <= p <= t + 1
    require(
        is_paper and claim["class"] == "lambda" and not rules.enrolled, "Lemma 5 does not apply"
    )

    def least_squares(total: int) -> int:
        return total + (2 * total - n) * (total // n) - n * (total // n) ** 2

    for c in range(1, n // 2 + 1):  # the controls of one period, of which none follows another
        r0, h = p * c, (p - 1) * c
        if rules.r0 in (None, r0) and (r0 >= n or not rules.control_for_all):
            own, early = p * r0 - least_squares(r0), least_squares(h)
            cross = early + c * (h // n) + max(0, c - (n * (h // n + 1) - h))
            d = n * (p - 1) * (p * t - t - 1) - (p * t - t + p - 2) * h + early
            e = n * p * (p - 1) * h - h**2 - n * (p - 1) * early
            x = (
                t * (p - 1) * (n * p - r0)
                - own
                - Fraction((n * t * (p - 1) - t * h - cross) ** 2, d)
            )
            y = own - Fraction(n * (p - 1) * cross**2, e)
            if x > 0 and y > 0:  # otherwise no such design is estimable
                bound = t * (t - 1) ** 2 * p / x + t * p / y
                require(best is not None and bound >= best, f"bound (4.1) is lower at r0 = {r0}")
    return (
        "That follows from Lemma 5 of Hedayat and Yang (2005), which this program takes on trust."
    )


def check_shortage(model: LeastSquares, rules: Rules) -> str:
    """Check that there are too few cells, or too few degrees of freedom, for the contrasts."""
    t, p, n = rules.t, rules.p, rules.n
    if rules.r0 is not None and p * n - rules.r0 < len(set().union(*model.pairs) - {0}):
        return "The control leaves fewer cells than there are tests to compare."
    groups = max(
        k for k in range(1, rules.most_sequences + 1) if n % k == 0 or not rules.equal_groups
    )
    component = list(range(t + 1))
    for i, j in model.contrasts:
        component = [component[j] if x == component[i] else x for x in component]
    needed = t + 1 - len(set(component))  # the rank of K
    # The period effects use up one sequence, and fixed subjects one period of each other sequence.
    freedom = (groups - 1) * (p - model.has_fixed_subjects)
    if needed == t and model.has_fixed_subjects and model.name == "standard":
        # Carryover effects that the subjects and periods absorb are constant within each period but
        # the last. If they were constant in the last too, the periods would absorb them as direct
        # effects. That is groups - 1 conditions at most, so carryover takes the rest of its t.
        needed += max(0, t - (groups - 1))
    require(freedom < needed, "there are enough degrees of freedom")
    return (
        f"{groups} distinct sequences leave {freedom} degrees of freedom, and {needed} are needed."
    )


CLASS_WORDS = {
    "all": "The class is that of all designs",
    "no-repeats": "No treatment follows itself",
    "equal-periods": "The control is equally often in each period",
    "lambda": "No treatment follows itself, and the control is equally often in each period",
}
RULE_WORDS = {
    "control-for-all": "Every subject gets the control.",
    "once": "No subject gets a treatment twice.",
    "rising": "Each subject gets the tests in rising order.",
    "never-then": "In none of the pairs {} does the second treatment directly follow the first.",
    "never-in": "For each [treatment, period from 1] in {}, the treatment is never given then.",
    "sequences": "Only the sequences {} are used.",
    "max-sequences": "There are at most {} distinct sequences.",
    "equal-groups": "The sequences in use have equally many subjects.",
    "extend": "The design holds the subjects {}, whom the rules on single sequences spare.",
}
MODEL_WORDS = {
    "carryover": "The carryover model is {}.",
    "ratio": "The share that carries over is {}.",
    "icc": "Subjects are random, with the share {} of the variance.",
    "ar1": "Errors in neighbouring periods have the correlation {}.",
    "staying": "The shares of the subjects who are there in each period are {}.",
    "contrasts": "The contrasts are the differences of the direct effects in the pairs {}.",
}


def check_trace(claim: dict[str, Any], proof: dict[str, Any]) -> list[str]:
    is_optimum = claim["status"] == "optimal"
    require(is_optimum or claim["status"] == "impossible", "the status is unknown")
    require_keys(claim, "t p n r0 goal status class rules model" + is_optimum * " design trace")
    require_keys(proof, "method", "effects U scale by_pattern sums steps")
    require(proof["method"] in ("lemma-5", "shortage", "boxes"), "the method is unknown")
    require(proof["method"] != "boxes" or proof["steps"], "the proof ends too soon")
    t, p, n, r0 = claim["t"], claim["p"], claim["n"], claim["r0"]
    model, rules, best = LeastSquares(claim["model"], t, p), Rules(claim), None
    effects = [(name, *map(whole, own)) for name, *own in proof.get("effects", [])]
    if is_optimum or proof["method"] == "boxes":  # the proof may choose only their order
        require(sorted(effects) == sorted(model.effects()), "the effects are not the model's")
    what = f"No design with t = {t}, p = {p}, n = {n} that obeys the rules below"
    if is_optimum:
        require({len(period) for period in claim["design"]} == {n}, "the design has the wrong size")
        subjects = rules.read([period[u] for period in claim["design"]] for u in range(n))
        require(rules.admit(subjects), "the design breaks the rules")
        best = model.trace(subjects, model.matrix(effects, proof["U"]), whole(proof["scale"], 1))
        require(
            best == fraction(claim["trace"], 8_000),
            "the design does not have the trace that is claimed",
        )
        what += f" has a trace below that of the given design, which obeys them: {best}"
        what += f", or about {round(best * 10**9) / 10**9}."
    else:
        what += " can estimate all the contrasts."
    if proof["method"] == "lemma-5":
        how = check_lemma_5(claim, model, rules, best)
    elif proof["method"] == "shortage":
        how = check_shortage(model, rules)
    else:
        Boxes(model, rules, effects, proof).follow(proof["steps"], best)
        how = f"{len(proof['steps']):,} step(s) rule out every such design."
    lines = [CLASS_WORDS[claim["class"]] + ("." if r0 is None else f", with r0 = {r0}.")]
    lines += (RULE_WORDS[name].format(value) for name, value in claim["rules"].items())
    lines += (MODEL_WORDS[name].format(value) for name, value in claim["model"].items())
    lines += ["Subjects are fixed effects."] if model.has_fixed_subjects else []
    return [what, how, *(f"  {line}" for line in lines)]


# Reading the file.


def check(certificate: Any) -> list[str]:
    """Check a certificate, and return sentences on what it establishes. Raises `Refused`."""
    try:
        require_keys(certificate, "format claim proof")
        require(certificate["format"] == FORMAT, f"its format is not {FORMAT!r}")
        claim = certificate["claim"]
        whole(claim["t"], 1, MOST_TESTS)
        cells = whole(claim["p"], 1, MOST_PERIODS) * whole(claim["n"], 1, MOST_SUBJECTS)
        if claim["r0"] is not None:
            whole(claim["r0"], 1, cells)
        goals = {"balanced": check_balance, "trace": check_trace}
        require(claim["goal"] in goals, "the goal is unknown")
        return goals[claim["goal"]](claim, certificate["proof"])
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        refuse(f"it is malformed ({type(error).__name__}: {error!s:.80})")


def read(path: str) -> Any:
    """The content of a file of JSON, which may have no decimal number and no repeated key."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key is repeated")
        return dict(pairs)

    def not_whole(text: str) -> NoReturn:
        refuse(f"{text:.40} is no whole number")

    try:
        with open(path, "rb") as file:
            text = file.read(MOST_BYTES + 1)
        require(len(text) <= MOST_BYTES, f"it is longer than {MOST_BYTES:,} bytes")
        return json.loads(
            text, object_pairs_hook=unique, parse_float=not_whole, parse_constant=not_whole
        )
    except (OSError, RecursionError, ValueError) as error:
        refuse(f"it cannot be read as JSON ({error!s:.200})")


def main() -> int:
    gc.disable()  # it would only slow the reading of a long file
    try:
        has_file = len(sys.argv) == 2 and sys.argv[1] not in ("-h", "--help")
        require(has_file, "name one file, as in: python check.py CERTIFICATE.json")
        print("VERIFIED. " + "\n".join(check(read(sys.argv[1]))))
    except (Refused, MemoryError) as why:
        print(f"NOT VERIFIED: {ascii(str(why))[1:-1] or 'there is too little memory'}.")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
