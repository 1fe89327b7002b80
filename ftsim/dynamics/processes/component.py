"""A basic event as a process: it ages, fails, and perhaps repairs itself."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable
from contextlib import suppress
from typing import NamedTuple, Protocol

import simpy

from ftsim.dynamics.chance import AGEING
from ftsim.dynamics.processes.dice import Dice, hazard_rate
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import DOWN, Duration, Erlang, Formula, Move, PhaseType, is_exponential
from ftsim.model.tree import Tree

Process = Generator[simpy.Event, None, None]

_UNIT = Erlang(1.0)


class Conditions(NamedTuple):
    """All that a component's process depends on. When they change, it is interrupted."""

    down: bool
    blocked: bool  # from coming up, or if it has a clock from going down
    speed: float = 0.0
    dormant: bool = False
    level: int = 0
    renewals: int = 0


class Surroundings(Protocol):
    """What a component needs of the system that it is part of."""

    env: simpy.Environment
    tree: Tree
    dice: Dice

    def repairing(self, name: str, law: Duration) -> Process: ...

    def fail(self, component: Component) -> None: ...

    def mend(self, names: Iterable[str]) -> None: ...

    def wear(self, name: str) -> None: ...


class Component:
    def __init__(self, system: Surroundings, event: BasicEvent) -> None:
        self.system, self.env = system, system.env
        self.event, self.name = event, event.name
        self.repair = system.tree.self_repair(event)
        self.has_clock = not isinstance(event.lifetime, Erlang | PhaseType)
        self.has_phases = not self.has_clock and not is_exponential(event.lifetime)
        self.renewals = 0
        self.due, self._delay = math.inf, 0.0  # of its next move
        self._conditions = Conditions(down=False, blocked=False)
        self._spell: tuple[Duration, float, Conditions, float] | None = None  # law, speed, conditions, start
        self._process: simpy.Process | None = None
        self.renew()

    def renew(self) -> None:
        self.end_spell()
        law = self.event.lifetime
        self.age, self.phase = 0.0, 0
        self.renewals += 1
        if isinstance(law, PhaseType):
            self.phase = self.system.dice.first_phase(self.name, law.start, self.env.now)

    @property
    def is_new(self) -> bool:
        law = self.event.lifetime
        return self.phase == (law.start[0][0] if isinstance(law, PhaseType) else 0)

    @property
    def is_worn(self) -> bool:
        threshold = self.event.worn_from
        return threshold is not None and self.phase >= threshold

    def activate(self) -> None:
        if isinstance(self.event.lifetime, PhaseType):
            self.phase = dict(self.event.lifetime.activation).get(self.phase, self.phase)

    def adapt(self, conditions: Conditions) -> None:
        if conditions == self._conditions:
            return
        self.end_spell()
        self._conditions = conditions
        if self._process is None:
            self._process = self.env.process(self._live())
        elif self._process is not self.env.active_process:
            self._process.interrupt()

    def _live(self) -> Process:
        while True:
            with suppress(simpy.Interrupt):
                yield from self._be_down() if self._conditions.down else self._be_up()

    def _be_down(self) -> Process:
        if self.repair is None or self._conditions.blocked:
            yield self.env.event()  # until interrupted
        else:
            yield from self.system.repairing(self.name, self.repair)
            self.system.mend([self.name])

    def _be_up(self) -> Process:
        conditions, dice, moves = self._conditions, self.system.dice, self._moves()
        brisk = [move for move in moves if dice.is_brisk(self.name, conditions.speed * move.rate)]
        moves = [move for move in moves if move not in brisk]
        speed = conditions.speed * sum(move.rate for move in moves)
        law = _UNIT if isinstance(self.event.lifetime, Erlang | PhaseType) else self.event.lifetime
        assert not isinstance(law, Formula)  # the experiment refuses those
        self._spell = (law, speed, conditions, self.env.now) if speed else None
        if not (speed or brisk) or conditions.blocked:
            yield self.env.event()  # until interrupted
        site, now = (AGEING, self.name), self.env.now
        delay = (
            dice.time_to_next_move(site, law, self.age, speed, conditions.level, now) if speed else math.inf
        )
        sooner = (
            dice.random.expovariate(conditions.speed * sum(own.rate for own in brisk)) if brisk else math.inf
        )
        self.due, self._delay = now + delay, delay
        yield self.env.timeout(min(delay, sooner))
        if self.has_clock:
            yield self.env.timeout(dice.rest_of_instant(self.env.now))  # a repair at the same time goes first
        self.end_spell(moved=delay <= sooner)
        moves = moves if delay <= sooner else brisk
        move = moves[0] if len(moves) == 1 else dice.random.choices(moves, [move.rate for move in moves])[0]
        if move.target == DOWN:
            self.system.fail(self)
        else:
            self.phase = move.target
            self.system.wear(self.name)

    def cut_spell_short(self) -> None:
        """Ends it now, as if the failure had come."""
        if self._spell is not None:
            self._delay = self.env.now - self._spell[-1]
            self.end_spell(moved=not self.system.dice.is_brisk(self.name, self.failure_hazard()))

    def failure_hazard(self) -> float:
        """Between two spells."""
        law, speed = self.event.lifetime, self._conditions.speed
        if isinstance(law, Erlang | PhaseType):
            return speed * sum(move.rate for move in self._moves() if move.target == DOWN)
        assert not isinstance(law, Formula)
        return speed * hazard_rate(law, self.age)

    def _moves(self) -> list[Move]:
        law = self.event.lifetime
        if not isinstance(law, PhaseType):
            last = not isinstance(law, Erlang) or self.phase == law.phases - 1
            return [Move(self.phase, DOWN if last else self.phase + 1, 1.0)]
        chain = law.dormant_moves if self._conditions.dormant and law.dormant_moves is not None else law.moves
        return [move for move in chain if move.source == self.phase]

    def end_spell(self, moved: bool = False, at: float | None = None) -> None:
        """Books the ageing since the conditions last changed."""
        if self._spell is None:
            return
        law, speed, conditions, start = self._spell
        length = self._delay if moved else (self.env.now if at is None else at) - start
        if not conditions.blocked:
            self.system.dice.record(
                (AGEING, self.name), law, self.age, speed, conditions.level, start, length, moved
            )
        self.age = self.age + speed * length if self.has_clock else 0.0
        self._spell, self.due = None, math.inf
