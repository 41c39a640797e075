import copy

import pytest

from benchmarks.references import examples
from tcdesign import Parameters, Size, VerificationError, check_evidence, search_design
from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.search.balanced.proofs.certificate import find_certificate

SIZE = Size(4, 3, 18)


@pytest.fixture
def certificate():
    return find_certificate(Parameters(4, 3, 18, 18))


def test_a_certificate_is_accepted(certificate):
    assert check_evidence(SIZE, 18, certificate) is True


def test_a_certificate_with_any_one_multiplier_changed_is_rejected(certificate):
    for name in SequenceEquations(Parameters(4, 3, 18, 18)).targets():
        if name.startswith(("follows", "period", "together", "cross ", "subjects")):
            tampered = copy.deepcopy(certificate)
            tampered["multipliers"][name] = 1 - tampered["multipliers"].get(name, 0)
            with pytest.raises(VerificationError):
                check_evidence(SIZE, 18, tampered)


@pytest.mark.parametrize(
    "change",
    [
        {"modulus": 3},
        {"modulus": 1},
        {"modulus": "2"},
        {"multipliers": {}},
        {"multipliers": {"follows 9 9": 1}},
        {"multipliers": {"subjects": 0.5}},
        {"multipliers": None},
        {"kind": "counting", "condition": "test-periods"},
        {"kind": "exhaustion", "methods": ["cp-sat complete"]},
        {"kind": "trust"},
    ],
)
def test_tampered_evidence_is_rejected(certificate, change):
    with pytest.raises(VerificationError):
        check_evidence(SIZE, 18, certificate | change)


def test_a_certificate_does_not_carry_over_to_a_size_with_a_design(certificate):
    with pytest.raises(VerificationError, match="no contradiction"):
        check_evidence(Size(4, 3, 36), 36, certificate)


def test_evidence_for_every_r0_must_leave_none_out():
    evidence = search_design(4, 3, 18).evidence
    assert check_evidence(SIZE, None, evidence) is True
    with pytest.raises(VerificationError, match="leaves r0 = 18 open"):
        check_evidence(SIZE, None, evidence | {"cases": []})
    with pytest.raises(VerificationError, match="every r0"):
        check_evidence(SIZE, None, {"kind": "counting", "condition": "control-periods"})


@pytest.mark.parametrize("name", ["1", "2", "3", "5", "9"])
def test_the_papers_designs_solve_the_equations_that_proofs_refer_to(name):
    design = examples()[name].design
    asked = Parameters(design.tests, design.periods, design.subjects, design.controls)
    equations = SequenceEquations(asked)
    allowed, left = set(equations.sequences()), equations.targets()
    assert len(allowed) == equations.count()
    for sequence in map(tuple, design.array.T.tolist()):
        assert sequence in allowed
        for term in equations.terms(sequence):
            left[term] -= 1
    assert not any(left.values())
    assert find_certificate(asked) is None
