"""Importance measures: which components matter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ftsim.api.questions import other_tops_note, queries, time_unit_note
from ftsim.api.results import Result, exact
from ftsim.engines.causes.importance import is_static, rank_dynamic, rank_static
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.support.tabular import Json, Row, jsonable, without_empty_columns

_DYNAMIC = (
    "The measures condition on a component's being down or up at that time. An elasticity, by central differences, "
    "is the relative change of the result per relative change of a rate."
)


@dataclass(frozen=True)
class Importance(Result):
    """`results` holds the event's own probability, and `components` the measures, by falling criticality.

    Iterating gives the components.
    """

    components: tuple[Row, ...] = ()

    def __iter__(self) -> Iterator[Row]:  # type: ignore[override]
        return iter(self.components)

    def __len__(self) -> int:
        return len(self.components)

    def rows(self) -> list[Row]:
        return list(self.components)

    def to_dict(self) -> Json:
        own = {"results": Result.rows(self), "importance": self.components}
        return super().to_dict() | dict(jsonable(own))

    def _blocks(self) -> list[str | list[Row]]:
        rows = [
            {key: float(f"{cell:.4g}") if isinstance(cell, float) else cell for key, cell in row.items()}
            for row in self.components
        ]
        return [
            f"The {self[0].measure} of {self[0].event} is {self.value:.9g}.",
            without_empty_columns(rows),
            "\n".join(self.notes),
        ]


def importance(
    model: Model, time: float | None = None, event: str | None = None, *, max_states: int = limits.STATES
) -> Importance:
    """For each basic event: mif, cif, dif, raw and rrw; in a static tree fv, and otherwise its rates' elasticities."""
    (query,) = queries(model, time, None, event or model.top, max_states=max_states)
    tree = model.tree.relevant(query.event)
    if is_static(tree):
        engine, notes = "bdd", []
        ranking = rank_static(tree, query.times[0])
    else:
        engine, notes = "auto", [_DYNAMIC]
        ranking = rank_dynamic(tree, query)
    return Importance(
        engine=engine,
        states=0,
        results=(exact(query.event, query.measure.name, time and float(time), ranking.overall),),
        notes=(*notes, *other_tops_note(model, event), *time_unit_note(model)),
        components=tuple(ranking.components),
    )
