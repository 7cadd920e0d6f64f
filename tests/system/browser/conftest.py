"""Chromium against a live server. A test that takes `page` runs on a desktop and on a phone.

With SCREENSHOTS set to a folder, `check_page` leaves a picture of each named page there.
"""

import os
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.support.world import PASSWORD

SCREENS = {"desktop": {"width": 1280, "height": 800}, "phone": {"width": 390, "height": 844}}
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]


@pytest.fixture(scope="package")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.fail("These tests need Chromium: sudo apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def console_errors():
    """Clear it after visiting a page that is meant to answer with an error status."""
    return []


@pytest.fixture(params=SCREENS)
def page(request, browser, live_server, transactional_db, console_errors):
    context = browser.new_context(
        base_url=live_server.url,
        viewport=SCREENS[request.param],
        locale="uk-UA",
        timezone_id="Europe/Kyiv",
    )
    page = context.new_page()
    page.on("console", lambda entry: entry.type == "error" and console_errors.append(entry.text))
    page.on("pageerror", lambda error: console_errors.append(str(error)))
    yield page
    context.close()


@pytest.fixture
def sign_in(page):
    def sign_in(user):
        page.goto("/")
        page.locator("[name=login]").fill(user.email)
        page.locator("[name=password]").fill(PASSWORD)
        page.get_by_role("button", name="Увійти").click()
        page.wait_for_url(lambda url: "/login/" not in url)

    return sign_in


@pytest.fixture
def open_section(page):
    """Follows the navigation, through «Ще» where a phone hides the section."""

    def open_section(label):
        page.wait_for_load_state()
        navigation = page.get_by_role("navigation", name="Розділи")
        link = navigation.get_by_role("link", name=label)
        if not link.is_visible():
            navigation.locator("summary").click()
        link.click()
        page.wait_for_load_state()

    return open_section


@pytest.fixture
def check_page(console_errors):
    def check_page(page, name=None):
        page.wait_for_load_state()
        width = page.viewport_size["width"]
        assert console_errors == []
        if name and (folder := os.environ.get("SCREENSHOTS")):
            path = Path(folder, f"{name}-{width}.png")
            page.screenshot(path=path, full_page=True, caret="initial")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, "scrolls sideways"
        # Preloading would copy the admin's imported styles inline, which the CSP forbids.
        options = {"resultTypes": ["violations"], "preload": False}
        findings = Axe().run(page, options=options).response["violations"]
        serious = [
            (finding["id"], node["html"])
            for finding in findings
            if finding["impact"] in {"serious", "critical"}
            for node in finding["nodes"]
        ]
        assert serious == []

    return check_page
