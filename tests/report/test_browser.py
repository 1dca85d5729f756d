"""The HTML report in headless Chromium."""

import re
import shutil

import pytest

import rkgpu
from rkgpu._synthetic.automaker import automaker_shop

from ..files.test_writing import IDS
from ..shops import row, shop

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
    page = browser.new_page(offline=True)
    errors = []
    requests = []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def show(instance, **options):
        rkgpu.solve(instance, generations=1, seed=1, **options).write(tmp_path / "plan.html")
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
    assert cells[:5] == ["A", "2027-03-01 08:50", "2027-03-01 09:30", "40 min", "10 min"]
    assert cells[5] == "ran 60 min on M1; M1 was closed for 30 min"
    assert "Pause: 2027-03-01 08:20 to 2027-03-01 08:50" in details_at(page, 10)
    assert page.locator("#load tbody td").all_inner_texts()[:5] == [
        "M1",
        "machine",
        "100%",
        "0%",
        "100%",
    ]


def test_a_late_job_says_why_shows_its_chain_and_is_found_by_its_customer(report):
    first = {
        "job": "WO-1012",
        "duration": "14h",
        "machines": "P1",
        "weight": 99,
        "Customer": "Bolt",
    }
    second = {"job": "WO-7", "duration": "12h", "machines": "P2", "Customer": "<b>Müller</b>"}
    rows = [each | {"tools": "Mould 7", "due": "2027-03-01"} for each in (first, second)]
    page = report(rkgpu.read(rows, settings={"start": "2027-03-01"}))
    cells = page.locator("#late tbody td").all_inner_texts()
    assert cells[:4] == ["WO-7", "2027-03-01", "2027-03-02 02:00", "2 h"]
    assert (
        cells[5].startswith("waited 14 h for Mould 7, behind WO-1012")
        and cells[6] == "<b>Müller</b>"
    )
    page.click("#late button")
    assert page.evaluate("view.chain.map((pair) => pair.map((bar) => bar.job))") == [
        ["WO-1012", "WO-7"]
    ]
    page.fill("#find", "ULL")
    assert page.evaluate("[...view.marked].map((bar) => bar.job)") == ["WO-7"]
    assert page.locator("#lists tbody button:visible").all_inner_texts() == ["WO-7"]
    sections = page.locator("h2").all_inner_texts()
    assert (sections[0], sections[-1]) == ("Late jobs", "The search")


def test_changes_are_listed_and_each_machine_is_printed_on_its_own_page(report):
    instance = shop(
        {"duration": {"M1": 2}}, {"duration": {"M2": 2}}, {"duration": {"M3": 2}}, machines=3
    )
    page = report(instance, start_from=[row("A", 0, 2), row("B", 2, 4), row("Z", 4, 6)])
    kinds = page.locator("#changes tbody td:nth-child(3)").all_inner_texts()
    assert kinds == ["new", "other machine", "gone"]
    page.evaluate("document.body.classList.add('only-lists')")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == 3


@pytest.mark.parametrize("jobs", [350, 3500])
def test_a_large_plan_zooms_switches_view_and_finds_a_job(jobs, report):
    page = report(automaker_shop(jobs))
    pictures = [picture(page)]
    assert (
        page.evaluate("toX(view.from + chart.bars[9].times[2] - chart.bars[9].times[1]) - GUTTER")
        > 10
    )
    for button in "#zoom-in", "#by-tools", "#zoom-all", "#by-machines":
        page.click(button)
        pictures.append(picture(page))
    assert len(set(pictures[:4])) == 4
    page.fill("#find", "J123")
    assert "J123" in page.evaluate("[...view.marked].map((bar) => bar.job)")
    assert page.evaluate("(view.to - view.from) / chart.span[1]") < 0.2
    assert page.locator("#curve .line").get_attribute("d").startswith("M")
