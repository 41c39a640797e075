"""Telling the user's own work from that of others, whoever has had the catalogue meanwhile.

Own work is stored with a *seal*: a keyed hash of its content. The key is a file beside the notes of
`proof_notes.py`, and never enters a catalogue. Machines that share the key count as one.
"""

from __future__ import annotations

import hmac
import json
import os
import secrets
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from tcdesign.catalog.checking.proof_notes import notes_folder
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import Fields

_KEY_CHARACTERS = 64


@lru_cache(maxsize=8)
def _key(path: Path) -> bytes:
    """The key in this file, which is made if need be. Failing that, it lasts for this process."""
    new = secrets.token_hex(_KEY_CHARACTERS // 2).encode()
    with suppress(OSError):
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f"key-{secrets.token_hex(8)}.tmp")
            draft.touch(0o600)
            draft.write_bytes(new)
            try:
                os.link(draft, path)  # Of two programs that do this at once, the first one wins.
            except OSError:
                if not path.exists():  # The disk has no links.
                    os.replace(draft, path)
            draft.unlink(missing_ok=True)
        if len(stored := path.read_bytes().strip()) >= _KEY_CHARACTERS:
            return stored
    return new


def without_seal(item: Fields) -> Fields:
    """The content of a stored item."""
    return {name: value for name, value in item.items() if name != "seal"}


def _seal(case: Case, item: Fields) -> str:
    content = f"{case.key} {json.dumps(without_seal(item), sort_keys=True)}"
    return hmac.digest(_key(notes_folder() / "key"), content.encode(), "sha256").hex()


def sealed(case: Case, item: Fields) -> Fields:
    """The item, marked as this user's own work on the case."""
    return item | {"seal": _seal(case, item)}


def is_sealed(case: Case, item: Fields) -> bool:
    """Whether `sealed` made this item for this case, with this user's key."""
    return "seal" in item and item["seal"] == _seal(case, item)
