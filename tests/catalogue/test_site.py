"""The built site in headless Chromium, opened from disk."""

import shutil

import pytest

pytestmark = pytest.mark.slow
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, built):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
    page.goto((built.site / "index.html").as_uri())
    yield page
    page.close()
    assert faults == []


def shown(page):
    return set(page.locator(".card:visible code").all_text_contents())


def test_search_and_filters(page):
    assert shown(page) == {"dm_populations", "ie_listing", "acme_sites", "acme_response"}
    page.wait_for_function("document.querySelector('img.thumbnail').naturalWidth > 0")
    page.get_by_label("Search").fill("POPULATIONS analy")
    assert shown(page) == {"dm_populations"}
    page.get_by_label("Listings").check()
    assert shown(page) == set()
    assert "No example matches" in page.get_by_role("status").inner_text()
    page.get_by_label("Search").fill("")
    assert shown(page) == {"ie_listing"}
    page.get_by_role("button", name="Clear").click()
    page.get_by_label("Domain").select_option(label="Demographics")
    assert shown(page) == {"dm_populations", "acme_sites"}
    assert page.locator("h2:visible").all_text_contents() == ["Demographics"]
    page.get_by_label("One example of each").check()
    assert page.locator(".card:visible").count() == 2


def test_from_search_to_a_copied_call_and_back_by_keyboard(page):
    def tab_to(selector):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("[type=search]")
    page.keyboard.type("ie_listing")
    tab_to(".card a")
    page.keyboard.press("Enter")
    page.wait_for_url("**/ie_listing-1.html")
    tab_to("[data-copy=command]")
    page.keyboard.press("Enter")
    page.get_by_text("Copied").or_(page.get_by_text("Press Ctrl+C")).wait_for()
    page.keyboard.press("ControlOrMeta+C")
    page.go_back()
    page.locator(".card[hidden]").first.wait_for(state="attached")
    assert shown(page) == {"ie_listing"}
    page.get_by_label("Search").fill("")
    page.keyboard.press("ControlOrMeta+V")
    assert page.get_by_label("Search").input_value().startswith("maks ie_listing 16.2.2.")


def test_a_plugins_text_stays_text(page, built):
    markup = '<img src=x onerror="document.title=1"> R&D'
    assert markup in page.locator(".card h3").all_text_contents()
    assert page.locator("[onerror]").count() == 0
    page.goto((built.site / "examples/acme_sites-1.html").as_uri())
    assert page.locator(".lead").inner_text() == f"Sites {markup}"
    assert page.locator("[onerror]").count() == 0


def test_nothing_is_wider_than_a_phone(page, built):
    page.set_viewport_size({"width": 320, "height": 640})
    for name in ("index.html", "parameters.html", "examples/ie_listing-2.html"):
        page.goto((built.site / name).as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 320, name
