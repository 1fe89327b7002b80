"""The rules for basic events: ageing through phases at the speed in force, and coming back up."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ftsim.dynamics.net.net import Mark, Stage, Term
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.dynamics.net.rules.spares import awake
from ftsim.model.elements import BasicEvent, RateDependency
from ftsim.model.laws import DOWN, Erlang, Move, PhaseType, as_phase_type, rate_of

Mode = tuple[list[Mark], tuple[float, ...]]  # conditions, and the factors of the speed under them
Stresses = dict[str, list[tuple[RateDependency, Mark]]]  # by event


def failed(net: Builder, name: str, terms: Sequence[Term] | None = None) -> Mark:
    """The place that a failure marks. A gate has one of its own for being forced down."""
    return net.own("dn" if isinstance(net.source.elements[name], BasicEvent) else "forced", name, terms)


def failure(net: Builder, name: str, terms: Sequence[Term] | None = None) -> tuple[list[Mark], list[Mark]]:
    """What the failure of an event needs, and what it gives."""
    tests = [~failed(net, name, terms), *(~mark for mark in net.imposed("blocked", name, terms))]
    trying = [net.own("trying", name, terms, fleeting=True)] if net.has("violated", "") else []
    return tests, [failed(net, name, terms), *trying]


def rate_dependency(net: Builder, element: RateDependency, stresses: Stresses) -> None:
    for name, arguments in element.references()[1:]:
        stressed = net.impose("stressed", name, arguments, net.inputs(element)[0])
        stresses.setdefault(name, []).append((element, stressed))


def _speeds(event: BasicEvent, stresses: Stresses) -> Iterator[Mode]:
    """The fastest rate dependency in force holds."""
    base = (event.lifetime.rate,) if isinstance(event.lifetime, Erlang) else ()
    forces = [
        (mark, (*base, stress.factor or 0) if stress.rate is None else (stress.rate,))
        for stress, mark in stresses.get(event.name, ())
    ]
    faster: list[Mark] = []
    for mark, factors in sorted(forces, key=lambda force: -math.prod(force[1])):
        yield [mark, *faster], factors
        faster.append(~mark)
    yield faster, base


def _chains(net: Builder, event: BasicEvent, chain: PhaseType) -> Iterator[tuple[Mode, Sequence[Move]]]:
    dormancy = net.source.standing[event.name].dormancy
    on = awake(net, event.name) if dormancy != 1 or chain.dormant_moves is not None else []
    yield (on, ()), chain.moves
    if not on:
        return
    asleep = [~on[0]]
    if chain.dormant_moves is None:
        yield (asleep, (dormancy,)), chain.moves
    else:
        yield (asleep, ()), chain.dormant_moves


def ageing(net: Builder, event: BasicEvent, stresses: Stresses) -> None:
    law, name = event.lifetime, event.name
    chain = as_phase_type(Erlang(1.0, law.phases) if isinstance(law, Erlang) else law)
    phases = _phases(net, event, chain) if chain.phases > 1 else []
    running = [~net.down(name), *(~mark for mark in net.imposed("frozen", name))]
    for stressed, speed in _speeds(event, stresses):
        for (mode, pace), moves in _chains(net, event, chain):
            conditions = running + stressed + mode
            for move in moves:
                factors = [factor for factor in (*speed, *pace, move.rate) if not _is_plain_one(factor)]
                if not math.prod(factors):
                    continue
                here = [phases[move.source]] if phases else []
                if move.target == DOWN:
                    tests, gives = failure(net, name)
                    net.add(f"{name}_fail", Stage.TIMED, conditions + here + tests, (), gives, factors)
                else:
                    net.add(f"{name}_age", Stage.TIMED, conditions, here, [phases[move.target]], factors)


def _is_plain_one(factor: float) -> bool:
    """A parameter whose value is 1 is a subclass of float, and must stay for the exports to name it."""
    return factor == 1 and type(factor) is float


def _phases(net: Builder, event: BasicEvent, chain: PhaseType) -> list[Mark]:
    name, down = event.name, net.down(event.name)
    phases = [net.place(f"{name}_phase_{phase + 1}", event.indices) for phase in range(chain.phases)]
    net.net.exclusions.append((event.indices, tuple(phases)))
    for phase in phases:
        net.clear(Stage.TIDY, phase, down)
        if net.has("mended", name):
            net.clear(Stage.RESTORE, phase, net.own("mended", name))
    if event.worn_from is not None and net.source.standing[name].is_hidden:
        net.any_of(net.own("worn", name), *phases[event.worn_from :])
    stage = Stage.DRAW if len(chain.start) > 1 else Stage.BEGIN
    unstarted = [~down, *(~phase for phase in phases)]
    for number, chance in chain.start:
        net.add(f"{name}_start", stage, unstarted, gives=[phases[number]], factors=[chance])
    if chain.activation and (conditions := awake(net, name)):
        (on,) = conditions
        woken = net.own("woken", name)
        for source, target in chain.activation:
            net.add(f"{name}_wake", Stage.TIDY, [on, ~woken], [phases[source]], [phases[target], woken])
        net.copy(Stage.TIDY, woken, on)
    return phases


def self_repair(net: Builder, event: BasicEvent) -> None:
    assert event.repair
    tests = [net.seen(event.name), *(~mark for mark in net.imposed("held", event.name))]
    tests += net.if_any("supplied", event.name)
    gives = [net.own("mended", event.name, fleeting=True), *net.signal("repaired")]
    net.add(f"{event.name}_repair", Stage.TIMED, tests, (), gives, [rate_of(event.repair)])


def recovery(net: Builder, name: str) -> None:
    """A mended event comes up on trial, and falls back if a dependency then still holds it down."""
    mended = net.own("mended", name, fleeting=True)
    down, holds = failed(net, name), net.imposed("held", name)
    if not holds:
        net.clear(Stage.RESTORE, down, mended)
        net.clear(Stage.CONFIRM, mended)
        return
    lifted, stays = (net.own(role, name, fleeting=True) for role in ("lifted", "stays"))
    net.clear(Stage.RESTORE, stays, *net.signal("retry"))
    net.add(f"{name}_lift", Stage.RESTORE, [mended, ~stays], [down], [lifted])
    for held in holds:
        net.add(f"{name}_fall_back", Stage.REVOKE, [held], [lifted], [down, stays])
    net.clear(Stage.CONFIRM, lifted)
    net.clear(Stage.CONFIRM, mended, ~down)
    net.add(f"{name}_stay_down", Stage.TIDY, takes=[mended, stays])
