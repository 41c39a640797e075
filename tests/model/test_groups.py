import numpy as np
import pytest

from tcdesign.model.symmetry.groups import candidate_groups, product_groups


@pytest.mark.parametrize("t", [2, 4, 6, 7, 8, 9, 12, 13, 15, 25])
def test_each_candidate_is_a_group_of_its_stated_order_that_fixes_the_control(t):
    for group in (*candidate_groups(t), *product_groups(t)):
        elements = group.elements
        members = set(map(tuple, elements.tolist()))
        assert len(members) == group.order
        assert (np.sort(elements, axis=1) == np.arange(t + 1)).all()
        assert not elements[:, 0].any()
        assert set(map(tuple, elements[-1][elements].tolist())) == members


@pytest.mark.parametrize("q", [4, 5, 7, 8, 9, 16, 25, 27])
def test_the_full_affine_group_takes_any_pair_of_tests_to_any_other(q):
    (group,) = [g for g in candidate_groups(q) if g.name == f"GF({q}):{q - 1} on {q}"]
    assert len({(row[1], row[2]) for row in group.elements.tolist()}) == q * (q - 1)


@pytest.mark.parametrize("tests", [4, 7, 9, 10])
def test_a_group_knows_its_fixed_tests_and_whether_it_is_abelian(tests):
    for group in candidate_groups(tests):
        rows = group.elements
        products = rows[:, rows]
        assert group.fixed_tests == (rows == rows[0]).all(axis=0)[1:].sum()
        assert group.is_abelian == (products == products.transpose(1, 0, 2)).all()
