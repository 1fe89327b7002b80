"""A file's text as the page shows it, and changes to that text which leave every other byte as it was."""

from __future__ import annotations

import re
import warnings
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

from ftsim.support.decoding import codec_of, decode
from ftsim.support.errors import ModelError
from ftsim.support.xlsx_cells import is_workbook
from ftsim.views.editor.editing.splices import Splice, spliced

_MARK = "\ufeff"
_LINE_END = re.compile(r"\r\n?|\n")


class Encoded:
    """`text` has no byte-order mark, and "\\n" for every line end. Raises `ModelError` for data that is no text."""

    def __init__(self, data: bytes) -> None:
        with warnings.catch_warnings(action="ignore"):  # loading gives them, with their place
            self._data, self.codec = data, codec_of(data, decode(data, "the text"))
        self._exact = data.decode(self.codec)
        self._start = int(self._exact.startswith(_MARK))
        self.text = _LINE_END.sub("\n", self._exact[self._start :])

    def changed(self, splices: Sequence[Splice]) -> bytes:
        """New lines end as most do. A text that the file's encoding cannot hold becomes UTF-8."""
        wanted = spliced(self.text, splices)
        line_end = next(iter(Counter(_LINE_END.findall(self._exact)).most_common(1)), ("\n", 0))[0]
        exact = self._in_exact_text(splices, line_end)
        attempts: tuple[Callable[[], bytes], ...] = (
            lambda: self._in_bytes(exact),
            lambda: spliced(self._exact, exact).encode(),
            lambda: wanted.replace("\n", line_end).encode(),  # a lone CR has met a lone LF
        )
        for attempt in attempts:
            with suppress(UnicodeError, ModelError):
                if encoded(data := attempt()).text == wanted.removeprefix(_MARK):
                    return data
        raise ModelError("this text holds a sign that a model's file cannot")

    def _in_exact_text(self, splices: Sequence[Splice], line_end: str) -> list[Splice]:
        pairs = re.finditer("\r\n", self._exact[self._start :])
        longer = [match.start() - count for count, match in enumerate(pairs)]

        def exact(at: int) -> int:
            return self._start + at + bisect_left(longer, at)

        return [
            Splice(exact(start), exact(end), text.replace("\n", line_end)) for start, end, text in splices
        ]

    def _in_bytes(self, splices: Sequence[Splice]) -> bytes:
        """Some code pages have two spellings of a letter, so what stays is copied and not encoded anew."""
        pieces, at, byte = [], 0, 0
        for start, end, text in splices:
            kept = len(self._exact[at:start].encode(self.codec))
            pieces += [self._data[byte : byte + kept], text.encode(self.codec)]
            at, byte = end, byte + kept + len(self._exact[start:end].encode(self.codec))
        return b"".join([*pieces, self._data[byte:]])


encoded = lru_cache(16)(Encoded)


def text_in(data: bytes) -> str | None:
    """None for a workbook, and for anything else that is no text."""
    try:
        return None if is_workbook(data) else encoded(data).text
    except ModelError:
        return None
