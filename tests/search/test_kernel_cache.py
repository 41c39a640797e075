"""The cache of compiled code, on a small package whose kernel gives x × FACTOR + OFFSET."""

import math
import os
import subprocess
import sys

import pytest

from tcdesign.search.jit import cache, simd
from tcdesign.search.jit.linker import Code

FILES = {
    "__init__.py": "",
    "unrelated.py": "OTHER = 1\n",
    "constants.py": "FACTOR = 2\n",
    "steps.py": (
        "from tcdesign.search.jit.decorators import step\nfrom .constants import FACTOR\n"
        "@step\ndef scaled(x):\n    return x * FACTOR\n"
    ),
    "inner/__init__.py": "",
    "inner/offsets.py": "OFFSET = 1\n",
    "inner/walk.py": (
        "from tcdesign.search.jit.decorators import kernel\nfrom ..steps import scaled\n"
        "from . import offsets\n@kernel\ndef walk(x):\n    return scaled(x) + offsets.OFFSET\n"
    ),
}
# Each line of input stands for a new process: it loads the package afresh, and numba stays.
PROGRAM = """
import importlib, resource, sys
hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
AFRESH = "toy", *(f"tcdesign.search.jit.{name}" for name in ("decorators", "compiler", "cache"))
for line in sys.stdin:
    for name in [name for name in sys.modules if name.startswith(AFRESH)]:
        del sys.modules[name]
    importlib.invalidate_caches()
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(line) if line.strip() else hard, hard))
    from toy.inner.walk import walk
    value = walk(10)
    compiled = "tcdesign.search.jit.compiler" in sys.modules
    print(value, "compiled" if compiled else "loaded", flush=True)
"""


@pytest.fixture
def run(tmp_path, python):
    pytest.importorskip("resource")
    for name, text in FILES.items():
        (tmp_path / "toy" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "toy" / name).write_text(text)
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]),
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = python("-B", "-c", PROGRAM, env=environment, **pipes)

    def ask(largest_file=""):
        print(largest_file, file=process.stdin, flush=True)
        return process.stdout.readline().strip()

    return ask


def test_only_edits_to_imported_files_recompile(run, tmp_path):
    assert [run(), run()] == ["21 compiled", "21 loaded"]
    for name, old, new, expected in [
        ("unrelated.py", "1", "5", "21 loaded"),
        ("steps.py", "x * FACTOR", "x * FACTOR * 2", "41 compiled"),
        ("constants.py", "2", "3", "61 compiled"),
        ("inner/offsets.py", "1", "7", "67 compiled"),
    ]:
        (tmp_path / "toy" / name).write_text(FILES[name].replace(old, new))
        assert run() == expected


def test_damaged_files_are_compiled_afresh_and_mended(run, tmp_path):
    def flipped(data):
        at = data.find(b"ELF") + 100 if b"ELF" in data else len(data) // 2
        return data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :]

    assert run() == "21 compiled"
    spoilers = [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: b"junk"]
    for spoil in *spoilers, flipped, lambda data: data.replace(b'"q"', b'"d"', 1):
        (file,) = (tmp_path / "cache").iterdir()
        file.write_bytes(spoil(file.read_bytes()))
        assert [run(), run()] == ["21 compiled", "21 loaded"]


def test_a_full_disk_stops_nothing_and_revives_no_old_code(run, tmp_path):
    assert [run(largest_file=0), run()] == ["21 compiled", "21 compiled"]
    (tmp_path / "toy/constants.py").write_text("FACTOR = 3\n")
    assert run(largest_file=100) == "31 compiled"
    assert [run(), run()] == ["31 compiled", "31 loaded"]
    assert len(list((tmp_path / "cache").iterdir())) == 1


def test_a_file_edited_during_the_run_leaves_no_code_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    file, code = cache.KernelFile(simd.total, ()), Code(b"code", "name", "")
    monkeypatch.setattr(cache, "_IMPORTED_AT", 0.0)
    file.write(code)
    assert file.read() is None
    monkeypatch.setattr(cache, "_IMPORTED_AT", math.inf)
    file.write(code)
    assert file.read() == code
