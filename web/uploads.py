"""Putting what a user sends with a form into a job's folder. No request chooses a path."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path
from typing import IO

from werkzeug.datastructures import FileStorage, MultiDict

from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES

from .forms import Answers, Field, FieldError, Takes

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\b")
"""Names that Windows takes for devices."""
_LONGEST_NAME = 60


def _plain_name(name: str) -> str:
    """Return an upload's own name, without its folders or anything that a system could misread."""
    last = re.split(r"[/\\]", name)[-1]
    plain = re.sub(r"[^\w .()+-]", "_", last)[-_LONGEST_NAME:].strip(" .-")
    return f"upload-{plain}" if not plain or _DEVICES.match(plain) else plain


def _place(folder: Path, each: Field, name: str) -> Path:
    """Return where a field's file goes. Each field has a folder, so that names cannot clash."""
    (folder / each.name).mkdir(exist_ok=True)
    return folder / each.name / name


def _stored(stream: IO[bytes], folder: Path, each: Field, name: str) -> Path:
    content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise FieldError(each.name, f"the file is larger than the limit of {FILE_LIMIT}")
    path = _place(folder, each, _plain_name(name))
    path.write_bytes(content)
    return path


def keep_file(earlier: Path, folder: Path, each: Field) -> Path:
    """Give a job its own link to an earlier job's file, which may be deleted before it."""
    path = _place(folder, each, earlier.name)
    try:
        os.link(earlier, path)
    except OSError:
        shutil.copyfile(earlier, path)
    return path


def take_answers(
    answers: Answers,
    every: list[Field],
    typed: MultiDict[str, str],
    uploads: MultiDict[str, FileStorage],
    earlier: Answers,
    folder: Path,
) -> None:
    """Fill `answers` from a request. An `earlier` file or secret stays until it is removed.

    Raises `FieldError` for a file that is too large, after all that was typed has been taken.
    """
    answers.typed |= {each.name: typed.getlist(each.name) for each in every}
    for each in every:
        upload, text = uploads.get(each.name), answers.text(each).strip("\r\n")
        is_kept = f"remove-{each.name}" not in typed
        if each.secret and is_kept and not text.strip():
            answers.typed[each.name] = [earlier.text(each)]
        elif each.kind is Takes.PASTE and text.strip():
            answers.files[each.name] = path = _place(folder, each, f"{each.name}.txt")
            path.write_bytes(text.encode(errors="replace"))
            answers.pasted.append(path)
        elif each.kind is Takes.FILE and upload and upload.filename:
            answers.files[each.name] = _stored(upload.stream, folder, each, upload.filename)
        elif each.kind is Takes.FILE and each.name in earlier.files and is_kept:
            answers.files[each.name] = keep_file(earlier.files[each.name], folder, each)
