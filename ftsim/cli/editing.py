"""The command that opens the editor."""

from __future__ import annotations

import click

import ftsim


@click.command()
@click.argument("path", metavar="MODEL")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Default: any that is free."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def edit(path: str, port: int, no_browser: bool) -> None:
    """Draw and explore a model in the browser, with live answers.

    It starts a new model if the file does not exist. The first line of the output is the page's address,
    with a token that nobody else should get. Ctrl-C stops it; unsaved work is kept for the next time.
    """
    ftsim.edit(path, port=port, open_browser=not no_browser)


COMMANDS = (edit,)
