"""A lab's whole round, in the browser alone."""

import openpyxl
from playwright.sync_api import expect

from tests.dashboard.browsing import MARKUP, PHONE, card, fill, fits_the_screen, job_shown, press, visit


def describe_the_experiment(page):
    visit(page, "/new")
    expect(page.get_by_role("radio", name="Your own")).to_be_checked()
    expect(page.get_by_label("Evaluations")).to_have_value("100")
    fill(page.get_by_role("group", name="variable 1"), Name="heat", From=110, To=40, Step="0,5", Unit="°C")
    press(page, "Add variable")
    solvent = page.get_by_role("group", name="variable 2")
    solvent.get_by_label("Type").select_option("categorical")
    fill(solvent, Name="solvent", **{"Choices, with commas": 'water, "1,4-dioxane"'})
    aim = page.get_by_role("group", name="output 1")
    fill(aim, Name="yield")
    aim.get_by_label("Goal", exact=True).select_option("maximize")
    press(page, "Add output")
    fill(page.get_by_role("group", name="output 2"), Name="impurity", **{"At most": 2})
    fill(card(page, "Job"), Name="Coupling", Evaluations=5)
    press(page, "Start")
    expect(page.get_by_role("group", name="variable 1").locator(".error")).to_contain_text("swap them")
    fill(page.get_by_role("group", name="variable 1"), From=40, To=110)
    press(page, "Start")
    return job_shown(page)


def type_results(page, server, job):
    lab = card(page, "Lab work")
    fill(lab, **{"Batch size": 5})
    press(lab, "Ask for a batch")
    expect(lab.get_by_label("yield of trial 0")).to_be_focused()
    heat, solvent = server.get(f"{job}/trials/0")["x"]
    shown = lab.locator("tbody tr").first.locator(".setting").all_inner_texts()
    assert (float(shown[0]), shown[1]) == (heat, solvent)
    page.keyboard.type("71,5")
    page.keyboard.press("Tab")
    page.keyboard.type("1,200")
    lab.get_by_label("Trial 1 failed").check()
    fill(lab, **{"Note on trial 1": MARKUP, "yield of trial 2": 50})
    page.reload()
    press(lab, "Record results")
    expect(lab.get_by_role("alert")).to_contain_text("1,200 could be two numbers")
    page.keyboard.press("Control+A")
    page.keyboard.type("1.2\n")
    expect(lab.locator(".said")).to_have_text("Recorded 2 results; 1 row not complete yet.")
    expect(lab.get_by_label("yield of trial 2")).to_have_value("50")

    press(lab, "Trial 2 was run with other settings")
    fill(page.get_by_role("dialog"), **{"heat (°C)": 61.25, "yield": 50, "impurity": 3})
    page.keyboard.press("Enter")
    expect(lab.locator("tbody tr")).to_have_count(2)


def go_through_a_worksheet(page, path):
    lab = card(page, "Lab work")
    lab.locator("summary").press("Enter")
    with page.expect_download() as download:
        press(lab, "Download .xlsx")
    download.value.save_as(path)
    book = openpyxl.load_workbook(path)
    sheet = book.active
    sheet["D2"], sheet["E2"], sheet["D3"], sheet["E3"] = 80, 1.5, 60, 0.5
    sheet.append([None, 75, "water", 65, 1])
    book.save(path)
    lab.locator("summary").press("Enter")
    press(lab, "Upload")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Worksheet").set_input_files(path)
    press(dialog, "Upload")
    expect(dialog.get_by_role("alert")).to_contain_text("tick “Rows with no id are my own points”")
    dialog.get_by_label("Rows with no id").check()
    press(dialog, "Upload")
    expect(lab.locator(".said")).to_have_text("Recorded 2 results; added 1 of your own.")


def test_a_whole_round(page, server, tmp_path):
    job = describe_the_experiment(page)
    type_results(page, server, job)
    page.set_viewport_size(PHONE)
    assert fits_the_screen(page)
    go_through_a_worksheet(page, tmp_path / "sheet.xlsx")
    expect(page.locator(".title .status")).to_have_text("succeeded")

    dialog = page.get_by_role("dialog")
    press(page, "Correct trial 3")
    fill(dialog, **{"yield": 8})
    press(dialog, "Save")
    expect(page.locator(".facts")).to_contain_text("Best yield71.5")
    press(page, "Add a known result")
    fill(dialog, **{"heat (°C)": 90, "yield": 88, "impurity": 0.1})
    dialog.get_by_label("solvent").select_option(label="1,4-dioxane")
    press(dialog, "Add")
    expect(page.locator(".facts")).to_contain_text("Best yield88")
    press(page, "Raise the budget")
    page.keyboard.type("6\n")
    press(page, "Ask for a batch")
    expect(page.get_by_label("yield of trial 7")).to_be_focused()

    trials = server.get(f"{job}/trials")["items"]
    assert [trial["value"] for trial in trials] == [71.5, None, 50, 8, 60, 65, 88, None]
    assert [trial["known"] for trial in trials] == [False] * 5 + [True, True, False]
    assert trials[0]["constraints"] == [1.2] and trials[1]["message"] == MARKUP
    assert trials[2]["x"][0] == 61.25 and trials[6]["x"] == [90, "1,4-dioxane"]
    assert [earlier["value"] for earlier in trials[3]["corrections"]] == [80]
