"""Work that must outlast a second tab and a restart, in headless Chromium."""

import re
from urllib.parse import urlsplit

import pytest

from coupling.app.server import listen, serving
from coupling.app.workspace import Workspace

expect = pytest.importorskip("playwright.sync_api").expect


def test_opening_changes_nothing_and_two_tabs_never_write_over_each_other(open_tab, saved, draft, workspace):
    def names():
        return sorted(one["name"] for one in workspace.saved.listed())

    workspace.saved.save("1" * 32, {"draft": draft | {"name": "Lake"}})
    saved(draft)
    before = workspace.saved.recent()
    first, second = open_tab(), open_tab()
    first.get_by_text("Saved work").click()
    for name in ("Lake", "Hill"):
        first.get_by_role("button", name=name, exact=True).click()
        expect(first.get_by_text(f"{name} (open)")).to_be_visible()
    assert workspace.saved.recent() == before

    with first.expect_response("**/api/saved/*"):
        first.get_by_label("Adults who use it").fill("18.000")
    second.get_by_label("Adults who use it").fill("7000")
    expect(second.locator("#said")).to_contain_text("Both are saved")
    first.reload()
    expect(first.get_by_label("Adults who use it")).to_have_value("18.000")
    expect(first.get_by_label("Adults who use it")).to_have_accessible_description(re.compile("digits only"))

    first.get_by_text("Saved work").click()
    first.get_by_role("button", name="Copy Lake").click()
    expect(first.get_by_text("Lake (copy) (open)")).to_be_visible()
    first.get_by_role("button", name="Delete Lake", exact=True).click()
    expect(first.locator("#said")).to_contain_text("Deleted")
    assert names() == ["Hill", "Hill (second version)", "Lake (copy)"]
    first.locator("#said").get_by_role("button", name="Undo").click()
    expect(first.get_by_role("button", name="Lake", exact=True)).to_be_visible()


def test_two_clinics_keep_their_own_registers_and_typing_through_a_restart(browser, draft, workspace):
    def drop(text):
        file = {"name": "register.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.get_by_label("Choose files").set_input_files(file)

    def started(port):
        own = Workspace(jobs=1)
        own.prepare = lambda *_: None  # no answer is asked for
        own.saved.folder = workspace.saved.folder
        return serving(listen(port), own)

    hill = "id,arrival,consultation,leave,A\n1,08:00,09:00,09:10,11:00\n2,08:05,09:05,09:20,11:00\n"
    lake = "id,arrival,A,B\n1,08:00,08:30,09:00\n2,08:05,08:35,09:05\n3,08:10,08:40,09:10\n"
    draft["clinics"].append(draft["clinics"][0] | {"name": "Lake"})
    workspace.saved.save("0" * 32, {"draft": draft})
    page = (
        context := browser.new_context(viewport={"width": 360, "height": 700}, reduced_motion="reduce")
    ).new_page()
    expect.set_options(timeout=30_000)
    with started(0) as address:
        page.goto(f"{address}#files")
        drop(hill)
        page.get_by_role("button", name="Use this register").click()
        drop(lake)
        card = page.locator(".file", has_text="register (2).csv")
        card.get_by_role("combobox", name="A", exact=True).select_option("consultation")
        card.get_by_label("For the clinic").select_option("Lake")
        card.get_by_role("button", name="Use this register").click()
        card.get_by_role("combobox", name="B", exact=True).select_option("leave")  # after it is in use
        page.get_by_role("link", name="Describe").first.click()
    page.get_by_label("Name of the clinic").fill("Lakeside")
    expect(page.get_by_role("alert")).to_contain_text("What you typed is kept")
    page.close(run_before_unload=True)

    with started(urlsplit(address).port):
        page = context.new_page()
        page.goto(f"{address}#files")
        expect(page.locator(".file").first).to_contain_text("Needed by Lakeside")
        drop(lake)
        card = page.locator(".file", has_text="In use by Lakeside")
        expect(card.get_by_role("combobox", name="B", exact=True)).to_have_value("leave")
        drop(hill)
        expect(page.locator(".file", has_text="In use by Hill")).to_contain_text("median of 1 h 0 min")
        page.get_by_role("link", name="Check").click()
        page.get_by_label("Compare with").select_option("Nothing")
        expect(page.locator(".sides")).to_contain_text("2 people")
        page.get_by_label("Clinic", exact=True).select_option("Lakeside")
        expect(page.locator(".sides")).to_contain_text("3 people · on this day a visit takes about 1 h 0 min")
    context.close()
