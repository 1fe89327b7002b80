"""Runs `ftsim edit` as its user does, and talks to it as its page does."""

import http.client
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import msgspec

from ftsim.views.editor.editing.edits import Edit

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
PATIENCE = 120  # seconds, on a machine that is busy with other tests


class Server:
    """`state_home` is where it keeps unsaved work."""

    def __init__(self, model, state_home, *options, program=("-m", "ftsim")):
        command = [sys.executable, *program, "edit", str(model), "--no-browser", *options]
        environment = os.environ | {"XDG_STATE_HOME": str(state_home)}
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]
        self.origin = f"http://{parts.netloc}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def raw(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        connection.request(method, path, body, headers or {})
        return connection.getresponse()

    def get(self, route):
        with self.raw("GET", f"/{self.token}/{route}") as response:
            assert response.status == 200
            return json.load(response)

    def post(self, route, body=None, status=200):
        with self.raw(
            "POST", f"/{self.token}/{route}", json.dumps(body or {}), {"Origin": self.origin}
        ) as response:
            answer = json.load(response)
            assert response.status == status, answer
            return answer

    def edit(self, *edits, status=200):
        return self.post("edit", {"revision": self.get("state")["revision"], "edits": edits}, status)

    def type(self, text, status=200):
        file = self.get("state")["files"][0]
        return self.post("type", {"file": file["name"], "text": text, "base": file["digest"]}, status)

    def news(self, is_enough):
        """By topic, those about the present state, once they are enough."""
        stamp, found, end = self.get("state")["stamp"], {}, time.monotonic() + PATIENCE
        with self.raw("GET", f"/{self.token}/news") as response:
            while not is_enough(found):
                assert time.monotonic() < end, found
                if (line := response.readline()).startswith(b"data:"):
                    update = json.loads(line[5:]).items()
                    found |= {
                        topic: own for topic, own in update if isinstance(own, dict) and own["stamp"] == stamp
                    }
        return found

    def finished(self, lane="answers"):
        return self.news(lambda found: found.get(f"work on {lane}", {}).get("busy") is False)


def apply(document, *edits, codec="utf-8"):
    """Edits as the page sends them. Gives the new text of the model's own file."""
    document.edit(msgspec.convert(edits, list[Edit]))
    return document.contents[document.path].decode(codec)


def tutorial_model(name):
    page = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
    return re.search(rf"```galileo\n(// {name}\b.*?)```", page, re.DOTALL)[1]


def box(page, name):
    return page.locator(f".box[data-name={json.dumps(name)}]").first


def click(page, name):
    box(page, name).locator(".frame").click()


def press(page, text, within="body"):
    page.locator(within).get_by_role("button", name=text, exact=True).click()


def fill(page, within, **fields):
    for name, text in fields.items():
        control = page.locator(within).get_by_label(name.rstrip("_"), exact=True)
        if control.evaluate("own => own.tagName") == "SELECT":
            control.select_option(text)
        else:
            control.fill(text)


def submit(page, action, **fields):
    fill(page, "dialog", **fields)
    press(page, action, "dialog")
    page.locator("dialog").wait_for(state="detached")


def enter(page, within, name, text):
    control = page.locator(within).get_by_label(name, exact=True)
    control.fill(text)
    control.press("Enter")
