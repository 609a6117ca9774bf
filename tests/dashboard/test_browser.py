import re

import pandas as pd
import pytest

from linelift.service import Project
from support.plants import log_of
from support.processes import CHROMIUM, browser, dashboard, opened, settled

TYPED = "**x** <b>y</b> --> :smile:"


@pytest.mark.long
@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_from_an_upload_to_a_verdict_a_new_budget_a_download_and_a_new_report(tmp_path):
    folder, file = tmp_path / "project", tmp_path / "export.csv"
    folder.mkdir()
    log_of(parts=4000).replace({"reason": {"tip wear": TYPED}, "state": {"down": "K7"}}).to_csv(file, index=False)
    with dashboard(folder) as url, browser() as chromium:
        page, asked = chromium.new_page(viewport={"width": 1366, "height": 900}), []
        page.set_default_timeout(120_000)
        page.on("request", lambda request: asked.append(request.url))
        page.goto(url)
        page.locator("input[type=file]").set_input_files(file)
        page.get_by_text("Say what each value means to go on.").wait_for()
        page.wait_for_selector("[data-test-script-state=notRunning]")
        meaning = page.get_by_role("combobox", name=re.compile("K7"))
        meaning.focus()  # first, since the scrolling that this causes would close an open list
        meaning.press_sequentially("down", delay=100)
        page.get_by_role("option", name="down").click()
        page.get_by_role("button", name="Add and analyse").click()
        page.get_by_text(f"{TYPED} on weld holds the line back").wait_for()

        page.get_by_role("link", name="Plan").click()
        page.get_by_text("The best use of 180 points").wait_for()
        page.get_by_role("spinbutton", name="Budget").press("ArrowDown")
        page.get_by_text("The best use of 170 points").wait_for()
        page.wait_for_selector("[data-test-script-state=notRunning]")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download the plan").click()
        plan = pd.read_csv(download.value.path())
        assert plan["Cost (points)"].sum() == pytest.approx(170, abs=0.5)
        assert TYPED in set(plan["Failure"])

        page.get_by_role("link", name="What to do").click()
        page.get_by_text("The plan for 180 points").wait_for()
        Project.open(folder).analyze(budget=90)
        page.get_by_text("The plan for 90 points").wait_for()
    assert [each for each in asked if not each.startswith((url, "data:", "blob:"))] == []


def choose(page, label, typed):
    settled(page).get_by_role("combobox", name=label).focus()
    page.keyboard.type(typed, delay=50)
    page.get_by_role("option", name=typed).first.click()
    page.keyboard.press("Escape")
    return settled(page)


@pytest.mark.long
@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_an_upload_is_corrected_taken_out_and_brought_back(tmp_path):
    folder, file, log = tmp_path / "project", tmp_path / "export.csv", log_of(shape="stops", parts=1500)
    folder.mkdir()

    def stops():
        return Project.open(folder).query("select count(*) as n from stops")["n"][0]

    def take_out(number):
        choose(page, "Files to take out", f"no. {number}")
        page.get_by_text("You can bring them back for 30 days").wait_for()
        page.get_by_role("button", name="Take out").click()
        page.get_by_role("cell", name=str(number), exact=True).wait_for(state="detached")

    with dashboard(folder) as url, browser() as chromium:
        page = opened(chromium, url)
        log.to_csv(file, index=False)
        page.locator("input[type=file]").set_input_files(file)
        page.get_by_role("cell", name=f"0 → {len(log)}", exact=True).wait_for()
        settled(page).get_by_role("combobox", name="Machines, in flow order").focus()
        page.keyboard.type("packing by hand", delay=50)
        page.keyboard.press("Enter")
        page.keyboard.press("Escape")
        page.get_by_role("textbox", name="Cycle of packing by hand").fill("40,5")
        page.keyboard.press("Enter")
        settled(page).get_by_role("button", name="Add and analyse").click()
        page.get_by_text("The plan for 180 points").wait_for()
        first = Project.open(folder).keys
        assert first["lines"]["line"]["cycle"] == {"packing by hand": 40.5}

        page.get_by_role("link", name="Set-up").click()
        log.drop(log.index[[3, 9]]).to_csv(file, index=False)
        settled(page).locator("input[type=file]").set_input_files(file)
        page.get_by_text("2 are not in the new file").wait_for()
        settled(page).get_by_text("Yes: take out all").click()
        page.get_by_role("cell", name=f"{len(log)} → {len(log) - 2}", exact=True).wait_for()
        settled(page).get_by_role("button", name="Add and analyse").click()
        page.get_by_text("The plan for 180 points").wait_for()
        assert stops() == len(log) - 2

        page.get_by_role("link", name="Set-up").click()
        settled(page).get_by_role("tab", name="Files").click()
        take_out(2)
        assert (stops(), Project.open(folder).keys) == (len(log), first)
        take_out(1)
        page.get_by_role("heading", name="Start with a log of your line").wait_for()
        assert Project.open(folder).keys == {}
        choose(page, "Files to bring back", "no. 1")
        page.get_by_role("button", name="Bring back").click()
        page.get_by_role("heading", name="Set-up").wait_for()
        assert (stops(), Project.open(folder).keys) == (len(log), first)
        settled(page).get_by_role("link", name="What to do").click()
        page.get_by_text("The plan for 180 points").wait_for()
    assert len(Project.open(folder).archive.files("line")) == 1
