"""The commands that make something to show: sweeps and reports."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim.api.choices import ALL_ENGINES, BITWISE
from ftsim.cli import options, varying
from ftsim.cli.output import BAD_INPUT, DISAGREEMENT, DONE, LIMIT_REACHED, complain, draw, save_workbook, show

_SHOWN_FAILURES = 10


def _warn_of_failures(result: ftsim.Sweep) -> None:
    """Each cause once, however many points it stops."""
    settings: dict[str, dict[str, None]] = {}  # by cause
    for row in result.failures:
        setting = ", ".join(
            f"{name}={value:g}" for name, value in zip(result.names, row.values(), strict=False)
        )
        settings.setdefault(row["message"], {})[setting] = None
    for cause, (first, *others) in list(settings.items())[:_SHOWN_FAILURES]:
        more = f" and {len(others):,} more point(s)" if others else ""
        complain("warning", f"at {first}{more}: {cause}")
    if len(settings) > _SHOWN_FAILURES:
        complain("warning", f"and {len(settings) - _SHOWN_FAILURES:,} more; see the column `status`")


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="MODEL")
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    callback=lambda context, option, texts: varying.grid(texts),
    help="A parameter, or ELEMENT.ATTRIBUTE. Repeat it for a grid.",
)
@options.params
@options.times
@options.measure()
@options.event()
@click.option(
    "--method",
    type=click.Choice(("analyze", "simulate", "optimize")),
    help="Default: optimize for a model with repair options, simulate for a simulator, otherwise analyze.",
)
@click.option("--engine", type=click.Choice((*ALL_ENGINES, BITWISE)), help="Default: that of the method.")
@click.option("-o", "--output", metavar="FILE", help="Write results here as they come, and resume from it.")
@click.option("--restart", is_flag=True, help="Overwrite the output instead of resuming.")
@options.plot
@options.runs
@options.rel_error
@options.rel_precision("As for analyze.")
@options.budget("For the bounds or the simulation of each point.")
@options.seed
@options.one_time("--horizon", help="As for optimize.")
@click.option("--discount", type=float, metavar="D", help="As for optimize.")
@options.workers
@options.scheduler
@options.max_states
@options.form
def sweep(
    paths: tuple[str, ...], params: dict[str, str], form: str, plot: str | None, **arguments: Any
) -> int:
    """Solve a model for each setting of some parameters.

    \b
    VALUES is a list of numbers and ranges:
      --vary units=2,4,8
      --vary units=2:10:1                  START:STOP:STEP
      --vary D1.lambda=log:1e-8:1e-5:31    31 values in equal ratios

    A point that fails is reported, and the rest go on. The output is CSV, or JSON if its name ends in
    .json. Run the same command again to resume.
    """
    options.check_output(arguments["output"], paths)
    result = ftsim.sweep(varying.load(paths, params, arguments["vary"]), **arguments)
    if arguments["output"] and form == "text":
        click.echo(result.summary)
        save_workbook(result)
    else:
        show(result, form)
    failures = result.failures
    _warn_of_failures(result)
    draw(result, plot)
    statuses = {row["status"] for row in failures}
    codes = (("error", BAD_INPUT), ("limit", LIMIT_REACHED), ("inconclusive", DISAGREEMENT))
    return next((code for status, code in codes if status in statuses), DONE)


@click.command()
@options.model
@click.option(
    "-o", "--output", metavar="FILE", default="report.html", show_default=True, help="Or - to print it."
)
@options.times
@options.measure(multiple=False)
@options.event(multiple=False)
@click.option(
    "--require",
    multiple=True,
    metavar="CONDITION",
    help='Such as "unreliability<=1e-7" or "steady-availability>=0.9999". Repeatable.',
)
@options.xlsx
@options.budget("For each section. Default: 10 s.")
@options.seed
@options.workers
@options.max_states
def report(output: str, xlsx: str | None, **arguments: Any) -> int:
    """Write one HTML page to review or send.

    It opens with the result at the latest time given, the requirements met or missed, and the main
    causes. Cut sets, importance, curves, a cross-check, the assumptions, the tree and all inputs follow.
    It needs no other file and no network.

    The exit status is 1 if the engines disagree, or a requirement is not shown to be met.
    """
    options.check_output(output, click.get_current_context().params["model"])
    options.check_workbook(xlsx)
    made = ftsim.report(output=None if output == "-" else output, **arguments)
    if xlsx:
        made.to_xlsx(xlsx)
    if output == "-":
        click.echo(made.html.encode(), nl=False)
    else:
        click.echo(f"Wrote {' and '.join(map(click.format_filename, filter(None, [output, xlsx])))}.")
    _warn_of_gaps(made)
    unmet = {own: verdict for own, verdict in made.requirements.items() if verdict != "met"}
    for own, verdict in unmet.items():
        complain("warning", f"the requirement {own} is {verdict}")
    if made.verdict == "disagree":
        complain("warning", "the engines disagree; see the report's cross-check")
        return DISAGREEMENT
    return LIMIT_REACHED if made.result is None else DISAGREEMENT if unmet else DONE


def _warn_of_gaps(made: ftsim.Report) -> None:
    titles: dict[str, list[str]] = {}  # by reason
    for title, why in made.omitted.items():
        if why.startswith("Not finished"):
            titles.setdefault(why, []).append(title)
    for why, own in titles.items():
        complain("warning", f"{', '.join(own)}: {why}")


COMMANDS = (sweep, report)
