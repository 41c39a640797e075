"""Writing the certificate of an answer, or saying why there is none."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from tcdesign.actions.notices import Notify
from tcdesign.catalog.certificate_files import write_certificate
from tcdesign.catalog.records.record import Record
from tcdesign.formats.atomic import check_writable
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.search.certifying.claims import NoCertificate
from tcdesign.search.result import OptimizeResult, SearchResult


def check_own_file(option: str, path: Path, *others: Path | str | None) -> None:
    """Raise `InputError` unless the option's file can be written, and is none of the others."""
    if any(x is not None and os.path.realpath(x) == os.path.realpath(path) for x in others):
        raise InputError(f"{path} is named twice: give {argument(option)} a file of its own")
    check_writable(path)


def check_certificate_path(path: Path, *others: Path | str | None) -> None:
    """Raise `InputError` unless a certificate can be written there, beside the other files."""
    if path.suffix.lower() != ".json":
        raise InputError(f"{argument('certificate')} takes a file named *.json, not {path}")
    check_own_file("certificate", path, *others)


def no_certificate(path: Path, why: object, notify: Notify) -> dict[str, Any]:
    """Say why no certificate is written, and return the key `certificate` of `--json`."""
    stale = f" {path} is left as it was." if os.path.exists(path) else ""
    notify(f"There is no certificate: {why}.{stale}")
    return {"file": None, "reason": str(why)}


def save_certificate(
    source: SearchResult | OptimizeResult | Record,
    path: Path,
    notify: Notify,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> dict[str, Any]:
    """Write the certificate if there is one, say so, and return `certificate` for `--json`."""
    try:
        certificate = write_certificate(source, path, workers=workers, progress=progress)
    except NoCertificate as why:
        return no_certificate(path, why, notify)
    except KeyboardInterrupt:
        no_certificate(path, "it was interrupted", notify)
        raise
    how = spelled(
        python="`checker_source` gives", command_line="`tcdesign checker -o check.py` writes"
    )
    notify(f"Wrote {path}, which the checker has passed; {how} that program.")
    return {"file": str(path), "verified": list(certificate.verified)}
