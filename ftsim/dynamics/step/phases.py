"""The tables of the phases through which events age, and of the moves between them."""

from __future__ import annotations

from collections.abc import Iterable

from ftsim.dynamics.step.tables import MoveRow, PhaseRow
from ftsim.model.laws import Law, Move, as_phase_type


class Phases:
    def __init__(self) -> None:
        self.rows: list[PhaseRow] = []
        self.moves: list[MoveRow] = []
        self._first_row: dict[Law, int] = {}

    def add(self, law: Law) -> int:
        """Returns where the law's rows start. Events with the same law share them."""
        if law in self._first_row:
            return self._first_row[law]
        self._first_row[law] = len(self.rows)
        chain = as_phase_type(law)
        active, dormant = _by_source(chain.moves), _by_source(chain.dormant_moves or ())
        activation, start = dict(chain.activation), dict(chain.start)
        for phase in range(chain.phases + 1):
            first_active = len(self.moves)
            self.moves += active.get(phase, [])
            first_dormant = len(self.moves)
            self.moves += dormant.get(phase, [])
            row = PhaseRow(
                active=first_active,
                dormant=first_dormant,
                end=len(self.moves),
                activated=activation.get(phase, phase),
                start_chance=start.get(phase, 0.0),
            )
            self.rows.append(row)
        return self._first_row[law]


def _by_source(moves: Iterable[Move]) -> dict[int, list[MoveRow]]:
    rows: dict[int, list[MoveRow]] = {}
    for move in moves:
        rows.setdefault(move.source, []).append(MoveRow(move.target, float(move.rate)))
    return rows
