"""The attributes of a basic event: how it fails, and how it is repaired."""

from __future__ import annotations

import math
from collections.abc import Callable

from ftsim.formats.expressions import MISSION_TIME, Expression, constant
from ftsim.formats.syntax import EVENT_ATTRIBUTES, Entry
from ftsim.model.attributes import ANY, NOT_NEGATIVE, POSITIVE, PROBABILITY, SIZE, Attributes, Fields, Range
from ftsim.model.durations import NAMED_LAWS, named_law, rate_or_duration
from ftsim.model.laws import (
    DOWN,
    NEVER,
    Erlang,
    Formula,
    Law,
    Lognormal,
    Move,
    PhaseType,
    Weibull,
)
from ftsim.model.options import CHANCE_OF_REPAIR, needs
from ftsim.model.stages import WITHOUT_IMMUNITY, staged_law
from ftsim.support import limits

# Attributes of other tools, accepted at the one value at which they have no effect.
_NEUTRAL = {
    "cov": (1, "Model imperfect coverage with a pdep."),
    "res": (0, "Restoration goes with lambda= only."),
    "repl": (1, "Replicate the event with an index."),
}
_STATE = Range(0, 1, "0 or 1", whole=True)


def basic_event_fields(attributes: Attributes) -> Fields:
    if formula := attributes.expression("<formula>"):
        return _formula(attributes, formula.substituted(attributes.timed))
    if "house" in attributes:
        return _house(attributes)
    # Open-PSA lets an event be down at first and also age.
    demand = attributes.number("<demand>", PROBABILITY)
    if attributes.is_empty:  # its law is no number, so that nothing can take it for 0
        return {"lifetime": Formula((math.nan,), place=attributes.place), "is_quantified": False}
    attributes.refuse_unknown(EVENT_ATTRIBUTES)
    _check_neutral(attributes)
    fields: Fields = {"repair": rate_or_duration(attributes, "repair"), "probability": demand or 0.0}
    fields |= _upkeep(attributes)
    if "prepair" in attributes or "needs" in attributes:
        fields |= {"prepair": attributes.number("prepair", CHANCE_OF_REPAIR), "needs": needs(attributes)}
    if "dormant" not in attributes:
        fields["dormancy"] = attributes.number("dorm", NOT_NEGATIVE)
    chosen = next((name for name in ("pfail", "lambda", "prob", *_LIFETIMES) if name in attributes), None)
    if chosen == "pfail":
        fields["pfail"] = attributes.required("pfail", PROBABILITY)
    elif chosen == "prob":
        fields["probability"] = attributes.required("prob", PROBABILITY)
    elif chosen:
        fields["lifetime"] = _LIFETIMES[chosen](attributes)
    elif not attributes.faulty:
        attributes.fault(f"'{attributes.owner}' has no failure law", fix=attributes.wording.give_law)
    if chosen:
        other = attributes.wording.attribute("dormant" if "dormant" in attributes else chosen)
        attributes.refuse_unread(f"does not go with {other}")
    _check_interval(attributes, fields)
    if chosen == "lambda" and "prob" in attributes:
        fields["may_be_immune"] = True
        if fields["repair"] or "prepair" in attributes:
            cause = f"'{attributes.owner}' has both prob= and lambda=, so it cannot be repaired"
            attributes.fault(cause, attributes.place_of("prob"), WITHOUT_IMMUNITY)
    return fields


def _house(attributes: Attributes) -> Fields:
    state = attributes.required("house", _STATE)
    attributes.refuse_unread("does not go with house=")
    return {"probability": float(state), "is_constant": True}


def _check_neutral(attributes: Attributes) -> None:
    for name, (neutral, fix) in _NEUTRAL.items():
        if name == "res" and "lambda" in attributes:
            continue
        if name in attributes and attributes.number(name, ANY) != neutral:
            cause = f"{attributes.mention(name)} is supported only as {name}={neutral}"
            attributes.fault(cause, attributes.place_of(name), fix)


def _formula(attributes: Attributes, formula: Expression) -> Fields:
    if MISSION_TIME not in formula.names:
        return {"probability": attributes.evaluate(formula, "the probability", PROBABILITY)}
    known = {
        name: constant(attributes.evaluate(Expression((name,), formula.place), name, ANY), formula.place)
        for name in formula.names
        if name != MISSION_TIME
    }
    return {"lifetime": Formula(formula.substituted(known).terms, place=formula.place)}


def _upkeep(attributes: Attributes) -> Fields:
    """What only inspections, costs and crews read."""
    return {
        "interval": _interval(attributes),
        "cost": attributes.number("cost", NOT_NEGATIVE) or 0.0,
        "priority": attributes.number("prio", NOT_NEGATIVE) or 0.0,
    }


def _interval(attributes: Attributes) -> int | None:
    """DFTCalc writes 0 for none."""
    interval = int(attributes.number("interval", SIZE) or 0)
    if interval and "chain" in attributes:
        cause = f"{attributes.mention('interval')} counts stages, which a chain= does not have"
        attributes.fault(cause, attributes.place_of("interval"), "Use lambda= and phases=.")
    return interval or None


def _check_interval(attributes: Attributes, fields: Fields) -> None:
    interval, law = fields["interval"], fields.get("lifetime")
    stages = law.phases if isinstance(law, Erlang | PhaseType) else 1
    if isinstance(interval, int) and interval > stages and not attributes.faulty:
        cause = f"{attributes.mention('interval')} is {interval}, but it has only {stages} stage(s)"
        attributes.fault(cause, attributes.place_of("interval"), "Lower it, or raise phases=.")


def _weibull(attributes: Attributes) -> Law:
    shape = attributes.required("shape", POSITIVE)
    scale = attributes.required("rate" if "rate" in attributes else "scale", POSITIVE)
    return Erlang(1 / scale) if shape == 1 else Weibull(shape, scale)


def _lognormal(attributes: Attributes) -> Law:
    return Lognormal(attributes.required("mean", ANY), attributes.required("stddev", POSITIVE))


def _named_law(attributes: Attributes) -> Law:
    expression = attributes.expression("lifetime")
    law = named_law(attributes, expression) if expression else None
    if law is None:
        cause = f"lifetime= of '{attributes.owner}' must be a law: {', '.join(NAMED_LAWS)}"
        attributes.fault(cause, attributes.place_of("lifetime"), "For instance: lifetime=uniform(10, 20)")
        return NEVER
    return law


def _phase_type(attributes: Attributes) -> Law:
    moves = _moves(attributes, "chain") or ()
    dormant = _moves(attributes, "dormant")
    activation = tuple(
        (entry.source - 1, int(entry.target or 0) - 1)
        for entry in _entries(attributes, "activate", "1->2") or ()
    )
    start = _start(attributes)
    if len(dict(activation)) < len(activation) or any(
        source != target and source in dict(start) for source, target in activation
    ):
        cause = f"activate= of '{attributes.owner}' moves a phase twice, or moves a starting phase"
        attributes.fault(cause, attributes.place_of("activate"), "A new unit is new, dormant or not.")
    phases = [phase for move in (*moves, *(dormant or ())) for phase in (move.source, move.target)]
    phases += [phase for pair in activation for phase in pair]
    phases += [phase for phase, _ in start]
    return PhaseType(max(phases) + 1, moves, dormant, activation, start)


def _moves(attributes: Attributes, name: str) -> tuple[Move, ...] | None:
    entries = _entries(attributes, name, "1->2: 0.5")
    if entries is None:
        return None
    moves = [
        Move(
            entry.source - 1,
            entry.target - 1 if isinstance(entry.target, int) else DOWN,
            attributes.evaluate(entry.value, f"a rate in {name}", NOT_NEGATIVE),
        )
        for entry in entries
        if entry.value
    ]
    return tuple(move for move in moves if move.rate and move.source != move.target)


def _start(attributes: Attributes) -> tuple[tuple[int, float], ...]:
    chances: dict[int, float] = {}
    for entry in _entries(attributes, "start", "1: 0.5") or ():
        assert entry.value
        chance = attributes.evaluate(entry.value, "a probability in start", PROBABILITY)
        chances[entry.source - 1] = chances.get(entry.source - 1, 0) + chance
    if "start" in attributes and not math.isclose(sum(chances.values()), 1, rel_tol=1e-12):
        cause = f"the probabilities in start= of '{attributes.owner}' do not add up to 1"
        attributes.fault(cause, attributes.place_of("start"))
    return tuple((phase, chance) for phase, chance in chances.items() if chance) or ((0, 1.0),)


def _entries(attributes: Attributes, name: str, form: str) -> list[Entry] | None:
    """The entries that have the same parts as the example `form`."""
    entries = attributes.entries(name)
    if entries is None:
        return None
    sound = []
    for entry in entries:
        phases = [phase for phase in (entry.source, entry.target) if isinstance(phase, int)]
        shape = (entry.target is not None, entry.value is not None)
        if shape != ("->" in form, ":" in form) or (entry.target == "down" and not entry.value):
            attributes.fault(f"each entry of {name}= must have the form '{form}'", entry.place)
        elif not all(1 <= phase <= limits.PHASES for phase in phases):
            attributes.fault(f"phases are numbered from 1 to {limits.PHASES:,}", entry.place)
        else:
            sound.append(entry)
    return sound


_LIFETIMES: dict[str, Callable[[Attributes], Law]] = {
    "lambda": staged_law,
    "shape": _weibull,
    "mean": _lognormal,
    "lifetime": _named_law,
    "chain": _phase_type,
}
