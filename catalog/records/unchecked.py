"""What to tell the user of a claim whose long proof has not been repeated."""

from __future__ import annotations

from shlex import quote

from tcdesign.formats.atomic import FilePath

from .record import Record


def catalog_option(catalog: FilePath | None) -> str:
    """What a command needs to read this catalogue: nothing for the bundled one."""
    return "" if catalog is None else f" --catalog {quote(str(catalog))}"


def repeating_command(catalog: FilePath | None) -> str:
    """Without --deep, long proofs and the bundle's branch and bound are not repeated."""
    return f"`tcdesign catalog verify --deep{catalog_option(catalog)}`"


def unchecked_sentence(record: Record, catalog: FilePath | None = None) -> str:
    """What a record claims by a proof that has not been repeated."""
    claim = "there is no design" if record.design is None else "the design is optimal"
    return (
        f"The claim that {claim} is unchecked, and does not count until "
        f"{repeating_command(catalog)} has repeated its long proof."
    )
