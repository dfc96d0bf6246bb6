"""The manual as a site, opened from its files with no network."""

import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import sync_playwright


@pytest.mark.long
def test_the_site_has_formulas_and_search_without_a_network(root, tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", tmp_path], cwd=root, check=True)

    requests = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab = browser.new_page(offline=True, viewport={"width": 1400, "height": 900})
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto((tmp_path / "method.html").as_uri())
        assert tab.locator("math mfrac").count() > 5
        assert "$" not in tab.locator("article").inner_text()

        tab.get_by_placeholder("Search").press_sequentially("superancillary")
        tab.locator(".md-search-result a[href*='coolprop.html']").first.wait_for()
        browser.close()
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
