"""The fast loader's machine code on disk: never stale, and never a reason to fail.

A file holds a checksum, a line of JSON and the code. The checksum covers the rest of the file and
every source of the kernel, because damaged or outdated code would crash the process or mislead.
The JSON lists those sources, so that reading the code back needs no parsing of Python.
"""

from __future__ import annotations

import hashlib
import json
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tcdesign.search.jit.signatures import Signature
from tcdesign.search.jit.sources import FOLDER_VARIABLE, Sources

from .linker import Code

logger = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _folders(source: Path) -> list[Path]:
    """The folders that may hold the code of a source file, in the order of preference."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return [Path(chosen)]
    folders = [source.parent / "__pycache__"]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        folders.append(Path(user_cache, "tcdesign"))
    return folders


class KernelFile:
    """The stored code of one kernel for one signature. Trouble with the disk raises no error."""

    def __init__(self, function: Callable[..., Any], signature: Signature) -> None:
        self._sources = sources = Sources(function)
        variant = sources.variant(signature)
        self._name = f"{sources.own_file.stem}.{function.__name__}-{variant}.kernel"
        self._paths = [folder / self._name for folder in _folders(sources.own_file)]

    def _checksum(self, names: list[str], body: bytes) -> bytes:
        return hashlib.sha256(self._name.encode() + self._sources.digest(names) + body).digest()

    def read(self) -> Code | None:
        """The stored code, or None if it is missing or damaged, or its sources have changed."""
        for path in self._paths:
            # A damaged header raises ValueError or TypeError before the checksum can be compared.
            with suppress(OSError, ValueError, TypeError):
                data = path.read_bytes()
                checksum, body = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                header, content = body.split(b"\n", 1)
                names, symbol, result = json.loads(header)
                if checksum == self._checksum(names, body):
                    return Code(content, symbol, result)
        return None

    def write(self, code: Code) -> None:
        """Store the code in the first folder that can be written to, if there is one."""
        for path in self._paths:
            unfinished = path.with_suffix(f".{os.getpid()}")
            try:
                names = self._sources.names()
                body = json.dumps([names, code.symbol, code.result]).encode() + b"\n" + code.content
                checksum = self._checksum(names, body)
                if not self._sources.were_edited(names):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    unfinished.write_bytes(checksum + body)
                    unfinished.replace(path)
                return
            except (OSError, SyntaxError) as error:
                logger.info("cannot store %s: %s", path, error)
                with suppress(OSError):
                    unfinished.unlink()
