"""The pages in headless Chromium."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect, sync_playwright

from cloud_bridge.accounts.users import add_user
from cloud_bridge.fleet.devices import known_meter
from tests.cloud_bridge.portal.routes import routes_of

PHONE, DESKTOP = {"width": 340, "height": 700}, {"width": 1280, "height": 800}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]


@pytest.fixture(scope="module")
def browser(program):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)


@pytest.fixture
def tab(browser, server):
    """Fails the test if the browser complains, as it does of what the security policy blocks."""
    with browser.new_context(base_url=server.state.url) as context:
        context.set_default_timeout(60_000)
        page, complaints = context.new_page(), []
        page.on("console", lambda message: complaints.append(message.text))
        yield page
    assert [text for text in complaints if "status of 4" not in text] == []


def become(tab, visitor):
    cookie = {"name": "metercast_login", "value": visitor.cookies["metercast_login"]}
    tab.context.add_cookies([{**cookie, "url": str(visitor.base_url)}])


def faults(tab, path, size):
    tab.set_viewport_size(size)
    tab.goto(path)
    tab.evaluate(AXE_SCRIPT)
    # Preloading would fetch the style sheets by script, which the security policy forbids.
    found = tab.evaluate("""async () => {
        document.querySelector("details")?.setAttribute("open", "");
        const options = {preload: false, resultTypes: ["violations"]};
        const faults = (await axe.run(options)).violations.map(v => `${v.id}: ${v.nodes[0].html}`);
        const root = document.documentElement;
        return root.scrollWidth > root.clientWidth ? [...faults, "scrolls sideways"] : faults;
    }""")
    return [f"{path} at {size['width']} px: {fault}" for fault in found]


def test_every_page_passes_axe_and_fits_a_phone(tab, operator):
    pages = [
        route.url()
        for route in routes_of(operator.app)
        if route.method == "GET"
        and not route.is_api
        and "." not in route.path
        and route.path != "/"
    ]
    assert len(pages) > 25
    found = faults(tab, "/login", PHONE) + faults(tab, "/nothing", PHONE)
    become(tab, operator)
    # A zone's history, accuracy and records are a meter's pages over again.
    for path in set(pages) - {"/zones/3/history", "/meters/1/accuracy", "/meters/1/records"}:
        found += faults(tab, path, PHONE)
    for path in ("/meters/1", "/meters/1/events", "/zones", "/models", "/devices/1"):
        found += faults(tab, path, DESKTOP)
    tab.emulate_media(color_scheme="dark")
    for path in ("/meters/1", "/models"):
        found += faults(tab, path, DESKTOP)
    assert found == []


def test_a_list_too_long_to_send_is_still_there_on_going_back(tab, operator):
    become(tab, operator)
    tab.goto("/zones/3/setup")
    tab.get_by_label("Meters to add").fill("x" * 100_000)
    tab.get_by_role("button", name="Add the meters").click()
    expect(tab.get_by_text("more than the limit of 100 kB")).to_be_visible()
    tab.go_back()
    expect(tab.get_by_label("Meters to add")).to_have_value("x" * 100_000)


def test_a_customer_logs_in_and_corrects_a_label_by_keyboard_alone(tab, visitor):
    with visitor().database.write() as session:
        password = add_user(session, "ana", "customer", [known_meter(session, "street/own")])

    def tab_to(role, name):
        target = tab.get_by_role(role, name=name, exact=True).first
        for _ in range(20):
            tab.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"the keyboard does not reach {name}")

    def enter():
        with tab.expect_navigation():
            tab.keyboard.press("Enter")

    tab.goto("/")
    tab_to("textbox", "Name")
    tab.keyboard.type("ana")
    tab_to("textbox", "Password")
    tab.keyboard.insert_text(password)
    enter()
    expect(tab.get_by_role("img", name="120 L in all; the most is 28 L, Wed 19:00")).to_be_visible()
    tab_to("link", "Events")
    enter()
    tab_to("button", "Toilet")
    enter()
    expect(tab.locator(":target")).to_contain_text("Toilet Corrected", use_inner_text=True)
