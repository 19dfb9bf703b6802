"""The whole journey in headless Chromium."""

import json
import re
import tomllib

import pytest

import coupling
from coupling.app import workspace as workspace_module
from coupling.wording.formats import count

expect = pytest.importorskip("playwright.sync_api").expect
Axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 700}
MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE_MS = 240_000  # the community model may have to be compiled


@pytest.fixture
def open_tab(browser, port):
    """Opens tabs of one browser, and afterwards checks that none complained or called another site."""
    address, complaints = f"http://127.0.0.1:{port}/", []
    context = browser.new_context(viewport=LAPTOP, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    context.on("request", lambda sent: sent.url.startswith(address) or complaints.append(sent.url))
    for event in ("console", "weberror", "dialog"):
        context.on(event, lambda complaint: complaints.append(complaint))

    def opened(step=""):
        page = context.new_page()
        page.goto(f"{address}#{step}")
        page.wait_for_selector("h1")
        return page

    yield opened
    context.close()
    assert complaints == []


@pytest.fixture
def saved(workspace):
    return lambda draft: workspace.saved.save("0" * 32, {"draft": draft})


def look_over(page):
    """At both widths: nothing wider than the window, and nothing that axe-core objects to."""
    for viewport in (PHONE, LAPTOP):
        page.set_viewport_size(viewport)
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        found = Axe().run(page)
        assert found.violations_count == 0, found.generate_report()


def tab_to(page, target):
    """Only the Tab key moves the focus, so a control that it can't reach fails."""
    target.wait_for()
    target.evaluate("node => window.wanted = node")
    for _ in range(80):
        if page.evaluate("document.activeElement === window.wanted"):
            return
        is_ahead = page.evaluate("document.activeElement.compareDocumentPosition(window.wanted) & 4")
        page.keyboard.press("Tab" if is_ahead else "Shift+Tab")
    pytest.fail(f"the keyboard can't reach {target}")


def type_in(page, label, text):
    tab_to(page, page.get_by_role("textbox", name=label).last)
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(text)


def press(page, role, name, key="Enter"):
    tab_to(page, page.get_by_role(role, name=name).first)
    page.keyboard.press(key)


def settled_headline(page):
    return page.locator("main > :not(.out-of-date) .headline strong").inner_text()


def test_from_an_empty_form_to_the_downloads_by_keyboard(open_tab, saved, draft, examples, tmp_path):
    saved(draft | {"clinics": [{"name": "Hill", "description": {}, "rooms": [{"name": "Hall"}]}]})
    page = open_tab()
    press(page, "button", "Next: check the day")
    people = page.get_by_label("People on an ordinary day")
    expect(people).to_be_focused()
    expect(people).to_have_accessible_description(re.compile("This is needed"))
    page.keyboard.insert_text("60")
    type_in(page, "Adults who use it", "6,000")
    press(page, "radio", "Metres", "ArrowRight")
    for label, text in (("Length", "25"), ("Width", "16' 6\"")):
        type_in(page, re.compile(f"^{label}$"), text)
    press(page, "button", "Add a room")
    page.keyboard.insert_text(MARKUP)
    for label, text in (("Length", "30"), ("Width", "6,5"), ("Height", "30")):
        type_in(page, re.compile(f"^{label}$"), text)
    expect(page.get_by_label("Height").last).to_have_accessible_description(re.compile("9.144 m high"))
    look_over(page)
    type_in(page, "Height", "9")

    press(page, "button", "Next: check the day")
    press(page, "slider", "Time of day", "Home")
    expect(page.locator(".clock")).to_have_text("07:00")
    for _ in range(12):
        page.keyboard.press("ArrowRight")
    expect(page.locator(".clock")).to_have_text("08:00")
    now, queued = (page.locator(".floor").nth(side).locator(".count").all_text_contents() for side in (0, 1))
    assert int(now[2]) == 0 < int(queued[2])  # the covered area
    assert sum(map(int, now)) == sum(map(int, queued))
    expect(page.locator(".place").nth(1)).to_contain_text(MARKUP)
    look_over(page)
    press(page, "button", "Play")
    expect(page.locator(".clock")).not_to_have_text("08:00")

    press(page, "link", "Next: try measures")
    press(page, "switch", "UV lights", "Space")
    everywhere = settled_headline(page)
    press(page, "checkbox", "Hall", "Space")
    assert float(settled_headline(page)) < float(everywhere)
    press(page, "switch", "Masks", "Space")
    type_in(page, "Uptake", "140")
    expect(page.get_by_label("Uptake")).to_have_accessible_description(re.compile("at most 100%"))
    type_in(page, "Uptake", "40")
    press(page, "button", "Start from example costs")
    type_in(page, "Budget", "5 000")
    expect(page.get_by_text("Over the budget")).to_be_visible()
    settled_headline(page)
    look_over(page)

    press(page, "link", "Files")
    tab_to(page, page.get_by_label("Choose files"))
    page.get_by_label("Choose files").set_input_files(examples / "co2-log.csv")
    expect(page.get_by_text("At least 2.98 air changes")).to_be_visible()
    tab_to(page, page.locator("summary", has_text="If it was misread"))
    page.keyboard.press("Enter")
    press(page, "checkbox", "The room was empty", "Space")
    expect(page.get_by_text("95% interval 2.9")).to_be_visible()
    press(page, "button", "Use this rate")
    look_over(page)
    press(page, "link", "See what that changes")
    shown = settled_headline(page)

    press(page, "link", "Next: get the report")
    for what, name in (
        ("scenario", "hill.toml"),
        ("report", "hill-report.html"),
        ("workbook", "hill-report.xlsx"),
    ):
        with page.expect_download() as download:
            press(page, "button", f"Download the {what}")
        assert download.value.suggested_filename == name
        download.value.save_as(tmp_path / name)
    look_over(page)

    hall, other = tomllib.loads((tmp_path / "hill.toml").read_text("utf-8"))["clinics"][0]["rooms"]
    assert (hall["length_m"], hall["width_m"], other["width_m"]) == (7.62, 5.0292, 1.9812)
    assert hall["air_changes_per_hour"] == pytest.approx(3, rel=0.05)
    packages = coupling.run(tmp_path / "hill.toml", render=False)["packages"].set_index("package")
    assert shown == count(packages.loc["uvgi+masks", "cases_averted_per_100k"] * 0.06)
    report = (tmp_path / "hill-report.html").read_text("utf-8")
    assert "UV lights + Masks" in report
    assert MARKUP not in report


def test_typing_outlasts_a_reload_and_the_browser_and_tabs_keep_apart(open_tab, saved, draft):
    saved(draft)
    first = open_tab()
    with first.expect_response("**/api/saved/*"):
        first.get_by_label("Adults who use it").fill("18.000")
    second = open_tab()  # it has nothing but the server's copy, as after a restart
    adults = [page.get_by_label("Adults who use it") for page in (first, second)]
    expect(adults[1]).to_have_value("18.000")
    expect(adults[1]).to_have_accessible_description(re.compile("digits only"))
    with second.expect_response("**/api/saved/*"):
        adults[1].fill("7000")
    first.reload()
    expect(adults[0]).to_have_value("18.000")

    with first.expect_popup() as popup:  # like a duplicated tab, it starts with the first one's storage
        first.evaluate("window.open(location.href)")
    expect(popup.value.get_by_label("Adults who use it")).to_have_value("18.000")
    assert len({page.evaluate("sessionStorage.tab") for page in (first, second, popup.value)}) == 3


def test_a_slow_answer_can_be_cancelled_and_never_replaces_a_newer_one(open_tab, saved, draft, monkeypatch):
    run, stopped = workspace_module.run, []

    def endless_at_ten_percent(scenario, progress, **named):
        try:
            while scenario.interventions.masks.share_wearing == 0.1:
                progress("Clinic days", 1, 4)
                progress.__self__.finished.wait(0.02)
        except Exception:
            stopped.append(True)
            raise
        return run(scenario, progress=progress, **named)

    monkeypatch.setattr(workspace_module, "run", endless_at_ten_percent)
    saved(draft)
    page = open_tab("try")
    page.get_by_role("switch", name="Masks").check()
    settled_headline(page)
    page.get_by_label("Uptake").fill("10")
    expect(page.get_by_role("progressbar")).to_have_js_property("value", 0.25)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Carry on")).to_be_focused()

    # The reply for 90% is held back on its way until the page has shown the one for 0%.
    held = []

    def hold(route):
        reply = route.fetch()
        while reply.json()["state"] == "running":
            reply = route.fetch(method="GET", post_data="")
        held.append((route, reply))

    page.route("**/api/jobs/answer/*", hold, times=1)
    page.get_by_label("Uptake").fill("90")
    while not held:
        page.wait_for_timeout(50)
    page.get_by_label("Uptake").fill("0")
    assert settled_headline(page) == "0"
    route, reply = held[0]
    assert reply.json()["result"]["packages"]["masks"]["cases"]["value"] > 0
    with page.expect_request_finished(lambda sent: sent.url == route.request.url):
        route.fulfill(response=reply)
    page.evaluate("new Promise(requestAnimationFrame)")
    assert settled_headline(page) == "0"
    assert stopped == [True]


def test_a_dropped_register_is_matched_from_drop_downs(open_tab, saved, draft, workspace):
    saved(draft)
    page = open_tab()
    rows = "".join(f"{MARKUP}{n};08:0{n};09:0{n};09:1{n};Zelt;W\n" for n in range(4))
    dropped = page.evaluate_handle(
        """text => {
            const data = new DataTransfer();
            data.items.add(new File([text], "tag.csv"));
            return data;
        }""",
        f"Nr;Kam;Dran;Weg;Room;Sex\n{rows}",
    )
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    for label, meaning in (("Kam", "arrival"), ("Dran", "consultation"), ("Weg", "leave"), ("“W”", "female")):
        page.get_by_role("combobox", name=label).select_option(meaning)
    expect(page.get_by_text("4 attendees, who waited a median of 1 h 0 min")).to_be_visible()
    expect(page.get_by_role("cell", name=f"{MARKUP}0")).to_be_visible()
    page.get_by_role("button", name="Use this register").click()
    page.get_by_role("link", name="give that room's size").click()
    for label in ("Length", "Width"):
        page.get_by_label(label).last.fill("5")
    page.reload()
    page.get_by_role("button", name="Next: check the day").click()
    expect(page.locator(".sides")).to_contain_text("4 people")

    tab = page.evaluate("sessionStorage.tab")
    assert workspace.uploads.names(tab) == ["tag.csv"]
    assert MARKUP not in json.dumps(workspace.saved.recent())
    page.get_by_role("link", name="Files").click()
    page.get_by_role("button", name="Delete tag.csv").click()
    expect(page.locator(".file")).to_have_count(0)
    assert workspace.uploads.names(tab) == []


def test_the_form_words_problems_its_own_way_and_leaves_names_alone(open_tab, saved, draft):
    name = 'wait_minutes `a` write "unknown" [4, 10]'
    draft["clinics"][0]["rooms"][0] |= {"name": name, "air_changes_per_hour": 0}
    saved(draft)
    page = open_tab()
    said = page.locator(".message:not(:empty)")
    expect(said).to_have_text(re.compile(rf"^W{re.escape(name[1:])} has no ventilation.* leave it empty\.$"))
    page.get_by_label("The last person leaves at").fill("04:30")
    expect(said).to_contain_text("This is before opening")
    page.get_by_label("The last person leaves at").fill("")
    page.get_by_label("Name of the room").first.fill("outside")
    expect(said).to_contain_text(
        "The name 'outside' has a meaning of its own"
    )  # the page has no words for it


def test_a_files_card_points_to_its_own_controls(open_tab):
    page = open_tab("files")

    def drop(name, text):
        file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        page.get_by_label("Choose files").set_input_files(file)
        return page.locator(".file", has_text=name)

    card = drop("words.csv", "`columns`,b\n1,2\n")
    expect(card.get_by_role("alert")).to_contain_text("'`columns`', 'b'. Match the columns below.")
    card = drop("bare.csv", "id,arrival,consultation,leave\n1,7.5,9.25,10.5\n")
    expect(card.get_by_role("alert")).to_contain_text("set bare times to clock under “If it was misread”")
    card = drop("short.csv", "id,arrival,consultation,shoes\n1,08:00,09:00,a\n2,08:05,09:10,b\n")
    expect(card.locator(".caution li").first).to_have_text(re.compile("^No leaving is recorded"))
    expect(card.locator(".caution")).not_to_contain_text("shoes")
