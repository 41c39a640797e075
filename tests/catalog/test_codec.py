import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import design_text, parse_design, parse_record, record_fields
from tcdesign.catalog.records.record import Provenance
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)
EXAMPLE_1 = parse_design("012 023 031 201 302 103 210 320 130", 3)
FIELDS = record_fields(
    scored_record(Case(EXAMPLE_1.size, controls=9), EXAMPLE_1, Provenance(source="the paper"))
)


def test_a_design_is_a_word_for_each_run_of_equal_subjects():
    design = Design([[0, 0, 0, 10, 0], [35, 35, 35, 36, 50]])
    assert design_text(design) == "0z*3 aA 0O"


@pytest.mark.slow
@given(
    arrays("int64", st.tuples(st.integers(2, 6), st.integers(1, 30)), elements=st.integers(0, 50))
)
def test_a_design_comes_back_from_its_text(cells):
    design = Design(cells, tests=50)
    assert parse_design(design_text(design), 50) == design


@pytest.mark.parametrize("text", ["", "01 012", "01*0", "0-1", "04", "01*999999 10", "01*"])
def test_a_malformed_design_is_refused(text):
    with pytest.raises(InputError):
        parse_design(text, 3)


@pytest.mark.slow
@pytest.mark.parametrize("name", FIELDS)
@given(value=JSON)
def test_any_value_in_any_field_is_refused_or_leaves_the_record_true(name, value):
    try:
        record = parse_record(FIELDS | {name: value})
        check_record(record)
    except (InputError, VerificationError):
        return
    assert record.design == EXAMPLE_1
    assert record.trace == pytest.approx(1.115909091)
    assert all(bound <= record.trace for bound in record.bounds.values())
