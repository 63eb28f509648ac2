"""Copies, benchmarks, comparisons and studies; and how numbers are written."""

from playwright.sync_api import expect

from tests.dashboard.browsing import MARKUP, card, fill, job_shown, press, visit
from tests.service.requests import builtin, external

CHOICES = [None, True, 1.5, "1.5", "a, b", " c", "", "d = e; f", '3" pipe', "null", MARKUP]
EVERYTHING = {
    "variables": [
        {"name": "wall", "lower": 1e-3, "upper": 8, "scale": "log", "unit": "mm"},
        {"name": "bolt", "type": "ordinal", "choices": [3, 4, 16]},
        {"name": "coat; 2", "type": "categorical", "choices": CHOICES},
        {"name": "n", "type": "integer", "lower": 0, "upper": 9, "step": 3, "when": {"coat; 2": CHOICES[3:]}},
    ],
    "objectives": [{"name": "mass", "worst": 9}, {"name": "life", "direction": "maximize", "unit": "h"}],
    "constraints": [{"name": "mass", "lower": 0, "upper": 8}, {"name": "f", "equals": 50, "tolerance": 0.1}],
    "rules": ["bolt <= 30 * wall"],
    "noisy": False,
}


def test_a_copy_keeps_the_whole_problem_and_its_results(page, server):
    known = [{"x": [1, 3, None, None], "outputs": {"mass": 1, "life": 2, "f": 50}}]
    request = {"objective": EVERYTHING, "max_evaluations": 30, "known_results": known, "tags": ["a, b", "7"]}
    first = server.create(request)
    visit(page, first)
    page.get_by_role("link", name="Copy").click()
    expect(page.get_by_label("Start from the 1 result")).to_be_checked()
    press(page, "Start")
    source, copy = server.get(first), server.get(job_shown(page))
    assert copy["id"] != source["id"]
    for field in ("objective", "max_evaluations", "tags", "schedule", "known_results", "front_size"):
        assert copy[field] == source[field]


def test_the_form_explains_a_mistake_then_runs_an_antenna(page, server):
    visit(page, "/new")
    page.get_by_role("radio", name="Your own").press("ArrowRight")
    expect(page.get_by_label("Evaluations")).to_have_value("20000")
    page.get_by_text("Algorithm and more").press("Enter")
    page.get_by_label("Algorithm").select_option("acos-jade")
    fill(page, Evaluations=1000, population_size=1)
    page.keyboard.press("Enter")
    expect(page.locator("label .error")).to_contain_text("parameters.population_size")
    expect(page.get_by_label("population_size")).to_be_focused()
    fill(page, population_size=20)
    page.keyboard.press("Enter")
    ended = server.worked_to_end(job_shown(page))
    expect(card(page, "Radiation pattern")).to_contain_text(f"Peak sidelobe, {ended['best']['value']:.2f} dB")
    page.get_by_label("Diagnostic", exact=True).select_option("eigen_share")
    expect(card(page, "Search diagnostics").locator(".axis").first).to_have_text("eigen_share")
    expect(card(page, "Trials")).to_be_hidden()

    page.get_by_role("link", name="Copy").click()
    press(page, "Start")
    copy = server.worked_to_end(job_shown(page))
    assert (copy["objective"], copy["parameters"]) == (ended["objective"], ended["parameters"])


def test_an_overlay_chosen_by_keyboard_while_the_list_changes(page, server):
    jobs = [server.create(builtin(algorithm=name, name=MARKUP)) for name in ("jade", "mas")]
    server.work()
    visit(page, "/jobs")
    for job in jobs:
        box = page.locator(f"#pick-{job[-32:]}")
        box.press("Space")
    expect(page.locator(f"#open-{server.create(external())[-32:]}")).to_be_visible()
    expect(box).to_be_focused()
    press(page, "Compare selected")
    expect(page.locator(".legend .entry")).to_have_text([f"{MARKUP} (jade)", f"{MARKUP} (mas)"])


def test_a_study_shows_that_it_is_loading_and_warns_of_too_few_runs(page, server):
    objectives = [{"benchmark": name, "dimension": 10} for name in ("sphere", "rastrigin")]
    request = {"algorithms": ["jade", {"algorithm": "mas", "label": MARKUP}], "objectives": objectives}
    study = server.create(request | {"runs": 2, "max_evaluations": 500}, "studies")
    server.worked_to_end(study)
    held = []
    page.route("**/report", lambda route: held.append(route), times=1)
    visit(page, study)
    expect(page.get_by_text("Working out the statistics")).to_be_visible()
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    expect(page.locator("td b")).to_have_count(2)
    expect(page.locator(".notice")).to_contain_text("With under 4 runs a cell")
    expect(page.locator(".legend .entry")).to_have_text(["jade", MARKUP])


def test_a_column_has_one_number_format(page):
    columns = {
        (722.125, 6.4e7): ["7.221e+2", "6.400e+7"],
        (9.76, 10.5, 0): ["9.76", "10.50", "0.00"],
        (0.1 + 0.2, 2): ["0.3", "2.0"],
        (3, 120_000, None): ["3", "120000", "\N{EN DASH}"],
        (1 / 3, 100 / 3): ["0.333", "33.333"],
        (1e-300, 1): ["1.000e-300", "1.000e+0"],
        (1.0000211, 1.0000342): ["1.000021", "1.000034"],
        (-2e-9,): ["-2.000e-9"],
    }
    script = "async all => { const { formatOf } = await import('./dashboard/common/numbers.js');"
    script += " return all.map(values => values.map(formatOf(values))); }"
    assert page.evaluate(script, [list(values) for values in columns]) == list(columns.values())
