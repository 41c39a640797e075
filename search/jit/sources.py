"""What a kernel's machine code depends on, so that neither cache ever gives out stale code.

Steps and constants are compiled into the kernel that uses them. So the code depends on the kernel's
own file and on every file of the package that this file imports, directly or not.
"""

from __future__ import annotations

import ast
import hashlib
import inspect
import os
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from .choice import this_setup
from .signatures import Signature

FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
"""The environment variable that names a folder for compiled code."""

_HARMLESS_VARIABLES = FOLDER_VARIABLE, "NUMBA_NUM_THREADS"
"""numba's environment variables that do not change the code that it makes."""
_IMPORTED_AT = time.time()


def _imported_names(source: bytes, package: list[str]) -> Iterator[list[str]]:
    """Each name that a file in `package` imports, split at its dots. Not all are modules."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            module = base + (node.module.split(".") if node.module else [])
            yield module
            yield from ([*module, alias.name] for alias in node.names)


@cache
def _imports(file: Path, root: Path, top: str) -> frozenset[Path]:
    """The files that `file` imports from the top-level package `top`, whose folder is `root`."""
    package = [top, *file.parent.relative_to(root).parts]
    candidates = []
    for name in _imported_names(file.read_bytes(), package):
        if name[:1] == [top]:
            place = root.joinpath(*name[1:])
            candidates += [place.with_name(f"{place.name}.py"), place / "__init__.py"]
    return frozenset(each for each in candidates if root in each.parents and each.is_file())


def _processor() -> str:
    """The system, the model of the processor and its instruction sets, as LLVM names them."""
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        features = ""
    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {features}"


class Sources:
    """The source files of one kernel. They are named relative to the top-level package's folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.own_file = Path(inspect.getfile(function)).absolute()
        package = (function.__globals__.get("__package__") or "").split(".")
        self._root, self._top = self.own_file.parents[len(package) - 1], package[0]

    def names(self) -> list[str]:
        """The kernel's own file and all that it imports. This parses each of the files."""
        found: set[Path] = set()
        waiting = {self.own_file}
        while waiting:
            found.add(current := waiting.pop())
            waiting |= _imports(current, self._root, self._top) - found
        return sorted(str(each.relative_to(self._root)) for each in found)

    def digest(self, names: list[str]) -> bytes:
        """A hash of the contents of these files."""
        contents = ((self._root / name).read_bytes() for name in names)
        return hashlib.sha256(b"\0".join(contents)).digest()

    def were_edited(self, names: list[str]) -> bool:
        """Whether one of these files changed while this process ran.

        The process may then hold an older text than the one on disk, and must not store its code.
        """
        times = ((self._root / name).stat().st_mtime for name in names)
        return any(_IMPORTED_AT < each <= time.time() for each in times)

    def variant(self, signature: Signature) -> str:
        """A short hash of all that decides the code, other than the contents of the files."""
        settings = [
            (name, value)
            for name, value in sorted(os.environ.items())
            if name.startswith("NUMBA_") and name not in _HARMLESS_VARIABLES
        ]
        facts = self.own_file, signature, this_setup(), _processor(), settings
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
