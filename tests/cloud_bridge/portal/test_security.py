import pytest

from cloud_bridge.accounts.users import set_password, user_named
from cloud_bridge.portal import guards
from cloud_bridge.portal.customers import today
from tests.cloud_bridge.portal.town import words

PASSWORD = "correct horse battery"


@pytest.fixture
def stranger(visitor):
    browser = visitor()
    with browser.database.write() as session:
        set_password(session, user_named(session, "customer"), PASSWORD)
    browser.get("/login")
    return browser


def log_in(browser, password=PASSWORD, **more):
    return browser.submit("/login", name="customer", password=password, **more)


def test_a_login_resumes_the_wanted_page_under_a_new_token_until_logout(stranger, visitor):
    assert stranger.get("/meters/1/events?page=1").url.params["next"] == "/meters/1/events?page=1"
    planted = stranger.cookies["metercast_login"]
    assert log_in(stranger, next="/meters/1/events?page=1").url.path == "/meters/1/events"
    token = stranger.cookies["metercast_login"]
    assert visitor(cookies={"metercast_login": planted}).get("/").url.path == "/login"
    assert "You are logged out" in words(stranger.submit("/logout"))
    assert visitor(cookies={"metercast_login": token}).get("/").url.path == "/login"


def test_a_login_lapses_after_two_weeks(customer, clock):
    token = customer.cookies["metercast_login"]
    clock[0] += 14 * 86400 + 1
    assert customer.get("/", headers={"Cookie": f"metercast_login={token}"}).url.path == "/login"


@pytest.mark.parametrize(
    "target", ["//a.invalid", "/\\a.invalid", "/\t/a.invalid", "https://a.invalid"]
)
def test_a_form_never_leads_to_another_site(customer, target):
    answer = customer.submit("/meters/1/away/end", target, follow_redirects=False)
    assert answer.headers["location"] == "/"


def test_five_wrong_passwords_shut_out_even_the_right_one_for_a_while(stranger, clock):
    assert [log_in(stranger, "wrong").status_code for _ in range(5)] == [401] * 5
    refused = log_in(stranger)
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "900")
    clock[0] += 900
    assert log_in(stranger).url.path == "/meters/1"


def test_behind_a_tls_proxy_cookies_are_secure_and_https_is_pinned(visitor):
    response = visitor(headers={"X-Forwarded-Proto": "https"}).get("/login")
    name, *flags = response.headers["set-cookie"].split("; ")
    assert name.startswith("__Host-metercast_login=")
    assert {"Secure", "HttpOnly", "SameSite=lax", "Path=/"} <= set(flags)
    assert "max-age" in response.headers["strict-transport-security"]


def test_plain_http_from_another_machine_gets_no_usable_cookie(visitor):
    response = visitor(headers={"Host": "portal.invalid"}).get("/login")
    assert "Secure" in response.headers["set-cookie"]
    assert "not encrypted" in words(response)


def test_a_form_that_the_browser_says_is_from_elsewhere_is_refused(visitor):
    customer = visitor("customer", headers={"Sec-Fetch-Site": "same-site"})
    assert customer.submit("/meters/1/away/end").status_code == 403


def test_changing_the_password_needs_the_old_one_and_ends_other_logins(stranger, visitor):
    here, elsewhere = visitor("customer"), visitor("customer")

    def change(old, new):
        fields = {"password": old, "new_password": new, "new_password_again": new}
        answer = here.submit("/account/password", **fields)
        assert all("staple" not in str(step.headers) for step in answer.history)
        return words(answer)

    assert "current password is wrong" in change("wrong", "a new staple for it")
    assert "needs 12 to 200 characters" in change(PASSWORD, "staple")
    assert "Your password is changed" in change(PASSWORD, "a new staple for it")
    assert elsewhere.get("/").url.path == "/login"
    assert log_in(stranger, "a new staple for it").url.path == "/meters/1"


def test_a_request_past_the_limit_is_refused_whether_or_not_it_gives_its_length(operator):
    assert "limit of 100 kB" in words(operator.submit("/users", meters="x" * 100_000))
    chunks = (b" " * 10_000 for _ in range(11))
    assert operator.api("/jobs", "POST", content=chunks).status_code == 413


def test_an_upload_has_its_own_limit_and_is_not_read_before_the_login(
    operator, visitor, monkeypatch
):
    monkeypatch.setattr(guards, "MAX_UPLOAD_BYTES", 1_000_000)
    action = "/areas/default/weather/upload"
    assert operator.submit(action, files={"file": ("a", "x" * 200_000)}).status_code == 422
    large = {"file": ("a", "x" * 1_000_000)}
    assert "limit of 1 MB" in words(operator.submit(action, files=large))
    assert visitor().submit(action, files=large).url.path == "/login"
    assert "limit of 100 kB" in words(visitor().submit("/models/groups/upload", files=large))


def test_wrong_addresses_and_faults_get_a_page_that_gives_nothing_away(customer, monkeypatch):
    for path in ("/nothing", "/meters/x", "/static/nothing.css"):
        response = customer.get(path)
        assert (response.status_code, "Page not found" in words(response)) == (404, True)
    monkeypatch.setattr(today, "today_charts", None)
    fault = customer.get("/meters/1")
    assert (fault.status_code, "NoneType" in fault.text) == (500, False)
    assert "Something went wrong" in words(fault)
    assert "default-src 'none'" in fault.headers["content-security-policy"]
