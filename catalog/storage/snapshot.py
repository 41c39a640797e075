"""Copying a catalogue that a campaign is writing to, without ever making the campaign wait.

A reader of SQLite holds a lock under which no one can commit. So the file's bytes are copied with
no lock at all, together with any journal, until both stay the same while they are read. The copy is
then what a crash at that moment would have left, from which SQLite recovers the last commit.
"""

from __future__ import annotations

import filecmp
import os
import shutil
import time
from pathlib import Path

from tcdesign.model.errors import InputError

from .sources import is_text

_TRIES, _SECONDS_BETWEEN_TRIES = 40, 0.05


def _copied_unchanged(originals: list[Path], copies: list[Path]) -> bool:
    """Copy the files that exist, and return whether each is still the same after all are copied."""
    for copy in copies:
        copy.unlink(missing_ok=True)
    try:
        pairs = [(x, copy) for x, copy in zip(originals, copies, strict=True) if x.exists()]
        for original, copy in pairs:
            shutil.copyfile(original, copy)
        filecmp.clear_cache()
        are_same = all(filecmp.cmp(original, copy, shallow=False) for original, copy in pairs)
    except FileNotFoundError:  # a commit has just deleted the journal
        return False
    return are_same and all(
        x.exists() == y.exists() for x, y in zip(originals, copies, strict=True)
    )


def snapshot(catalog: Path, folder: Path) -> Path:
    """Return a catalogue with the content of this one at some moment: a copy in `folder`.

    A catalogue in text is never locked, and is returned itself.
    """
    if is_text(catalog):
        return catalog
    real, copy = Path(os.path.realpath(catalog)), folder / catalog.name
    if not real.is_file():
        raise InputError(f"there is no catalogue {catalog} yet")
    originals, copies = ([each, Path(f"{each}-journal")] for each in (real, copy))
    try:
        for _ in range(_TRIES):
            if _copied_unchanged(originals, copies):
                return copy
            time.sleep(_SECONDS_BETWEEN_TRIES)
    except OSError as error:
        raise InputError(f"cannot copy the catalogue {catalog}: {error.strerror}") from None
    raise InputError(f"the catalogue {catalog} changes too fast to be copied just now")
