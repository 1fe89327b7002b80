"""What an engine offers. Each is a module `engine` with these functions, and is listed in `table`.

A simulator offers `SimulationEngine` of `monte_carlo.study`, which turns its runs into the answer.
"""

from __future__ import annotations

from typing import Protocol

from ftsim.engines.query import Answer, Query
from ftsim.model.model import Model
from ftsim.support.errors import Problem


class Engine(Protocol):
    def refusal(self, model: Model, query: Query) -> Problem | None:
        """Why it cannot take the question, as far as that shows before any work."""


class ExactEngine(Engine, Protocol):
    def answer(self, model: Model, query: Query) -> Answer:
        """Its own answer, to a question that it does not refuse. It never asks another engine."""
