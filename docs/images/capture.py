"""Retakes the README's screenshots from a running demo: python docs/images/capture.py [URL]"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

HERE = Path(__file__).parent


def sign_in(page: Page, url: str, email: str) -> None:
    page.goto(url)
    page.fill("[name=login]", email)
    page.fill("[name=password]", "kabinet-demo")
    page.keyboard.press("Enter")
    page.wait_for_url(lambda address: "login" not in address)


def main(url: str = "http://127.0.0.1:8000") -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1280, "height": 860})
        sign_in(page, url, "owner@demo.example")
        home = f"{url}/contracts/1/"
        for name, path in (("home", ""), ("consumption", "consumption/")):
            page.goto(home + path)
            page.screenshot(path=HERE / f"{name}.png")
        page.goto(f"{home}documents/?kind=act")
        page.locator("tbody a").first.click()
        page.get_by_role("link", name="Чому така сума").click()
        page.screenshot(path=HERE / "why.png")
        page.set_viewport_size({"width": 390, "height": 860})
        page.goto(home)
        page.screenshot(path=HERE / "phone.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
