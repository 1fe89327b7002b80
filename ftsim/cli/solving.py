"""The commands that say how likely a failure is."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim.cli import options
from ftsim.cli.output import show
from ftsim.names import EXACT_ENGINES


@click.command()
@options.model
@options.times
@options.measure()
@options.event()
@options.engine(*EXACT_ENGINES)
@options.max_states
@click.option(
    "--precision",
    type=click.FloatRange(min=0, min_open=True),
    metavar="GAP",
    help="Explore only the likeliest states, until certain bounds are at most this far apart.",
)
@options.form
def analyze(form: str, **arguments: Any) -> None:
    """Solve a model exactly."""
    show(ftsim.analyze(**arguments), form)


@click.command()
@options.model
@options.measure(multiple=False)
@options.event(multiple=False)
@options.form
def info(form: str, **arguments: Any) -> None:
    """Check a model, and show its size and how it will be solved."""
    show(ftsim.info(**arguments), form)


@click.command()
@click.argument("folder", required=False)
@options.form
def cases(folder: str | None, form: str) -> None:
    """List the bundled models and tables, or copy them to FOLDER."""
    show(ftsim.copy_cases(folder) if folder else ftsim.bundled_cases(), form)


COMMANDS = (analyze, info, cases)
