"""One history of a model, step by step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache

from ftsim.api.consulting import consult
from ftsim.api.strategy import Strategy
from ftsim.dynamics.scenario.caveats import caveats
from ftsim.dynamics.scenario.player import Player, Step
from ftsim.model.model import Model
from ftsim.support import files
from ftsim.support.errors import ModelError
from ftsim.support.tabular import Json, Row, Tabular


@dataclass(frozen=True)
class Situation(Tabular):
    """Its rows are the elements that are down or have a status."""

    down: list[str]
    status: dict[str, str]
    repairing: list[str]
    moves: list[Json]
    story: list[Json]
    start: list[str] | None
    notes: list[str]

    def rows(self) -> list[Row]:
        down = set(self.down)
        names = dict.fromkeys([*self.down, *self.status])
        return [{"name": name, "down": name in down, "status": self.status.get(name, "")} for name in names]

    def to_dict(self) -> Json:
        return asdict(self)

    def _blocks(self) -> list[str | list[Row]]:
        advice = "" if self.start is None else f"Start now: {', '.join(self.start) or 'nothing'}"
        return [
            "\n".join(entry["text"] for entry in self.story),
            [row | {"down": "down" * row["down"]} for row in self.rows()] or "Nothing is down.",
            [{"step": " ".join(move["step"]), "next": move["text"]} for move in self.moves],
            "\n".join(filter(None, [advice, *self.notes])),
        ]


def what_if(
    model: Model, steps: Iterable[Sequence[str]] = (), *, strategy: Strategy | files.PathLike | None = None
) -> Situation:
    """The situation after these steps from a new system. Each is a verb and a name:

    - ("fail", EVENT): a basic event goes down, whatever its law.
    - ("restore", EVENT): its repair ends, or if none is under way it is made new.
    - ("advance", NAME): the next timed thing of a box, visit, stock or global option happens, or an event wears.
    - ("start", REPAIR): a repair option starts.
    - ("choose", OUTCOME): the last instant takes another way at a fork.

    The result's `moves` list the steps of the last three kinds that are possible. Any step that is not raises a
    `ModelError`. With a `strategy`, or the path of a saved one, `start` has the repairs that it would start now.
    """
    played, player = list(_checked(steps)), _player(model)
    scenes = player.play(played)
    starts, notes = (None, []) if strategy is None else consult(strategy, player.rig, scenes)
    view, labels = scenes[-1].view, [None, *map(list, played)]
    return Situation(
        down=list(view.down),
        status=view.status(),
        repairing=view.repairing,
        moves=[{"step": list(step), "text": text} for step, text in player.moves(scenes[-1])],
        story=[
            {"step": step, "text": own.story} for step, own in zip(labels, scenes, strict=True) if own.story
        ],
        start=starts,
        notes=[*notes, *caveats(player.rig, scenes[-1])],
    )


@lru_cache(maxsize=2)
def _player(model: Model) -> Player:
    return Player(model)


def _checked(steps: Iterable[Sequence[str]]) -> Iterator[Step]:
    for step in steps:
        match step:
            case [str(verb), str(name)]:
                yield verb, name
            case _:
                fix = 'Give a list of them, such as [("fail", "Pump")].'
                raise ModelError(f"the step {step!r} is no pair of a verb and a name", fix=fix)
