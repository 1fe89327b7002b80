"""Checks what is asked of `tune`, and fills in its defaults."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ftsim.api.choices import OPTIMAL_COST, TIMED_MEASURES
from ftsim.api.questions import Names, Times, checked_times, listed_names, queries
from ftsim.api.sweeping.grid import model_at
from ftsim.api.tuning.axes import Axis
from ftsim.api.tuning.goal import Goal, measure_named, requirement
from ftsim.model.model import Model
from ftsim.model.schedule import schedules
from ftsim.support.errors import FtsimError, ModelError, listed, suggest

_DEFAULT = "steady-cost"
_FEW_DIGITS = 3
_JUMPING = ("total-cost", "unavailability", "availability", "failure-frequency")  # as a visit passes the time


@dataclass(frozen=True)
class Asked:
    """Of each point."""

    time: float | None
    measures: list[str]
    event: str | None

    @property
    def is_long_run(self) -> bool:
        return any(measure not in TIMED_MEASURES for measure in self.measures)

    @property
    def horizon(self) -> float | None:
        """The time, if a result jumps whenever one more visit fits in before it."""
        return self.time if set(self.measures) & set(_JUMPING) else None


def goal_of(
    model: Model, axes: list[Axis], measure: str | None, require: Names, ends: dict[str, str | None]
) -> Goal:
    """`ends` holds the names given for "largest" and "smallest"."""
    goal = Goal(tuple(dict.fromkeys(requirement(text, model) for text in listed_names(require))))
    names = [axis.name for axis in axes]
    if sum(aim is not None for aim in (measure, *ends.values())) > 1:
        raise ModelError("there can be only one aim", fix="Give one of -m, --largest and --smallest.")
    for end, name in ends.items():
        if name is None:
            continue
        if name not in names:
            fix = suggest(name, names, f"Those that are varied: {listed(names)}.")
            raise ModelError(f"the {end} '{name}' is sought, but it is not varied", fix=fix)
        if not goal.requirements:
            fix = 'For instance: --require "steady-unavailability<=1e-3"'
            raise ModelError(f"the {end} '{name}' needs a requirement to meet", fix=fix)
        return replace(goal, position=names.index(name), is_largest=end == "largest")
    if measure is not None:
        return replace(goal, measure=measure_named(measure))
    if model.needs_strategy:
        return replace(goal, measure=OPTIMAL_COST)
    if goal.requirements and not model.states_costs and len(axes) == 1:
        return replace(goal, is_implied=True)
    return replace(goal, measure=_DEFAULT, is_implied=not model.states_costs)


def asked_of(model: Model, axes: list[Axis], goal: Goal, time: Times, event: str | None) -> Asked:
    """A fault in the question is said once, and not at every point."""
    times = checked_times(time, model)
    if len(times) > 1:
        raise ModelError("tuning takes one time", fix="For a curve over time, use `ftsim sweep`.")
    if model.needs_strategy and (times or event or goal.measures != [OPTIMAL_COST]):
        raise ModelError(
            "a model with repair options or steps is tuned by its optimal-cost alone",
            fix="Leave out -t, -m and --event, and require nothing else.",
        )
    if not model.needs_strategy:
        if OPTIMAL_COST in goal.measures:
            raise ModelError("only a model with repair options has an optimal-cost", fix=f"Use {_DEFAULT}.")
        try:
            asked = queries(model, times, goal.measures, event or model.top)
        except ModelError as error:  # a replica may exist only further on
            try:
                last = model_at(model, (axis.name for axis in axes), tuple(axis.high for axis in axes))
            except FtsimError:
                raise error from None
            asked = queries(last, times, goal.measures, event or last.top)
        if times and not any(query.measure.needs_time for query in asked):
            raise ModelError(
                f"a time is given, but the {goal.measures[0]} does not depend on one",
                fix="Leave out -t, or choose a measure up to that time, such as -m total-cost.",
            )
    return Asked(times[0] if times else None, goal.measures, event)


def with_short_cycles(model: Model, axes: list[Axis], asked: Asked) -> list[Axis]:
    """The long run takes a whole common multiple of the periods, which each digit of two of them makes ten times as long."""

    def moves_a_period(axis: Axis) -> bool:
        try:
            values = axis.spread(2)[-2:]
            one, other = (schedules(model_at(model, [axis.name], (value,)).elements) for value in values)
        except FtsimError:
            return False
        return [own.period for own in one.values()] != [own.period for own in other.values()]

    if not asked.is_long_run:
        return axes
    periods = [axis for axis in axes if not axis.choices and moves_a_period(axis)]
    return [
        replace(axis, digits=_FEW_DIGITS) if axis in periods and len(periods) > 1 else axis for axis in axes
    ]


def check_options(seed: int | None, **positive: float | None) -> None:
    for name, value in positive.items():
        if value is not None and not 0 < value < math.inf:
            raise ModelError(f"{name} must be above 0, not {value}")
    if seed is not None and seed < 0:
        raise ModelError(f"the seed must be 0 or more, not {seed}")
