"""The server lets nobody else in, and survives being killed."""

import json
import socket
import threading
import time
from pathlib import Path

import pytest

from editors import PATIENCE
from ftsim.support import limits
from ftsim.views.editor.editor import Editor
from ftsim.views.editor.web.gate import Gate
from ftsim.views.editor.web.routes import application
from ftsim.views.editor.work.jobs import as_json
from helpers import CASES

MODEL = "toplevel T;\nT or A B;\nA lambda=1;\nB lambda=2;\n"

PRINTING_BROWSER = """
import sys, webbrowser
from ftsim.cli import main
webbrowser.open = lambda address: print(address, flush=True)
main([word for word in sys.argv[1:] if word != "--no-browser"])
"""

# Stops for good at one of the steps of writing a file, and says so.
STALLING = """
import os, sys, time
from ftsim.cli import main
step, real = sys.argv[1], getattr(os, sys.argv[1])
def stall(*arguments):
    if sys.argv[2] == "after":
        real(*arguments)
    print("stalled", flush=True)
    time.sleep(600)
from ftsim.views.editor.documents.disk import Disk
write = Disk.write
def stalling_write(*arguments):
    setattr(os, step, stall)
    write(*arguments)
Disk.write = stalling_write
main(sys.argv[3:])
"""


def all_routes(path, token):
    """From the router itself, so that a new route cannot be forgotten. With two that it does not have."""
    gate = Gate(1)
    routes = application(Editor(path), gate).router.routes()
    found = [
        (own.method, own.resource.canonical.replace(gate.token, token).replace("{name}", "main.js"))
        for own in routes
    ]
    return [*found, ("GET", f"/{token}/nothing"), ("OPTIONS", f"/{token}/save")]


def with_query(path, token):
    return f"/?token={token}" if path == "/" else path


def test_every_route_demands_the_token_the_host_and_the_origin(serve, write):
    model = write("model.ft", MODEL)
    server = serve(model)
    server.type("// unsaved")
    own, revision = {"Origin": server.origin}, server.get("state")["revision"]
    strangers = [
        own | {"Host": "ftsim.example"},
        own | {"Host": f"ftsim.example:{server.port}"},
        {"Host": f"ftsim.example:{server.port}", "Origin": f"http://ftsim.example:{server.port}"},
        own | {"Host": f"127.0.0.1:{server.port + 1}"},
        {"Origin": "http://ftsim.example"},
        {"Origin": f"http://127.0.0.1:{server.port + 1}"},
        {"Origin": f"https://127.0.0.1:{server.port}"},
        {"Origin": "null"},
    ]
    routes = all_routes(model, server.token)
    assert len(routes) > 20
    for method, path in routes:
        tokenless = [path.replace(f"/{server.token}", "") or "/"]
        tokenless += [
            with_query(path.replace(server.token, wrong), wrong)
            for wrong in ("", "x", "%C3%A4", server.token[:-1])
        ]
        attempts = [(one, own) for one in tokenless] + [
            (with_query(path, server.token), one) for one in strangers
        ]
        attempts += [(path, {})] * (method == "POST")
        for target, headers in attempts:
            with server.raw(method, target, "{}" if method == "POST" else None, headers) as response:
                assert response.status == 403, (method, target, headers)
                assert server.token.encode() not in response.read()
    assert server.get("state")["revision"] == revision and model.read_text() == MODEL
    for method, path in routes:
        with server.raw(
            method, with_query(path, server.token), "{}" if method == "POST" else None, own
        ) as response:
            assert response.status != 403 and response.status < 500, (method, path)
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_each_start_has_its_own_token_and_listens_on_loopback_alone(serve, write):
    first, second = (serve(write("model.ft", MODEL)) for _ in range(2))
    assert (
        first.address.startswith("http://127.0.0.1:")
        and first.token != second.token
        and len(first.token) > 40
    )
    if (table := Path("/proc/net/tcp")).exists():
        listening = [line.split()[1] for line in table.read_text().splitlines() if line.split()[3] == "0A"]
        assert [own for own in listening if own.endswith(f":{first.port:04X}")] == [
            f"0100007F:{first.port:04X}"
        ]


def test_the_address_that_a_browser_is_started_with_works_once(serve, write, tmp_path):
    server = serve(write("model.ft", MODEL), program=("-c", PRINTING_BROWSER))
    target = server.process.stdout.readline().strip().removeprefix(server.origin)
    assert server.token not in target
    assert server.raw("GET", target).headers["Location"] == f"/?token={server.token}"
    assert server.raw("GET", target).status == 403


def test_no_request_reaches_another_file(serve, tmp_path):
    (folder := tmp_path / "plant").mkdir()
    for secret in (tmp_path / "outside.ft", folder / "beside.ft"):
        secret.write_text("// secret")
    (folder / "link.ft").symlink_to(tmp_path / "outside.ft")
    server = serve(folder / "model.ft")
    for name in ("../outside.ft", "link.ft", str(tmp_path / "outside.ft")):
        for keyword in ("include", "data"):
            state = server.type(f'{keyword} "{name}";')
            assert "not inside the model's folder" in state["complaints"][0][
                "cause"
            ] and "secret" not in json.dumps(state)
    for name in ("beside.ft", "../outside.ft"):
        server.post("type", {"file": name, "text": "", "base": ""}, 422)
        server.post("settle", {"file": name, "keep": False}, 422)
    for path in ("page/../editor.py", "page/%2e%2e/editor.py", "page/types.d.ts", f"page/{folder}/beside.ft"):
        assert server.raw("GET", f"/{server.token}/{path}").status == 404


def test_requests_have_a_size_limit_and_a_shape(serve, write):
    server = serve(write("model.ft", MODEL))
    body, headers = (
        json.dumps({"file": "model.ft", "text": " " * limits.REQUEST_BYTES, "base": ""}),
        {"Origin": server.origin},
    )
    assert server.raw("POST", f"/{server.token}/type", body, headers).status == 413
    for bad in (b"", b"\xff", b"[" * 100_000, b'{"revision": 0, "edits": [{"do": "rename", "name": 3}]}'):
        assert server.raw("POST", f"/{server.token}/edit", bad, headers).status == 400
    server.post("edit", {"revision": 7, "edits": [{"do": "delete", "name": "A"}]}, 409)
    assert server.get("state")["files"][0]["text"] == MODEL


@pytest.mark.parametrize(
    ("step", "when", "is_new"),
    [("fsync", "before", False), ("replace", "before", False), ("replace", "after", True)],
)
def test_a_kill_during_a_save_leaves_the_old_file_or_the_new_one(serve, write, step, when, is_new):
    model, new = write("model.ft", MODEL), MODEL + "// more\n" * 50_000
    server = serve(model, program=("-c", STALLING, step, when))
    server.type(new)
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        head = f"POST /{server.token}/save HTTP/1.1\r\nHost: 127.0.0.1:{server.port}\r\nOrigin: {server.origin}\r\n\r\n"
        connection.sendall(head.encode())
        assert server.process.stdout.readline() == "stalled\n"
        server.kill()
    assert model.read_text() == (new if is_new else MODEL)
    file = serve(model).get("state")["files"][0]
    assert (file["text"], file["unsaved"], file["conflict"]) == (new, not is_new, False)


def test_a_reader_never_sees_half_a_file(serve, write):
    texts = [MODEL + f"// {letter}\n" * 100_000 for letter in "ab"]
    model, seen, is_over = write("model.ft", texts[0]), set(), threading.Event()
    server = serve(model)

    def read():
        while not is_over.is_set():
            seen.add(model.read_text())

    (reader := threading.Thread(target=read)).start()
    for text in texts * 3:
        server.type(text)
        server.post("save")
    is_over.set()
    reader.join()
    assert seen == set(texts)


def is_running(command_line):
    """A process can go while its file is being read. One that has ended and is not yet collected has an empty one."""
    try:
        return bool(command_line.read_bytes())
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs /proc")
def test_the_workers_end_with_a_server_that_is_killed(serve, write):
    server = serve(write("model.ft", MODEL))
    server.finished()
    lists = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    workers = [Path(f"/proc/{pid}/cmdline") for own in lists for pid in own.read_text().split()]
    assert workers
    server.kill()
    end = time.monotonic() + PATIENCE
    while any(map(is_running, workers)):
        assert time.monotonic() < end
        time.sleep(0.1)


def test_bad_arguments_are_refused(run, write, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert (
            f"cannot listen on port {port}"
            in run("edit", tmp_path / "new.ft", "--port", port, "--no-browser")[2]
        )
    cases = {
        tmp_path: "not a file",
        tmp_path / "no" / "new.ft": "no such folder",
        tmp_path / "new.xml": "no such file",
    }
    for path, cause in (cases | {write("picture.ft", b"\x89PNG\0\0\1"): "not a text file"}).items():
        status, printed, error = run("edit", path, "--no-browser")
        assert (status, printed) == (2, "") and cause in error


@pytest.mark.parametrize("path", sorted(CASES.glob("*.ft")), ids=lambda path: path.name)
def test_the_state_of_every_bundled_model_can_be_sent(path):
    editor = Editor(path.resolve())
    state, _ = editor.summed_up()
    sent = json.loads(as_json(state))
    assert sent["is_valid"] and not [node for node in sent["diagram"]["nodes"] if node["kind"] == "undefined"]
