"""Telling whether the machines of a cluster run the same code."""

from __future__ import annotations

import asyncio
import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from tcdesign.model.version import VERSION

_WORKER_LAYERS = ("model", "evaluate", "search", "catalog", "campaign")


@cache
def tcdesign_build() -> str:
    """The version of tcdesign, with a digest of the code that a worker runs.

    The digest tells apart two checkouts that have the same version number.
    """
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for layer in _WORKER_LAYERS:
        for file in sorted((root / layer).rglob("*.py"), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION} (code {digest.hexdigest()[:8]})"


def scheduler_version(address: str, timeout: float) -> str | None:
    """The Dask version of a scheduler, or None if it does not answer.

    A scheduler tells its version even to a client whose own version it cannot serve.
    """
    from distributed import Security, rpc

    async def ask() -> str:
        security = Security().get_connection_args("client")
        async with rpc(address, timeout=timeout, connection_args=security) as scheduler:
            return str((await scheduler.versions())["packages"]["distributed"])

    with suppress(Exception):
        return asyncio.run(asyncio.wait_for(ask(), timeout))
    return None
