"""The attributes of an element, as they are written, for its form."""

from __future__ import annotations

from msgspec import Struct

from ftsim.formats.outline import Span
from ftsim.formats.scanner import unquote
from ftsim.formats.syntax import TEXTS, Statement
from ftsim.views.editor.editing import shorthand
from ftsim.views.editor.editing.attributes import CARRIED, holder_of
from ftsim.views.editor.editing.sources import Located, Row, Sources

_SHORT = {"lambda": "\u03bb", "prob": "p"}


class Value(Struct, omit_defaults=True):
    """`source` says where it is kept, unless that is the element's own statement. `brief` is for the diagram."""

    name: str
    text: str
    source: str = ""
    brief: str = ""
    is_argument: bool = False
    default: str = ""
    locked: bool = False


def values_of(sources: Sources, statement: Statement) -> tuple[Value, ...]:
    name = statement.head.name
    origins = [own.located for own in sources.origins.get(name, ())]
    values = {own.name: own for own in _arguments(sources, origins[0])} if origins else {}
    written = [setting.name for own in origins[-1:] for setting in own.written.settings]
    columns = [column for row in sources.rows_of.get(name, ()) for column in row.sheet.columns]
    for attribute in dict.fromkeys([*written, *columns, *TEXTS]):
        if attribute not in values and (value := _value(holder_of(sources, name, attribute), attribute)):
            values[attribute] = value
    if origins and (carried := CARRIED.get(origins[-1].written.keyword)):
        values[carried] = Value(carried, _carried(origins[-1]))
    for attribute, text in shorthand.implied(origins[-1]).items() if origins else ():
        values.setdefault(attribute, Value(attribute, text, locked=shorthand.is_repair_unit(origins[-1])))
    for own in statement.attributes:
        if own.place.row and own.name not in values:
            values[own.name] = Value(own.name, "", str(own.place._replace(file="")).strip(", "), locked=True)
    return tuple(values.values())


def _arguments(sources: Sources, where: Located) -> list[Value]:
    used = where.written.used
    outline = next((own for own in sources.outlines.values() if used and used in own.bodies), where.outline)
    return [
        Value(
            own.name,
            _text(where, given.value) if (given := where.written.setting(own.name)) else "",
            is_argument=True,
            default=own.value.of(outline.bare),
        )
        for own in (sources.parameters(used) if used else ())
    ]


def _value(holder: Located | Row | None, attribute: str) -> Value | None:
    if isinstance(holder, Row):
        text, column = holder.sheet.value(holder.record, attribute), holder.sheet.columns[attribute]
        source = f"{holder.path.name}, column \u201c{column.header}\u201d"
        unit = column.unit if text[-1:].isdigit() else ""  # a cell's own goes first
        return Value(attribute, text, source, _brief(attribute, f"{text} {unit}".strip()))
    if not (holder and (setting := holder.written.setting(attribute))):
        return None
    if attribute in TEXTS:
        return Value(attribute, unquote(setting.value.of(holder.outline.text)))
    text = _text(holder, setting.value)
    return Value(attribute, text, brief=_brief(attribute, text))


def _carried(where: Located) -> str:
    """Of `vot2`, `2of3`, `vot(n-1)` or `pdep=0.1`."""
    word = _text(where, where.written.keyword_span)
    if word[0].isdigit():
        return word.lower().partition("of")[0]
    rest = word[len(where.written.keyword) :].strip()
    return (rest[1:-1] if rest.startswith("(") else rest.removeprefix("=")).strip()


def _brief(attribute: str, text: str) -> str:
    return f"{_SHORT.get(attribute, attribute)}={text}" if text and attribute not in TEXTS else ""


def _text(where: Located, span: Span) -> str:
    text = span.of(where.outline.bare)
    return text if '"' in text else " ".join(text.split())
