"""The commands that say how likely a failure is."""

from __future__ import annotations

import json
from typing import Any

import click

import ftsim
from ftsim.api.choices import BITWISE, EXACT_ENGINES, OPTIMISERS, RULES, SIMULATORS
from ftsim.cli import options
from ftsim.cli.output import DISAGREEMENT, DONE, INTERRUPTED, LIMIT_REACHED, draw, show
from ftsim.support import files, limits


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
@options.rel_precision("The same, until the bounds are within this share of the low one, such as 0.01.")
@options.budget(
    f"Give the bounds so far after this long. Default: {limits.BOUNDING_SECONDS} s for a model that is too large."
)
@click.option(
    "--property",
    "properties",
    multiple=True,
    metavar="FORMULA",
    help="""With --engine storm, a CSL formula over the events' names, such as 'P=? [!"A" U<=10 "B"]'.""",
)
@options.form
@options.strategy
@options.plot
def analyze(form: str, plot: str | None, strategy: str | None, **arguments: Any) -> int:
    """Solve a model exactly, or give certain bounds if it is too large."""
    if strategy and any(arguments[name] for name in ("time", "measure", "event")):
        raise click.UsageError("With --strategy, the result is that strategy's long-run cost.")
    if strategy:
        shared = {name: arguments[name] for name in ("model", "max_states", "rel_precision", "budget")}
        result: ftsim.Result = ftsim.optimize(strategy=strategy, **shared)
    else:
        result = ftsim.analyze(**arguments)
    show(result, form)
    draw(result, plot)
    return LIMIT_REACHED if result.details.get("out_of_budget") else DONE


@click.command()
@options.model
@options.times
@options.measure()
@options.event()
@click.option(
    "--engine",
    type=click.Choice((*SIMULATORS, BITWISE)),
    help="Default: compiled; bitwise for a large static tree; simpy for a strategy that lists its states.",
)
@options.strategy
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
@options.plot
def simulate(form: str, plot: str | None, **arguments: Any) -> int:
    """Estimate by Monte Carlo, with 95% confidence intervals."""
    result = ftsim.simulate(**arguments)
    show(result, form)
    draw(result, plot)
    outcomes = (
        ("interrupted", INTERRUPTED),
        ("inconclusive", DISAGREEMENT),
        ("out_of_budget", LIMIT_REACHED),
    )
    return next((status for key, status in outcomes if result.details.get(key)), DONE)


@click.command()
@options.model
@options.engine(*OPTIMISERS)
@options.one_time(
    "--horizon",
    help="Least total cost over so many steps, or so much time.",
)
@click.option(
    "--discount", type=float, metavar="D", help="Least total cost, discounted by D per step or unit of time."
)
@click.option("--down", metavar="EVENTS", help='What to start if just these are down, such as "A(1),B".')
@click.option("--repairing", default="", metavar="REPAIRS", help="With --down: the repairs under way.")
@click.option("--save", metavar="FILE", help="Save the strategy, for --strategy.")
@click.option(
    "--table", metavar="FILE", help="Write the full table: as JSON if FILE ends in .json, otherwise as CSV."
)
@options.strategy
@click.option("--lumping/--no-lumping", default=True, help="Treat alike replicas as one. Default: on.")
@click.option(
    "--rules",
    type=click.Choice(RULES),
    default="few",
    help="With all, print every rule of the best strategy.",
)
@options.rel_precision(
    "Stop once the strategy found is within this share of the best possible, such as 0.05."
)
@options.budget(
    f"Give the strategy and bounds so far after this long. Default: {limits.STRATEGY_SECONDS} s for a model that is too large."
)
@options.max_states
@options.form
def optimize(form: str, save: str | None, table: str | None, **arguments: Any) -> int:
    """Find the best repair strategy, and a priority list that comes close."""
    if (save or table) and arguments["engine"] == "storm":
        raise click.UsageError("The engine storm gives the cost, but no strategy.")
    result = ftsim.optimize(**arguments)
    if save and result.strategy:
        result.strategy.save(save)
    if table and result.strategy:
        as_json = table.lower().endswith(".json")
        files.write_file(
            table, json.dumps(result.strategy.to_dict()) if as_json else result.strategy.to_csv()
        )
    show(result, form)
    return LIMIT_REACHED if result.details.get("out_of_budget") else DONE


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


COMMANDS = (analyze, simulate, optimize, info, cases)
