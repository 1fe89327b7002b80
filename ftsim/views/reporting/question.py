"""What a report is about, with every default filled in."""

from __future__ import annotations

import math
import shlex
from contextlib import suppress
from dataclasses import dataclass

from ftsim.api.choices import OPTIMAL_COST, TIMED_MEASURES
from ftsim.api.questions import (
    Names,
    Times,
    checked_times,
    default_measure,
    listed_names,
    queries,
    seed_or_drawn,
    with_events,
)
from ftsim.api.sequences import usual_measure
from ftsim.api.teeth import typical_horizon
from ftsim.api.tuning.goal import Requirement, requirement
from ftsim.model.elements import BasicEvent, Maintenance
from ftsim.model.laws import NEVER, Formula, landmarks
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.support.errors import ModelError
from ftsim.support.workers import check_count
from ftsim.views.sawtooth import JUMPING

SECTION_SECONDS = 10.0
LONG_RUN = "steady-unavailability"

_STEPS = 20  # of a curve
# The probability of being down that stands behind a measure.
_CHANCES = {
    **dict.fromkeys(("unreliability", "reliability"), "unreliability"),
    **dict.fromkeys(("unavailability", "availability"), "unavailability"),
    **dict.fromkeys(("mean-unavailability", "downtime"), "mean-unavailability"),
}


@dataclass(frozen=True)
class Question:
    """`times` are those asked for. If there were none and one is needed, `is_guess` is set."""

    model: Model
    event: str
    measure: str
    times: tuple[float, ...]
    is_guess: bool
    requirements: tuple[Requirement, ...]
    seed: int
    budget: float
    workers: int | None
    max_states: int

    @property
    def time(self) -> float | None:
        return max(self.times, default=None)

    def times_for(self, measure: str) -> tuple[float, ...]:
        return self.times if measure in TIMED_MEASURES else ()

    def last_time_for(self, measure: str) -> list[float]:
        return sorted(self.times_for(measure))[-1:]

    @property
    def wants_strategy(self) -> bool:
        return self.measure == OPTIMAL_COST

    @property
    def gate_measure(self) -> str:
        if self.model.has_repair and self.measure not in TIMED_MEASURES and self.measure != "mttf":
            return LONG_RUN
        return _CHANCES.get(self.measure) or default_measure(self.model)

    @property
    def curve_measure(self) -> str:
        if self.model.has_visits and self.measure in JUMPING:  # the teeth have a section of their own
            return JUMPING[self.measure]
        return self.measure if self.measure in TIMED_MEASURES else default_measure(self.model)

    @property
    def curve_times(self) -> list[float]:
        return [(self.time or 0.0) * step / _STEPS for step in range(_STEPS + 1)]

    @property
    def command(self) -> str:
        words = ["ftsim", "report", self.model.source, "--event", self.event]
        for name, value in self.model.settings.items():
            words += ["--set", f"{name}={value}"]
        for time in () if self.is_guess else self.times:
            words += ["-t", repr(time).removesuffix(".0")]
        if not self.wants_strategy:
            words += ["-m", self.measure]
        for own in self.requirements:
            words += ["--require", str(own).replace(" ", "")]
        words += ["--seed", str(self.seed)]
        words += ["--budget", f"{self.budget:g}"]
        words += ["--max-states", str(self.max_states)]
        return shlex.join([*words, "-o", "report.html"])


def ask(
    model: Model,
    time: Times,
    measure: str | None,
    event: str | None,
    require: Names,
    seed: int | None,
    budget: float | None,
    workers: int | None,
    max_states: int,
) -> Question:
    """Raises `ModelError` for a fault in the question, which no section could make up for."""
    budget = SECTION_SECONDS if budget is None else budget
    if not budget > 0 or max_states < 1 or (seed is not None and seed < 0):
        raise ModelError("the budget and the limit on states must be above 0, and the seed 0 or more")
    check_count(workers)
    model, name = _subject(with_events(model, event), event)
    times, is_guess = checked_times(time, model), False
    requirements = tuple(dict.fromkeys(requirement(text, model) for text in listed_names(require)))
    required = [own.measure for own in requirements]
    if model.needs_strategy:
        if times or measure or name != model.top or set(required) - {OPTIMAL_COST}:
            raise ModelError(
                "the report of a model with repair options or steps is about its least long-run cost",
                fix=f"Leave out -t, -m and --event, and require nothing but the {OPTIMAL_COST}.",
            )
        measure = OPTIMAL_COST
    else:
        if required:  # none is judged at a time that nobody chose
            queries(model, times, required, name)
        measure = measure or next(iter(required), None)
        if is_guess := not times and model.depends_on_time:
            is_lasting = model.is_maintained or (model.has_repair and is_all_restored(model, name))
            measure = measure or (usual_measure(model, name, LONG_RUN) if is_lasting else None)
            times = (typical_horizon(model) if model.has_visits else _typical_time(model),)
        measure = queries(model, times, measure, name)[0].measure.name
    return Question(
        model, name, measure, times, is_guess, requirements, seed_or_drawn(seed), budget, workers, max_states
    )


def _subject(model: Model, event: str | None) -> tuple[Model, str]:
    """No sequence stands for the others. So it is the model's first total, or else that of all sequences."""
    outcomes = model.outcomes
    ends = {
        f"{name}.{end.sequence}"
        for name, first in outcomes.trees.items()
        for end in first.onwards()
        if not end.after
    }
    if event is not None or model.top not in ends or len(model.tops) == 1:
        return model, model.event(event)
    totals = [name for name in model.tops if outcomes.is_sequence(name) and name not in ends]
    first = next(name for name in outcomes.trees if model.top.startswith(f"{name}."))
    for total in (*totals, *(["*.*"] if len(outcomes.trees) > 1 else []), f"{first}.*"):
        with suppress(ModelError):  # not all sequences can be added up
            including = model.including([total])
            return including, including.event(total)
    return model, model.top


def restored(tree: Tree) -> set[str]:
    """The basic events that something brings up again."""
    visited = {name for visit in tree.all(Maintenance) for name in tree.renewed_by(visit)}
    return {own.name for own in tree.all(BasicEvent) if own.repair} | tree.covered | visited


def is_all_restored(model: Model, event: str) -> bool:
    """Otherwise the long run is that of a system whose parts have failed for good."""
    tree = model.tree.relevant(event)
    return restored(tree) >= {own.name for own in tree.all(BasicEvent) if own.lifetime != NEVER}


def _typical_time(model: Model) -> float:
    """The power of ten at or below the mean time to the first failure of any component."""
    rate = 0.0
    for event in (own for own in model.elements.values() if isinstance(own, BasicEvent)):
        if not isinstance(event.lifetime, Formula) and (life := sum(landmarks(event.lifetime))) > 0:
            rate += math.prod(model.indices[index] for index in event.indices) / life
    return float(f"1e{math.floor(-math.log10(rate))}") if 1e-300 < rate < 1e300 else 1.0
