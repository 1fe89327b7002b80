"""The editor in the browser."""

from __future__ import annotations

import asyncio
import os
from pathlib import Path

from ftsim.support import files
from ftsim.support.errors import ModelError, Place
from ftsim.views.editor.web.server import serve


def edit(path: files.PathLike, *, port: int = 0, open_browser: bool = True) -> None:
    """Serves a page on which to draw and explore the model in this file, until Ctrl-C. The file may be new.

    It prints the page's address, token included. It listens on the loopback address alone, and on any free port
    unless one is given.
    """
    real = Path(os.path.realpath(path))
    if not real.parent.is_dir():
        raise ModelError("there is no such folder", Place(os.path.dirname(os.fspath(path))))
    if os.path.exists(real) and not real.is_file():
        raise ModelError("this is not a file", Place(os.fspath(path)))
    if not real.exists() and real.suffix.lower() in (".xml", ".json"):
        raise ModelError(
            "no such file", Place(os.fspath(path)), "A new model is in ftsim's language: end its name in .ft."
        )
    asyncio.run(serve(real, port, open_browser))
