"""Minimal cut sets, path sets, their classes, and cut sequences."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

from ftsim.api.choices import CUT_SET_ENGINES
from ftsim.api.questions import choose, one_time, other_tops_note, with_events
from ftsim.api.results import Estimate, Result, exact
from ftsim.api.sequences import sequence_notes, with_frequencies
from ftsim.engines.causes import listing
from ftsim.formats.syntax import TEXTS
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.support.errors import ModelError, ModelWarning, listed
from ftsim.support.tabular import Json, Row, jsonable, without_empty_columns

LISTED = 100  # unless a top or a cutoff says otherwise


@dataclass(frozen=True)
class CutSets(Result):
    """`results` holds the exact counts, and `sets` those that are listed, most likely first.

    Iterating gives the names in each listed set, as a frozenset or, for a sequence, as a tuple. Where only
    counts were asked for, it gives those. An index picks a count, as from any result.
    """

    sets: tuple[Row, ...] = ()
    is_count: bool = False
    is_cut_short: bool = False  # by a limit that the caller did not choose

    def __iter__(self) -> Iterator[frozenset[str] | tuple[str, ...] | Estimate]:  # type: ignore[override]
        if self.is_count:
            return iter(self.results)
        if self.is_cut_short:
            message = f"only the first {len(self.sets):,} of {self.results[0].value:,} are listed; raise top="
            warnings.warn(message, ModelWarning, stacklevel=2)
        ordered = self.results[0].measure == "cut-sequences"
        return (tuple(row["events"]) if ordered else frozenset(row["events"]) for row in self.sets)

    def __len__(self) -> int:
        return len(self.results if self.is_count else self.sets)

    def rows(self) -> list[Row]:
        joined = ({key: " | ".join(own) for key, own in texts.items()} for texts in self._texts())
        rows = [
            row | {"events": _joined(row["events"])} | own for row, own in zip(self.sets, joined, strict=True)
        ]
        return rows or super().rows()

    @property
    def _members(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.sets for name in row["events"]))

    def _texts(self) -> list[dict[str, list[str]]]:
        """For each set the `labels` and the `notes` of its events, if the listed events have any."""
        described = {row["event"]: row for row in self._described({"event": name} for name in self._members)}
        kinds = [kind for kind in TEXTS if any(kind in row for row in described.values())]
        return [
            {f"{kind}s": [described[name][kind] for name in row["events"]] for kind in kinds}
            for row in self.sets
        ]

    def to_dict(self) -> Json:
        sets = [row | texts for row, texts in zip(self.sets, self._texts(), strict=True)]
        return super().to_dict() | {"results": Result.rows(self), "sets": jsonable(sets)}

    def _blocks(self) -> list[str | list[Row]]:
        counts = [
            f"{self._named(count.event)} has {count.value:,} minimal {count.measure.replace('-', ' ')}."
            for count in self.results
        ]
        orders = [{"order": int(order), "count": count} for order, count in self.details["by_order"].items()]
        rows = [row | {"events": _joined(row["events"])} for row in self.sets]
        for row in rows:
            if "pattern" in row:  # it says more than one member of the class does
                del row["events"]
        legend = self._described({"event": name} for name in self._members if name in self.descriptions)
        return ["\n".join(counts), orders, without_empty_columns(rows), legend, "\n".join(self.notes)]


def _joined(events: list[str]) -> str:
    names = (f'"{name}"' if " " in name and name[0] != "[" else name for name in events)
    return " ".join(names) or "(none needed)"


def cutsets(
    model: Model,
    time: float | str | None = None,
    event: str | None = None,
    engine: str = "zdd",
    *,
    count: bool = False,
    classes: bool = False,
    paths: bool = False,
    sequences: bool = False,
    max_order: int | None = None,
    cutoff: float | None = None,
    top: int | None = None,
) -> CutSets:
    """Counts the minimal cut sets of up to `max_order` events and, unless `count`, lists the likeliest.

    `paths` gives path sets instead, `classes` their patterns over replicas, and `sequences` the minimal
    cut sequences. Probabilities need a `time` if the model depends on it. Where the sets have frequencies,
    the `cutoff` is on those.
    """
    model = with_events(model, event).for_cut_sets
    name = model.event(event)
    at = _time_of_probabilities(model, time)
    if cutoff is not None:
        model.require_probabilities(name)
    missing = [basic.name for basic in model.unquantified(name)]
    if missing:
        at = None
    choose(engine, CUT_SET_ENGINES, "engine")
    if (classes or paths) and (sequences or engine != "zdd"):
        raise ModelError("classes and paths go with neither sequences nor the engine invariants")

    if sequences:
        found = listing.of_sequences(model, name, at, max_order)
    elif engine == "zdd":
        found = listing.by_diagram(model, name, at, max_order, paths=paths, classes=classes)
    else:
        found = listing.by_invariants(model, name, at, max_order)

    most = top or (limits.LISTED_SETS if cutoff is not None or classes else LISTED)
    rows = found.rows if paths else with_frequencies(found.rows, model, name)
    first = [] if count else list(islice(_likely_enough(rows, cutoff), most + 1))
    is_cut_short = top is None and len(first) > most

    notes = [*found.notes, *sequence_notes(model, [name]), *other_tops_note(model, event)]
    if missing:
        notes.append(f"There are no probabilities, since none is given for {listed(missing)}.")
    if is_cut_short:
        notes.append(f"Only the first {most:,} are listed; see --top.")
    by_order = {str(order): number for order, number in sorted(found.by_order.items()) if number}
    return CutSets(
        engine="step" if sequences else engine,
        states=0,
        results=tuple(exact(name, measure, None, number) for measure, number in found.counts.items()),
        notes=tuple(notes),
        details={"by_order": by_order},
        sets=tuple(first[:most]),
        is_count=count,
        is_cut_short=is_cut_short,
    )._about(model, (name for row in first[:most] for name in row["events"]))


def _time_of_probabilities(model: Model, time: float | str | None) -> float | None:
    if (only := one_time(time, model)) is not None:
        return only
    return None if model.depends_on_time or model.is_discrete else 0.0


def _likely_enough(rows: Iterable[Row], cutoff: float | None) -> Iterable[Row]:
    if cutoff is None:
        return rows
    return takewhile(lambda row: _probability(row) >= cutoff * (1 - 1e-12), rows)


def _probability(row: Row) -> float:
    if row["probability"] is None:
        raise ModelError(
            "a cutoff needs the events' probabilities",
            fix="Give a time with -t, and for a dynamic tree without repair add --sequences.",
        )
    return float(row["frequency" if "frequency" in row else "probability"])
