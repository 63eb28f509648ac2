"""The dashboard in real Chromium, on a server with a key."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.deployment import Deployment
from tests.service.requests import ask, builtin, external

KEY = "the-key-of-the-dashboard-tests"
MARKUP = '<img src=x onerror=alert(1)><a href="/x">link</a> &amp;'
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("dashboard"), workers=1, bootstrap_key=KEY) as service:
        service.http.headers["Authorization"] = f"Bearer {KEY}"
        yield service


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])


@pytest.fixture
def page(browser, keyed):
    page, faults = browser.new_page(base_url=keyed.url, viewport={"width": 1240, "height": 1040}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.startswith((keyed.url, "blob:")) or faults.append(request.url)
    )
    page.goto("/")
    page.get_by_label("API key").fill(KEY)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Jobs")
    yield page
    assert not faults and not page.locator("main img, main svg a").count()
    page.close()


def test_the_form_explains_a_mistake_then_runs_an_antenna(page, tmp_path):
    page.get_by_role("link", name="New job").press("Enter")
    page.get_by_label("Algorithm").select_option("acos-jade")
    page.get_by_label("Name", exact=True).fill("37-element array")
    page.get_by_label("Seed").fill("1")
    page.get_by_label("population_size").fill("1")
    page.keyboard.press("Enter")
    expect(page.locator("label .error")).to_contain_text("parameters.population_size")
    page.screenshot(path=tmp_path / "form.png")
    page.get_by_label("population_size").fill("100")
    page.keyboard.press("Enter")
    expect(page.locator(".status")).to_have_text("succeeded")
    expect(page.get_by_label("Radiation pattern")).to_contain_text("Peak sidelobe, -22.")
    page.get_by_label("Diagnostic", exact=True).select_option("eigen_share")
    expect(page.get_by_label("Diagnostics")).to_contain_text("eigen_share")
    page.screenshot(path=tmp_path / "antenna.png")


def test_a_live_job_with_markup_on_a_narrow_screen(page, keyed, tmp_path):
    page.set_viewport_size({"width": 380, "height": 800})
    objective = {"variables": [{"name": MARKUP, "lower": 0, "upper": 1}]}
    job = keyed.create(external(name=MARKUP, tags=[MARKUP], objective=objective))
    page.locator(f"#open-{job[-32:]}").press("Enter")
    expect(page.locator("h1")).to_have_text(MARKUP)
    ask(keyed, job, 3)
    keyed.post(
        f"{job}/tell", {"results": [{"id": 0, "value": 4.25}, {"id": 1, "value": None, "message": MARKUP}]}
    )
    for heading, text in [
        ("Best point", MARKUP),
        ("Failed trials", MARKUP),
        ("Outstanding trials", "leased"),
    ]:
        expect(page.locator("section", has_text=heading)).to_contain_text(text)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.screenshot(path=tmp_path / "narrow.png")
    with page.expect_download() as download:
        page.get_by_role("button", name="Trials CSV").press("Enter")
    assert "4.25" in download.value.path().read_text()


def test_a_page_rides_out_a_restart_then_cancels_and_deletes(page, keyed):
    job = keyed.create(external())
    page.goto(f"/#{job.removeprefix('/v1')}")
    expect(page.locator(".status")).to_have_text("running")
    keyed.server.kill()
    expect(page.locator("#alert")).to_contain_text("does not answer")
    keyed.restart_server()
    expect(page.locator("#alert")).to_be_empty()

    page.once("dialog", lambda dialog: dialog.dismiss())
    page.get_by_role("button", name="Delete").press("Enter")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Cancel").press("Enter")
    expect(page.locator(".status")).to_have_text("cancelled")
    page.get_by_role("button", name="Delete").press("Enter")
    expect(page.locator("h1")).to_have_text("Jobs")
    keyed.get(job, expect=404)


def test_an_overlay_chosen_by_keyboard_while_the_list_changes(page, keyed, tmp_path):
    for name in ("jade", "mas"):
        box = page.locator(f"#pick-{keyed.create(builtin(algorithm=name, name=MARKUP))[-32:]}")
        box.press("Space")
    expect(page.locator(f"#open-{keyed.create(external())[-32:]}")).to_be_visible()
    expect(box).to_be_focused()
    page.screenshot(path=tmp_path / "list.png")
    page.get_by_role("button", name="Compare selected").press("Enter")
    expect(page.locator(".legendtext")).to_have_text([f"{MARKUP} (jade)", f"{MARKUP} (mas)"])


def test_a_studys_table_and_curves(page, keyed, tmp_path):
    objectives = [{"benchmark": name, "dimension": 10} for name in ("sphere", "rastrigin")]
    request = {"algorithms": ["jade", {"algorithm": "mas", "label": MARKUP}], "objectives": objectives}
    study = keyed.create(request | {"runs": 5, "max_evaluations": 3000}, "studies")
    page.goto(f"/#{study.removeprefix('/v1')}")
    expect(page.locator("td b")).to_have_count(2)
    expect(page.locator(".legendtext")).to_have_text(["jade", MARKUP])
    page.screenshot(path=tmp_path / "study.png")


def test_a_job_that_never_met_its_constraints_says_infeasible(page, keyed):
    objective = {"bounds": [[0, 1]], "constraints": 1}
    job = keyed.create(external(objective=objective, max_evaluations=1, name="Unmet"))
    keyed.post(f"{job}/tell", {"results": [{"id": ask(keyed, job)[0]["id"], "value": 2, "constraints": [1]}]})
    expect(page.get_by_role("row").filter(has_text="Unmet")).to_contain_text("2 (infeasible)")
    page.get_by_role("link", name="Unmet").click()
    expect(page.locator("dl")).to_contain_text("2 (infeasible)")
