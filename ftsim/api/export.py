"""Exports a model to a file."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

from ftsim.api.advice import advising, after_export
from ftsim.api.choices import VIEWS
from ftsim.api.questions import Names, Times, checked_times, choose, listed_names, with_events
from ftsim.engines.auto.for_exports import AutoSolver
from ftsim.engines.measures import MEASURES, Kind, Measure
from ftsim.exporters.properties import COST, PROPERTIES, rewards_of
from ftsim.exporters.request import Request, Texts
from ftsim.exporters.unheld import warn_of_lost_costs
from ftsim.exporters.writers import WRITERS
from ftsim.model.elements import BasicEvent, Maintenance, Stock
from ftsim.model.model import Model
from ftsim.support import files, limits
from ftsim.support.errors import ModelError, ModelWarning, Place, UnsupportedError

_WITH_PROPERTIES = ("prism", "jani", "drn")


def export(
    model: Model,
    to: str,
    path: files.PathLike | None = None,
    *,
    event: str | None = None,
    time: Times = None,
    unfolded: bool = False,
    view: str = "tree",
    max_states: int = limits.STATES,
    measure: Names = None,
) -> str:
    """Returns the model's text in another format, and with `path` also writes it, whole or not at all.

    prism and drn write their properties to a .props file beside it, and greatspn writes .net and .def.
    `time` goes into the properties, or for sharpe into the probabilities. Each `measure` gets a property, in
    place of the usual four. `unfolded` applies to pnpro and dot, and `view` to dot. Raises `UnsupportedError`
    if the format cannot hold the model or a measure. "ft" is the model language, and holds the whole model.
    """
    write = WRITERS[choose(to, WRITERS, "format")]
    event = None if to == "ft" else event  # which holds the whole model
    model = with_events(model, event)
    request = Request(
        model,
        model.event(event),
        AutoSolver(model, max_states),
        (),
        checked_times(time, model),
        unfolded,
        choose(view, VIEWS, "view"),
        max_states,
        tuple(_property(MEASURES[choose(name, MEASURES, "measure")], to) for name in listed_names(measure)),
    )
    texts = write(request) if to == "ft" else _for_another_tool(request, to)
    if path is not None:
        main = Path(path)
        main = (
            main.with_suffix(".net")
            if to == "greatspn" and main.suffix in ("", ".def") and main.name
            else main
        )
        is_file = main.name and (main.is_file() or not main.exists())
        contents = {
            main.with_suffix(suffix): text for suffix, text in texts.items() if suffix and is_file
        } | {main: texts[""]}
        if Path(model.source).resolve() in map(Path.resolve, contents):
            raise ModelError(
                "the export would overwrite the model itself", Place(model.source), "Choose another name."
            )
        files.write_files(contents)
    return str(texts[""])


def _for_another_tool(request: Request, to: str) -> Texts:
    model, view = request.model, request.view
    holds_event_trees = to == "open-psa" and request.event == model.top
    if model.outcomes.frequency(request.event) is not None and to != "dot" and not holds_event_trees:
        _warn_of_lost_frequency(request)
    if to == "jani" and not request.times and any(MEASURES[name].needs_time for name in request.measures):
        raise ModelError("a JANI property needs its time", fix="Give one, for instance with -t 1000.")
    if request.measures or (to not in ("prism", "jani") and (to, view) != ("dot", "tree")):
        model.require_fixed_repair()
    if to != "open-psa" and (to != "dot" or view in ("net", "chain")):
        model.require_probabilities(*([] if model.needs_strategy else [request.event]))
    if COST in rewards_of(request):
        request = _with_costs(request)
    with advising(partial(after_export, model, lambda other: WRITERS[other](request))):
        texts = WRITERS[to](request)
    if (to, view) != ("dot", "tree"):
        warn_of_lost_costs(request)
    return texts


def _warn_of_lost_frequency(request: Request) -> None:
    cause = f"the export holds '{request.event}' given its initiating event, without the frequency of that"
    frequency = request.model.outcomes.frequency(request.event)
    fix = f"Multiply its probability by {frequency:.9g}."
    if any(MEASURES[name].kind is not Kind.CHANCE for name in request.measures):
        raise UnsupportedError(cause, fix=f"Ask for the unavailability. {fix}")
    warnings.warn(f"{cause}. {fix}", ModelWarning, stacklevel=4)


def _with_costs(request: Request) -> Request:
    tree = request.model.tree
    payers = [
        own.name for own in tree.elements.values() if isinstance(own, BasicEvent | Maintenance) and own.cost
    ]
    payers += [stock.name for stock in tree.all(Stock) if stock.is_priced]
    request = replace(request, payers=tuple(payers), penalties=tuple(tree.penalties(request.event)))
    request.model.require_probabilities(*request.events, *request.payers)
    return request


def _property(measure: Measure, to: str) -> str:
    if to not in _WITH_PROPERTIES:
        fix = f"Leave out -m, or export to one of: {', '.join(_WITH_PROPERTIES)}."
        raise UnsupportedError(f"the format {to} has no property for the {measure}", fix=fix)
    if measure.name in PROPERTIES:
        return measure.name
    fix = "Use `ftsim analyze`."
    if measure.ratio_of or measure.mean_of:
        top, bottom = measure.ratio_of or (measure.mean_of, "time")
        fix = f"It is {f'the {top}' if top else 1} divided by the {bottom}. Export what that needs."
    raise UnsupportedError(f"an export has no property for the {measure}", fix=fix)
