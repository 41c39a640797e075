"""The kernels' machine code on disk: never stale, and never a reason to fail.

A file holds a seal, a line of JSON and the code. The seal is a digest of the rest and of every
source file that went into the code, as damaged or outdated code would crash the process or mislead.
"""

from __future__ import annotations

import ast
import hashlib
import inspect
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from .linker import Code, Signature, host

_FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
_SEAL_BYTES = hashlib.sha256().digest_size
_IMPORTED_AT = time.time()


def _imported_names(source: bytes, package: list[str]) -> Iterator[list[str]]:
    """The parts of every dotted name that a file of this package imports, module or not."""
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
    """The files that a file imports from the package `top` in folder `root`."""
    names = _imported_names(file.read_bytes(), [top, *file.parent.relative_to(root).parts])
    places = [root.joinpath(*name[1:]) for name in names if name[:1] == [top]]
    files = (each for x in places for each in (x.with_name(f"{x.name}.py"), x / "__init__.py"))
    return frozenset(each for each in files if root in each.parents and each.is_file())


def _folders(source: Path) -> list[Path]:
    """Where the code may be kept, in the order of preference."""
    if chosen := os.environ.get(_FOLDER_VARIABLE):
        return [Path(chosen)]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [source.parent / "__pycache__", *[Path(home, "tcdesign")] * os.path.isabs(home)]


class KernelFile:
    """What cannot be read back is compiled afresh, and what cannot be saved is only not kept."""

    def __init__(self, function: Callable[..., Any], signature: Signature) -> None:
        self._source = source = Path(inspect.getfile(function)).absolute()
        package = (function.__globals__.get("__package__") or "").split(".")
        self._root, self._top = source.parents[len(package) - 1], package[0]
        settings = [x for x in sorted(os.environ.items()) if _changes_the_code(x[0])]
        key = hashlib.sha256(repr((source, signature, host(), settings)).encode()).hexdigest()
        name = f"{source.stem}.{function.__name__}-{key[:24]}.kernel"
        self._paths = [folder / name for folder in _folders(source)]

    def _sources(self) -> list[str]:
        """The function's file, and all that it imports, in turn, from its own package."""
        found: set[Path] = set()
        waiting = {self._source}
        while waiting:
            found.add(current := waiting.pop())
            waiting |= _imports(current, self._root, self._top) - found
        return sorted(str(each.relative_to(self._root)) for each in found)

    def _seal(self, sources: list[str], body: bytes) -> bytes:
        parts = [self._paths[0].name.encode(), body]
        parts += ((self._root / each).read_bytes() for each in sources)
        return hashlib.sha256(b"\0".join(parts)).digest()

    def read(self) -> Code | None:
        """The code, if it is whole and its sources have not changed."""
        for path in self._paths:
            with suppress(OSError, ValueError, TypeError):
                data = path.read_bytes()
                line, content = data[_SEAL_BYTES:].split(b"\n", 1)
                sources, symbol, result = json.loads(line)
                if data[:_SEAL_BYTES] == self._seal(sources, data[_SEAL_BYTES:]):
                    return Code(content, symbol, result)
        return None

    def write(self, code: Code) -> None:
        """Keep the code in the first folder that takes it."""
        for path in self._paths:
            unfinished = path.with_suffix(f".{os.getpid()}")
            with suppress(OSError, SyntaxError):
                sources = self._sources()
                if any(_was_edited(self._root / each) for each in sources):
                    return
                body = json.dumps([sources, code.symbol, code.result]).encode()
                body += b"\n" + code.content
                path.parent.mkdir(parents=True, exist_ok=True)
                unfinished.write_bytes(self._seal(sources, body) + body)
                unfinished.replace(path)
                return
            with suppress(OSError):
                unfinished.unlink()


def _changes_the_code(variable: str) -> bool:
    return variable.startswith("NUMBA_") and variable not in (_FOLDER_VARIABLE, "NUMBA_NUM_THREADS")


def _was_edited(file: Path) -> bool:
    """While this process ran, so that it may have compiled an older text than is there now."""
    return _IMPORTED_AT < file.stat().st_mtime <= time.time()
