"""The commands that say how likely a failure is."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim import limits
from ftsim.cli import options
from ftsim.cli.output import DISAGREEMENT, DONE, INTERRUPTED, LIMIT_REACHED, show
from ftsim.names import EXACT_ENGINES, SIMULATORS


@click.command()
@options.model
@options.times
@options.measure()
@options.event()
@options.engine(*EXACT_ENGINES)
@options.max_states
@click.option(
    "--precision",
    type=options.POSITIVE,
    metavar="GAP",
    help="Explore only the likeliest states, until certain bounds are at most this far apart.",
)
@click.option(
    "--property",
    "properties",
    multiple=True,
    metavar="FORMULA",
    help="""With --engine storm, a CSL formula over the events' names, such as 'P=? [!"A" U<=10 "B"]'.""",
)
@options.form
def analyze(form: str, **arguments: Any) -> None:
    """Solve a model exactly."""
    show(ftsim.analyze(**arguments), form)


@click.command()
@options.model
@options.times
@options.measure()
@options.event()
@options.engine(*SIMULATORS)
@options.runs
@options.rel_error
@options.budget(f"Stop after this long. Default: {limits.SIMULATION_SECONDS} s, or none with --runs.")
@options.seed
@options.workers
@options.scheduler
@click.option(
    "--importance-sampling/--no-importance-sampling", default=True, help="Bias rare events. Default: on."
)
@click.option(
    "--trace", is_flag=True, help="Also print one run's history: that of a failure, if there is one."
)
@options.form
def simulate(form: str, **arguments: Any) -> int:
    """Estimate by Monte Carlo, with 95% confidence intervals."""
    result = ftsim.simulate(**arguments)
    show(result, form)
    outcomes = (
        ("interrupted", INTERRUPTED),
        ("inconclusive", DISAGREEMENT),
        ("out_of_budget", LIMIT_REACHED),
    )
    return next((status for key, status in outcomes if result.details.get(key)), DONE)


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


COMMANDS = (analyze, simulate, info, cases)
