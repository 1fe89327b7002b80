"""The command line. Each command is a thin layer over one function of `ftsim`."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence

import click

import ftsim
from ftsim.cli import checking, editing, explaining, reporting, sharing, solving, tuning
from ftsim.cli.output import BAD_INPUT, INTERRUPTED, LIMIT_REACHED, complain, progress_bar
from ftsim.support.errors import merged


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(ftsim.__version__, prog_name="ftsim")
def command() -> None:
    """Fault trees: how likely a system is to fail, why, and what to repair first.

    MODEL is a file in Galileo or ftsim's extension of it, in Storm's JSON, or in Open-PSA XML.

    \b
    To start:  ftsim cases examples
               ftsim analyze examples/multiproc_full.ft -t 10000

    Exit status: 0 done, 1 a disagreement or an inconclusive check, 2 bad input, 3 a limit was reached.
    """


for _module in (solving, tuning, explaining, checking, reporting, sharing, editing):
    for _command in _module.COMMANDS:
        command.add_command(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        with warnings.catch_warnings(), progress_bar():
            warnings.simplefilter("default", ftsim.ModelWarning)
            warnings.showwarning = _show_warning
            return int(command.main(arguments, prog_name="ftsim", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except ftsim.FtsimError as error:
        for problem in merged(error.problems):
            complain("error", str(problem))
        return LIMIT_REACHED if isinstance(error, ftsim.LimitError) else BAD_INPUT
    except MemoryError:
        complain("error", "the machine ran out of memory\n  Lower --max-states, or try `ftsim simulate`.")
        return LIMIT_REACHED
    except (click.Abort, KeyboardInterrupt):
        complain("error", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    complain("warning", str(message))
