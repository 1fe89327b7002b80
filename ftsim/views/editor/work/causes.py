"""The cut sets and the ranking, each with the events on the diagram that show it."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

from ftsim.api.cutsets import CutSets, cutsets
from ftsim.api.importance import importance
from ftsim.model.elements import BasicEvent, Priority, Restrictor, Spare
from ftsim.model.model import Model
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError
from ftsim.support.tabular import Json
from ftsim.views.reporting import words
from ftsim.views.reporting.question import LONG_RUN, Question

_LISTED = 50
_SECONDS, _SEQUENCE_SECONDS = 10.0, 1.5


def ranking(asked: Question) -> Json:
    time = next(iter(asked.last_time_for(asked.gate_measure)), None)
    found = importance(asked.model, time, asked.event, budget=_SECONDS, workers=1)
    members, is_rough = _members(asked.model), "method" in found.details
    rows = [
        {"event": row["event"], "share": row["cif"], "shown": members.get(row["event"], [row["event"]])}
        for row in found.components
    ]
    what = found[0].measure if asked.model.depends_on_time else "probability"
    when = "" if found[0].measure == LONG_RUN else _at(asked.model, time)
    meaning = f"Its share in the {what}{when}"
    return {"rows": rows, "meaning": meaning, "rough": is_rough, "notes": found.notes if is_rough else ()}


def cut_sets(model: Model, event: str | None, time: float | None) -> Json:
    found, members = _listed(model, event, time), _members(model)
    sets = [
        {
            "events": row["events"],
            "chance": row.get("frequency", row["probability"]),
            "shown": [own for name in row["events"] for own in members.get(name, [name])],
        }
        for row in found.sets
    ]
    kind = found[0].measure.replace("-", " ").removesuffix("s")
    return {
        "sets": sets,
        "count": words.counted(found[0].value, f"minimal {kind}"),
        "meaning": _meaning(model, found, time),
        "notes": found.notes,
        "ordered": found.engine == "step",
    }


def _listed(model: Model, event: str | None, time: float | None) -> CutSets:
    """Where order counts, and as long as that is quick, the cut sequences."""
    is_ordered = any(isinstance(own, Priority | Spare | Restrictor) for own in model.elements.values())
    if is_ordered and not model.has_repair and not model.needs_strategy:
        with suppress(LimitError, UnsupportedError), progress.time_budget(_SEQUENCE_SECONDS):
            return cutsets(model, time, event, top=_LISTED, sequences=True)
    with progress.time_budget(_SECONDS):
        return cutsets(model, time, event, top=_LISTED)


def _meaning(model: Model, found: CutSets, time: float | None) -> str:
    """Their chances are those of one instant, whatever the measure of the result."""
    if not found.sets or found.sets[0]["probability"] is None:
        return "These have no probabilities." if found.sets else ""
    if "frequency" in found.sets[0]:
        return f"The frequency of each{_at(model, time)}"
    if found.engine == "step":
        return f"The chance of each order{_at(model, time, 'within')}"
    return f"The chance that all are down{_at(model, time)}"


def _at(model: Model, time: float | None, word: str = "at") -> str:
    return "" if time is None else f" {word} {words.duration(model, time)}"


def _members(model: Model) -> dict[str, list[str]]:
    """By the events of a common-cause group, which have no boxes, the members that they take down."""
    members = defaultdict(list)
    for name, element in model.tree.elements.items():
        if element.inputs and isinstance(model.elements.get(model.folded(name)[0]), BasicEvent):
            for common in element.inputs:
                members[common].append(name)
    return dict(members)
