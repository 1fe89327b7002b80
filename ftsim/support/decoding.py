"""From a file's bytes to its text. A code page that the file does not name is never taken in silence."""

from __future__ import annotations

import codecs
import re
import warnings
from collections.abc import Iterable

from ftsim.support.errors import ModelError, ModelWarning, Place, Problem

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Tried in this order. The last one has a letter for every byte.
_CODE_PAGES = {
    "windows-1252": "cp1252",
    "shift_jis": "cp932",
    "gbk": "gb18030",
    "euc-kr": "cp949",
    "windows-1251": "cp1251",
    "windows-1250": "cp1250",
    "cp850": "cp850",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_COMMENT_DECLARATION = re.compile(rb"\s*//[^\r\n]*?coding[:=][ \t]*([\w.-]+)")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f][^\s\"<>;,]{0,20}")


def decode(data: bytes, source: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return _marked(data, encoding, source)
    if b"\0" in data:
        return _wide(data, source)
    unicode, declared = _read(data, "utf-8"), _declared(data)
    if declared and (text := _read_declared(data, declared)) is not None:
        if unicode is None or unicode == text or data.isascii():
            return text
        if _XML_DECLARATION.match(data):
            _warn(
                text, source, f"the file declares {declared} but looks like UTF-8", 'Write encoding="UTF-8".'
            )
            return text
    if unicode is None:
        return _guessed(data, source, declared)
    if declared and not data.isascii():
        _warn(unicode, source, f"the file declares {declared} but is read as UTF-8", "Declare UTF-8.")
    return unicode


def codec_of(data: bytes, text: str) -> str:
    """The one by which `decode` read the data as this text. It takes a byte-order mark for a letter."""
    wide = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    candidates = (_declared(data) or "utf-8", "utf-8", *wide, *_CODE_PAGES.values())
    return next(codec for codec in candidates if _read(data, codec) in (text, f"\ufeff{text}"))


def _read(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError):
        return None


def _declared(data: bytes) -> str | None:
    found = _XML_DECLARATION.match(data) or _COMMENT_DECLARATION.match(data)
    name = found[1].decode() if found else None
    # A declaration that could be read byte by byte is not in a wide encoding, whatever it says.
    return None if name is None or re.match(r"utf.?(16|32)|ucs", name, re.IGNORECASE) else name


def _read_declared(data: bytes, declared: str) -> str | None:
    """Windows adds letters to some code pages, and saves them under the plain name."""
    text = _read(data, declared)
    return _read(data, _CODE_PAGES.get(declared.lower(), declared)) if text is None else text


def _marked(data: bytes, encoding: str, source: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
        cause = f"the file is marked as {encoding.upper()}, but this line is in another encoding or cut short"
        raise ModelError(cause, Place(source, line), "Save the file as UTF-8.") from None
    if "\0" in text:
        raise _not_text(source)
    return text


def _wide(data: bytes, source: str) -> str:
    """UTF-16 or UTF-32 without a mark: the zero bytes of its spaces and digits tell the byte order."""
    order = "le" if data[1::2].count(0) > data[::2].count(0) else "be"
    for encoding in (f"utf-16-{order}", f"utf-32-{order}"):
        text = _read(data, encoding)
        if text and "\0" not in text and re.search("[;,>}]", text):
            return text
    raise _not_text(source)


def _not_text(source: str) -> ModelError:
    return ModelError("this is not a text file", Place(source), "Save it as plain text in UTF-8.")


def _guessed(data: bytes, source: str, declared: str | None) -> str:
    readings = {name: text for name, codec in _CODE_PAGES.items() if (text := _read(data, codec)) is not None}
    (chosen, text), *others = readings.items()
    if len(_CONTROL.findall(text)) * 20 > len(text):
        raise _not_text(source)
    fix = f"If that is wrong, {_how_to_declare(data, source)}.{_other_readings(others)}"
    _warn(text, source, f"the file's encoding is not {declared or 'UTF-8'}, so {chosen} is assumed", fix)
    return text


def _how_to_declare(data: bytes, source: str) -> str:
    save = "save the file as UTF-8"
    if data.lstrip().startswith(b"<"):
        return f'{save}, or start it with <?xml version="1.0" encoding="NAME"?>'
    if data.lstrip().startswith((b"{", b"[")) or source.lower().endswith((".csv", ".tsv")):
        return save
    return f"{save}, or start it with the line // encoding: NAME"


def _other_readings(readings: Iterable[tuple[str, str]]) -> str:
    words: dict[str, str] = {}
    for name, text in readings:
        words.setdefault(_first_foreign_word(text)[0], name)
    shown = ", ".join(f"'{word}' in {name}" for word, name in list(words.items())[:4])
    return f" It would read {shown}." if shown else ""


def _first_foreign_word(text: str) -> tuple[str, int]:
    """With its line."""
    at = next((at for at, letter in enumerate(text) if not letter.isascii()), 0)
    found = _FOREIGN_WORD.search(text, max(at - 20, 0))
    return found[0] if found else "", text.count("\n", 0, at) + 1


def _warn(text: str, source: str, cause: str, fix: str) -> None:
    word, line = _first_foreign_word(text)
    problem = Problem(f"{cause}, and this reads '{word}'", Place(source, line), fix)
    warnings.warn(str(problem), ModelWarning, stacklevel=2)
