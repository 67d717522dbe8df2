import os
import shutil

import pytest

from tests.views.page import Page


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """Headless Chromium, which downloads nothing and opens only local files."""
    webdriver = pytest.importorskip("selenium.webdriver")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = [
        *("headless", "disable-gpu", "enable-unsafe-swiftshader", "window-size=1300,1350"),
        *("disable-quic", "no-first-run", "disable-background-networking", "disable-sync"),
        *("disable-component-update", "disable-dev-shm-usage"),
        f"user-data-dir={tmp_path_factory.mktemp('profile')}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")  # Chromium does not start as root without it
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        chromium.set_script_timeout(120)
        yield chromium


@pytest.fixture
def show(browser, tmp_path):
    def open_report(front):
        front.save(tmp_path / "front.html")
        return Page(browser, tmp_path / "front.html")

    yield open_report
    # A request that the page's policy blocks is logged as an error too.
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
