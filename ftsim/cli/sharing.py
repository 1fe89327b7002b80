"""The commands that write files for other tools and people."""

from __future__ import annotations

from typing import Any

import click

import ftsim
from ftsim.api.choices import FORMATS, VIEWS
from ftsim.cli import options


@click.command()
@options.model
@click.option("--to", type=click.Choice(FORMATS), required=True)
@click.option("-o", "--output", metavar="FILE", help="Default: standard output.")
@options.times
@options.measure(default="For prism, jani and drn: its property, in place of the usual four.")
@options.event(multiple=False)
@click.option("--unfolded", is_flag=True, help="For pnpro and dot: one node for each replica.")
@click.option(
    "--view", type=click.Choice(VIEWS), default=VIEWS[0], show_default=True, help="For dot: what to draw."
)
@options.max_states
def export(output: str | None, **arguments: Any) -> None:
    """Write a model in another tool's format.

    prism and drn also write their properties to a .props file, and greatspn writes .net and .def.
    sharpe writes the static tree, with each dynamic or repairable module as its probability at -t.
    ft writes the whole model in ftsim's own language.
    """
    path = None if output == "-" else output
    text = ftsim.export(path=path, **arguments)
    if path is None:
        click.echo(text, nl=False)


COMMANDS = (export,)
