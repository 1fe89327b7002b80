"""The page in headless Chromium."""

import json
import math
import re

import pytest

import ftsim
from editors import box, click, enter, fill, press, submit, tutorial_model

expect = pytest.importorskip("playwright.sync_api").expect

COOLING, REPAIRED = tutorial_model("cooling.ft"), tutorial_model("repaired.ft")


def has_class(name):
    return re.compile(rf"\b{name}\b")


def expect_text(page, part):
    expect(page.locator("#text")).to_have_value(re.compile(re.escape(part)))


def expect_result(page, text):
    expect(page.locator("#result .answer > :not(.fading) > #value")).to_have_text(text)


def add(page, under, what, **fields):
    if under:
        click(page, under)
    press(page, f"+ {what}")
    submit(page, "Add", **fields)


def test_the_cooling_plant_is_built_by_clicks_alone(serve, visit, tmp_path, run):
    model = tmp_path / "cooling.ft"
    page = visit(serve(model))
    add(page, None, "Gate", name="NoCooling", kind="or")
    add(page, "NoCooling", "Gate", name="NoPower", kind="wsp")
    add(page, "NoPower", "Event", name="Grid", lambda_="2e-5")
    add(page, "NoPower", "Event", name="Diesel", lambda_="1e-3", dorm="0.1")
    add(page, "NoCooling", "Gate", name="NoFlow", kind="and")
    add(page, "NoFlow", "Gate", name="Line", kind="or")
    add(page, "Line", "Event", name="Pump", lambda_="1e-4")
    add(page, "Line", "Event", name="Valve", lambda_="1e-5")
    press(page, "Add a parameter")
    submit(page, "Add", name="pumps", value="2")
    click(page, "Line")
    press(page, "Replicate…")
    submit(page, "Replicate", replicas="pumps")
    enter(page, "#result", "Time", "1000")
    expect_result(page, "0.01876861")
    expect(box(page, "NoFlow").locator(".figure")).to_have_text("0.0109")

    click(page, "Valve(i)")
    press(page, "Delete")
    expect(box(page, "Valve(i)")).to_have_count(0)
    expect_result(page, re.compile(r"^0\.0169"))
    press(page, "Undo")
    expect_result(page, "0.01876861")
    assert not model.exists()
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("saved")
    assert "0.01876861" in run("analyze", model, "-t", "1000")[1]


def test_a_model_is_built_and_changed_by_keys_alone(serve, visit, tmp_path):
    page = visit(serve(tmp_path / "keys.ft"))

    def answer(key, name, *others):
        page.keyboard.press(key)
        page.wait_for_selector("dialog[open]")
        page.keyboard.type(name)
        for text in others:
            page.keyboard.press("Tab")
            page.keyboard.type(text)
        page.keyboard.press("Enter")
        page.locator("dialog").wait_for(state="detached")

    answer("g", "Top", "and", "")
    answer("e", "A", "", "", "0.5")
    answer("e", "B", "", "", "0.25")
    expect_result(page, "0.125")
    for key in ("Shift+ArrowLeft", "Home", "ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    answer("F2", "Last")
    expect_text(page, "Top and B Last;")
    page.keyboard.press("Enter")
    expect(page.locator("#element").get_by_label("name", exact=True)).to_be_focused()
    for key in ("Tab", "Tab", "1", "Enter", "Escape"):
        page.keyboard.press(key)
    expect_result(page, "0.25")
    for key in ("Delete", "Control+z", "Control+z", "Control+y", "Control+s"):
        page.keyboard.press(key)
    expect(page.locator("#saved")).to_have_text("saved")
    assert (
        tmp_path / "keys.ft"
    ).read_text() == "toplevel Top;\nTop and B Last;\n\nLast prob=1;\nB prob=0.25;\n"


def test_dependencies_repairs_and_inspections_are_added_and_boxes_are_dragged(serve, visit, write):
    page = visit(
        serve(
            write(
                "model.ft",
                "toplevel T;\nT or G C;\nG and A B;\nA lambda=1 repair=2;\nB lambda=1 repair=2;\nC lambda=1;\n",
            )
        )
    )
    for selected, what, picked, fields, written in [
        ("C", "Dependency", "A", {"name": "F"}, "F fdep C A;"),
        ("G", "Repair", "AB", {"name": "R", "crews": "1"}, "R repairbox G A B policy=srt crews=1;"),
        ("C", "Inspection", "", {"name": "I", "every": "10"}, "I inspection C every=10;"),
    ]:
        click(page, selected)
        press(page, f"+ {what}")
        for name in picked:
            page.get_by_role("group", name="Events").get_by_label(name, exact=True).check()
        submit(page, "Add", **fields)
        expect_text(page, written)
    box(page, "A").locator(".frame").drag_to(box(page, "B").locator(".frame"))
    expect_text(page, "G and B A;")
    box(page, "B").locator(".frame").drag_to(box(page, "T").locator(".frame"))
    expect_text(page, "T or G C B;\nG and A;")
    click(page, "G")
    press(page, "Connect…")
    page.get_by_role("group", name="Events").get_by_label("T", exact=True).check()
    press(page, "Connect", "dialog")
    expect(page.locator("dialog .refusal")).to_contain_text("cycle")


def test_the_diagram_follows_the_text_and_keeps_the_last_good_one(serve, visit, write):
    page = visit(serve(write("cooling.ft", COOLING)))
    page.fill("#text", COOLING.replace("Grid", "Mains"))
    expect(box(page, "Mains")).to_be_visible()
    page.fill("#text", COOLING.replace("Grid", "Mains").replace("NoFlow    and", "NoFlow    adn"))
    expect(box(page, "NoFlow")).to_have_class(has_class("error"))
    expect(page.locator("#numbers .error")).to_have_text("8")
    expect(page.locator("#problems")).to_contain_text("Did you mean 'and'?")
    expect(page.locator(".box")).to_have_count(8)
    expect(page.locator("#value")).to_have_count(0)
    expect(box(page, "NoCooling").locator(".figure")).to_have_text("")


def test_causes_parameters_and_the_curve_are_live(serve, visit, write):
    page = visit(serve(write("cooling.ft", COOLING)))
    enter(page, "#result", "Time", "1000")
    click(page, "NoFlow")
    press(page, "Measure this")
    enter(page, "#parameters", "pumps", "3")
    expect_result(page, "0.00113025457")
    expect(page.locator("#curve:not(.fading) circle title").last).to_have_text("0.00113025 at 1000")
    expect(box(page, "Pump(i)")).to_have_class("box shaded")
    press(page, "Replicas")
    page.locator("#cutsets:not(.fading) button", has_text="Pump(1) → Pump(2) → Valve(3)").click()
    expect(page.locator(".box.lit .title")).to_have_text(["Pump(1)", "Pump(2)", "Valve(3)"])
    press(page, "Play")
    expect(box(page, "NoCooling")).to_have_class(has_class("down"))


def test_a_what_if_follows_spares_and_repairs(serve, visit, write):
    page = visit(serve(write("repaired.ft", REPAIRED)))
    page.get_by_role("tab", name="What if").click()
    for name in ("Grid", "Pump(1)", "Valve(2)"):
        click(page, name)
    expect(box(page, "NoCooling")).to_have_class(has_class("down"))
    expect(box(page, "NoPower").locator(".figure")).to_have_text(re.compile(r"using ?Diesel"))
    expect(box(page, "Pump(1)")).to_have_class(has_class("repairing"))
    expect(box(page, "Valve(2)")).not_to_have_class(has_class("repairing"))
    click(page, "Pump(1)")
    expect(box(page, "Valve(2)")).to_have_class(has_class("repairing"))
    expect(box(page, "NoCooling")).not_to_have_class(has_class("down"))
    expect(page.locator("#saved")).to_have_text("saved")


def test_a_what_if_shows_what_the_best_strategy_would_start(serve, visit, write):
    text = """resource crew = 1; toplevel T; T and Slow Quick; Any or Slow Quick; fix option Any Slow Quick scope=local;
        Slow lambda=0.1 repair=0.1 needs=crew; Quick lambda=0.1 repair=10 needs=crew;"""
    assert ftsim.optimize(ftsim.loads(text)).strategy.decide(["Slow", "Quick"]) == ["Quick"]
    page = visit(serve(write("crew.ft", text)))
    page.keyboard.press("w")
    for name in ("Slow", "Quick"):
        click(page, name)
    expect(page.locator("#story li")).to_have_count(2)
    expect(page.locator("#advice output")).to_have_text("Quick")
    press(page, "Start that")
    expect(box(page, "Quick")).to_have_class(has_class("repairing"))
    expect(page.locator("#advice output")).to_have_text("nothing")


def test_a_large_model_starts_collapsed_and_is_searched_and_edited_in_its_table(serve, visit, tmp_path):
    ftsim.copy_cases(tmp_path)
    page = visit(serve(tmp_path / "flight_controls.ft"))
    expect(page.locator(".box")).to_have_count(17)
    enter(page, "#result", "Time", "10h")
    expect_result(page, "5.71164673e-08")
    enter(page, "#toolbar", "Search", "bus 1 rectifier")
    expect(box(page, "ELEC1.TRU")).to_be_in_viewport()
    enter(page, "#element", "lambda", "1000")
    expect(page.get_by_role("tab", name="rates.csv •")).to_be_visible()
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("saved")
    expect_result(page, f"{ftsim.analyze(ftsim.load(tmp_path / 'flight_controls.ft'), 10).value:.9g}")
    assert "rectifier open,1000\n" in (tmp_path / "flight_controls" / "rates.csv").read_text()
    press(page, "Close all")
    expect(page.locator(".box")).to_have_count(5)
    width = box(page, "LOC").bounding_box()["width"]
    press(page, "Zoom in")
    page.wait_for_function(
        f"() => document.querySelector('.box').getBoundingClientRect().width > {1.2 * width}"
    )


@pytest.mark.parametrize("name", ["model.xml", "model.json"])
def test_other_formats_are_viewed_and_saved_in_the_language(serve, visit, write, tmp_path, name):
    events = [{"data": {"id": own, "name": own, "type": "be", "rate": "0.5", "dorm": "1"}} for own in "12"]
    as_json = json.dumps(
        {
            "toplevel": "0",
            "nodes": [{"data": {"id": "0", "name": "T", "type": "and", "children": ["1", "2"]}}, *events],
        }
    )
    text = as_json if name == "model.json" else ftsim.export(ftsim.loads(as_json), "open-psa")
    page, taken = visit(serve(write(name, text))), write("model.ft", "// mine")
    enter(page, "#result", "Time", "2")
    expect_result(page, "0.399576401")
    expect(page.locator("#text")).not_to_be_editable()
    press(page, "Save as .ft")
    for refused, reason in (("model.ft", "already a file"), ("../out.ft", "not the plain name")):
        fill(page, "dialog", file=refused)
        press(page, "Save", "dialog")
        expect(page.locator("dialog .refusal")).to_contain_text(reason)
    submit(page, "Save", file="new.ft")
    expect(page.locator("#text")).to_be_editable()
    assert ftsim.analyze(ftsim.load(tmp_path / "new.ft"), 2).value == pytest.approx(0.399576401)
    assert (taken.read_text(), (tmp_path / name).read_text()) == ("// mine", text)


def test_unsaved_work_survives_a_reload_a_restart_and_a_change_on_disk(serve, visit, write):
    model = write("cooling.ft", COOLING)
    page = visit(server := serve(model))
    page.route("**/type", lambda route: route.abort())  # so only the tab knows of it
    page.fill("#text", COOLING + "// typed")
    page.on("dialog", lambda asked: asked.accept())
    page.unroute("**/type")
    page.reload()
    expect(page.locator("#saved")).to_have_text("not saved")
    expect_text(page, "// typed")
    server.kill()
    expect(page.locator("#banners")).to_contain_text("has stopped")
    page = visit(serve(model))
    expect_text(page, "// typed")
    expect(page.locator("#toast")).to_contain_text("has been restored")
    model.write_text("// theirs")
    press(page, "Save")
    expect(page.locator("#toast")).to_contain_text("changed on disk")
    assert model.read_text() == "// theirs"
    press(page, "Overwrite it with mine")
    expect(page.locator("#saved")).to_have_text("saved")
    assert model.read_text() == COOLING + "// typed"


def test_two_pages_stay_in_step(serve, visit, write):
    server = serve(write("cooling.ft", COOLING))
    first, second = visit(server), visit(server)
    second.fill("#text", COOLING.replace("Grid", "Mains"))
    expect(box(first, "Mains")).to_be_visible()
    expect_text(first, "Mains")


def test_names_stay_text_and_the_tasks_are_a_click_away(serve, visit, write):
    markup = "<img src=x onerror=alert(1)><script>alert(1)</script>"
    page = visit(
        serve(
            write(
                "model.ft",
                f'toplevel "{markup}"; "{markup}" and __proto__ B label="{markup}"; __proto__ prob=0.5; B prob=0.1;',
            )
        )
    )
    expect_result(page, "0.05")
    expect(page.locator("#element h2")).to_have_text(markup)
    press(page, "Cross-check")
    expect(page.locator("#crosscheck .verdict")).to_have_text("The engines agree.")
    page.get_by_label("Format").select_option("open-psa")
    with page.expect_download() as download:
        press(page, "Download model.xml")
    assert ftsim.analyze(ftsim.load(download.value.path())).value == pytest.approx(0.05)
    press(page, "Report")
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Open the report").click()
    expect(opened.value.locator("h1")).to_contain_text(markup)
    assert not page.locator("img, body script").count() + opened.value.locator("img, script").count()


def test_a_form_goes_on_after_a_new_name_and_a_save(serve, visit, write):
    page = visit(serve(write("cooling.ft", COOLING)))
    click(page, "Grid")
    press(page, "Measure this")
    enter(page, "#result", "Time", "1000")
    page.locator("#element").get_by_label("name", exact=True).select_text()
    for key in (*"Mains", "Tab", "Tab", *"3e-5", "Control+s"):
        page.keyboard.press(key)
    expect_result(page, f"{-math.expm1(-0.03):.9g}")
    expect(page.locator("#saved")).to_have_text("saved")
    page.keyboard.press("Backspace")
    page.keyboard.type("4")
    click(page, "Diesel")
    expect_text(page, "Mains     lambda=3e-4;")
    expect(page.locator("#element h2")).to_have_text("Diesel")


def test_the_form_of_a_replica_says_that_it_is_that_of_all(serve, visit, write):
    page = visit(serve(write("cooling.ft", COOLING)))
    press(page, "Replicas")
    click(page, "Pump(2)")
    expect(page.locator("#element")).to_contain_text("Its 2 replicas are alike")


def test_an_event_tree_is_drawn_as_it_is_written(serve, visit, tmp_path):
    ftsim.copy_cases(tmp_path)
    page = visit(serve(tmp_path / "cold_store.ft"))
    expect(page.locator(".box").first).to_have_attribute("data-kind", "initiator")
    expect(page.locator(".box[data-kind=outcome] .figure").first).to_have_text(re.compile(r"^f=[\d.e-]+$"))
    expect(page.locator(".box[data-name^='path to'], .box[data-name^='not ']")).to_have_count(0)
    expect(box(page, "Leak").locator(".detail")).to_have_text("initiator")


def test_a_long_text_is_shown_at_once_and_can_be_typed_in(serve, visit, write):
    text = "// a remark that makes the text long\n" * 3000 + COOLING
    page = visit(server := serve(model := write("long.ft", text)))
    click(page, "Grid")
    enter(page, "#element", "lambda", "3e-5")
    expect(page.locator("#lines .selected")).to_have_text("Grid     lambda=3e-5;")
    line = page.locator("#lines .selected").bounding_box()
    page.mouse.click(line["x"] + line["width"] - 30, line["y"] + line["height"] / 2)
    page.keyboard.type(" // new")
    page.keyboard.press("Control+s")
    expect(page.locator("#toast")).to_have_text("Saved.")
    assert (
        model.read_text() == text.replace("2e-5;", "3e-5; // new") == server.get("state")["files"][0]["text"]
    )
