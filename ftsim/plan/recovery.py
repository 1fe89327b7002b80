"""How soon a repairable cluster is certain to be all up again, from any state, in the mean.

Give each event the work that its failure brings: its mean repair time, the delay of its boxes, the lead times of
its parts, and the same for all that it can take down with it. If some repair, delay or order is under way whenever
anything is down, the outstanding work falls by at least 1 per unit of time, and failures add at most the load: the sum of each
event's work times its greatest rate. So from work W, all is up after at most W / (1 - load).
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from ftsim.model.laws import NEVER, Erlang, PhaseType, is_exponential, rate_of
from ftsim.numerics.chains.clocks import longest_wait
from ftsim.plan.circuit import (
    CAUSE,
    CHECK,
    DELIVERY,
    EVENT,
    GRT,
    JOB,
    STOCK,
    STRESS,
    SWITCH,
    VOTE,
    Circuit,
    Life,
    Order,
    Visit,
)
from ftsim.plan.parts import Cluster
from ftsim.support.graphs import reachable

HIGHEST_LOAD = 0.95
_MOST_PHASES = 2000


class NoRecoveryError(Exception):
    """No such bound is known. The message says why."""


def recovery_times(circuit: Circuit, cluster: Cluster) -> dict[int, float]:
    """For each event, what its being down adds to the bound, and for each delivery what an order in it does.

    With visits, one of them holds the whole bound.
    """
    cone = sorted(circuit.cone(*cluster.outputs))
    if forever := [n for n in cone if isinstance(circuit[n].detail, Order) and circuit[n].detail.forever]:
        raise NoRecoveryError(f"'{circuit[forever[0]].name}' can stay disarmed for good")
    leads = {node: _mean_lead(circuit, node, cone) for node in cone if circuit[node].kind == STOCK}
    events = [node for node in cone if circuit[node].kind == EVENT]
    if visits := circuit.visits(cone):
        return _by_a_visit(circuit, cone, events, visits)
    fatal = _sufficient(circuit, cluster.outputs[0]) if cluster.passage else set()
    alarms: dict[int, set[int]] = {}
    own = {event: _own_work(circuit, event, event in fatal, alarms) for event in events}
    for event in events:
        own[event] += sum(leads[stock] for stock in circuit.tied(event, STOCK))
    work = {
        event: own[event] + sum(map(own.__getitem__, taken)) for event, taken in _cascades(circuit, events)
    }
    load = sum(work[event] * fastest_rate(circuit, event) for event in events)
    if load > HIGHEST_LOAD:
        raise NoRecoveryError(f"its failures bring {load:.2g} times the work that one crew can do")
    work |= {delivery: lead for stock, lead in leads.items() for delivery in circuit.tied(stock, DELIVERY)}
    return {node: time / (1 - load) for node, time in work.items()}


def _mean_lead(circuit: Circuit, stock: int, cone: list[int]) -> float:
    if circuit.visits(cone) or any(circuit.tied(event, GRT) for event in circuit[stock].inputs):
        raise NoRecoveryError(f"the stock '{circuit[stock].name}' meets visits or a global repair")
    return sum(1 / rate_of(circuit[stage].detail.law) for stage in circuit.tied(stock, DELIVERY))


def _by_a_visit(
    circuit: Circuit, cone: list[int], events: list[int], visits: dict[int, Visit]
) -> dict[int, float]:
    """The start recurs whenever a visit that leaves all as new comes while the other clocks are in their first phase."""
    periods = {
        node: own.period
        for node, own in visits.items()
        if own.is_markovian and isinstance(own.period, Erlang)
    }
    if len(periods) < len(visits):
        raise NoRecoveryError(
            f"'{circuit[min(visits.keys() - periods.keys())].name}' has visits at fixed times"
        )
    thorough = [visit for visit in visits if all(_is_left_new(circuit, event, visit) for event in events)]
    remembers = any(
        circuit[n].kind == GRT or (circuit[n].kind == CAUSE and not circuit[n].inputs) for n in cone
    )
    if not thorough or remembers or math.prod(period.phases for period in periods.values()) > _MOST_PHASES:
        raise NoRecoveryError("no visit is certain to leave all of it as new")
    clocks = [periods.pop(thorough[0]), *periods.values()]
    return {thorough[0]: longest_wait([(clock.phases, clock.rate) for clock in clocks])}


def _is_left_new(circuit: Circuit, event: int, visit: int) -> bool:
    life: Life = circuit[event].detail
    if life.latch or not isinstance(life.lifetime, Erlang):
        return life.latch
    is_seen = life.lifetime.phases == 1 or life.worn_from == 1
    is_found = any(
        circuit[own].ties == [visit] and circuit[own].detail == 1 for own in circuit.tied(event, CHECK)
    )
    is_repaired = life.repair is not None or circuit.tied(event, JOB)
    return visit in circuit[event].ties or (is_seen and is_found and not is_repaired)


def fastest_rate(circuit: Circuit, event: int) -> float:
    """The most that the moves of an event that is up can add up to."""
    life: Life = circuit[event].detail
    law = life.lifetime
    speed = law.rate if isinstance(law, Erlang) else 1.0
    stresses = [circuit[stress].detail for stress in circuit.tied(event, STRESS)]
    speed = max([speed, *(speed * s.factor if s.rate is None else s.rate for s in stresses)])
    moves = (*law.moves, *(law.dormant_moves or ())) if isinstance(law, PhaseType) else ()
    return float(
        speed
        * max(life.dormancy, 1)
        * (sum(move.rate for move in moves) if isinstance(law, PhaseType) else 1)
    )


def _sufficient(circuit: Circuit, node: int) -> set[int]:
    """The nodes whose being down puts this one down."""
    return reachable(
        [node], lambda n: circuit[n].inputs if circuit[n].kind == VOTE and circuit[n].detail == 1 else ()
    )


def _support(circuit: Circuit, node: int) -> set[int]:
    """The events whose failure can put a node down in the same propagation."""

    def sources(own: int) -> list[int]:
        return [] if circuit[own].kind in (EVENT, SWITCH) else circuit.needs(own)

    return {found for found in reachable([node], sources) if circuit[found].kind == EVENT}


def _own_work(circuit: Circuit, event: int, is_fatal: bool, alarms: dict[int, set[int]]) -> float:
    """`alarms` remembers, by box, the events that call it on their own."""
    name, life = circuit[event].name, circuit[event].detail
    if not is_exponential(life.lifetime):
        raise NoRecoveryError(f"'{name}' wears in phases, so the plant is seldom as new")
    can_fail = life.lifetime != NEVER or circuit.tied(event, CAUSE) or circuit.tied(event, STRESS)
    if life.latch or not can_fail:
        return 0.0
    if life.repair is not None:
        return 1 / rate_of(life.repair)
    jobs, overhauls = circuit.tied(event, JOB), circuit.tied(event, GRT)
    boxes = [*overhauls, *(circuit[job].ties[0] for job in jobs)]
    for box in boxes:
        if box not in alarms:
            alarms[box] = _sufficient(circuit, circuit[box].inputs[0])
    if overhauls and (len(boxes) > 1 or not _starts_only_for_its_own(circuit, overhauls[0])):
        raise NoRecoveryError(f"'{circuit[overhauls[0]].name}' can be at work with nothing down")
    if not any(event in alarms[box] for box in boxes) and not is_fatal:
        raise NoRecoveryError(f"'{name}' can stay down with no repair under way")
    laws = [*(circuit[job].detail.repair for job in jobs[:1]), *(circuit[box].detail.delay for box in boxes)]
    return sum(1 / rate_of(law) for law in laws if law is not None)


def _starts_only_for_its_own(circuit: Circuit, box: int) -> bool:
    return all(box in circuit[event].ties for event in _support(circuit, circuit[box].inputs[0]))


def _cascades(circuit: Circuit, events: list[int]) -> Iterator[tuple[int, set[int]]]:
    """Each event, with the others that its failure can take down."""
    dependents: dict[int, list[int]] = {event: [] for event in events}
    for event in events:
        for trigger in (read for cause in circuit.tied(event, CAUSE) for read in circuit[cause].inputs):
            for source in _support(circuit, trigger):
                dependents[source].append(event)
    for event in events:
        taken = reachable(dependents[event], dependents.__getitem__)
        if event in taken:
            raise NoRecoveryError(f"'{circuit[event].name}' can hold itself down through a dependency")
        yield event, taken
