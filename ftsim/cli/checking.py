"""The commands that check results."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim.cli import options
from ftsim.cli.output import BAD_INPUT, DISAGREEMENT, DONE, LIMIT_REACHED, show
from ftsim.names import EXACT_ENGINES, TABLE_MEASURES


@click.command()
@click.argument("files", nargs=-1, metavar="[TABLE.csv]...")
@options.engine(*EXACT_ENGINES)
@options.max_states
@click.option(
    "--record", metavar="TABLE.csv", help="Write today's results to this table instead of checking."
)
@options.params
@options.times
@options.measure(choices=TABLE_MEASURES)
@options.event()
@options.form
def validate(
    files: tuple[str, ...], record: str | None, form: str, engine: str, max_states: int, **asked: Any
) -> int:
    """Check reference tables; with none, the bundled ones.

    \b
    To keep a regression table for a model of your own:
      ftsim validate --record table.csv model.ft -t 100 -t 1000
      ftsim validate table.csv

    --set, -t, -m and --event go with --record. With no model, --record fills in the rows whose
    expected value is empty.
    """
    if record:
        models: tuple[str | None, ...] = files or (None,)
        count = sum(
            ftsim.record(record, model, engine=engine, max_states=max_states, **asked) for model in models
        )
        click.echo(f"Recorded {count} row(s) in {record}.")
        return DONE
    if any(asked.values()):
        raise click.UsageError(
            "--set, -t, -m and --event go with --record. A table's rows say what to compute."
        )
    validation = ftsim.validate(files, engine, max_states=max_states)
    show(validation, form)
    for status, code in (("error", BAD_INPUT), ("fail", DISAGREEMENT), ("limit", LIMIT_REACHED)):
        if status in validation.counts:
            return code
    return DONE if validation.ok else DISAGREEMENT


COMMANDS = (validate,)
