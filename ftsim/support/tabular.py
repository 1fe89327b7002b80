"""What all results have in common: rows, shown as text, CSV, JSON, HTML, a workbook or a data frame."""

from __future__ import annotations

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ftsim.support import files
from ftsim.support.errors import UnsupportedError
from ftsim.support.workbook import save_workbook, sheets_of

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, Any]
Json = dict[str, Any]  # an object, as --json prints it

# Control characters, and those that reorder text.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


class Tabular:
    def rows(self) -> list[Row]:
        """What --csv prints."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        raise NotImplementedError

    def to_csv(self) -> str:
        rows = self.rows()
        columns = list(dict.fromkeys(column for row in rows for column in row))
        return csv_lines([columns, *([row.get(column) for column in columns] for row in rows)])

    def to_xlsx(self, path: files.PathLike) -> None:
        """Writes the rows, the notes and the details as a workbook, as --xlsx does."""
        save_workbook(path, sheets_of(self._sheet_rows(), self.to_dict(), getattr(self, "notes", ())))

    def _sheet_rows(self) -> list[Row]:
        return self.rows()

    def to_dataframe(self) -> DataFrame:
        """The rows as a pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise UnsupportedError("a DataFrame needs pandas", fix="Run: pip install pandas") from None
        return pandas.DataFrame(self.rows())

    def _blocks(self) -> list[str | list[Row]]:
        """Paragraphs and tables, for people to read."""
        return [self.rows()]

    def __str__(self) -> str:
        blocks = [block for block in self._blocks() if block]
        return "\n\n".join(
            printable(block) if isinstance(block, str) else text_table(block) for block in blocks
        )

    def _repr_html_(self) -> str:
        return "\n".join(
            f"<p>{html_text(block)}</p>" if isinstance(block, str) else html_table(block)
            for block in self._blocks()
            if block
        )


def printable(text: str) -> str:
    """A name in a model must not be able to steer a terminal."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def html_text(text: str) -> str:
    return html.escape(printable(text)).replace("\n", "<br>")


def shown(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        plain = value == 0 or not math.isfinite(value) or 1e-3 <= abs(value) < 1e9
        return f"{value:.9g}" if plain else re.sub(r"\.?0*e", "e", f"{value:.8e}")
    return f"{value:,}" if type(value) is int else printable(str(value)).replace("\n", "\\n")


def _numeric_columns(rows: Sequence[Row]) -> list[bool]:
    return [all(isinstance(row[column], int | float | None) for row in rows) for column in rows[0]]


def text_table(rows: Sequence[Row]) -> str:
    from tabulate import tabulate

    cells = [[shown(value) for value in row.values()] for row in rows]
    alignment = ["right" if numeric else "left" for numeric in _numeric_columns(rows)]
    return tabulate(cells, list(map(printable, rows[0])), disable_numparse=True, colalign=alignment)


def html_table(rows: Sequence[Row]) -> str:
    styles = [f' style="text-align:{"right" if numeric else "left"}"' for numeric in _numeric_columns(rows)]

    def line(tag: str, cells: Iterable[object]) -> str:
        inner = [
            f"<{tag}{style}>{html_text(shown(cell))}</{tag}>"
            for style, cell in zip(styles, cells, strict=True)
        ]
        return f"<tr>{''.join(inner)}</tr>"

    body = "\n".join(line("td", row.values()) for row in rows)
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>\n{body}\n</tbody></table>"


def without_empty_columns(rows: list[Row]) -> list[Row]:
    if not rows:
        return []
    used = [column for column in rows[0] if any(row[column] not in (None, "") for row in rows)]
    return [{column: row[column] for column in used} for row in rows]


def csv_lines(lines: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator="\n").writerows(
        [_csv_text(cell) if isinstance(cell, str) else cell for cell in line] for line in lines
    )
    return out.getvalue()


def _csv_text(text: str) -> str:
    return f"'{printable(text)}" if _FORMULA.match(text) else printable(text)


def from_csv_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def jsonable(value: object) -> Any:
    """JSON has no infinity, so it becomes the string "inf"."""
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        if math.isnan(value):
            return None
        return float(value) if math.isfinite(value) else str(float(value))
    return value
