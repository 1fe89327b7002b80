"""What the page can ask of the server. No request names a path: a file is one of those that the model takes in."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from importlib import resources
from importlib.resources.abc import Traversable
from typing import TypeVar

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler
from msgspec import Struct

from ftsim.api.choices import FORMATS, MEASURES
from ftsim.model.picture import symbols
from ftsim.support import limits
from ftsim.support.errors import FtsimError
from ftsim.views.editor.documents.disk import ConflictError
from ftsim.views.editor.editing.edits import Edit
from ftsim.views.editor.editor import Editor
from ftsim.views.editor.vocabulary import KINDS
from ftsim.views.editor.web.gate import Gate, add_headers
from ftsim.views.editor.work.jobs import Asked, Step, Task, as_json, said

T = TypeVar("T")

_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_REPORT_POLICY = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


class Typed(Struct):
    file: str
    text: str
    base: str


class Edited(Struct):
    """Edits go by positions, so they hold only for the `revision` that the page showed."""

    revision: int
    edits: list[Edit]


class Settled(Struct):
    file: str
    keep: bool


class Named(Struct):
    name: str


class Played(Struct):
    steps: tuple[Step, ...] | None


class Started(Struct):
    task: Task
    format: str = ""


def application(editor: Editor, gate: Gate) -> web.Application:
    app = web.Application(middlewares=[gate.middleware(), _errors], client_max_size=limits.REQUEST_BYTES)
    app.on_response_prepare.append(add_headers)
    own, root = _Routes(editor, gate.token), f"/{gate.token}"
    reads = {"state": own.state, "news": own.news, "vocabulary": own.vocabulary, "report": own.report}
    changes = {
        "type": own.type,
        "edit": own.edit,
        "undo": own.undo,
        "redo": own.redo,
        "save": own.save,
        "save-as": own.save_as,
        "settle": own.settle,
        "ask": own.ask,
        "try": own.try_params,
        "play": own.play,
        "start": own.start,
        "stop": own.stop,
    }
    app.router.add_get("/", own.page)
    app.router.add_get(f"{root}/page/{{name:.+}}", own.asset)
    app.add_routes([web.get(f"{root}/{name}", handler, allow_head=False) for name, handler in reads.items()])
    app.add_routes([web.post(f"{root}/{name}", handler) for name, handler in changes.items()])
    return app


@web.middleware
async def _errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        return _json({"error": f"The request is malformed: {error}"}, 400)
    except FtsimError as error:
        return _json({"error": said(error)}, 409 if isinstance(error, ConflictError) else 422)


class _Routes:
    def __init__(self, editor: Editor, token: str) -> None:
        self._editor, self._token = editor, token
        self._assets = _assets(resources.files("ftsim.views.editor") / "page")

    async def page(self, _: web.Request) -> web.Response:
        return web.Response(
            text=self._assets["index.html"].replace("{token}", self._token), content_type="text/html"
        )

    async def asset(self, request: web.Request) -> web.Response:
        if (name := request.match_info["name"]) not in self._assets:
            raise web.HTTPNotFound
        return web.Response(text=self._assets[name], content_type=_TYPES[name.rpartition(".")[2]])

    async def vocabulary(self, _: web.Request) -> web.Response:
        shapes = {
            **symbols.BY_KEYWORD,
            "event": symbols.BASIC,
            "house": symbols.HOUSE,
            "spare": symbols.SPARE,
        }
        shapes |= {"transfer": symbols.TRANSFER, "constraint": symbols.CONSTRAINT}
        drawn = {name: own._asdict() for name, own in shapes.items()}
        return _json(
            {"kinds": list(KINDS.values()), "symbols": drawn, "measures": MEASURES, "formats": FORMATS}
        )

    async def state(self, _: web.Request) -> web.Response:
        return _json(await self._editor.state())

    async def news(self, request: web.Request) -> web.StreamResponse:
        """As server-sent events."""
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        await response.prepare(request)
        with suppress(ConnectionError):
            async for update in self._editor.board.updates():
                await response.write(b"data: " + msgspec.json.encode(update) + b"\n\n")
        return response

    async def report(self, _: web.Request) -> web.Response:
        if not (page := self._editor.work.report):
            raise web.HTTPNotFound
        return web.Response(
            text=page, content_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY}
        )

    async def type(self, request: web.Request) -> web.Response:
        typed, editor = await _body(request, Typed), self._editor
        return await self._changed(
            lambda: editor.document.type(editor.document.file_named(typed.file), typed.text, typed.base)
        )

    async def edit(self, request: web.Request) -> web.Response:
        edited, editor = await _body(request, Edited), self._editor

        def act() -> str:
            if edited.revision != editor.revision:
                raise ConflictError("the model has changed meanwhile", fix="Look at it, and try again.")
            return editor.document.edit(edited.edits)

        return await self._changed(act)

    async def undo(self, _: web.Request) -> web.Response:
        return await self._changed(lambda: self._editor.document.move(-1))

    async def redo(self, _: web.Request) -> web.Response:
        return await self._changed(lambda: self._editor.document.move(1))

    async def save(self, _: web.Request) -> web.Response:
        return await self._changed(lambda: self._editor.document.save())

    async def save_as(self, request: web.Request) -> web.Response:
        named = await _body(request, Named)
        return await self._changed(lambda: self._editor.save_as(named.name))

    async def settle(self, request: web.Request) -> web.Response:
        settled, editor = await _body(request, Settled), self._editor
        return await self._changed(
            lambda: editor.document.settle(editor.document.file_named(settled.file), settled.keep)
        )

    async def ask(self, request: web.Request) -> web.Response:
        asked = await _body(request, Asked)
        return await self._changed(lambda: self._editor.ask(asked))

    async def try_params(self, request: web.Request) -> web.Response:
        params = await _body(request, dict[str, str])
        return await self._changed(lambda: self._editor.document.try_params(params))

    async def play(self, request: web.Request) -> web.Response:
        self._editor.work.play((await _body(request, Played)).steps)
        return _json({})

    async def start(self, request: web.Request) -> web.Response:
        started = await _body(request, Started)
        self._editor.work.start(started.task, started.format)
        return _json({})

    async def stop(self, _: web.Request) -> web.Response:
        self._editor.work.stop()
        return _json({})

    async def _changed(self, act: Callable[[], str | None]) -> web.Response:
        return _json(await self._editor.change(act))


async def _body(request: web.Request, shape: type[T]) -> T:
    return msgspec.json.decode(await request.read(), type=shape)


def _json(value: object, status: int = 200) -> web.Response:
    return web.Response(body=as_json(value), status=status, content_type="application/json")


def _assets(folder: Traversable, prefix: str = "") -> dict[str, str]:
    found: dict[str, str] = {}
    for entry in folder.iterdir():
        if entry.is_dir():
            found |= _assets(entry, f"{prefix}{entry.name}/")
        elif entry.name.rpartition(".")[2] in _TYPES:
            found[prefix + entry.name] = entry.read_text(encoding="utf-8")
    return found
