"""Readable ASCII for the symbols that a stream's encoding lacks."""

from __future__ import annotations

import re
import unicodedata

_SYMBOLS = {
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "≡": "==", "≢": "!==", "±": "+/-",
    "−": "-", "–": "-", "—": "--", "×": "x", "·": "*", "⁄": "/", "√": "sqrt", "∞": "infinity",
    "→": "->", "←": "<-", "↔": "<->", "⌊": "floor(", "⌈": "ceil(", "⌋": ")", "⌉": ")",
    "‘": "'", "’": "'", "′": "'", "“": '"', "”": '"', "•": "*", "ß": "ss",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "-hat", "\N{COMBINING TILDE}": "-tilde",
}  # fmt: skip
_POWER = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_MICRO = re.compile("[μµ](?=[A-Za-z])")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)")


def _character(character: str) -> str:
    """Return a character in ASCII: a symbol's usual form, a Greek letter's name, or an escape."""
    if character.isascii() or character in _SYMBOLS:
        return _SYMBOLS.get(character, character)
    if greek := _GREEK.match(unicodedata.name(character, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return name.lower() if greek[1] == "SMALL" else name.title()
    if unicodedata.combining(character):
        return ""
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return "".join(_character(each) for each in parts if not unicodedata.combining(each))
    return character.encode("ascii", "backslashreplace").decode()


def spell_out(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for the text that could not be encoded, and the place at which to go on.

    This is an error handler for `codecs`. With it, Tr(M⁻¹) ≤ 5 μg becomes Tr(M^-1) <= 5 ug.
    """
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, start = error.object, error.start
    if _MICRO.match(text, start):
        return "u", start + 1
    power = _POWER.match(text, start)
    if power:
        return "^" + "".join(map(_character, power[0])), power.end()
    return _character(text[start]), start + 1
