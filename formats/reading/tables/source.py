"""From a path or a stream to bytes, and from bytes to text."""

from __future__ import annotations

import codecs
import os
import re
import sys
from typing import IO

from ....model.errors import InputError
from ...atomic import FilePath
from ...limits import FILE_LIMIT, MAX_FILE_BYTES
from ..table import Notes

Source = FilePath | IO[bytes] | IO[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(128, 256)
}
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_FOREIGN = {
    rb"\A\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"\A%PDF": "a PDF",
    rb"\A\x1f\x8b": "compressed (gzip, or R data)",
    rb"\AHEADER RECORD\*": "a SAS transport file",
    rb"\A\$FL[23]@": "an SPSS file",
    rb"\A\{\\rtf": "an RTF document",
    rb"\A% (Design|Schedule): t =|^ *\\begin\{": "LaTeX, which is written but not read",
    rb"(?i)(^|;)[ \t]{0,20}(datalines|cards)4? ?;\s*$|^proc \w+ [^\n,]*;\s*$": "a SAS program",
    rb"(?i)\A\s*<(!doctype|html|table)": "a web page",
    rb"\A<\?xml": "XML",
}
_OPENING_BYTES = 4096


def source_name(source: Source) -> str:
    """What to call the source in a message."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return "the input"


def read_bytes(source: Source) -> bytes:
    """The content, of which no more than the limit is ever read."""
    try:
        if source == "-":
            data = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_FILE_BYTES + 1)
        elif isinstance(source, str | os.PathLike):
            with open(source, "rb") as stream:
                _require_size(os.fstat(stream.fileno()).st_size)
                data = stream.read(MAX_FILE_BYTES + 1)
        else:
            data = source.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None
    content: bytes = data.encode(errors="replace") if isinstance(data, str) else data
    _require_size(len(content))
    return content


def _require_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {FILE_LIMIT}")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for high, encoding in ((odd, "utf-16-le"), (even, "utf-16-be")):
        if 2 * high.count(0) > len(high):
            return encoding
    return None


def _decode_legacy(data: bytes) -> str:
    """Windows-1252, but for the characters of a file that is UTF-8 for the most part."""
    valid = data.decode("utf-8", errors="ignore")
    stray = len(data) - len(valid.encode())
    if 2 * (len(valid) - len(valid.encode("ascii", errors="ignore"))) <= stray:
        table = "".join(_WINDOWS_1252.get(0xDC00 + byte, chr(byte)) for byte in range(256))
        return codecs.charmap_decode(data, "strict", table)[0]
    return data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """The text, with plain newlines. Bytes that are not Unicode are taken as Windows-1252."""
    for mark, kind in _FOREIGN.items():
        if re.search(mark, data[:_OPENING_BYTES], re.MULTILINE):
            raise InputError(f"this is {kind}: save the table as .csv or .xlsx")
    known = encoding or _marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is not known: try cp1252 or utf-16") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known:
            raise InputError(f"line {line} is not valid {known}: check --encoding") from None
        text = _decode_legacy(data)
        notes.warnings.append(
            f"line {line} is not UTF-8, so the text was read as Windows-1252; "
            "if a label looks wrong, give --encoding"
        )
    if (zero := text.rstrip("\0").find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(
            f"line {line} holds a zero byte, so this is not text: save the table as .csv or .xlsx"
        )
    text = _TERMINAL_COLOUR.sub("", text)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
