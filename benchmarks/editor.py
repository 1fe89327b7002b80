"""How soon the editor shows a model and the effect of an edit, in headless Chromium.

python benchmarks/editor.py MODEL...

The bundled aircraft tree always runs. The others, such as the event trees of a reactor, are only opened.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

import ftsim
from harness import show

sys.path.append(str(Path(__file__).parents[1] / "tests" / "kit"))
from editors import BROWSER, BROWSER_FLAGS, Server, enter, press

OPEN_SECONDS, DIAGRAM_SECONDS, NUMBERS_SECONDS = 3, 0.2, 1
REPEATS = 10

# From the user's key to the frame that shows the change, and to that in which no number is faint or missing.
STOPWATCH = """(shown) => {
  const until = async (holds) => {
    do await new Promise(requestAnimationFrame);
    while (!holds());
    await new Promise((painted) => setTimeout(painted));
    return performance.now();
  };
  const pressed = new Promise((resolve) => addEventListener("keydown", resolve, { capture: true, once: true }));
  const isDone = () => !document.querySelector(".fading, #result .working") && document.querySelector("#curve svg");
  window.laps = pressed.then(async (key) => {
    const diagram = await until(() => document.getElementById("world").textContent.includes(shown));
    const numbers = await until(isDone);
    return [diagram, numbers].map((time) => (time - key.timeStamp) / 1000);
  });
}"""


def opened(browser, path):
    """From the start of the command, with the browser already running."""
    page, start = browser.new_page(viewport={"width": 1440, "height": 900}), time.perf_counter()
    with Server(path, path.parent / "state") as server:
        page.goto(server.address)
        page.wait_for_selector(".box")
        page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))")
        drawn = time.perf_counter() - start
        page.wait_for_selector("#value")
        answered, nodes = time.perf_counter() - start, server.get("state")["diagram"]["nodes"]
        row = {
            "model": path.name,
            "gates": sum("inputs" in node for node in nodes),
            "boxes": page.locator(".box").count(),
        }
    page.close()
    return row | {
        "diagram (s)": drawn,
        "result (s)": answered,
        "target": "met" if drawn < OPEN_SECONDS else "MISSED",
    }


def set_a_rate(page, number):
    enter(page, "#toolbar", "Search", "ELEC1.TRU")
    page.locator("#element").get_by_label("lambda", exact=True).fill(f"{7000 + number}")
    return f"={7000 + number}", "Enter"


def add_an_event(page, number):
    enter(page, "#toolbar", "Search", "ADR1.HW")
    press(page, "+ Event")
    page.locator("dialog").get_by_label("name", exact=True).fill(f"Added{number}x")
    page.locator("dialog").get_by_label("lambda", exact=True).fill("500FIT")
    return f"Added{number}x", "Enter"


def type_a_letter(page, number):
    page.get_by_role("tab", name="flight_controls.ft").click()
    page.locator("#text").evaluate(
        "(area) => { const at = area.value.indexOf('Rudder lost') + 11; area.focus(); area.setSelectionRange(at, at); }"
    )
    return f"Rudder lost{'x' * (number + 1)}", "x"


def edited(page, prepare, view):
    laps = []
    for number in range(REPEATS):
        shown, key = prepare(page, number)
        page.evaluate(STOPWATCH, shown)
        page.keyboard.press(key)
        laps.append(page.evaluate("laps"))
    diagram, numbers = zip(*laps, strict=True)
    is_met = max(diagram) < DIAGRAM_SECONDS and max(numbers) < NUMBERS_SECONDS
    return {
        "edit": prepare.__name__.replace("_", " "),
        "view": view,
        "boxes": page.locator(".box").count(),
        "diagram (s)": median(diagram),
        "slowest": max(diagram),
        "all numbers (s)": median(numbers),
        "slowest of those": max(numbers),
        "target": "met" if is_met else "MISSED",
    }


def edits(browser, folder, view):
    ftsim.copy_cases(folder)
    with Server(folder / "flight_controls.ft", folder / "state") as server:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(server.address)
        page.wait_for_selector("#curve svg")
        if view == "all open":
            press(page, "Open all")
        rows = [edited(page, prepare, view) for prepare in (set_a_rate, add_an_event, type_a_letter)]
        page.close()
    return rows


def main(others):
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        browser, folder = playwright.chromium.launch(executable_path=BROWSER, args=BROWSER_FLAGS), Path(name)
        ftsim.copy_cases(folder)
        paths = [folder / "flight_controls.ft", *(Path(shutil.copy(other, folder)) for other in others)]
        show("Opening", [opened(browser, path) for path in paths])
        views = ("as it opens", "all open")
        show(
            "Edits of flight_controls.ft",
            [row for view in views for row in edits(browser, folder / view, view)],
        )


if __name__ == "__main__":
    main(sys.argv[1:])
