"""The edits of an element's kind and attributes, and of the declarations."""

from __future__ import annotations

from collections.abc import Mapping

from ftsim.formats.outline import DECLARATIONS, PENALTY, VALUE, Span
from ftsim.formats.syntax import EVENT, TEXTS
from ftsim.support.errors import ModelError
from ftsim.views.editor.editing import spelling, splices
from ftsim.views.editor.editing.change import Change
from ftsim.views.editor.editing.edits import Declare, Retype, Set
from ftsim.views.editor.editing.sources import Located, Row, Sources
from ftsim.views.editor.editing.wiring import indices_of
from ftsim.views.editor.vocabulary import GATE, KINDS, THRESHOLD, Kind

CARRIED = {"vot": THRESHOLD, "pdep": "pdep"}  # the attributes that are written as part of the keyword


def set_attribute(change: Change, edit: Set) -> None:
    sources, attribute, text = (
        change.sources,
        spelling.identifier(edit.attribute),
        spelling.one_line(edit.value),
    )
    holder = holder_of(sources, edit.name, attribute)
    if isinstance(holder, Row):
        change.splice(holder.path, holder.sheet.with_value(holder.record, attribute, text))
    elif holder:
        _write(change, holder, attribute, text)
    elif text:
        _complete_row(change, edit.name, f"{attribute}={spelling.value(EVENT, attribute, text)}")
    change.summary, change.subject = f"Set {attribute} of {edit.name}", edit.name


def holder_of(sources: Sources, name: str, attribute: str) -> Located | Row | None:
    """Where an attribute is given, or else where it belongs."""
    rows = [row for row in sources.rows_of.get(name, ()) if attribute in row.sheet.columns]
    origins = [origin.located for origin in sources.origins.get(name, ())]
    if attribute in TEXTS:
        origins = origins[:1]
    elif not any(
        own.name == attribute for used in origins[:1] for own in sources.parameters(used.written.used)
    ):
        origins = origins[-1:]
    if given := next((row for row in rows if row.sheet.value(row.record, attribute)), None):
        return given
    if origins and (origins[0].written.setting(attribute) or not rows):
        return origins[0]
    return rows[0] if rows else None


def _write(change: Change, where: Located, attribute: str, text: str) -> None:
    written = where.written
    setting = written.setting(attribute)
    if CARRIED.get(written.keyword) == attribute:
        change.replace(where, written.keyword_span, keyword_text(KINDS[written.keyword], {attribute: text}))
    elif written.keyword == PENALTY and not (text and setting):
        raise ModelError("a penalty has a cost and nothing else")
    elif not text:
        if setting:
            change.remove(where, setting.span)
    elif setting:
        change.replace(where, setting.value, spelling.value(written.keyword, attribute, text))
    else:
        change.insert(
            where, written.last_word_end, f"{attribute}={spelling.value(written.keyword, attribute, text)}"
        )


def _complete_row(change: Change, name: str, setting: str) -> None:
    """An event that only a table defines gets a statement for what the table has no column for."""
    sources = change.sources
    head = spelling.reference(sources.statement(name).head.name, indices_of(sources, name))
    change.splice(sources.main, splices.statement_at_end(sources.outlines[sources.main], head, setting))


def retype(change: Change, edit: Retype) -> None:
    """Attributes that the new kind lacks are removed."""
    where, new = change.sources.origin(edit.name).located, kind_named(edit.kind)
    written, old = where.written, KINDS.get(where.written.keyword)
    if old is None or (old.family != new.family and (old.family, new.family) != (EVENT, GATE)):
        raise ModelError(f"'{edit.name}' cannot become a {new.keyword}", fix="Add one, and delete this.")
    if written.keyword != new.keyword:
        carried = {THRESHOLD: str(min(max(len(written.inputs), 1), 2)), "pdep": "1"}
        change.replace(where, written.keyword_span, keyword_text(new, carried))
    kept = {*TEXTS, *(field.name for field in new.fields)}
    for setting in written.settings:
        if setting.name not in kept:
            change.remove(where, setting.span)
    change.summary, change.subject = f"Change {edit.name} to {new.keyword}", edit.name


def kind_named(keyword: str) -> Kind:
    if keyword not in KINDS:
        raise ModelError(f"unknown kind of element '{keyword}'")
    return KINDS[keyword]


def keyword_text(kind: Kind, attributes: Mapping[str, str]) -> str:
    if kind.keyword not in CARRIED:
        return "" if kind.keyword == EVENT else kind.keyword
    name = CARRIED[kind.keyword]
    if not attributes.get(name, "").strip():
        raise ModelError(f"a {kind.keyword} needs its {name}")
    value = spelling.value(kind.keyword, name, attributes[name])
    if name != THRESHOLD:
        return f"{name}={value}"
    return f"vot{value}" if value.isdecimal() else f"vot({value})"


def declare(change: Change, edit: Declare) -> None:
    name, text = spelling.one_line(edit.name), spelling.one_line(edit.value)
    known = change.sources.declaration(name)
    if known and known.written.keyword != edit.kind:
        raise ModelError(f"'{name}' is already declared, with {known.written.keyword}")
    if known and not text:
        change.remove(known, known.written.span)
    elif known:
        setting, end = known.written.setting(VALUE), known.written.head.span.end
        change.replace(known, setting.span if setting else Span(end, end), _assignment(text))
    else:
        add_declaration(change, edit.kind, spelling.identifier(name), text)
    change.summary = f"Set {name}" if text else f"Remove {name}"


def add_declaration(change: Change, kind: str, name: str, text: str) -> None:
    sources, head, rest = change.sources, f"{kind} {name}", _assignment(text)
    outline = sources.outlines[sources.main]
    own = outline.bodies[""].statements
    if declared := [written for written in own if written.keyword in DECLARATIONS]:
        anchor = declared[-1]._replace(head=declared[-1].head._replace(name=""))  # they form no columns
        change.splice(sources.main, splices.statement_after(outline, anchor, head, rest))
    elif own:
        change.splice(sources.main, splices.statement_before(outline, own[0], head, rest))
    else:
        change.splice(sources.main, splices.statement_at_end(outline, head, rest))


def _assignment(text: str) -> str:
    """A distribution is given as `~ lognormal(-11, 0.5)`."""
    sign = "~" if text.startswith("~") else "="
    return f"{sign} {spelling.value('param', VALUE, text.removeprefix('~'))}"
