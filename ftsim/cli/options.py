"""The arguments and options that several commands share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

import ftsim
from ftsim.api.choices import MEASURES
from ftsim.support import limits
from ftsim.support.workbook import require_replaceable

Command = Callable[..., int | None]  # it may give the exit status

POSITIVE = click.FloatRange(min=0, min_open=True)


@contextmanager
def as_usage() -> Iterator[None]:
    """So that the message names the option."""
    try:
        yield
    except ftsim.ModelError as error:
        raise click.BadParameter(f"{error.problems[0].cause}. {error.problems[0].fix}".strip()) from None


def expand_range(text: str) -> list[float]:
    from ftsim.api.amounts import amounts

    with as_usage():
        return amounts(text)


class _Time(click.types.FloatParamType):
    """It may have a unit, which only the model can convert."""

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> float:
        from ftsim.api.amounts import amount

        with as_usage():
            return value if isinstance(value, float) else amount(str(value))


def one_time(*names: str, help: str) -> Callable[[Command], Command]:
    return click.option(*names, type=_Time(), metavar="T", help=help)


def assignments(texts: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise click.BadParameter(f"'{text}' is not of the form NAME=VALUE.")
        if found.setdefault(name, value) != value:
            raise click.BadParameter(f"'{name}' is given twice.")
    return found


params = click.option(
    "--set",
    "params",
    multiple=True,
    metavar="NAME=VALUE",
    callback=lambda context, option, texts: assignments(texts),
    help="Set a parameter, or ELEMENT.ATTRIBUTE. Repeatable.",
)
times = click.option(
    "-t",
    "--time",
    multiple=True,
    metavar="T",
    callback=lambda context, option, texts: [time for text in texts for time in expand_range(text)],
    help="A time such as 1000 or 10y, or START:STOP:STEP. Repeatable.",
)
max_states = click.option(
    "--max-states",
    type=click.IntRange(min=1),
    default=limits.STATES,
    metavar="N",
    show_default=True,
    help="Stop if one chain needs more states.",
)
runs = click.option(
    "--runs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Make this many runs, or with --rel-error at most.",
)
rel_error = click.option(
    "--rel-error",
    type=POSITIVE,
    metavar="R",
    help="Simulate until the 95% interval is within this share of the value, such as 0.05.",
)
seed = click.option(
    "--seed", type=click.IntRange(min=0), metavar="S", help="Default: one is drawn and printed."
)
workers = click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Default: all cores.")
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler, not on local cores."
)
strategy = click.option(
    "--strategy", metavar="FILE", help="Give the long-run cost of this saved repair strategy."
)


def check_output(path: str | None, models: tuple[str, ...] = ()) -> None:
    """Finds out before the work, not after it, that a file has nowhere to go."""
    if path is None:
        return
    if not path or os.path.isdir(path):
        raise ftsim.ModelError(f"'{path}' is not the name of a file")
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise ftsim.ModelError(f"cannot write '{path}': there is no folder '{folder}'")
    if os.path.exists(path) and any(os.path.exists(m) and os.path.samefile(m, path) for m in models):
        raise ftsim.ModelError(f"'{path}' is the model itself", fix="Name another file for the output.")


def _checked_plot(path: str | None) -> str | None:
    if path is not None:
        from ftsim.views.charts import form_of

        form_of(path)
        check_output(path)
    return path


plot = click.option(
    "--plot",
    metavar="FILE",
    callback=lambda context, option, path: _checked_plot(path),
    help="Also draw a chart, to a .png, .svg or .pdf file.",
)


def rel_precision(text: str) -> Callable[[Command], Command]:
    return click.option("--rel-precision", type=POSITIVE, metavar="R", help=text)


def budget(text: str) -> Callable[[Command], Command]:
    return click.option("--budget", type=POSITIVE, metavar="SECONDS", help=text)


def _repeatable(multiple: bool) -> str:
    return " Repeatable." if multiple else ""


def measure(
    multiple: bool = True,
    choices: tuple[str, ...] = MEASURES,
    default: str = "Default: unavailability if the model has repair, otherwise unreliability.",
) -> Callable[[Command], Command]:
    return click.option(
        "-m",
        "--measure",
        type=click.Choice(choices, case_sensitive=False),
        metavar="MEASURE",
        multiple=multiple,
        help=f"One of: {', '.join(choices)}. {default}{_repeatable(multiple)}",
    )


def event(multiple: bool = True) -> Callable[[Command], Command]:
    text = f"The event to measure. Default: the top event.{_repeatable(multiple)}"
    return click.option("--event", multiple=multiple, metavar="NAME", help=text)


def engine(*choices: str) -> Callable[[Command], Command]:
    return click.option("--engine", type=click.Choice(choices), default=choices[0], show_default=True)


def model(command: Command) -> Command:
    """MODEL and --set. The command gets the loaded model."""

    @functools.wraps(command)
    def loading(model: tuple[str, ...], params: dict[str, str], **others: object) -> int | None:
        return command(model=ftsim.load(model, params), **others)

    return click.argument("model", nargs=-1, required=True, metavar="MODEL")(params(loading))


def xlsx(command: Command) -> Command:
    text = "Also write the results as a workbook."
    return click.option("--xlsx", metavar="FILE.xlsx", help=text)(command)


def check_workbook(path: str | None) -> None:
    if path is None:
        return
    if not path.lower().endswith(".xlsx"):
        raise ftsim.ModelError(f"the name of a workbook must end in .xlsx, and '{path}' does not")
    check_output(path)
    require_replaceable(path)


def form(command: Command) -> Command:
    """--json, --csv and --xlsx. The command gets `form`, and `show` writes the workbook."""

    @functools.wraps(command)
    def choosing(json: bool, csv: bool, xlsx: str | None, **others: object) -> int | None:
        if json and csv:
            raise click.UsageError("Give --json or --csv, not both.")
        check_workbook(xlsx)
        return command(form="json" if json else "csv" if csv else "text", **others)

    as_csv = click.option("--csv", is_flag=True, help="Print CSV.")
    return click.option("--json", is_flag=True, help="Print JSON.")(as_csv(xlsx(choosing)))
