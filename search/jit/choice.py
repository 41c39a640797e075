"""Decides whether kernels go through the fast loader or through plain numba.

The fast loader relies on private parts of numba and on how numba passes arguments to machine code.
A change in either could crash the process or corrupt a search, so the loader is used only on the
setups in `TESTED`.

To add a setup, install it and run these in the root of the checkout:

1. `python -c "from tcdesign.search.jit.choice import this_setup; print(this_setup())"`, and add
   what it prints to `TESTED`.
2. `make test`. Keep the new line only if all passes, and `tests/search/test_both_loaders.py`, which
   compares the two ways on the real kernels, skips nothing.
"""

from __future__ import annotations

import logging
import os
import platform
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from tcdesign.model.errors import InputError

logger = logging.getLogger(__name__)

VARIABLE = "TCDESIGN_KERNELS"
"""The environment variable that forces plain numba, when it is set to "plain"."""


class Setup(NamedTuple):
    """The versions and the platform that the fast loader depends on."""

    numba: str
    llvmlite: str
    python: str
    """The tag of Python's extension modules, which names its version, its build and the system."""
    processor: str


TESTED = {
    Setup("0.68.1", "0.50.0", "cpython-311-x86_64-linux-gnu", "x86_64"),
    Setup("0.68.1", "0.50.0", "cpython-312-x86_64-linux-gnu", "x86_64"),
    Setup("0.68.1", "0.50.0", "cpython-313-x86_64-linux-gnu", "x86_64"),
}


def _installed_version(package: str) -> str:
    """The version of the copy of a package that Python would import, or "unknown".

    It is read from the name of the package's `.dist-info` folder, because importing numba, or even
    `importlib.metadata`, would slow the start of every search.
    """
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return "unknown"
    records = list(Path(spec.origin).parent.parent.glob(f"{package}-*.dist-info"))
    return records[0].stem.removeprefix(f"{package}-") if len(records) == 1 else "unknown"


def this_setup() -> Setup:
    """The setup of this process."""
    python = EXTENSION_SUFFIXES[0].rpartition(".")[0].lstrip(".")
    numba, llvmlite = _installed_version("numba"), _installed_version("llvmlite")
    return Setup(numba, llvmlite, python, platform.machine())


def uses_fast_loader() -> bool:
    """Whether kernels are to go through the fast loader. If not, the reason is logged."""
    asked = os.environ.get(VARIABLE) or "auto"
    if asked not in ("auto", "plain"):
        raise InputError(
            f"the environment variable {VARIABLE} must be 'auto' or 'plain', not {asked!r}"
        )
    if asked == "plain":
        logger.info("using plain numba, as %s asks", VARIABLE)
        return False
    if (setup := this_setup()) not in TESTED:
        logger.info("using plain numba, as the fast loader is untested on %s", setup)
        return False
    return True
