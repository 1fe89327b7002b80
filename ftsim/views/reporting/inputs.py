"""The tables of all that the model takes as given, each with its source."""

from __future__ import annotations

import math
from dataclasses import fields

from ftsim.model.describe import describe, reference_text
from ftsim.model.elements import Arguments, BasicEvent, CommonCause, Element, Event, Triggered, replica_name
from ftsim.model.laws import (
    NEVER,
    Duration,
    Erlang,
    Fixed,
    Formula,
    Law,
    PhaseType,
    is_exponential,
    mean_of,
    rate_of,
)
from ftsim.model.model import Model
from ftsim.support.tabular import Row
from ftsim.views.reporting import words
from ftsim.views.reporting.page import heading, named, notes, table
from ftsim.views.reporting.study import Study

_MOST_ROWS = 5000  # of a table on the page
_COMMON = {field.name for field in fields(Element)} | {"keyword"}
_WORDS = {"delay": "time", "period": "every", "lead": "lead time", "dormancy": "dormancy factor"}
_EXTRAS = ("dormancy", "interval", "cost", "priority", "needs")


def inputs(study: Study) -> str:
    model = study.model
    written = [own for own in model.written.values() if own.name not in model.outcomes.shares]
    tables = {
        "Basic events": [_event_row(model, own) for own in written if isinstance(own, BasicEvent)],
        "Dependencies and upkeep": [_other_row(model, own) for own in written if not isinstance(own, Event)],
        "Parameters": [_parameter_row(model, name) for name in model.params],
    }
    body = ""
    for title, rows in tables.items():
        study.sheets[title] = rows
        if rows:
            body += heading(f"{title} ({len(rows):,})") + table(
                list(map(_shown, rows[:_MOST_ROWS])), 9, "inputs"
            )
            body += notes(
                f"The workbook of --xlsx has the rest after {_MOST_ROWS:,}." * (len(rows) > _MOST_ROWS)
            )
    return body


def _shown(row: Row) -> Row:
    """The plain numbers serve the workbook."""
    hidden = ("label", "lambda", "probability", "mean repair time")
    kept = {key: cell for key, cell in row.items() if key not in hidden}
    return kept | {"name": named(row["name"], row["label"])}


def _framed(model: Model, element: Element, own: Row) -> Row:
    said = model.describe(element.name)
    replicas = math.prod(model.indices[index] for index in element.indices) if element.indices else None
    names = {"name": replica_name(element.name, element.indices), "label": said.label, "replicas": replicas}
    return names | own | {"note": said.note, "source": said.source}


def _event_row(model: Model, event: BasicEvent) -> Row:
    law = event.lifetime
    own = {
        "failure": failure_text(model, event),
        "repair": repair_text(model, event),
        "other": _settings(model, event, _EXTRAS),
        "lambda": rate_of(law) if is_exponential(law) and law != NEVER else None,
        "probability": event.probability or None,
        "mean repair time": event.repair and mean_of(event.repair),
    }
    return _framed(model, event, own)


def _other_row(model: Model, element: Element) -> Row:
    names = [_reference(model, element, *own) for own in element.references()]
    trigger = names.pop(0) if isinstance(element, Triggered) else ""
    own = {
        "kind": "common cause"
        if isinstance(element, CommonCause)
        else describe(element).split()[0].strip(",").partition("=")[0],
        "settings": _settings(
            model, element, tuple(own.name for own in fields(element) if own.name not in _COMMON)
        ),
        "trigger": trigger,
        "acts on": ", ".join(names),
    }
    return _framed(model, element, own)


def _reference(model: Model, element: Element, name: str, arguments: Arguments) -> str:
    replicas = reference_text(element, arguments, model.indices) if element.free_indices(arguments) else ""
    return f"{replica_name(name, arguments)} {replicas}".strip()


def _parameter_row(model: Model, name: str) -> Row:
    said = model.describe(name) if name not in model.elements else None
    source = "set from outside the model" if name in model.settings else said and said.source
    label, note = (said.label, said.note) if said else ("", "")
    return {"name": name, "label": label, "value": float(model.params[name]), "note": note, "source": source}


def failure_text(model: Model, event: BasicEvent) -> str:
    if not event.is_quantified:
        return "not given"
    if event.is_constant:
        return f"always {'down' if event.probability else 'up'}"
    if event.pfail is not None:
        return f"{event.pfail:.6g} per step"
    chance = f"probability {event.probability:.6g}"
    if event.lifetime == NEVER:
        return chance if event.probability or not model.depends_on_time else "never by itself"
    law = event.lifetime
    text = f"\u03bb = {rate_of(law):.6g}{_unit(model, '/')}" if is_exponential(law) else _law_text(model, law)
    return f"{text}; at the start, {chance}" if event.probability else text


def repair_text(model: Model, event: BasicEvent) -> str:
    if event.prepair is not None:
        return f"{event.prepair:.6g} per step"
    return _law_text(model, event.repair) if event.repair else ""


def _law_text(model: Model, law: Law) -> str:
    if isinstance(law, Formula):
        return "a formula of the time"
    if isinstance(law, PhaseType):
        return f"phase-type, {words.counted(law.phases, 'phase')}"
    mean = f"{mean_of(law):.6g}{_unit(model, ' ')}"
    if isinstance(law, Fixed):
        return mean
    if is_exponential(law):
        return f"exponential, mean {mean}"
    numbers = ", ".join(f"{getattr(law, own.name):.6g}" for own in fields(law))
    numbers = f"{law.phases}, {law.rate:.6g}" if isinstance(law, Erlang) else numbers
    return f"{type(law).__name__.lower()}({numbers}), mean {mean}"


def _unit(model: Model, before: str) -> str:
    return f"{before}{model.time_unit[0]}" if model.time_unit else ""


def _settings(model: Model, element: Element, names: tuple[str, ...]) -> str:
    """Those that are not as by default."""
    defaults = {own.name: own.default for own in fields(element)}
    values = {name: getattr(element, name) for name in names}
    return "; ".join(
        f"{_WORDS.get(name, name.removeprefix('is_').replace('_', ' '))}: {_value_text(model, value)}"
        for name, value in values.items()
        if value is not None and value != defaults[name]
    )


def _value_text(model: Model, value: object) -> str:
    if isinstance(value, Duration):
        return _law_text(model, value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        between = ", " if not value or not isinstance(value[0], str) else " \u00d7 "
        return between.join(_value_text(model, own) for own in value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)
