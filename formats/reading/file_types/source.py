"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import os
import re
import sys
from typing import IO, Any

from tcdesign.formats.atomic import FilePath
from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import option
from tcdesign.model.errors import InputError

Source = FilePath | IO[bytes] | IO[str]

_CP1252 = [bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(256)]
_SAVE = "save the table as .csv or .xlsx"
_FOREIGN = {
    rb"\A%PDF": "a PDF",
    rb"\A\{\\rtf": "an RTF document",
    rb"\A% (Design|Schedule): t =|^ *\\begin\{": "LaTeX, which is written but not read",
    rb"\A# .* for GAP, with t =": "a file for GAP, which is written but not read",
    rb"(?i)(^|;)[ \t]{0,20}(datalines|cards)4? ?;\s*$|^proc \w+ [^\n,]*;\s*$": "a SAS program",
    rb"(?i)^\s*<(!doctype|html|table)|\A<\?xml": "a web page or XML",
}
"""Patterns that give away a kind of text which holds no readable table, and its name."""


def source_name(source: Source) -> str:
    """What to call the source in a message."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return "the input"


def read_bytes(source: Source) -> bytes:
    """The source's content. A source past `MAX_FILE_BYTES` is refused without being read whole."""
    try:
        if isinstance(source, str | os.PathLike) and source != "-":
            with open(source, "rb") as stream:
                return read_bytes(stream)
        opened: Any = getattr(sys.stdin, "buffer", sys.stdin) if source == "-" else source
        data = opened.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None
    content: bytes = data.encode(errors="replace") if isinstance(data, str) else data
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {FILE_LIMIT}")
    return content


def _marked_encoding(data: bytes) -> str | None:
    """UTF-32 or UTF-16, if a byte-order mark or the zero bytes of ASCII characters show it."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    halves = {"utf-16-le": data[1:400:2], "utf-16-be": data[0:400:2]}
    return next((name for name, high in halves.items() if 2 * high.count(0) > len(high)), None)


def _decode_legacy(data: bytes) -> str:
    """Decode as Windows-1252. In text that is mostly UTF-8, only the invalid bytes are so read."""
    valid = data.decode("utf-8", errors="ignore")
    if 2 * (len(valid) - len(valid.encode("ascii", "ignore"))) <= len(data) - len(valid.encode()):
        return codecs.charmap_decode(data, "strict", "".join(_CP1252))[0]
    return data.decode("utf-8", "surrogateescape").translate(dict(enumerate(_CP1252, 0xDC00)))


def _unknown_encoding(encoding: str | None) -> InputError:
    return InputError(f"{option('encoding', encoding)} is not known: try cp1252 or utf-16")


def decode_cell(data: bytes, encoding: str | None, notes: Notes) -> str:
    """Decode one string of a data set. Without an encoding, try UTF-8 and then Windows-1252."""
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise _unknown_encoding(encoding) from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"the text is not valid {encoding}: check {option('encoding')}"
            ) from None
    warning = (
        "some text is not UTF-8, and was read as Windows-1252; "
        f"if it looks wrong, give {option('encoding')}"
    )
    if warning not in notes.warnings:
        notes.warn(warning)
    return _decode_legacy(data)


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """Decode a text file, with plain newlines. Without an encoding, fall back on Windows-1252."""
    for mark, kind in _FOREIGN.items():
        if re.search(mark, data[:4096], re.MULTILINE):
            raise InputError(f"this is {kind}: {_SAVE}")
    known = encoding or _marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise _unknown_encoding(encoding) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known:
            raise InputError(
                f"line {line} is not valid {known}: check {option('encoding')}"
            ) from None
        text, guess = _decode_legacy(data), "so the text was read as Windows-1252"
        remedy = f"if a label looks wrong, give {option('encoding')}"
        notes.warn(f"line {line} is not UTF-8, {guess}; {remedy}")
    if (zero := text.rstrip("\0").find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(f"line {line} holds a zero byte, so this is not text: {_SAVE}")
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # a terminal's colours
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
