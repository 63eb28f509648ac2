"""What the dashboard's tests do again and again."""

from playwright.sync_api import expect

KEY = "the-key-of-the-dashboard-tests"
MARKUP = '<img src=x onerror=alert(1)><a href="/x">link</a> &amp;'
DESKTOP, PHONE = {"width": 1240, "height": 900}, {"width": 390, "height": 800}


def visit(page, path):
    page.goto(f"/#{path.removeprefix('/v1')}")
    expect(page.locator(".loading")).to_have_count(0)


def card(page, title):
    return page.locator(f"section[aria-label='{title}']")


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).press("Enter")


def fill(scope, **values):
    for label, value in values.items():
        scope.get_by_label(label, exact=True).locator("visible=true").fill(str(value))


def job_shown(page):
    """Its path in the API."""
    page.wait_for_url("**/#/jobs/*")
    return f"/v1/jobs/{page.url[-32:]}"


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def listed_ids(page):
    return card(page, "Trials").locator("tbody td:first-child")
