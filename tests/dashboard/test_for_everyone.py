"""The pages with a keyboard alone, under axe-core, and at a phone's width."""

import re

import pytest

from linelift.service import Project, load_model
from support.moments import up_to_now
from support.plants import GEARBOX, SETTINGS, log_of, project_in
from support.processes import AXE, CHROMIUM, browser, dashboard, opened, settled

pytestmark = [pytest.mark.long, pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")]
PAGES = ["", "live", "wall", "failures", "plan", "actions", "compare", "history", "data"]
FOCUSED = "(() => { const e = document.activeElement; return e.getAttribute('aria-label') || e.innerText || '' })()"


@pytest.fixture(scope="module")
def gearbox(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gearbox") / "plant"
    up_to_now(load_model(GEARBOX).line, folder, 700, '[service]\nlive = "1d"')[0].analyze()
    with dashboard(folder) as url, browser() as chromium:
        yield url, chromium


def faults(page):
    """In what linelift draws itself, its headings and its labels. The frame and the controls are Streamlit's."""
    page.evaluate(AXE.read_text(encoding="utf-8"))
    own = page.evaluate("axe.run('.stHtml', { rules: { region: { enabled: false } } })")["violations"]
    rules = ["heading-order", "page-has-heading-one", "document-title", "image-alt", "label", "color-contrast"]
    own += page.evaluate("rules => axe.run({ runOnly: rules })", rules)["violations"]
    return [(each["id"], each["nodes"][0]["html"][:200]) for each in own]


@pytest.mark.skipif(not AXE.exists(), reason="axe-core is not installed; run npm install --no-save axe-core")
@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_no_fault_of_ours_in_light_or_dark_and_a_phone_need_not_scroll_sideways(gearbox, name):
    url, chromium = gearbox
    page = opened(chromium, f"{url}/{name}")
    assert faults(page) == []
    for tab in page.get_by_role("tab").all()[1:]:
        tab.click()
        assert faults(settled(page)) == []
    page.close()
    page = opened(chromium, f"{url}/{name}", 390, color_scheme="dark")
    assert faults(page) == []
    assert page.locator("[data-testid=stMain]").evaluate("each => each.scrollWidth - each.clientWidth") == 0
    page.close()


def tab_to(page, words):
    for _ in range(150):
        page.keyboard.press("Tab")
        if re.search(words, page.evaluate(FOCUSED)):
            return
    pytest.fail(f"the Tab key never reached {words}")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        page.wait_for_timeout(150)


def test_from_the_answer_to_a_stop_a_price_and_a_done_action_with_the_keyboard(gearbox, tmp_path):
    folder = tmp_path / "plant"
    project_in(folder, SETTINGS, log_of(parts=4000)).analyze()
    with dashboard(folder) as url:
        page = opened(gearbox[1], url)
        tab_to(page, "Why this one")
        press(page, "Enter")
        page.get_by_text("This stop starved paint").wait_for()
        tab_to(settled(page), "^clog on paint$")
        press(page, "Enter")
        page.get_by_text("This stop blocked weld").wait_for()

        tab_to(settled(page), "Plan$")
        press(page, "Enter")
        page.get_by_text("The best use of 180 points").wait_for()
        tab_to(settled(page), "^Budget, in points")
        press(page, "ArrowDown")
        page.get_by_text("The best use of 170 points").wait_for()

        tab_to(settled(page), "^What each would win")
        press(page, "ArrowRight")
        page.get_by_role("heading", name="Prices").wait_for()
        for label, typed in (("^Currency", "EUR"), ("^What one more part earns", "3")):
            tab_to(settled(page), label)
            press(page, "ControlOrMeta+a", *typed, "Enter")
        settled(page).locator("[data-testid=data-grid-canvas]").first.focus()
        press(page, "ControlOrMeta+Home", "ArrowRight", "ArrowRight", "Enter", *"5000", "Enter")
        tab_to(settled(page), "^Save and plan again")
        press(page, "Enter")
        page.get_by_text("Nothing that 170 EUR can buy").wait_for()
        tab_to(settled(page), "^Budget, in EUR")
        press(page, "ControlOrMeta+a", *"6000", "Enter")
        page.get_by_text("The best use of 6,000 EUR").wait_for()

        tab_to(settled(page), "Actions$")
        press(page, "Enter")
        page.get_by_role("button", name="Plan it").wait_for()
        tab_to(settled(page), "^Owner")
        press(page, *"Tooling", "Enter")
        tab_to(settled(page), "^Plan it")
        press(page, "Enter")
        page.get_by_role("button", name="Mark as done").wait_for()
        tab_to(settled(page), "^Mark as done")
        press(page, "Enter")
        page.get_by_text("It is too early to tell").wait_for()
    (done,) = Project.open(folder).settings.lines["a"].done
    assert (done.name.partition(", from")[0], done.cost, done.owner) == (
        "shorter repairs of tip wear on weld",
        5000,
        "Tooling",
    )
