"""Exports a model to a file."""

from __future__ import annotations

from pathlib import Path

from ftsim.api.choices import VIEWS
from ftsim.api.questions import Times, checked_times, choose
from ftsim.engines.auto.for_exports import AutoSolver
from ftsim.exporters.request import Request
from ftsim.exporters.writers import WRITERS
from ftsim.model.model import Model
from ftsim.support import files, limits
from ftsim.support.errors import ModelError, Place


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
) -> str:
    """Returns the model's text in another format, and with `path` also writes it, whole or not at all.

    prism and drn write their properties to a .props file beside it, and greatspn writes .net and .def.
    `time` goes into the properties, or for sharpe into the probabilities. `unfolded` applies to pnpro and
    dot, and `view` to dot. Raises `UnsupportedError` if the format cannot hold the model.
    """
    write = WRITERS[choose(to, WRITERS, "format")]
    request = Request(
        model,
        model.event(event),
        AutoSolver(model, max_states),
        (),
        checked_times(time),
        unfolded,
        choose(view, VIEWS, "view"),
        max_states,
    )
    if to not in ("prism", "jani") and (to, view) != ("dot", "tree"):
        model.require_fixed_repair()
    if to != "open-psa" and (to != "dot" or view in ("net", "chain")):
        model.require_probabilities(*([] if model.needs_strategy else [request.event]))
    texts = write(request)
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
