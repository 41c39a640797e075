"""Which setups get the fast loader."""

import logging
import os
import subprocess
from importlib.metadata import version

import pytest

from tcdesign import InputError
from tcdesign.search.jit import choice
from tcdesign.search.jit.choice import VARIABLE, Setup, this_setup, uses_fast_loader


@pytest.fixture(autouse=True)
def as_if_tested(monkeypatch, caplog):
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setattr(choice, "TESTED", {this_setup()})
    caplog.set_level(logging.INFO)


def test_the_versions_are_those_installed():
    assert this_setup()[:2] == (version("numba"), version("llvmlite"))


@pytest.mark.parametrize("field", Setup._fields)
def test_any_difference_from_a_tested_setup_means_plain_numba(field, monkeypatch, caplog):
    assert uses_fast_loader()
    monkeypatch.setattr(choice, "TESTED", {this_setup()._replace(**{field: "another"})})
    assert not uses_fast_loader()
    assert "untested" in caplog.text


@pytest.mark.parametrize(
    ("records", "expected"), [([], "unknown"), (["1.2"], "1.2"), (["1.2", "1.3"], "unknown")]
)
def test_a_version_in_doubt_is_unknown(records, expected, tmp_path, monkeypatch):
    for folder in "toy_compiler", *(f"toy_compiler-{each}.dist-info" for each in records):
        (tmp_path / folder).mkdir()
    (tmp_path / "toy_compiler/__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    assert choice._installed_version("toy_compiler") == expected


@pytest.mark.parametrize(("value", "is_fast"), [("", True), ("auto", True), ("plain", False)])
def test_the_variable_forces_plain_numba(value, is_fast, monkeypatch):
    monkeypatch.setenv(VARIABLE, value)
    assert uses_fast_loader() is is_fast


@pytest.mark.slow
def test_a_bad_value_is_refused(monkeypatch, python):
    monkeypatch.setenv(VARIABLE, "fast")
    message = "TCDESIGN_KERNELS must be 'auto' or 'plain', not 'fast'"
    with pytest.raises(InputError, match=message):
        uses_fast_loader()
    line = "-m tcdesign optimize -t 4 -p 3 -n 17"
    process = python(*line.split(), env=os.environ, stderr=subprocess.PIPE)
    assert process.communicate()[1] == f"error: the environment variable {message}\n"
    assert process.returncode == 2
