"""Which questions can share their runs, and the experiment that answers them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from ftsim.engines.measures import FREQUENCY, MEAN_FREQUENCY, MTTF, Kind
from ftsim.engines.monte_carlo.bills import billed_part
from ftsim.engines.monte_carlo.experiment import Experiment, mean_life, repair_laws, stressed_events
from ftsim.engines.monte_carlo.figures import figures
from ftsim.engines.monte_carlo.moments import typical_length
from ftsim.engines.monte_carlo.stocks import surplus_times
from ftsim.engines.monte_carlo.visits import (
    beat,
    even_window,
    latest_first_visit,
    periodic,
    periodically_replaced,
    too_many_visits,
    waits_for_a_visit,
)
from ftsim.engines.query import Query
from ftsim.model.advice import FOR_A_FORMULA
from ftsim.model.elements import BasicEvent, Dependency, Maintenance, Priority, RepairBox, Replacement, Vote
from ftsim.model.laws import NEVER, Formula, PhaseType, is_exponential, is_markovian
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.numerics.calendar import SAME_TIME
from ftsim.support.errors import Problem
from ftsim.support.graphs import reachable

WARM_UP = 15  # times the longest duration that the state remembers
WINDOW = 3  # a long run counts for as many warm-ups


def simulation_refusal(model: Model, query: Query) -> Problem | None:
    if query.measure == FREQUENCY or (query.measure == MEAN_FREQUENCY and 0 in query.times):
        return Problem(
            "the failure frequency at one instant cannot be simulated",
            fix="Ask for the mean-failure-frequency up to a time above 0.",
        )
    tree = _followed(model.tree, query)
    if any(isinstance(event.lifetime, Formula) for event in tree.all(BasicEvent)):
        return Problem("a probability that is a formula cannot be simulated", fix=FOR_A_FORMULA)
    return too_many_visits(tree, max(query.times, default=0.0))


def sharing_runs(asked: Iterable[Query]) -> list[list[Query]]:
    groups: dict[object, list[Query]] = {}
    for query in dict.fromkeys(asked):
        groups.setdefault(
            (query.event, query.times, query.passage, query.measure.kind is Kind.COST), []
        ).append(query)
    return list(groups.values())


def design(whole: Tree, asked: list[Query], stretch: float = 0.0) -> Experiment:
    """With `stretch` 0, the long run is cut into regeneration cycles if the model seems to allow it.

    Otherwise it comes from long runs, whose warm-up is that many times the usual one.
    """
    query = asked[0]
    bills = query.measure.kind is Kind.COST
    tree = _followed(whole, query)
    totals = any(own.measure.total_of or own.measure.mean_of for own in asked)
    repaired, warm_up, horizon = bool(repair_laws(tree) or tree.all(Maintenance)), 0.0, math.inf
    regenerates = not query.times and repaired and not stretch and _renews(tree)
    times = tuple(time * (1 + SAME_TIME) for time in query.times)  # what is due then has happened
    if times:
        horizon = max(times)
    elif query.measure != MTTF and not repaired:
        times = (math.inf,)
    elif query.measure != MTTF and not regenerates:
        warm_up = (stretch or 1) * WARM_UP * _longest_memory(tree) + latest_first_visit(tree)
        horizon = warm_up + even_window(tree, WINDOW * warm_up)
    experiment = Experiment(tree, times, horizon, query.passage, regenerates, warm_up, totals, bills=bills)
    wanted = {column for own in asked for figure in figures(experiment, own) for column in figure.rare}
    return replace(experiment, wanted=tuple(sorted(wanted)), beat=beat(tree) if regenerates else None)


def _followed(whole: Tree, query: Query) -> Tree:
    return billed_part(whole, query) if query.measure.kind is Kind.COST else whole.relevant(query.event)


def promptly_repaired(tree: Tree) -> set[str]:
    """The events whose failure is enough to start their repair, or to put them in line for it."""

    def sufficient(name: str) -> tuple[str, ...]:
        gate = tree.elements[name]
        return gate.inputs if isinstance(gate, Vote) and gate.threshold == 1 else ()

    prompt = {event.name for event in tree.all(BasicEvent) if tree.self_repair(event)}
    for box in tree.all(RepairBox):
        prompt |= reachable([box.trigger], sufficient).intersection(box.targets)
    return prompt - tree.hidden


def _longest_memory(tree: Tree) -> float:
    """A life without memory that is soon repaired leaves no trace, unless some gate remembers it."""
    remembers, waits = any(gate.forever for gate in tree.all(Priority)), waits_for_a_visit(tree)
    forgotten = set() if remembers else promptly_repaired(tree) | (waits.keys() - tree.covered)
    replaced = set() if remembers else periodically_replaced(tree)
    laws = [*repair_laws(tree), *(visit.period for visit in periodic(tree) if visit.period)]
    lengths = [*map(typical_length, laws), *waits.values(), *surplus_times(tree)]
    lengths += [own.age for own in tree.all(Replacement) if own.age]
    for event in tree.all(BasicEvent):
        if not (event.name in replaced or (event.name in forgotten and is_exponential(event.lifetime))):
            life = mean_life(tree, event) if event.lifetime == NEVER else typical_length(event.lifetime)
            lengths.append(life / (tree.standby.dormancy(event.name) or 1))
    return max(length for length in lengths if length < math.inf)


def _renews(tree: Tree) -> bool:
    """Whether the start is a state without memory, and nothing plainly prevents a return to it."""
    if tree.all(Maintenance) and not beat(tree):
        return False
    tended = tree.covered | waits_for_a_visit(tree).keys()
    dependents = {name for dependency in tree.all(Dependency) for name in dependency.targets}
    dependents |= stressed_events(tree)
    for event in tree.all(BasicEvent):
        law, fails = event.lifetime, event.lifetime != NEVER or event.name in dependents
        if event.probability or not is_markovian(law) or (isinstance(law, PhaseType) and len(law.start) > 1):
            return False
        if fails and not event.repair and event.name not in tended:
            return False
    return not any(gate.forever for gate in tree.all(Priority))
