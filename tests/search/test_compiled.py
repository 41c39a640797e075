"""Machine code that is called without numba, against the same functions as plain Python."""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from tcdesign import compile_kernels
from tcdesign.search.jit import compiler
from tcdesign.search.jit.decorators import bound, kernel, step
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


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch, request):
    if request.function not in (
        test_no_search_needs_numba_once_its_kernels_are_kept,
        test_every_kernel_is_compiled_ahead_of_time,
    ):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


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


def test_every_kind_of_argument_arrives():
    table, weights = np.arange(24).reshape(4, 6), np.array([1.0, -2.0, 0.5])
    weights.flags.writeable = False
    compiled = kernel(weighted_sum)
    for view in table[:, :3].copy(), table[::-1, ::2], table.T[:, 1:]:
        parts = Parts(view, np.True_, weights)
        value = 0.25 + 2 * (view[:3] @ weights).sum()
        assert compiled(parts, 0.25, np.int32(3)) == (value, view.size, value > 0)
        assert bound(compiled, parts, 0.25)(3) == (value, view.size, value > 0)
    assert len(compiled.signatures) == 2
    assert all(compiled.signatures.values())


def test_lanes_do_what_their_python_says():
    matrix = aligned_zeros(3, padded(LANES + 1))
    assert (matrix.shape[1], matrix.ctypes.data % 64) == (2 * LANES, 0)
    matrix[:2] = np.random.default_rng(0).integers(-9, 9, (2, 2 * LANES))
    copy, compiled = matrix.copy(), kernel(mixed)
    assert compiled(matrix) == mixed(copy)
    assert (matrix == copy).all()
    assert all(compiled.signatures.values())


def test_words_do_what_their_python_says():
    matrix, compiled = aligned_words(3, padded(WORDS + 1, WORDS)), kernel(least_difference)
    assert (matrix.shape[1], matrix.ctypes.data % 64) == (2 * WORDS, 0)
    for column in range(2 * WORDS):
        matrix[:2] = np.random.default_rng(column).integers(-999, 999, (2, 2 * WORDS))
        matrix[:2, column] = 0, 2**30
        copy = matrix.copy()
        assert compiled(matrix) == least_difference(copy) == -(2**30)
        assert (matrix == copy).all()
    assert all(compiled.signatures.values())


@pytest.mark.parametrize("dtype", [np.int64, np.float64, np.int32])
def test_entries_are_reached_from_either_end(dtype):
    cube, flags = np.arange(24, dtype=dtype).reshape(2, 3, 4), np.array([True, False, True])
    copy, compiled = cube.copy(), kernel(shifted)
    assert compiled(cube, flags) == shifted(copy, flags)
    assert (cube == copy).all()
    assert dtype is np.int32 or all(compiled.signatures.values())


def test_numba_runs_what_cannot_stand_alone(tmp_path, monkeypatch):
    assert kernel(allocating)(5) == 10
    monkeypatch.setattr(compiler, "ARRAY_FIELDS", ("of", "another", "numba"))
    parts = Parts(np.array([[1, 2]]), False, np.array([3.0, 4.0]))
    assert kernel(weighted_sum)(parts, 1.0, 1) == (12.0, 2, True)
    assert not list(tmp_path.glob("*weighted_sum*"))


def test_no_search_needs_numba_once_its_kernels_are_kept(python):
    program = "import sys, tcdesign; tcdesign.compile_kernels(True); print('numba' in sys.modules)"
    compile_kernels(True)
    assert python("-c", program, stdout=subprocess.PIPE).communicate()[0] == "False\n"


def test_every_kernel_is_compiled_ahead_of_time(python):
    root, checks = Path(compiler.__file__).parent.parent, []
    for file in root.rglob("*.py"):
        module = ".".join(file.relative_to(root).with_suffix("").parts)
        for name in re.findall(r"^@kernel\ndef (\w+)", file.read_text(encoding="utf-8"), re.M):
            checks.append(f"from tcdesign.search.{module} import {name} as f; print(is_loaded(f))")
    lines = ["import tcdesign", "from tcdesign.search.jit.decorators import is_loaded"]
    program = "\n".join([*lines, "tcdesign.compile_kernels(True)", *checks])
    printed = python("-c", program, stdout=subprocess.PIPE).communicate()[0]
    assert checks
    assert printed.split() == ["True"] * len(checks)
