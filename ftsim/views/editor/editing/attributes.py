"""The edits of an element's kind and attributes, and of the declarations."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ftsim.formats.outline import DECLARATIONS, PENALTY, VALUE
from ftsim.formats.scanner import NUMBER, QUOTED
from ftsim.formats.syntax import EVENT, TEXTS
from ftsim.formats.units import UNITS
from ftsim.support.errors import ModelError
from ftsim.views.editor.editing import shorthand, spelling, splices, tabled
from ftsim.views.editor.editing.change import Change
from ftsim.views.editor.editing.edits import Declare, Retype, Set
from ftsim.views.editor.editing.sources import Located, Row, Sources
from ftsim.views.editor.vocabulary import GATE, KINDS, THRESHOLD, Kind

CARRIED = {"vot": THRESHOLD, "pdep": "pdep"}  # the attributes that are written as part of the keyword


def set_attribute(change: Change, edit: Set) -> None:
    sources, attribute, text = (
        change.sources,
        spelling.identifier(edit.attribute),
        spelling.one_line(edit.value),
    )
    if edit.name not in sources.statements and edit.name not in sources.origins:
        raise ModelError(f"no statement defines '{edit.name}'")
    holder = holder_of(sources, edit.name, attribute)
    if isinstance(holder, Row):
        change.splice(holder.path, holder.sheet.with_value(holder.record, attribute, text))
    elif holder:
        _write(change, holder, attribute, text)
    elif text:
        tabled.give_statements(change, [edit.name], f"{attribute}={spelling.value(EVENT, attribute, text)}")
    change.summary, change.subject = f"Set {attribute} of {edit.name}", edit.name


def holder_of(sources: Sources, name: str, attribute: str) -> Located | Row | None:
    """Where an attribute is given, or else where it belongs."""
    may_be_in_a_table = attribute in TEXTS or (
        name in sources.statements and sources.statements[name].keyword == EVENT
    )
    rows = [
        row for row in sources.rows_of.get(name, ()) if may_be_in_a_table and attribute in row.sheet.columns
    ]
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
    elif attribute in (implied := shorthand.implied(where)):
        given = text and spelling.value(written.keyword, attribute, text)
        _spell_out(change, where, written.keyword, implied | {attribute: given})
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


def _spell_out(change: Change, where: Located, keyword: str, attributes: Mapping[str, str]) -> None:
    """In place of one of DFTCalc's keywords."""
    if shorthand.is_repair_unit(where):
        cause = f"'{where.written.keyword}' fixes the policy, the crews and the order"
        raise ModelError(cause, fix="Add a repair box in its place.")
    change.replace(where, where.written.keyword_span, keyword)
    if words := [f"{name}={text}" for name, text in attributes.items() if text]:
        change.insert(where, where.written.last_word_end, " ".join(words))


def retype(change: Change, edit: Retype) -> None:
    """Attributes that the new kind lacks are removed."""
    where, new = change.sources.origin(edit.name).located, kind_named(edit.kind)
    written, old = where.written, KINDS.get(where.written.keyword)
    if old is None or (old.family != new.family and (old.family, new.family) != (EVENT, GATE)):
        raise ModelError(f"'{edit.name}' cannot become a {new.keyword}", fix="Add one, and delete this.")
    kept = {*TEXTS, *(field.name for field in new.fields)}
    if implied := shorthand.implied(where):
        _spell_out(change, where, new.keyword, {name: implied[name] for name in implied if name in kept})
    elif written.keyword != new.keyword:
        carried = {THRESHOLD: str(min(max(len(written.inputs), 1), 2)), "pdep": "1"}
        change.replace(where, written.keyword_span, keyword_text(new, carried))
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
        _require_no_unit(change.sources, name)
        change.remove(known, known.written.span)
    elif known:
        _assign(change, known, text)
    else:
        add_declaration(change, edit.kind, spelling.identifier(name), text)
    change.summary = f"Set {name}" if text else f"Remove {name}"


def _assign(change: Change, where: Located, text: str) -> None:
    setting, (sign, value) = where.written.setting(VALUE), _assignment(text)
    if setting is None:
        change.insert(where, where.written.head.span.end, f"{sign} {value}")
    elif where.outline.bare[setting.span.start] == sign:
        change.replace(where, setting.value, value)
    else:
        change.replace(where, setting.span, f"{sign} {value}")


def _require_no_unit(sources: Sources, name: str) -> None:
    """`0.2/y` is a rate for each year only while the model does not declare `y`."""
    divisor = re.compile(rf"{QUOTED}|(?<!\w)({NUMBER})\s*/\s*{re.escape(name)}\b")
    texts = (outline.bare for outline in sources.outlines.values())
    if f"/{name}" in UNITS and any(match[1] for text in texts for match in divisor.finditer(text)):
        cause = f"this would change what '/{name}' means in the model, since '{name}' is also a unit"
        raise ModelError(cause, fix="Choose another name.")


def add_declaration(change: Change, kind: str, name: str, text: str) -> None:
    sources, head, rest = change.sources, f"{kind} {name}", " ".join(_assignment(text))
    _require_no_unit(sources, name)
    outline = sources.outlines[sources.main]
    own = outline.bodies[""].statements
    if declared := [written for written in own if written.keyword in DECLARATIONS]:
        anchor = declared[-1]._replace(head=declared[-1].head._replace(name=""))  # they form no columns
        change.splice(sources.main, splices.statement_after(outline, anchor, head, rest))
    elif own:
        change.splice(sources.main, splices.statement_before(outline, own[0], head, rest))
    else:
        change.splice(sources.main, splices.statement_at_end(outline, head, rest))


def _assignment(text: str) -> tuple[str, str]:
    """The sign and the value. A distribution is given as `~ lognormal(-11, 0.5)`."""
    sign = "~" if text.startswith("~") else "="
    return sign, spelling.value("param", VALUE, text.removeprefix("~"))
