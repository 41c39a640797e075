"""What to tell the user of a claim whose long proof has not been repeated."""

from __future__ import annotations

from shlex import quote

from tcdesign.formats.atomic import FilePath

from .record import Record


def catalog_option(catalog: FilePath | None) -> str:
    """The option, after a space, that makes a command read this catalogue. Empty for the bundle."""
    return "" if catalog is None else f" --catalog {quote(str(catalog))}"


def repeating_command(catalog: FilePath | None) -> str:
    """The command, in backticks, that repeats every proof of the catalogue however long it is."""
    return f"`tcdesign catalog verify --deep{catalog_option(catalog)}`"


def unchecked_sentence(record: Record, catalog: FilePath | None = None) -> str:
    """A sentence that says which claim of the record is unchecked, and how to check it."""
    claim = "there is no design" if record.design is None else "the design is optimal"
    return (
        f"The claim that {claim} is unchecked, and does not count until "
        f"{repeating_command(catalog)} has repeated its long proof."
    )
