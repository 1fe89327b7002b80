"""Open models: states with outputs, that react to inputs."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from ftsim.support import progress

Spread = tuple[tuple[int, float], ...]  # states with their probabilities or rates
Key = TypeVar("Key", bound=Hashable)


class Signal(NamedTuple):
    """A node of the circuit goes down, or comes up."""

    node: int
    down: bool


class State(NamedTuple):
    """Signals are delivered before any hidden step, and hidden steps come before time."""

    outputs: int  # a bit for each output that is down
    reactions: tuple[Spread, ...]  # one for each input
    steps: tuple[Spread, ...]  # hidden, in no set order
    rates: Spread  # only where there is no hidden step


@dataclass(eq=False)
class Automaton:
    initial: Spread
    states: list[State] = field(default_factory=list)


class Component(NamedTuple):
    """An automaton in its place. Equal parts of a circuit share one."""

    automaton: Automaton
    inputs: tuple[Signal, ...]
    outputs: tuple[int, ...]


class TooLargeError(Exception):
    pass


class Numbering(Generic[Key]):
    """Numbers states as they are found. Iteration goes on while more are added."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._numbers: dict[Key, int] = {}
        self._keys: list[Key] = []

    def __getitem__(self, key: Key) -> int:
        number = self._numbers.setdefault(key, len(self._keys))
        if number == len(self._keys):
            self._keys.append(key)
            if number >= self._most:
                raise TooLargeError
            if number % 500 == 499:
                progress.report("composing", number)
        return number

    def __iter__(self) -> Iterator[Key]:
        return iter(self._keys)
