"""What a report is about, with every default filled in."""

from __future__ import annotations

import math
import shlex
from dataclasses import dataclass

from ftsim.api.choices import OPTIMAL_COST, TIMED_MEASURES
from ftsim.api.questions import Times, checked_times, default_measure, queries, seed_or_drawn, with_events
from ftsim.api.sequences import usual_measure
from ftsim.api.teeth import typical_horizon
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import landmarks
from ftsim.model.model import Model
from ftsim.support.errors import ModelError
from ftsim.views.sawtooth import JUMPING

_LONG_RUN = "steady-unavailability"
_STEPS = 20  # of a curve


@dataclass(frozen=True)
class Question:
    """`times` are those asked for. If there were none and one is needed, `is_guess` is set."""

    model: Model
    event: str
    measure: str
    times: tuple[float, ...]
    is_guess: bool
    seed: int
    budget: float
    max_states: int

    @property
    def time(self) -> float | None:
        return max(self.times, default=None)

    @property
    def wants_strategy(self) -> bool:
        return self.measure == OPTIMAL_COST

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
        for time in self.times:
            words += ["-t", repr(time).removesuffix(".0")]
        if not self.wants_strategy:
            words += ["-m", self.measure]
        words += ["--seed", str(self.seed)]
        words += ["--budget", f"{self.budget:g}"]
        words += ["--max-states", str(self.max_states)]
        return shlex.join([*words, "-o", "report.html"])


def ask(
    model: Model,
    time: Times,
    measure: str | None,
    event: str | None,
    seed: int | None,
    budget: float,
    max_states: int,
) -> Question:
    """Raises `ModelError` for a fault in the question, which no section could make up for."""
    if not budget > 0 or max_states < 1 or (seed is not None and seed < 0):
        raise ModelError("the budget and the limit on states must be above 0, and the seed 0 or more")
    model = with_events(model, event)
    name, times, is_guess = model.event(event), checked_times(time, model), False
    if model.needs_strategy:
        if times or measure or name != model.top:
            raise ModelError(
                "the report of a model with repair options or steps is about its least long-run cost",
                fix="Leave out -t, -m and --event.",
            )
        measure = OPTIMAL_COST
    else:
        if is_guess := not times and model.depends_on_time:
            measure = measure or (usual_measure(model, name, _LONG_RUN) if model.is_maintained else None)
            times = (typical_horizon(model) if model.has_visits else _typical_time(model),)
        measure = queries(model, times, measure, name)[0].measure.name
    seed = seed_or_drawn(seed)
    return Question(model, name, measure, times, is_guess, seed, budget, max_states)


def _typical_time(model: Model) -> float:
    """The power of ten at or below the mean time to the first failure of any component."""
    rate = 0.0
    for event in model.elements.values():
        if isinstance(event, BasicEvent) and (life := sum(landmarks(event.lifetime))) > 0:
            rate += math.prod(model.indices[index] for index in event.indices) / life
    return float(f"1e{math.floor(-math.log10(rate))}") if 1e-300 < rate < 1e300 else 1.0
