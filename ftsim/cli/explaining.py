"""The commands that say why a system fails."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim.api.choices import CUT_SET_ENGINES
from ftsim.cli import options
from ftsim.cli.output import DONE, LIMIT_REACHED, draw, show
from ftsim.support import limits

_time = options.one_time("-t", "--time", help="The time for the probabilities.")


@click.command()
@options.model
@_time
@options.event(multiple=False)
@click.option("--count", is_flag=True, help="Only count, by order.")
@click.option("--classes", is_flag=True, help="Group the sets that differ only in their replicas.")
@click.option("--paths", is_flag=True, help="Minimal path sets instead.")
@click.option("--sequences", is_flag=True, help="Minimal cut sequences of a dynamic tree instead.")
@click.option("--max-order", type=click.IntRange(min=0), metavar="N", help="Only sets of at most N events.")
@click.option(
    "--cutoff", type=click.FloatRange(0, 1), metavar="P", help="List only sets at least this likely."
)
@click.option(
    "--top", type=click.IntRange(min=1), metavar="N", help="List only the N likeliest. Default: 100."
)
@options.engine(*CUT_SET_ENGINES)
@options.form
def cutsets(form: str, **arguments: Any) -> None:
    """Find the combinations of failures that bring the system down."""
    show(ftsim.cutsets(**arguments), form)


@click.command()
@options.model
@options.one_time("-t", "--time", help="Default: with repair, the long run.")
@options.event(multiple=False)
@options.max_states
@options.budget(f"For a model too large to rank exactly in it. Default: {limits.IMPORTANCE_SECONDS} s.")
@options.seed
@options.workers
@options.form
@options.plot
def importance(form: str, plot: str | None, **arguments: Any) -> None:
    """Rank the components by how much they matter."""
    result = ftsim.importance(**arguments)
    show(result, form)
    draw(result, plot)


@click.command()
@options.model
@options.times
@options.measure()
@options.event()
@click.option("--samples", type=click.IntRange(min=2), default=1000, show_default=True, metavar="N")
@click.option(
    "--quantile",
    "quantiles",
    type=click.FloatRange(0, 1),
    multiple=True,
    default=(0.05, 0.5, 0.95),
    metavar="Q",
    help="Repeatable.",
)
@options.seed
@options.max_states
@options.budget(
    f"Stop drawing after this long. Default: {limits.SIMULATION_SECONDS} s if draws get only bounds."
)
@options.form
@options.plot
def uncertainty(form: str, plot: str | None, **arguments: Any) -> int:
    """Give the mean and quantiles of a result over uncertain parameters."""
    result = ftsim.uncertainty(**arguments)
    show(result, form)
    draw(result, plot)
    return LIMIT_REACHED if result.details.get("out_of_budget") else DONE


COMMANDS = (cutsets, importance, uncertainty)
