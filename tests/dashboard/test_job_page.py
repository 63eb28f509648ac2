"""A job's page explains a run."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.browsing import MARKUP, PHONE, card, fill, fits_the_screen, listed_ids, press, visit
from tests.service.requests import ask, external

BEAM = {
    "variables": [
        {"name": "depth", "lower": 0, "upper": 10, "unit": "mm"},
        {"name": "width", "lower": 0, "upper": 10},
        {"name": "paint", "type": "categorical", "choices": ["red", MARKUP]},
    ],
    "objectives": [{"name": "stiffness", "direction": "maximize"}],
    "constraints": [{"name": "mass", "upper": 15, "unit": "kg"}],
}


def measured(depth, width, paint="red"):
    return {"x": [depth, width, paint], "outputs": {"stiffness": 5 * depth + width, "mass": depth + width}}


@pytest.fixture(scope="module")
def beam(server):
    """Trial 0 is best, 1 is infeasible and 2 has failed."""
    sizes = np.random.default_rng(0).uniform(0, 7, (37, 2)).round(2).tolist()
    known = [measured(10, 4.5), measured(10, 9), {"x": [1, 1, "red"], "value": None, "message": MARKUP}]
    known += [measured(*pair, ["red", MARKUP][index % 2]) for index, pair in enumerate(sizes)]
    return server.create(external(objective=BEAM, known_results=known)), known


def test_the_best_design_its_limits_and_what_matters(page, beam):
    visit(page, beam[0])
    expect(page.locator(".facts")).to_contain_text("Best stiffness54.5")
    design = card(page, "Design")
    expect(design.locator(".reading", has_text="depth")).to_contain_text("at its upper bound")
    expect(design.locator(".reading", has_text="width")).not_to_contain_text("bound")
    expect(design.locator(".reading", has_text="mass")).to_contain_text("met, 0.5 kg to spare")
    expect(card(page, "Convergence").locator(".legend")).to_contain_text("InfeasibleFailed")
    expect(page.get_by_label("Importance").locator(".name")).to_have_text(["depth", "width", "paint"])
    expect(page.get_by_label("Slice along depth")).to_be_visible()
    for title in ("Timeline", "Search diagnostics", "Front"):
        expect(card(page, title)).to_be_hidden()


def test_the_table_sorts_filters_and_pages(page, beam):
    job, known = beam
    visit(page, job)
    table = card(page, "Trials")
    outputs = {id: each["outputs"] for id, each in enumerate(known) if "outputs" in each}
    by_mass = [str(id) for id in sorted(outputs, key=lambda id: round(outputs[id]["mass"], 9))]
    press(table, "mass (kg)")
    expect(listed_ids(page)).to_have_text(by_mass[:15])
    assert (
        len({len(text.partition(".")[2]) for text in table.locator("td:nth-child(4)").all_inner_texts()}) == 1
    )
    press(table, "Next")
    expect(listed_ids(page)).to_have_text(by_mass[15:30])

    table.get_by_label("Range of").select_option(label="mass")
    fill(table, **{"Range from": "14"})
    page.keyboard.press("Enter")
    expect(listed_ids(page)).to_have_text(["0", "1"])
    table.get_by_label("Status", exact=True).select_option("infeasible")
    expect(page.locator(".selection")).to_contain_text("1 of 40 trials")
    press(table, "Show trial 1")
    expect(card(page, "Design")).to_contain_text("misses by 4 kg")
    press(page, "Clear")
    expect(card(page, "Design")).to_contain_text("Best design")


def test_a_selection_in_a_chart_shows_in_the_other_views(page, beam):
    page.goto("/#/jobs")
    visit(page, beam[0])
    chart = page.get_by_role("img", name="Convergence")
    for key in ("Home", "ArrowRight", "ArrowRight", "Enter"):
        chart.press(key)
    expect(card(page, "Convergence").locator(".tip")).to_contain_text("Trial 2 · failed")
    expect(card(page, "Design").locator("pre")).to_have_text(MARKUP)
    expect(page.locator("tr.picked")).to_contain_text("failed")

    lines = page.get_by_role("img", name="Parallel coordinates")
    expect(page.get_by_label("Importance")).to_be_visible()
    lines.scroll_into_view_if_needed()
    before, box = lines.evaluate("canvas => canvas.toDataURL()"), lines.bounding_box()
    page.mouse.move(box["x"] + 46, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 46, box["y"] + 70)
    page.mouse.up()
    expect(page.locator(".selection")).to_contain_text("2 of 40 trialsdepth: from")
    expect(listed_ids(page)).to_have_text(["0", "1"])
    page.evaluate("new Promise(requestAnimationFrame)")
    assert lines.evaluate("canvas => canvas.toDataURL()") != before


def test_a_live_job_is_followed_by_asking_only_for_what_is_new(page, server):
    job = server.create(external())
    trials = ask(server, job, 5, worker=MARKUP)
    server.post(f"{job}/tell", {"results": [{"id": id, "value": 10 + id} for id in (3, 1, 0)]})
    visit(page, job)
    expect(page.locator(".facts")).to_contain_text("Out2")
    expect(card(page, "Timeline")).to_be_visible()
    with page.expect_response(
        lambda answer: "after=3" in answer.url and answer.json()["results"]["id"] == [4]
    ):
        server.post(f"{job}/tell", {"results": [{"id": trials[4]["id"], "value": 2}]})
    expect(listed_ids(page)).to_have_text(["4", "0", "1", "3", "2"])
    server.send("PATCH", f"{job}/trials/4", {"value": 20})
    expect(listed_ids(page)).to_have_text(["0", "1", "3", "4", "2"])


def test_a_click_on_the_front_gives_that_design(page, server):
    objective = {
        "bounds": [[0, 10]],
        "objectives": [{"name": "cost"}, {"name": "life", "direction": "maximize"}],
    }
    known = [{"x": [x], "values": values} for x, values in enumerate([[1, 1], [2, 8], [9, 9], [5, 5]])]
    visit(
        page,
        server.create(external(objective=objective, algorithm="auto", parameters={}, known_results=known)),
    )
    expect(page.locator(".facts")).to_contain_text("Designs on the front3")
    expect(card(page, "Design").locator("h2")).to_have_text("A balanced design trial 1known")
    chart = page.get_by_role("img", name="Front")
    chart.click(position={"x": chart.bounding_box()["width"] * 0.96, "y": 18})
    expect(card(page, "Design").locator("h2")).to_contain_text("Trial 2")
    expect(card(page, "Design").locator(".reading .value")).to_have_text(["9", "9", "2"])
    press(page, "Correct trial 2")
    page.get_by_label("Failed, with no result").check()
    press(page, "Save")
    expect(page.locator(".facts")).to_contain_text("Designs on the front2")


def test_markup_stays_text_and_fits_a_phone(page, server):
    page.set_viewport_size(PHONE)
    objective = {
        "variables": [
            {"name": MARKUP, "lower": 0, "upper": 1, "unit": MARKUP[:40]},
            {"name": "__proto__", "type": "categorical", "choices": [MARKUP, None]},
        ],
        "objectives": [{"name": f"{MARKUP}!"}],
    }
    known = [
        {"x": [step / 16, [MARKUP, None][step % 2]], "value": 4.25 + step, "outputs": {"__proto__": MARKUP}}
        for step in range(16)
    ]
    job = server.create(external(name=MARKUP, tags=[MARKUP], objective=objective, known_results=known))
    ask(server, job, 2)
    visit(page, job)
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".facts dd").first).to_have_text("4.25")
    expect(page.locator(".facts dd").first).to_be_in_viewport(ratio=1)
    expect(page.get_by_label("Importance").locator(".name")).to_have_text([MARKUP, "__proto__"])
    page.get_by_role("img", name="Convergence").press("Home")
    expect(card(page, "Convergence").locator(".tip")).to_contain_text(f"__proto__{MARKUP}")
    expect(card(page, "Convergence").locator(".axis").first).to_have_text(f"{MARKUP}!")
    expect(card(page, "Design").locator(".pairs")).to_have_text(f"__proto__ {MARKUP}")
    assert fits_the_screen(page)
    page.get_by_text("Export").press("Enter")
    with page.expect_download() as download:
        press(page, "Trials CSV")
    assert "4.25" in download.value.path().read_text()

    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("cell", name="4.25")).to_be_in_viewport(ratio=1)
    assert fits_the_screen(page)


def test_noise_is_not_ranked_and_the_infeasible_is_called_so(page, server):
    rows = np.random.default_rng(0).random((30, 3)).tolist()
    known = [{"x": row[:2], "value": row[2], "constraints": [1 + index]} for index, row in enumerate(rows)]
    objective = {"bounds": [[0, 1]] * 2, "constraints": 1}
    visit(page, server.create(external(objective=objective, known_results=known, name="Unmet")))
    expect(card(page, "What matters")).to_contain_text("predicts badly")
    expect(page.get_by_label("Importance")).to_be_hidden()
    expect(page.locator(".facts")).to_contain_text("infeasible")
    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("row").filter(has_text="Unmet")).to_contain_text(re.compile(r"\d \(infeasible\)"))


def test_a_page_rides_out_a_lost_server_then_cancels_and_deletes(page, server):
    job = server.create(external())
    visit(page, job)
    status = page.locator(".title .status")
    expect(status).to_have_text("running")
    page.context.set_offline(True)
    expect(page.locator("#alert")).to_contain_text("does not answer")
    page.context.set_offline(False)
    expect(page.locator("#alert")).to_be_empty()

    page.once("dialog", lambda dialog: dialog.dismiss())
    press(page, "Delete")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Cancel")
    expect(status).to_have_text("cancelled")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.locator("h1")).to_have_text("Jobs")
    server.get(job, expect=404)


def test_a_noisy_job_leads_with_its_recommendation(page, server):
    rng = np.random.default_rng(0)
    known = [{"x": [x], "value": 10 + x * x + rng.normal()} for x in np.linspace(-5, 5, 30).tolist()]
    objective = {"bounds": [[-5, 5]], "noisy": True}
    job = server.create({"objective": objective, "max_evaluations": 9, "known_results": known})
    recommended = server.get(job)["recommended"]
    visit(page, job)
    expect(card(page, "Design").locator("h2")).to_have_text(
        f"Recommended design trial {recommended['trial']}"
    )
    shown = map(float, page.locator(".facts dd").first.inner_text().split(" ± "))
    assert list(shown) == pytest.approx([recommended["value"], recommended["standard_error"]], rel=0.05)
