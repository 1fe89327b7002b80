import pytest

from editors import BROWSER, BROWSER_FLAGS, PATIENCE, Server
from ftsim.views.editor.documents.document import Document


@pytest.fixture(autouse=True)
def state_home(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("state")
    monkeypatch.setenv("XDG_STATE_HOME", str(folder))
    return folder


@pytest.fixture
def document(write):
    """Opens a model with this content."""
    opened = []

    def open_one(content, name="model.ft"):
        opened.append(Document(write(name, content).resolve()))
        return opened[-1]

    yield open_one
    for own in opened:
        own.close()


@pytest.fixture
def serve(state_home):
    servers = []

    def start(path, *options, **settings):
        servers.append(Server(path, state_home, *options, **settings))
        return servers[-1]

    yield start
    for server in servers:
        server.__exit__()


@pytest.fixture(scope="module")
def browser():
    if not BROWSER:
        pytest.skip("the editor's page is tested in Chromium, which is not installed")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=BROWSER_FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a server's page. Any error of its scripts, and any request to another server, fails the test."""
    context, faults = browser.new_context(viewport={"width": 1440, "height": 900}), []
    context.set_default_timeout(PATIENCE * 1000)

    def open_page(server):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: "//127.0.0.1:" in sent.url or faults.append(sent.url))
        page.goto(server.address)
        page.wait_for_selector("#toolbar h1")
        return page

    yield open_page
    context.close()
    assert not faults
