"""Sets the two simulators against each other where failures are frequent, if a question is too rare for simpy.

Every gate, crew and dependency stays as it is, so a fault in either reading of them shows all the sooner.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from ftsim.api.choices import SIMULATORS
from ftsim.api.questions import Heading
from ftsim.api.simulate import simulate
from ftsim.engines.measures import MEAN_UNAVAILABILITY, STEADY, UNRELIABILITY, Measure
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import Erlang, Weibull
from ftsim.model.model import Model

_FACTORS = [2**power for power in range(21)]
_OFTEN = {UNRELIABILITY: 0.2, MEAN_UNAVAILABILITY: 0.02, STEADY: 0.02}
_PILOT_RUNS = 5000


class Stressed(NamedTuple):
    model: Model
    factor: int  # of the failure rates
    heading: Heading


def stressed(model: Model, query: Query, seed: int | None) -> Stressed:
    """With the least factor at which the event is often down."""
    gauge, time = _gauge(query), max(query.times, default=None)
    measure = gauge if query.measure.is_chance_at_a_time else query.measure
    pilot = partial(
        simulate, runs=_PILOT_RUNS, rel_error=0.2, seed=seed, workers=1, importance_sampling=False
    )
    for factor in _FACTORS:
        variant = model.with_params({}, attributes=_hastened(model, factor))
        found = pilot(variant, time, gauge.name, query.event, SIMULATORS[0])
        if not found.details["inconclusive"] and found.value >= _OFTEN[gauge]:
            break
    return Stressed(variant, factor, Heading(query.event, measure.name, time))


def _gauge(query: Query) -> Measure:
    """A mean over time uses the whole of each run, and not only its end."""
    if not query.measure.needs_time:
        return STEADY
    return UNRELIABILITY if query.passage else MEAN_UNAVAILABILITY


def _hastened(model: Model, factor: int) -> dict[str, float]:
    values = {}
    for name, event in model.written.items():
        if isinstance(event, BasicEvent) and isinstance(event.lifetime, Erlang):
            values[f"{name}.lambda"] = event.lifetime.rate * factor
            values[f"{name}.mttf"] = 1 / (event.lifetime.rate * factor or 1)
        elif isinstance(event, BasicEvent) and isinstance(event.lifetime, Weibull):
            values[f"{name}.scale"] = event.lifetime.scale / factor
    return {name: values[name] for name in model.attribute_names if name in values}
