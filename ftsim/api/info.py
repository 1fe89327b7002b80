"""What a model holds, and how `auto` would solve it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal

from ftsim.api.choices import OPTIMAL_COST
from ftsim.api.questions import queries, with_events
from ftsim.api.sequences import given_initiator
from ftsim.dynamics.decisions.problem import Problem
from ftsim.engines.auto.explain import Explanation, MethodSummary, PartSummary, explain
from ftsim.engines.query import Query
from ftsim.engines.strategy.reach import foresee
from ftsim.model.advice import for_a_strategy
from ftsim.model.elements import BasicEvent, Element, Event
from ftsim.model.model import Model
from ftsim.model.unfold import replica_count
from ftsim.support.errors import listed
from ftsim.support.tabular import Json, Row, Tabular, jsonable, shown, without_empty_columns

_SHOWN_PARTS = 40
_COUNTED_EVENTS = 3000  # up to which the states of a decision process are counted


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
    events: tuple[str, ...] = ()  # all that are measured, of which `event` is the first
    time_unit: str | None = None
    methods: tuple[MethodSummary, ...] = ()  # in the order in which they are tried
    descriptions: tuple[Row, ...] = ()  # of the elements and parameters that have a label or a note

    def rows(self) -> list[Row]:
        return [asdict(part) for part in self.parts]

    def to_dict(self) -> Json:
        fields = {name: value for name, value in vars(self).items() if name != "details"}
        methods = [asdict(method) for method in self.methods]
        return dict(jsonable({**fields, **self.details, "parts": self.rows(), "methods": methods}))

    def _blocks(self) -> list[str | list[Row]]:
        lines = [f"{self.model} is a valid model."]
        for label, values in (("Parameters", self.params), ("Indices", self.indices)):
            if values:
                lines.append(f"{label}: " + ", ".join(f"{name} = {shown(v)}" for name, v in values.items()))
        if len(self.events) > 1:
            lines.append(f"Top events: {', '.join(self.events)}")
        if self.time_unit:
            lines.append(f"Unit of time: {self.time_unit}")
        sizes = [
            {"elements": kind.replace("_", " "), "as written": count, "unfolded": self.unfolded[kind]}
            for kind, count in self.folded.items()
        ]
        counts = {key: count for key, count in self.details.items() if key != "process_states"}  # said above
        more, unshown = len(self.parts) - _SHOWN_PARTS, len(self.descriptions) - _SHOWN_PARTS
        return [
            "\n".join(lines),
            sizes,
            without_empty_columns(list(self.descriptions[:_SHOWN_PARTS])),
            f"... and {unshown:,} more with a label or a note; --json lists them all." if unshown > 0 else "",
            f"The plan for the {self.measure} of {self.event if len(self.events) < 2 else 'each, in turn'}:",
            without_empty_columns(self.rows()[:_SHOWN_PARTS]),
            f"... and {more:,} more parts; --csv lists them all." if more > 0 else "",
            "\n".join(dict.fromkeys(map(_sentence, self.methods))),
            "\n".join(f"{key.replace('_', ' ')}: {shown(count)}" for key, count in counts.items()),
        ]


def _sentence(summary: MethodSummary) -> str:
    return f"If {summary.when}: {summary.method}." if summary.when else f"Method: {summary.method}."


def info(model: Model, measure: str | None = None, event: str | None = None) -> Info:
    """The sizes of a model, its modules and symmetries, and the method that each part will get.

    Without `event`, it is for every top event.
    """
    folded = Counter(dict.fromkeys(("basic_events", "gates", "constraints"), 0))
    unfolded = folded.copy()
    for element in model.written.values():
        folded[_kind(element)] += 1
        unfolded[_kind(element)] += replica_count(element, model.indices)
    if model.needs_strategy:
        events, measured = [model.top], OPTIMAL_COST
        reason = (
            for_a_strategy(model.elements.values()) or "the model has repair options: use `ftsim optimize`"
        )
        whole = PartSummary(model.top, unfolded["basic_events"], "decision process", "", reason)
        plans = [_decision_plan(model, whole)]
    else:
        model = with_events(model, event)
        asked = queries(model, 1, measure, event, quantitative=False)
        events, measured = [query.event for query in asked], asked[0].measure.name
        plans = [_plan(model, given_initiator(model, query)) for query in asked]
    counts = Counter[str]()
    for plan in plans:
        counts.update(plan.counts)
    return Info(
        model=model.source,
        event=events[0],
        measure=measured,
        params=dict(model.params),
        indices=dict(model.indices),
        folded=dict(folded),
        unfolded=dict(unfolded),
        parts=tuple(part for plan in plans for part in plan.parts),
        details=dict(counts),
        events=tuple(events),
        time_unit=model.time_unit,
        methods=tuple(method for plan in plans for method in plan.methods),
        descriptions=tuple(
            {"name": name, **own._asdict()}
            for name in dict.fromkeys([*events, *model.params, *model.written])
            if (own := model.describe(name)).label or own.note
        ),
    )


def _decision_plan(model: Model, whole: PartSummary) -> Explanation:
    if (
        for_a_strategy(model.elements.values())
        or model.unquantified()
        or whole.basic_events > _COUNTED_EVENTS
    ):
        return Explanation([whole], [], {})
    reach = foresee(Problem(model, lumped=True))
    size = f"{reach.states:,}" if reach.states < 10**9 else f"{Decimal(reach.states):.1e}"
    if reach.is_sure:
        method = f"the whole process, of about {size} states, is solved exactly"
    else:
        method = f"the process has up to {size} states, so a good strategy is sought, with bounds on the best"
    return Explanation([whole], [MethodSummary(model.top, method, "")], {"process_states": reach.states})


def _plan(model: Model, query: Query) -> Explanation:
    if missing := model.unquantified(query.event):
        reason = f"no probability for {listed((event.name for event in missing), 3)}: use `ftsim cutsets`"
        return Explanation([PartSummary(query.event, len(missing), "none", "", reason)], [], {})
    return explain(model, query)


def _kind(element: Element) -> str:
    if isinstance(element, BasicEvent):
        return "basic_events"
    return "gates" if isinstance(element, Event) else "constraints"
