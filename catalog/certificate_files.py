"""The public functions that make a certificate and the checker, and write them to files."""

from __future__ import annotations

from importlib.resources import files

from tcdesign.catalog.checking.certificates import record_claim
from tcdesign.catalog.records.record import Record
from tcdesign.formats.atomic import FilePath, check_writable, write_atomically
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import reporting
from tcdesign.search.certifying.certify import Certificate, certify, claim_of
from tcdesign.search.result import OptimizeResult, SearchResult
from tcdesign.search.run_control import worker_count


def write_certificate(
    source: SearchResult | OptimizeResult | Record,
    path: FilePath,
    *,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> Certificate:
    """Write a proof of the "impossible" or "optimal" of a result or a record, for the checker.

    The proof is made again, step by step, and the checker follows it before the file is written.
    That takes several times as long as the search did. Raises `NoCertificate`, which says why, if
    there is no such claim or no certificate for it.
    """
    if not isinstance(source, SearchResult | OptimizeResult | Record):
        raise InputError(
            f"a certificate is of a search's result or of a record, not {source!r:.60}"
        )
    claim = record_claim(source) if isinstance(source, Record) else claim_of(source)
    check_writable(path)
    with reporting(progress):
        certificate = certify(claim, worker_count(workers))
    write_atomically(path, certificate.text())
    return certificate


def checker_source() -> str:
    """The checker of certificates: one Python file that needs nothing but the standard library."""
    return files("tcdesign.evaluate").joinpath("checker.py").read_text(encoding="utf-8")
