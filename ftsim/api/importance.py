"""Importance measures: which components matter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ftsim.api.questions import (
    default_measure,
    one_time,
    other_tops_note,
    queries,
    seed_or_drawn,
    with_events,
)
from ftsim.api.results import Estimate, Result
from ftsim.api.sequences import sequence_notes
from ftsim.engines.causes.ranking import BOUNDS, DIAGRAM, EXACT, SIMULATION, STAND_IN, Means, Ranking, rank
from ftsim.engines.measures import STEADY, UNAVAILABILITY, Measure
from ftsim.engines.query import Query
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.support.errors import ModelError, listed
from ftsim.support.tabular import Json, Row, jsonable, without_empty_columns

_ENGINES = {DIAGRAM: "bdd", EXACT: "auto", BOUNDS: "auto", SIMULATION: "compiled", STAND_IN: "auto"}
_CONDITIONING = "The measures condition on a component's being down or up"
_ELASTICITY = "An elasticity, by central differences, is the relative change of the result per relative change of a rate."
_RANGES = (
    "The rank gives the places that they allow. A ratio that is too uncertain is left out; --json and --csv give "
    "every range."
)


@dataclass(frozen=True)
class Importance(Result):
    """`results` holds the event's own probability, and `components` the measures, by falling criticality.

    Iterating gives the components.
    """

    components: tuple[Row, ...] = ()

    def __iter__(self) -> Iterator[Row]:  # type: ignore[override]
        return iter(self.rows())

    def __len__(self) -> int:
        return len(self.components)

    def rows(self) -> list[Row]:
        return self._described(self.components)

    def to_dict(self) -> Json:
        own = {"results": Result.rows(self), "importance": self.rows()}
        return super().to_dict() | dict(jsonable(own))

    def shown_rows(self) -> list[Row]:
        """For people: of all ranges only that of the criticality, with the ranks that it allows."""
        return [_shown(row) for row in self.components]

    def _blocks(self) -> list[str | list[Row]]:
        rows = [
            {key: float(f"{cell:.4g}") if isinstance(cell, float) else cell for key, cell in row.items()}
            for row in self._described(self.shown_rows())
        ]
        for row in rows:
            row.pop("note", None)
        headline = f"The {self[0].measure} of {self._named(self[0].event)} is {self._figure()}."
        return [
            headline,
            without_empty_columns(rows),
            self._notes_on(row["event"] for row in self.components),
            "\n".join(self.notes),
        ]

    def _figure(self) -> str:
        found = self[0]
        if self.details.get("inconclusive"):
            return "too small for this simulation"
        if "runs" in self.details:
            return f"about {found.value:.3g}, between {found.low:.3g} and {found.high:.3g}"
        return (
            f"{found.value:.9g}"
            if found.low == found.high
            else f"between {found.low:.9g} and {found.high:.9g}"
        )


def _shown(row: Row) -> Row:
    if "best_rank" not in row:
        return row
    best, worst = row["best_rank"], row["worst_rank"]
    keys: tuple[str, ...] = ("event", "probability", "mif", "cif", "cif_low", "cif_high", "dif", "raw", "rrw")
    keys += ("failure_elasticity", "repair_elasticity")
    return {"rank": str(best or "") if best == worst else f"{best}-{worst}"} | {key: row[key] for key in keys}


def importance(
    model: Model,
    time: float | str | None = None,
    event: str | None = None,
    *,
    max_states: int = limits.STATES,
    budget: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Importance:
    """For each basic event: mif, cif, dif, raw and rrw; in a static tree fv, and otherwise its rates' elasticities.

    Without a `time`, a model with repair is ranked for the long run. With one, a model with periodic visits is
    ranked for the mean up to it. If the exact measures would take too long, they come within about `budget` seconds
    from certain bounds or from a simulation, as "method" in `details` says. Each then has a range, as in "cif_low"
    and "cif_high", and elasticities may be missing.
    """
    if (budget is not None and not budget > 0) or (seed is not None and seed < 0):
        raise ModelError("the budget must be above 0, and the seed 0 or more")
    model = with_events(model, event)
    time = one_time(time, model)
    measure = STEADY.name if time is None and model.has_repair else default_measure(model, time is not None)
    if time == 0 and model.has_visits:
        measure = UNAVAILABILITY.name  # which is the limit of its mean
    (query,) = queries(model, time, measure, event or model.top, max_states=max_states)
    means = Means(budget, seed_or_drawn(seed), workers)
    ranking = rank(model.tree.relevant(query.event), query, model.has_repair, means)
    notes = [*_notes(ranking, query.measure), *sequence_notes(model, [query.event])]
    if shares := [row["event"] for row in ranking.components if row["event"] in model.outcomes.shares]:
        notes.append(f"{listed(shares)} only choose among alternatives, and are not ranked.")
    return Importance(
        engine=_ENGINES[ranking.method],
        states=ranking.states,
        results=(Estimate(query.event, query.measure.name, time, *ranking.overall),),
        notes=(*notes, *other_tops_note(model, event)),
        details={} if ranking.method in (DIAGRAM, EXACT) else {"method": ranking.method, **ranking.details},
        components=tuple(_without_shares(ranking.components, model, query, means)),
    )._about(model, (row["event"] for row in ranking.components))


def _without_shares(rows: Sequence[Row], model: Model, query: Query, means: Means) -> list[Row]:
    """Events that only choose among alternatives are no components, and they distort the cut sets' chances."""
    shares = model.outcomes.shares
    kept = [row for row in rows if row["event"] not in shares]
    if not model.outcomes.has_alternatives or not any(row.get("fv") for row in kept):
        return kept
    by_cut_sets = rank(model.for_cut_sets.tree.relevant(query.event), query, model.has_repair, means)
    fv = {row["event"]: row["fv"] for row in by_cut_sets.components}
    return [row | {"fv": fv.get(row["event"])} for row in kept]


def _notes(ranking: Ranking, measure: Measure) -> Iterator[str]:
    method, details = ranking.method, ranking.details
    when = "at a random instant up to that time" if measure.mean_of else "at that time"
    conditioning = f"{_CONDITIONING} {when if measure.needs_time else 'in the long run'}."
    if method != DIAGRAM:
        yield f"{conditioning} {_ELASTICITY}" if method == EXACT else conditioning
    if method == BOUNDS:
        yield f"Approximate, from the likeliest {ranking.states:,} states: low and high are certain bounds. {_RANGES}"
        if any(row["failure_elasticity"] is not None for row in ranking.components):
            yield f"{_ELASTICITY} These are good to about 1e-4, and go down the ranks as far as the budget allows."
    elif method == SIMULATION:
        yield (
            f"Estimated from {details['outages']:,} simulated outages, with the seed {details['seed']}: low to high "
            f"are 95% confidence intervals. {_RANGES}"
        )
    elif method == STAND_IN:
        yield (
            f"Only a guide: the simulation saw just {details['outages']} outages, so these figures are those of a "
            "stand-in, in which each repair time is exponential with the same mean. Their error is not known."
        )
    if "nondeterministic_rule" in details:
        yield "Where the model leaves the order of dependents or claims open, each next one was drawn with equal chance."
    rivals = [row["event"] for row in ranking.components if row.get("best_rank") == 1]
    if len(rivals) > 1:
        yield f"The first place is open between {listed(rivals)}."
