"""The HTML report in headless Chromium."""

import shutil

import pytest

import rkgpu
from rkgpu._synthetic.automaker import automaker_shop

from ..files.test_writing import IDS
from ..shops import shop

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def report(browser, tmp_path):
    """Open a shop's report. It must raise no error and load nothing but itself."""
    page, errors, requests = browser.new_page(offline=True), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def show(instance):
        rkgpu.solve(instance, generations=1, seed=1).write(tmp_path / "plan.html")
        page.goto((tmp_path / "plan.html").as_uri())
        return page

    yield show
    page.close()
    assert (errors, len(requests)) == ([], 1)


def details_at(page, time):
    page.locator("#gantt").hover(position={"x": page.evaluate(f"toX({time})"), "y": 20})
    return page.inner_text("#details")


def picture(page):
    return page.evaluate("canvas.toDataURL()")


def test_ids_stay_text(report):
    page = report(shop(*({"id": name, "duration": 5, "due": 0} for name in IDS)))
    assert set(page.locator("#late button").all_inner_texts()) == set(IDS)
    shown = {details_at(page, 5 * place + 2).splitlines()[0] for place in range(len(IDS))}
    assert shown == {f"Job: {name}" for name in IDS}


def test_lateness_is_split_and_pauses_are_told(report):
    job = {"duration": 60, "due": 50, "resumable": True, "tools": ["T"]}
    calendar = {"start": "2027-03-01T08:00", "time_zone": "Asia/Tokyo"}
    page = report(
        shop(job, machines=[{"downtime": [[20, 50]]}], tools=[{"id": "T"}], calendar=calendar)
    )
    cells = page.locator("#late tbody td").all_inner_texts()
    assert cells == ["A", "2027-03-01 08:50", "2027-03-01 09:30", "40", "10", "30", "1"]
    assert "Pause: 2027-03-01 08:20 to 2027-03-01 08:50" in details_at(page, 10)
    assert page.locator("#use tbody td").all_inner_texts()[2:6] == ["67%", "0%", "33%", "0%"]


@pytest.mark.parametrize("jobs", [350, 3500])
def test_a_large_plan_zooms_switches_view_and_finds_a_job(jobs, report):
    page = report(automaker_shop(jobs))
    pictures = [picture(page)]
    for button in "#zoom-in", "#by-tools", "#zoom-all", "#by-machines":
        page.click(button)
        pictures.append(picture(page))
    assert len(set(pictures[:4])) == 4
    page.fill("#find", "J123")
    assert page.evaluate("view.found") == "J123"
    assert page.evaluate("(view.to - view.from) / chart.span[1]") < 0.2
    assert page.locator("#curve .line").get_attribute("d").startswith("M")
