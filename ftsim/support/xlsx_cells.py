"""The cells of an xlsx workbook, as a spreadsheet shows them. Nothing is unpacked past the limit on files."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ftsim.support import limits
from ftsim.support.errors import FtsimError, InputTooLargeError, ModelError, Place

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NOT_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_MOST_ROWS = 2**20


class Unusable(NamedTuple):
    """A cell that holds neither text nor a number."""

    why: str


class Percent(float):
    """A number that is shown in percent: 0.05 as 5%."""


class Suffixed(float):
    """A number whose format adds a text, which may be a unit: 800 as 800 FIT."""

    suffix: str


Cell = str | float | Unusable


class Worksheet(NamedTuple):
    name: str
    rows: dict[int, list[Cell]]  # those that hold anything, by their numbers
    is_hidden: bool = False


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, source: str) -> list[Worksheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of features that openpyxl would lose in saving
            return list(_Reader(_unpacked(data, source), source).sheets())
    except FtsimError:
        raise
    except Exception:  # openpyxl raises whatever its parts do
        cause = "this is no xlsx workbook, or it is damaged or has a password"
        raise ModelError(cause, Place(source), "Save it again as .xlsx or CSV.") from None


def _unpacked(data: bytes, source: str) -> dict[str, bytes]:
    """Pictures and other objects stay packed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [own for own in archive.infolist() if own.filename.endswith((".xml", ".rels"))]
        if (size := sum(own.file_size for own in archive.infolist())) > limits.FILE_BYTES:
            cause = (
                f"the workbook unpacks to {size >> 20:,} MiB, past the limit of {limits.FILE_BYTES >> 20} MiB"
            )
            raise InputTooLargeError(cause, Place(source), "Save the sheet with the data alone, or as CSV.")
        if any(own.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for own in members):
            raise zipfile.BadZipFile
        # Reading by the stated size bounds the work also if that size is false.
        parts = {own.filename: archive.open(own).read(own.file_size) for own in members}
    if any(b"<!ENTITY" in part.replace(b"\0", b"") for part in parts.values()):
        raise ModelError("XML entities are not supported", Place(source), "Save the workbook again.")
    return parts


def _as_shown(value: float, number_format: str) -> float:
    if "%" in _LITERAL.sub("", number_format):
        return Percent(value)
    if not (literals := _LITERAL.findall(number_format.partition(";")[0])):
        return float(value)
    shown = Suffixed(value)
    shown.suffix = "".join(map("".join, literals))
    return shown


class _Reader:
    def __init__(self, parts: dict[str, bytes], source: str) -> None:
        self._parts, self._source, self._cells = parts, source, 0
        self._is_stale = bool(_NOT_COMPUTED.search(parts.get("xl/workbook.xml", b"")))
        self._archive = io.BytesIO()
        with zipfile.ZipFile(self._archive, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part)

    def sheets(self) -> Iterator[Worksheet]:
        from openpyxl import load_workbook

        values = load_workbook(self._archive, read_only=True, data_only=True, keep_links=False)
        formulas = None
        for sheet in values.worksheets:
            text, computed = self._parts[vars(sheet)["_worksheet_path"]], set()
            if _FORMULA.search(text):
                formulas = formulas or load_workbook(self._archive, read_only=True, keep_links=False)
                written = self._rows(formulas[sheet.title], is_counted=False)
                computed = {(at, own.column) for at, row in written for own in row if own.data_type == "f"}
            rows = {
                at: [self._value(own, (at, column) in computed) for column, own in enumerate(row, 1)]
                for at, row in self._rows(sheet)
            }
            self._fill_merged(rows, text, sheet.title)
            filled = {at: row for at, row in rows.items() if any(cell != "" for cell in row)}
            yield Worksheet(sheet.title, filled, sheet.sheet_state != "visible")

    def _rows(self, sheet: Any, is_counted: bool = True) -> Iterator[tuple[int, tuple[ReadOnlyCell, ...]]]:
        sheet.reset_dimensions()  # some programs state them wrongly
        before = self._cells
        for number, row in enumerate(sheet.iter_rows(), 1):
            self._count(len(row) if number <= _MOST_ROWS else limits.TABLE_CELLS + 1, sheet.title, number)
            if row:
                yield number, row
        self._cells = self._cells if is_counted else before

    def _count(self, cells: int, sheet: str, row: int) -> None:
        self._cells += cells
        if self._cells > limits.TABLE_CELLS:
            place = Place(self._source, row, row=f"sheet '{sheet}', row {row}")
            cause = f"the workbook is past the limit of {limits.TABLE_CELLS:,} cells"
            raise InputTooLargeError(cause, place, "Save the sheet with the data alone, or as CSV.")

    def _value(self, cell: ReadOnlyCell, is_formula: bool) -> Cell:
        value = cell.value
        # Programs that cannot compute store nothing, or 0.
        if is_formula and cell.data_type == "n" and (value is None or (value == 0 and self._is_stale)):
            return Unusable("a formula without a stored result; open the workbook and save it")
        if cell.data_type == "e":
            return Unusable(f"the error {value}")
        if value is None or isinstance(value, str):
            return (value or "").strip()
        if isinstance(value, bool) or not isinstance(value, int | float):
            return Unusable(
                f"{value}, a {'truth value' if isinstance(value, bool) else 'date or time of day'}"
            )
        return _as_shown(value, cell.number_format or "")

    def _fill_merged(self, rows: dict[int, list[Cell]], text: bytes, sheet: str) -> None:
        """A cell that spans several rows belongs to each of them."""
        from openpyxl.utils.cell import range_boundaries

        last = max(rows, default=0)
        for span in _MERGED.findall(text):
            column, top, _, bottom = (edge or 0 for edge in range_boundaries(span.decode()))
            if len(rows.get(top, ())) < column:
                continue
            for number in range(top + 1, min(bottom, last) + 1):
                self._count(column, sheet, number)
                if row := rows.get(number):
                    row += [""] * (column - len(row))
                    row[column - 1] = rows[top][column - 1]
