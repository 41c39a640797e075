"""The kernels' machine code on disk: never stale, and never a reason to fail.

numba's own cache looks only at the file that defines a function, though the code also holds the
steps and constants of the files that it imports. It also trusts whatever it reads back.
"""

from __future__ import annotations

import ast
import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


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
def _scan(file: Path, root: Path, top: str) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the files that it imports from the package `top` in folder `root`."""
    source = file.read_bytes()
    names = _imported_names(source, [top, *file.parent.relative_to(root).parts])
    places = [root.joinpath(*name[1:]) for name in names if name[:1] == [top]]
    files = (each for x in places for each in (x.with_name(f"{x.name}.py"), x / "__init__.py"))
    inside = frozenset(each for each in files if root in each.parents and each.is_file())
    return hashlib.sha256(source).digest(), inside


def source_digest(function: Callable[..., Any]) -> bytes:
    """A digest of a function's file, and of all that it imports, in turn, from its own package."""
    file = Path(inspect.getfile(function)).absolute()
    package = (function.__globals__.get("__package__") or "").split(".")
    digests: dict[Path, bytes] = {}
    waiting = {file}
    while waiting:
        current = waiting.pop()
        digests[current], imported = _scan(current, file.parents[len(package) - 1], package[0])
        waiting |= imported - digests.keys()
    return hashlib.sha256(b"".join(digests[each] for each in sorted(digests))).digest()


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Seals each entry with a digest of its bytes and of the sources.

    Damaged machine code would crash the process. And numba writes the index before the entry, so
    a disk that fills between the two leaves a fresh index pointing at the code of older sources.
    """

    def __init__(self, folder: str, name: str, sources: bytes) -> None:
        super().__init__(folder, name, sources)
        self._sources = sources

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._sources + content).digest()

    def load(self, key: object) -> object:
        if (entry := super().load(key)) is None or entry[0] != self._seal(entry[1]):
            return None
        saved_key, code = pickle.loads(entry[1])
        return code if saved_key == key else None

    def save(self, key: object, code: object) -> None:
        content = dumps((key, code))
        entry = self._seal(content), content
        try:
            super().save(key, entry)
        except OSError:
            raise
        except Exception:  # the index is damaged: start a new one
            self.flush()
            super().save(key, entry)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """What cannot be read back is compiled afresh, and what cannot be saved is only not kept."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = self._impl.filename_base
        self._cache_file = _SealedFiles(self.cache_path, name, source_digest(function))

    def load_overload(self, signature: object, context: object) -> object:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: object, code: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, code)
