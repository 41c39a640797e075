"""Small kernels, compiled in both ways, against the same functions as plain Python."""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from tcdesign.search.jit.choice import TESTED, VARIABLE, this_setup
from tcdesign.search.jit.decorators import bind_arguments, is_loaded, kernel, step
from tcdesign.search.jit.fast import loader
from tcdesign.search.jit.simd import (
    LANES,
    WORDS,
    aligned_words,
    aligned_zeros,
    lesser,
    load,
    load_words,
    lowest,
    padded,
    spread,
    store,
    store_words,
    total,
)


class Parts(NamedTuple):
    table: np.ndarray
    doubled: bool
    weights: np.ndarray


only_fast = pytest.mark.parametrize("way", ["auto"], indirect=True)


@pytest.fixture(autouse=True, params=["auto", pytest.param("plain", marks=pytest.mark.slow)])
def way(request, tmp_path, monkeypatch):
    if request.param == "auto" and this_setup() not in TESTED:
        pytest.skip("the fast loader is not used on this setup")
    monkeypatch.setenv(VARIABLE, request.param)
    # numba reads the variable whenever it compiles, and would keep this folder after the test.
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return request.param


@step
def _entry(parts, i, j):
    return parts.table[i, j] * parts.weights[j] * (2 if parts.doubled else 1)


def weighted_sum(parts, start, rows):
    for i in range(rows):
        for j in range(parts.table.shape[1]):
            start += _entry(parts, i, j)
    return start, parts.table.size, start > 0


def mixed(matrix):
    lanes = spread(0.5)
    for column in range(0, matrix.shape[1], LANES):
        lanes += load(matrix, 0, column) * load(matrix, 1, column)
        lanes -= 3.0 * load(matrix, 1, column) - load(matrix, 0, column)
        store(matrix, 2, column, lanes + lanes)
    return total(lanes)


def least_difference(matrix):
    least = load_words(matrix, 0, 0)
    for column in range(0, matrix.shape[1], WORDS):
        least = lesser(least, load_words(matrix, 0, column) - load_words(matrix, 1, column))
        store_words(matrix, 2, column, least + load_words(matrix, 1, column))
    return lowest(least)


def shifted(cube, flags):
    for i in range(len(cube)):
        for j in range(-cube.shape[1], 0):
            cube[i, j, -1] += cube[i - 1, j, 0] * flags[j]
            cube[i][j][1] = flags[-1]
    return cube[-1, 0, -2]


def allocating(count):
    return np.arange(count).sum()


def misspelt(matrix):
    return matrix.shap[0]


def refusing(count):
    if count < 0:
        raise ValueError("a negative count")
    return count


@pytest.mark.slow
def test_every_kind_of_argument_arrives(caplog):
    table, weights = np.arange(24).reshape(4, 6), np.array([1.0, -2.0, 0.5])
    weights.flags.writeable = False
    compiled = kernel(weighted_sum)
    for view in table[:, :3].copy(), table[::-1, ::2], table.T[:, 1:], table[:, :3][::-1]:
        parts = Parts(view, np.True_, weights)
        value = 0.25 + 2 * (view[:3] @ weights).sum()
        assert compiled(parts, 0.25, np.int32(3)) == (value, view.size, value > 0)
        assert bind_arguments(compiled, parts, 0.25)(3) == (value, view.size, value > 0)
    assert len(compiled.signatures) == 3  # by rows, by columns and strided
    assert not caplog.records


def test_lanes_do_what_their_python_says(caplog):
    matrix = aligned_zeros(3, padded(LANES + 1))
    assert (matrix.shape[1], matrix.ctypes.data % 64) == (2 * LANES, 0)
    matrix[:2] = np.random.default_rng(0).integers(-9, 9, (2, 2 * LANES))
    copy, compiled = matrix.copy(), kernel(mixed)
    assert compiled(matrix) == mixed(copy)
    assert (matrix == copy).all()
    assert not caplog.records


def test_words_do_what_their_python_says(caplog):
    matrix, compiled = aligned_words(3, padded(WORDS + 1, WORDS)), kernel(least_difference)
    assert (matrix.shape[1], matrix.ctypes.data % 64) == (2 * WORDS, 0)
    for column in range(2 * WORDS):
        matrix[:2] = np.random.default_rng(column).integers(-999, 999, (2, 2 * WORDS))
        matrix[:2, column] = 0, 2**30
        copy = matrix.copy()
        assert compiled(matrix) == least_difference(copy) == -(2**30)
        assert (matrix == copy).all()
    assert not caplog.records


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.int64, np.float64, np.int32])
def test_entries_are_reached_from_either_end(dtype, caplog):
    cube, flags = np.arange(24, dtype=dtype).reshape(2, 3, 4), np.array([True, False, True])
    copy, compiled = cube.copy(), kernel(shifted)
    assert compiled(cube, flags) == shifted(copy, flags)
    assert (cube == copy).all()
    assert dtype is np.int32 or not caplog.records


def test_a_kernel_is_loaded_by_its_first_call():
    compiled = kernel(refusing)
    assert not is_loaded(compiled)
    assert compiled(np.int32(3)) == 3
    assert is_loaded(compiled)
    assert compiled(2**40) == 2**40


def test_a_mistake_in_a_kernel_surfaces():
    compiled = kernel(misspelt)
    with pytest.raises(numba.TypingError, match="shap"):
        compiled(np.zeros(2))
    assert not is_loaded(compiled)


def test_an_error_that_a_kernel_raises_surfaces(way):
    expected = (ValueError, "a negative count") if way == "plain" else (RuntimeError, "refusing")
    with pytest.raises(expected[0], match=expected[1]):
        kernel(refusing)(-1)


@pytest.mark.slow
@only_fast
def test_plain_numba_runs_what_cannot_stand_alone(caplog):
    assert kernel(allocating)(5) == 10
    assert "using plain numba for the kernel allocating" in caplog.text


def fail(*arguments, **options):
    raise RuntimeError("out of order")


@only_fast
@pytest.mark.parametrize(
    ("target", "replacement", "reason"),
    [
        ("tcdesign.search.jit.fast.compiler.ARRAY_FIELDS", ("other",), "in an unexpected way"),
        ("tcdesign.search.jit.fast.linker.C_LIBRARY", {"no_such"}, "cannot find no_such"),
        ("llvmlite.binding.ObjectFileRef.from_data", fail, "linking failed: out of order"),
    ],
)
def test_plain_numba_takes_over_from_a_failing_loader(
    target, replacement, reason, monkeypatch, caplog
):
    monkeypatch.setattr(target, replacement)
    assert kernel(refusing)(4) == 4
    assert reason in caplog.text


@only_fast
def test_plain_numba_takes_over_from_stored_code_that_lacks_its_kernel(monkeypatch, caplog):
    assert kernel(refusing)(4) == 4
    read = loader.KernelFile.read
    monkeypatch.setattr(loader.KernelFile, "read", lambda file: read(file)._replace(symbol="lost"))
    assert kernel(refusing)(5) == 5
    assert "does not define lost" in caplog.text


@only_fast
def test_a_fault_in_the_loader_itself_is_not_swallowed(monkeypatch):
    monkeypatch.setattr("tcdesign.search.jit.fast.compiler._compile", fail)
    with pytest.raises(RuntimeError, match="out of order"):
        kernel(refusing)(4)


@pytest.mark.slow
@only_fast
def test_a_program_can_use_numba_beside_the_fast_loader():
    def own(table, weights):
        return _entry(Parts(table, True, weights * 2), 0, 1)

    table, weights = np.array([[1, 2]]), np.array([3.0, 4.0])
    assert kernel(weighted_sum)(Parts(table, True, weights), 1.0, 1) == (23.0, 2, True)
    assert numba.njit(own)(table, weights) == 32.0
