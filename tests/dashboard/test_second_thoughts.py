"""Whole jobs in a real browser, with a reload, the back button, another tab or a restart in the middle."""

import re
from dataclasses import replace

import pytest

from linelift.engine import Line
from linelift.service import Project
from support.moments import up_to_now
from support.plants import LINE, SETTINGS, log_of, project_in
from support.processes import CHROMIUM, browser, dashboard, free_port, opened, settled

pytestmark = [pytest.mark.long, pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")]


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder, names = tmp_path_factory.mktemp("two") / "plant", {"washer": "saw", "weld": "drill", "paint": "oven"}
    other, log = '[lines.b]\nmachines = ["saw", "drill", "oven"]\nbuffers = [40, 4]\n', log_of(parts=6000)
    project = project_in(folder, SETTINGS + other, log, log.replace({"machine": names}))
    for line in project.lines:
        project.analyze(line)
    with dashboard(folder) as url, browser() as chromium:
        yield folder, url, chromium


def pick(page, label, typed):
    settled(page).get_by_role("combobox", name=label).first.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type(typed, delay=30)
    page.get_by_role("option", name=typed).first.click()
    return settled(page)


def test_the_line_survives_another_page_and_a_reload_and_a_mistyped_one_is_no_other(plant):
    _, url, chromium = plant
    page = pick(opened(chromium, f"{url}/now"), "Line", "b")
    page.get_by_role("link", name="Compare").click()
    page.get_by_text("It agrees, and names drill.").first.wait_for()
    page.reload()
    page.get_by_text("It agrees, and names drill.").first.wait_for()
    for name in ("now", "wall"):
        page.goto(f"{url}/{name}?line=bb")
        page.get_by_role("heading", name="There is no such line").wait_for()
        assert not settled(page).locator(".ll-map").count()
    page.get_by_role("link", name="b", exact=True).click()
    page.locator(".ll-wall .ll-map").get_by_text("drill").wait_for()
    page.close()


def test_a_click_leads_from_a_loss_to_one_stop_whose_address_shows_the_same_to_someone_else(plant):
    folder, url, chromium = plant
    page = pick(opened(chromium, f"{url}/history?line=b"), "Period", "Tue 06 Jan")
    page.get_by_text("“Was” is Mon 05 Jan").wait_for()
    page.get_by_role("link", name="Its own stops").click()
    page.get_by_text("Its own stops, by failure").wait_for()
    settled(page).get_by_role("link", name="wire on drill").click()
    first = page.get_by_text("It began on Tue 06 Jan").inner_text()
    (second := settled(page).get_by_role("link", name=re.compile(r"^Tue 06 Jan \d")).nth(1)).wait_for()
    began = second.inner_text().replace("Jan", "Jan at")
    second.click()
    page.get_by_text(f"It began on {began}").wait_for()
    Project.open(folder).analyze("b", budget=90)  # a new report moves nothing
    other = opened(chromium, page.url)
    for each in (other, page):
        each.get_by_text(f"It began on {began}").wait_for()
    page.go_back()
    page.get_by_text(first).wait_for()
    other.close()
    page.close()


def test_typed_prices_outlast_other_tabs_and_pages_and_a_typed_budget_is_the_only_one(plant):
    folder, url, chromium = plant
    page = opened(chromium, f"{url}/plan")
    page.get_by_role("tab", name="Prices and projects").click()
    page.get_by_role("textbox", name="Currency").fill("EUR")
    page.keyboard.press("Enter")
    settled(page).locator("[data-testid=data-grid-canvas]").first.focus()
    for key in ("ControlOrMeta+Home", "ArrowRight", "ArrowRight", "Enter", *"5000", "Enter"):
        page.keyboard.press(key)
        page.wait_for_timeout(150)
    settled(page).get_by_role("tab", name="What if").click()
    page.get_by_role("link", name="Compare").click()
    page.get_by_text("What other methods would tell you").wait_for()
    settled(page).get_by_role("link", name="Plan").filter(has_not_text="Plant").click()
    page.get_by_role("tab", name="Prices and projects").click()
    settled(page).get_by_role("button", name="Save and plan again").click()
    page.get_by_text("Nothing that 180 EUR can buy").wait_for()

    settled(page).get_by_role("spinbutton", name="Budget").fill("7250")
    page.keyboard.press("Enter")
    page.get_by_text("The best use of 7,250 EUR").wait_for()
    page.go_back()
    page.get_by_text("Nothing that 180 EUR can buy").wait_for()
    page.go_forward()
    page.get_by_text("The best use of 7,250 EUR").wait_for()
    page.get_by_role("link", name="Compare").click()
    page.get_by_text("What other methods would tell you").wait_for()
    settled(page).get_by_role("link", name="Plan").filter(has_not_text="Plant").click()
    page.get_by_text("The best use of 7,250 EUR").wait_for()
    settled(page).reload()
    page.get_by_role("button", name="Use for future reports").click()
    page.locator("button:disabled", has_text="Use for future reports").wait_for()
    settled(page).get_by_role("link", name="What to do").click()
    page.get_by_role("heading", name="The plan for 7,250 EUR").wait_for()
    assert Project.open(folder).latest_report("a").advised.cost == 5000
    page.close()


@pytest.mark.parametrize("count", [3, 60])
def test_the_wall_fills_its_screen_and_no_more_and_comes_back_after_a_restart(plant, count, tmp_path):
    machines = [replace(LINE.machines[n % 3], name=f"machine {n}") for n in range(count)]
    project, _ = up_to_now(Line(tuple(machines), (5,) * (count - 1)), tmp_path / "plant", 900)
    start = {"env": {"LINELIFT_PASSWORD": "sesame"}, "port": free_port()}
    page = plant[2].new_page(viewport={"width": 1920, "height": 1080})
    page.set_default_timeout(120_000)
    with dashboard(project.folder, **start) as url:
        page.goto(f"{url}/wall")
        page.get_by_label("Password").fill("sesame")
        page.keyboard.press("Enter")
        page.locator(".ll-recent").wait_for()
        boxes = (
            "[...document.querySelectorAll('.ll-machine, .ll-recent i')].map(x => x.getBoundingClientRect().toJSON())"
        )
        boxes = page.evaluate(boxes)
        assert (len(boxes), min(box["height"] for box in boxes) > 8) == (2 * count, True)
        assert 1000 < max(box["bottom"] for box in boxes) <= 1080 and 1800 < max(box["right"] for box in boxes) <= 1920
    if count == 3:
        page.get_by_text("this page has lost touch").wait_for()
        assert not page.get_by_role("dialog").is_visible()
        with dashboard(project.folder, **start):
            drawn = page.locator(".ll-live").get_attribute("data-at")
            page.wait_for_selector(f".ll-live:not([data-at='{drawn}'])")
            page.get_by_text("Live. The newest event").wait_for()
    page.close()
