"""Both caches of compiled code, on a small package whose kernel gives x × FACTOR + OFFSET."""

import os
import subprocess
import sys

import pytest

from tcdesign.search.jit.choice import TESTED, VARIABLE, this_setup

pytestmark = pytest.mark.slow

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
# Each line of input stands for a new process: it imports the toy package afresh, and numba stays.
PROGRAM = """
import importlib, resource, sys, time
from numba.core import event
from tcdesign.search.jit import sources
hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
for line in sys.stdin:
    for name in [name for name in sys.modules if name.startswith("toy")]:
        del sys.modules[name]
    importlib.invalidate_caches()
    sources._imports.cache_clear()
    sources._IMPORTED_AT = 0.0 if line == "edited\\n" else time.time()
    largest_file = int(line) if line.strip().isdigit() else hard
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, hard))
    from toy.inner.walk import walk
    with event.install_recorder("numba:run_pass") as passes:
        value = walk(10)
    print(value, "compiled" if passes.buffer else "loaded", flush=True)
"""


@pytest.fixture(params=["auto", "plain"])
def way(request):
    if request.param == "auto" and this_setup() not in TESTED:
        pytest.skip("the fast loader is not used on this setup")
    return request.param


@pytest.fixture
def run(tmp_path, python, way):
    pytest.importorskip("resource")
    for name, text in FILES.items():
        (tmp_path / "toy" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "toy" / name).write_text(text)
    environment = os.environ | {
        VARIABLE: way,
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "XDG_CACHE_HOME": str(tmp_path / "home"),
        "HOME": str(tmp_path / "home"),
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]),
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = python("-B", "-c", PROGRAM, env=environment, **pipes)

    def ask(largest_file="", edited=False):
        print("edited" if edited else largest_file, file=process.stdin, flush=True)
        return process.stdout.readline().strip()

    return ask


def stored(tmp_path):
    return sorted(file for file in (tmp_path / "cache").rglob("*") if file.is_file())


def test_only_edits_to_imported_files_recompile(run, tmp_path):
    assert [run(), run()] == ["21 compiled", "21 loaded"]
    files = len(stored(tmp_path))
    for name, old, new, expected in [
        ("unrelated.py", "1", "5", "21 loaded"),
        ("steps.py", "x * FACTOR", "x * FACTOR * 2", "41 compiled"),
        ("constants.py", "2", "3", "61 compiled"),
        ("inner/offsets.py", "1", "7", "67 compiled"),
    ]:
        (tmp_path / "toy" / name).write_text(FILES[name].replace(old, new))
        assert run() == expected
    assert len(stored(tmp_path)) == files


def test_damaged_files_are_compiled_afresh_and_mended(run, tmp_path):
    def flipped(data):
        at = data.find(b"ELF") + 100 if b"ELF" in data else len(data) // 2
        return data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :]

    assert run() == "21 compiled"
    spoilers = [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: b"junk"]
    for spoil in *spoilers, flipped, lambda data: data.replace(b'"q"', b'"d"', 1):
        for file in stored(tmp_path):
            if (spoilt := spoil(file.read_bytes())) != file.read_bytes():
                file.write_bytes(spoilt)
                assert [run(), run()] == ["21 compiled", "21 loaded"]


def test_a_full_disk_stops_nothing_and_revives_no_old_code(run, tmp_path, way):
    assert [run(largest_file=0), run()] == ["21 compiled", "21 compiled"]
    (tmp_path / "toy/constants.py").write_text("FACTOR = 3\n")
    assert run(largest_file=100) == "31 compiled"
    assert [run(), run()] == ["31 compiled", "31 loaded"]
    # Plain numba has an index, the code and a checksum.
    assert len(stored(tmp_path)) == (3 if way == "plain" else 1)


def test_having_no_folder_to_write_to_stops_nothing(run, tmp_path):
    for folder in "cache", "home", "toy/inner/__pycache__":
        (tmp_path / folder).touch()  # unlike a read-only folder, this stops the superuser too
    assert [run(), run()] == ["21 compiled", "21 compiled"]


def test_no_code_is_stored_by_a_process_that_saw_an_edit(run):
    assert [run(edited=True), run(), run()] == ["21 compiled", "21 compiled", "21 loaded"]
