"""The command that finds the best values of some parameters."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim.api.choices import ALL_ENGINES, MEASURES, OPTIMAL_COST
from ftsim.cli import options, varying
from ftsim.cli.output import DISAGREEMENT, DONE, LIMIT_REACHED, draw, show
from ftsim.support import limits


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="MODEL")
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=LOW:HIGH",
    callback=lambda context, option, texts: varying.ranges(texts),
    help="A parameter or ELEMENT.ATTRIBUTE, with a range or a list such as 1,2,3. Repeatable.",
)
@click.option(
    "--require",
    multiple=True,
    metavar="CONDITION",
    help='Such as "mean-unavailability<=1e-3" or "mttf>=1e5". Repeatable.',
)
@click.option("--largest", metavar="NAME", help="Seek its largest value that meets the requirements.")
@click.option("--smallest", metavar="NAME", help="Seek its smallest value that meets them.")
@options.measure(multiple=False, choices=(*MEASURES, OPTIMAL_COST), default="Default: steady-cost.")
@options.params
@options.times
@options.event(multiple=False)
@click.option(
    "--engine", type=click.Choice(ALL_ENGINES), help="Default: auto, or compiled if auto has no result."
)
@options.budget(
    f"Give the best so far after this long. Default: {limits.SIMULATION_SECONDS} s if it simulates."
)
@options.rel_precision("As for analyze.")
@options.max_states
@options.runs
@options.rel_error
@options.seed
@options.workers
@options.form
@options.plot
def tune(
    paths: tuple[str, ...], params: dict[str, str], form: str, plot: str | None, **arguments: Any
) -> int:
    """Find the parameter values with the least cost, or the best of any measure.

    \b
      ftsim tune pump.ft --vary period=100:3000 --vary crews=1,2,3
      ftsim tune loop.ft --vary period=100:20000 --require "pfd-avg<=1e-3" -t 87600

    With one name, a requirement and a model that states no costs, it gives the value at which the
    requirement is just met. If nothing meets it, the exit status is 1.
    """
    result = ftsim.tune(varying.load(paths, params, arguments["vary"]), **arguments)
    show(result, form)
    draw(result, plot)
    if result.details.get("out_of_budget"):
        return LIMIT_REACHED
    return DISAGREEMENT if result.best is None or result.details.get("inconclusive") else DONE


COMMANDS = (tune,)
