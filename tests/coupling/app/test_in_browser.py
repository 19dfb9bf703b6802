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
A4_TEXT_PIXELS = 680  # inside the margins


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
    expect(page.get_by_label("Height").last).to_have_accessible_description(re.compile("30 feet high"))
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
    type_in(page, "yearly budget", "5 000")
    expect(page.get_by_text("Over the yearly budget")).to_be_visible()
    settled_headline(page)
    look_over(page)

    page.get_by_text("Cash by year, for your choice").click()
    cash = page.locator(".outcome dd", has_text="set up").inner_text().split()[1]
    expect(page.get_by_role("row", name="All years").first).to_contain_text(cash)

    press(page, "button", "Keep this design")
    expect(page.get_by_text("Kept as “Hill (design 1)”")).to_be_visible()
    type_in(page, "Length of a usual visit", "1h")
    expect(page.locator(".narrowing")).to_contain_text(re.compile("At first.*With the length of a visit"))
    expect(page.get_by_text(re.compile(r"This design has \d+% fewer infections"))).to_be_visible()
    page.get_by_label("Compare with").select_option("Nothing")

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
    assert "Masks: worn by 40% of attendees" in report
    assert "That is over the yearly budget" in report
    assert MARKUP not in report

    printed = page.context.browser.new_page(viewport={"width": A4_TEXT_PIXELS, "height": 900})
    printed.set_content(report)
    printed.emulate_media(media="print")
    widths = printed.locator("#money tbody th").evaluate_all("cells => cells.map(cell => cell.offsetWidth)")
    assert min(widths) > 100
    assert printed.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_PIXELS
    printed.close()


def test_slips_are_shown_where_they_are_and_removals_are_undone(open_tab, saved, draft):
    rooms = [{"name": name, "length_m": 4, "width_m": 3} for name in ("Hall", "Passage", "Porch")]
    draft["clinics"][0] |= {"rooms": rooms, "interventions": {"uvgi": {"rooms": ["Passage"]}}}
    saved(draft | {"packages": ["uvgi"]})
    page = open_tab()
    page.set_viewport_size(PHONE)
    page.get_by_role("button", name="Remove room 2").dblclick()
    expect(page.locator(".room")).to_have_count(2)
    expect(page.locator("#said")).to_contain_text("Removed Passage. Switched off: UV lights.")
    press(page, "button", "Undo")
    expect(page.locator(".room")).to_have_count(3)

    def next_stops_at(words):
        page.get_by_role("button", name="Next: check the day").click()
        expect(page.locator(".message", has_text=words).first).to_be_in_viewport(ratio=1)

    page.get_by_label("Name of the room").nth(1).fill("hall")
    next_stops_at("Two rooms are called")
    page.keyboard.insert_text("way ")
    length, width = (page.get_by_role("textbox", name=side, exact=True).first for side in ("Length", "Width"))
    width.fill("0.4")
    next_stops_at("Must be at least 0.5 m.")
    length.fill("30")
    width.fill("20")
    next_stops_at("Is this feet?")
    page.get_by_role("button", name="Yes, these are feet").click()
    expect(length).to_have_value("30")
    expect(length).to_have_accessible_description("ft")
    page.get_by_label("People start to arrive at").fill("17:00")
    page.get_by_label("The last person leaves at").fill("08:00")
    next_stops_at("the next morning")
    page.get_by_label("Visits for HIV treatment").fill("0.7")
    expect(page.get_by_text("This is 0.7%. For 70%, type 70.")).to_be_visible()

    page.get_by_text("Windows, fans and more").first.click()
    page.get_by_role("button", name="It has none").click()
    page.get_by_label("Extract fans").first.fill("3000")  # 20 times its volume
    expect(page.locator(".air").first).to_contain_text("20 air changes an hour")


def test_a_district_from_its_lists_to_a_workbook_that_opens_again(open_tab, saved, draft, examples, tmp_path):
    draft["clinics"].append(draft["clinics"][0] | {"name": "Lake"})
    costs = {"budget_per_year": 200, "measures": {"uvgi": {"yearly": 100}}}
    saved(draft | {"measures": ["uvgi", "masks"], "costs": costs})
    page = open_tab("files")
    lists = "facility,attendees,latitude,longitude\nAcacia,150,-0.4,36.1\nBaobab,40,-0.5,36.3\n"
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": lists.encode()}
    page.get_by_label("Choose files").set_input_files(file)
    press(page, "checkbox", "Add them to the district", "Space")
    expect(page.get_by_text("4 clinics. The rooms of 2")).to_be_visible()
    press(page, "button", "Open the district")
    names = page.locator(".clinics tbody button")
    expect(page.get_by_text("The plan has measures in 2 of the 4 clinics")).to_be_visible()
    expect(page.get_by_text("No price yet, and so left out: Masks.")).to_be_visible()
    expect(page.locator(".map circle")).to_have_count(2)
    look_over(page)
    page.get_by_label("Show").select_option("In the plan")
    expect(names).to_have_count(2)
    press(page, "slider", "Move the budget", "End")
    expect(names).to_have_count(4)
    press(page, "button", "People a day")
    expect(names).to_have_text(["Acacia", "Hill", "Lake", "Baobab"])

    press(page, "button", "Baobab")
    type_in(page, "People on an ordinary day", "45")
    page.route("**/api/jobs/report/*", lambda route: route.fulfill(json={"state": "cancelled"}))  # it is slow
    press(page, "link", "Download")
    for what in ("district", "paper form"):
        with page.expect_download() as download:
            press(page, "button", f"Download the {what}")
        download.value.save_as(tmp_path / download.value.suggested_filename)
    reopened = coupling.load_scenario(tmp_path / "hill-district.xlsx")
    assert [one.description.attendees for one in reopened.clinics] == [60, 60, 150, 45]
    assert reopened.costs.budget_per_year == 800
    assert "Baobab" in (tmp_path / "hill-form.html").read_text("utf-8")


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
    assert [name.partition("/")[2] for name in workspace.uploads.names(tab)] == ["tag.csv"]
    assert MARKUP not in json.dumps(workspace.saved.recent())
    page.get_by_role("link", name="Files").click()
    page.get_by_role("button", name="Delete tag.csv").click()
    expect(page.locator(".file")).to_have_count(0)
    assert workspace.uploads.names(tab) == []
    page.locator("#said").get_by_role("button", name="Undo").click()
    expect(page.locator(".file")).to_contain_text("Needed by Hill")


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

    card = drop("words.csv", "`columns`,b\n1,2:30\n")
    expect(card.get_by_role("alert")).to_contain_text("Say what it is, and match its columns below.")
    card = drop("bare.csv", "id,arrival,consultation,leave\n1,7.5,9.25,10.5\n")
    expect(card.get_by_role("alert")).to_contain_text("set bare times to clock under “If it was misread”")
    card = drop("short.csv", "id,arrival,consultation,shoes\n1,08:00,09:00,a\n2,08:05,09:10,b\n")
    expect(card.locator(".caution li").first).to_have_text(re.compile("^No leaving is recorded"))
    expect(card.locator(".caution")).not_to_contain_text("shoes")
