"""Each format has exactly the solutions of the integer programme that it was made from."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solver_programs import every_solution

from tcdesign import InputError
from tcdesign.formats.solvers.model_files import MODEL_FORMATS
from tcdesign.model.encodings.steered.integer_program import IntegerProgram, Limit


@st.composite
def programs(draw):
    bounds = draw(st.lists(st.integers(1, 3), min_size=1, max_size=5))
    rows = []
    for _ in range(draw(st.integers(1, 2))):
        weights = [draw(st.integers(-3, 4)) for _ in bounds]
        near = sum(
            weight * draw(st.integers(0, x)) for weight, x in zip(weights, bounds, strict=True)
        )
        least = near + draw(st.integers(-2, 1))
        sides = (least, least), (least, least + 2), (least, None), (None, least)
        rows.append((weights, *draw(st.sampled_from(sides))))
    return bounds, rows


@pytest.mark.slow
@pytest.mark.parametrize("extension", MODEL_FORMATS)
@settings(max_examples=120)
@given(programs())
def test_each_solution_of_a_programme_is_one_assignment_of_its_file(extension, drawn):
    bounds, rows = drawn
    program = IntegerProgram(list(bounds))
    for weights, least, most in rows:
        used = [number for number, weight in enumerate(weights) if weight]
        program.require(Limit(used, [weights[x] for x in used], least, most))

    def meets(values, weights, least, most):
        total = sum(a * b for a, b in zip(values, weights, strict=True))
        return (least is None or least <= total) and (most is None or total <= most)

    everything = product(*(range(bound + 1) for bound in bounds))
    expected = [list(x) for x in everything if all(meets(x, *row) for row in rows)]
    text = MODEL_FORMATS[extension](program, {})
    found = every_solution("".join(text.lines(["A test."])), extension)
    assert sorted(map(text.program_values, found)) == expected


@pytest.mark.parametrize("extension", [".cnf", ".opb"])
def test_a_programme_with_huge_counts_is_refused_before_its_text_is_made(extension):
    program = IntegerProgram([5000] * 4, limits=[Limit(range(4), [1] * 4, 9000, 9000)] * 3000)
    with pytest.raises(InputError, match=r"more than .*, which is the limit"):
        MODEL_FORMATS[extension](program, {})
