"""Serves one editor on the loopback address until it is told to stop."""

from __future__ import annotations

import asyncio
import gc
import os
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from aiohttp import web

from ftsim.support.errors import ModelError
from ftsim.views.editor.documents.document import Document
from ftsim.views.editor.editor import Editor
from ftsim.views.editor.web.gate import Gate
from ftsim.views.editor.web.routes import application


async def serve(path: Path, port: int, open_browser: bool) -> None:
    with _listening(port) as listener:
        editor, gate = Editor(path), Gate(listener.getsockname()[1])
        runner = web.AppRunner(application(editor, gate), access_log=None, shutdown_timeout=2)
        await runner.setup()
        watcher = asyncio.create_task(editor.watch_disk())
        try:
            await web.SockSite(runner, listener).start()
            stop = _stop_signal()
            print(gate.address, flush=True)
            print("Keep this running while you edit. Ctrl-C stops it.", file=sys.stderr)
            if open_browser:
                threading.Thread(
                    target=webbrowser.open, args=[gate.address_for_one_use()], daemon=True
                ).start()
            gc.freeze()  # or a search through all that is imported would delay some edits
            await editor.begin()
            await stop.wait()
        finally:
            gc.unfreeze()
            watcher.cancel()
            editor.board.close()
            await runner.cleanup()
            await editor.close()
            _tell_of_unsaved_work(editor.document)


def _tell_of_unsaved_work(document: Document) -> None:
    if document.unsaved:
        fate = "could not be kept" if document.recovery.trouble else "come back when you next edit the model"
        print(f"There are changes that were not saved. They {fate}.", file=sys.stderr)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise ModelError(
            f"cannot listen on port {port}: {cause}", fix="Leave out --port to get a free one."
        ) from None


def _stop_signal() -> asyncio.Event:
    """Only the main thread gets signals, and on Windows Ctrl-C comes as an exception."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError, RuntimeError):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop
