from math import gcd

from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.balance.semigroup import Semigroup

REACH = 1000


def sums(numbers):
    reached = {0}
    for n in range(1, REACH):
        if any(n - number in reached for number in numbers):
            reached.add(n)
    return reached - {0}


@given(st.lists(st.integers(1, 30), min_size=1, max_size=5))
def test_it_agrees_with_adding_up(numbers):
    semigroup, reached, divisor = Semigroup(numbers), sums(numbers), gcd(*numbers)
    gaps = [n for n in range(divisor, REACH, divisor) if n not in reached]
    assert {n for n in range(-3, REACH) if n in semigroup} == reached
    assert (semigroup.divisor, semigroup.gaps) == (divisor, len(gaps))
    assert semigroup.start == max(gaps, default=0) + divisor
    needed = {n for n in numbers if n not in sums([m for m in numbers if m < n])}
    assert semigroup.generators == tuple(sorted(needed))


def test_two_large_generators_follow_sylvesters_formulas():
    semigroup = Semigroup([9001, 9007])
    assert (semigroup.start, semigroup.gaps) == (9000 * 9006, 9000 * 9006 // 2)


def test_no_numbers_have_no_sum():
    assert (Semigroup([]).divisor, 0 in Semigroup([]), 1 in Semigroup([])) == (0, False, False)
