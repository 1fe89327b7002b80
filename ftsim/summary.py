"""What a model holds, and how `auto` would solve it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ftsim.engines.auto.explain import PartSummary, explain
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent, Element, Event
from ftsim.model.model import Model
from ftsim.model.unfold import replica_count
from ftsim.names import OPTIMAL_COST
from ftsim.questions import queries
from ftsim.tabular import Row, Tabular, jsonable, shown, without_empty_columns

_SHOWN_PARTS = 40


@dataclass(frozen=True)
class Info(Tabular):
    model: str
    event: str
    measure: str
    params: Mapping[str, float]
    indices: Mapping[str, int]
    folded: Mapping[str, int]  # the numbers of basic events, gates and constraints
    unfolded: Mapping[str, int]
    parts: tuple[PartSummary, ...]
    details: Mapping[str, int]

    def rows(self) -> list[Row]:
        return [asdict(part) for part in self.parts]

    def to_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name != "details"}
        return dict(jsonable({**fields, **self.details, "parts": self.rows()}))

    def _blocks(self) -> list[str | list[Row]]:
        lines = [f"{self.model} is a valid model."]
        for label, values in (("Parameters", self.params), ("Indices", self.indices)):
            if values:
                lines.append(f"{label}: " + ", ".join(f"{name} = {shown(v)}" for name, v in values.items()))
        sizes = [
            {"elements": kind.replace("_", " "), "as written": count, "unfolded": self.unfolded[kind]}
            for kind, count in self.folded.items()
        ]
        more = len(self.parts) - _SHOWN_PARTS
        return [
            "\n".join(lines),
            sizes,
            f"The plan for the {self.measure} of {self.event}:",
            without_empty_columns(self.rows()[:_SHOWN_PARTS]),
            f"... and {more:,} more parts; --csv lists them all." if more > 0 else "",
            "\n".join(f"{key.replace('_', ' ')}: {shown(count)}" for key, count in self.details.items()),
        ]


def info(model: Model, measure: str | None = None, event: str | None = None) -> Info:
    """The sizes of a model, its modules and symmetries, and the method that each part will get."""
    folded = Counter(dict.fromkeys(("basic_events", "gates", "constraints"), 0))
    unfolded = folded.copy()
    for element in model.elements.values():
        folded[_kind(element)] += 1
        unfolded[_kind(element)] += replica_count(element, model.indices)
    if model.needs_strategy:
        query, details = Query(model.top, OPTIMAL_COST), dict[str, int]()
        method, reason = "decision process", "the model has repair options: use `ftsim optimize`"
        parts = [PartSummary(model.top, unfolded["basic_events"], method, "", reason)]
    else:
        (query,) = queries(model, 1, measure, event or model.top)
        parts, details = explain(model, query)
    sizes = dict(model.params), dict(model.indices), dict(folded), dict(unfolded)
    return Info(model.source, query.event, query.measure, *sizes, tuple(parts), details)


def _kind(element: Element) -> str:
    return (
        "basic_events"
        if isinstance(element, BasicEvent)
        else "gates"
        if isinstance(element, Event)
        else "constraints"
    )
