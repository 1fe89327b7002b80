"""The commands that check results."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim.api.choices import ALL_ENGINES, TABLE_MEASURES
from ftsim.cli import options
from ftsim.cli.output import BAD_INPUT, DISAGREEMENT, DONE, LIMIT_REACHED, show
from ftsim.support import files, limits

_junit = click.option("--junit", metavar="FILE.xml", help="Also write the outcome as JUnit XML.")


@click.command()
@options.model
@options.times
@options.measure()
@options.event()
@click.option("--engine", type=click.Choice(ALL_ENGINES), multiple=True, help="Default: all. Repeatable.")
@options.budget(f"For each engine. Default: {limits.CHECK_SECONDS} s.")
@options.rel_error
@options.seed
@options.workers
@options.max_states
@_junit
@options.form
def crosscheck(form: str, junit: str | None, **arguments: Any) -> int:
    """Solve a model by every engine that applies, and compare."""
    outcome = ftsim.crosscheck(**arguments)
    show(outcome, form)
    if junit:
        files.write_file(junit, outcome.to_junit())
    return DONE if outcome.ok else DISAGREEMENT


@click.command()
@click.argument("paths", nargs=-1, metavar="[TABLE.csv]...")
@click.option(
    "--engine",
    type=click.Choice((*ALL_ENGINES, "all")),
    multiple=True,
    help="Default: auto. Repeatable. --record takes one engine, so not 'all'.",
)
@options.budget(f"For each solve. Default: {limits.CHECK_SECONDS} s with --engine all.")
@options.rel_error
@options.seed
@options.workers
@options.scheduler
@options.max_states
@_junit
@click.option(
    "--record", metavar="TABLE.csv", help="Write today's results to this table instead of checking."
)
@options.params
@options.times
@options.measure(choices=TABLE_MEASURES)
@options.event()
@options.form
def validate(
    paths: tuple[str, ...], record: str | None, form: str, junit: str | None, **arguments: Any
) -> int:
    """Check reference tables; with none, the bundled ones.

    \b
    To keep a regression table for a model of your own:
      ftsim validate --record table.csv model.ft -t 100 -t 1000
      ftsim validate table.csv

    --set, -t, -m and --event go with --record. With no model, --record fills in the rows whose
    expected value is empty.
    """
    asked = {name: arguments.pop(name) for name in ("params", "time", "measure", "event")}
    if record:
        engine, *others = arguments["engine"] or ("auto",)
        if others or engine == "all":
            raise click.UsageError("--record writes the results of one engine. Name just that.")
        asked |= arguments | {"engine": engine}
        models: tuple[str | None, ...] = paths or (None,)
        count = sum(ftsim.record(record, model, **asked) for model in models)
        click.echo(f"Recorded {count} row(s) in {record}.")
        return DONE
    if any(asked.values()):
        raise click.UsageError(
            "--set, -t, -m and --event go with --record. A table's rows say what to compute."
        )
    validation = ftsim.validate(paths, **arguments)
    show(validation, form)
    if junit:
        files.write_file(junit, validation.to_junit())
    codes = (("error", BAD_INPUT), ("fail", DISAGREEMENT), ("limit", LIMIT_REACHED))
    return next(
        (code for status, code in codes if status in validation.counts),
        DONE if validation.ok else DISAGREEMENT,
    )


COMMANDS = (crosscheck, validate)
