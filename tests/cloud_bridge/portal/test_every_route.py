import pytest
from sqlalchemy import select

from cloud_bridge.accounts.passwords import hash_password
from cloud_bridge.accounts.users import ROLES, user_named
from cloud_bridge.database.tables import Base
from tests.cloud_bridge.portal.routes import FORMS, routes_of
from tests.cloud_bridge.portal.town import NEIGHBOUR, ZONE, build

JUNK = ["\0", "-1e400", "9" * 30, "0001-01-01T00:00", "9999-12-31", "../ü%_<i>" * 40]


@pytest.fixture
def town_on_postgresql(postgresql_folder, clock):
    build(postgresql_folder.database)
    return postgresql_folder


def contents(database):
    with database.read() as session:
        return {name: session.execute(select(t)).all() for name, t in Base.metadata.tables.items()}


@pytest.mark.parametrize(
    ("role", "place"), [*((role, "town") for role in ROLES), ("operator", "town_on_postgresql")]
)
def test_each_role_can_use_its_routes_and_no_others(request, visitor, role, place):
    visitor = visitor(role, request.getfixturevalue(place))
    with visitor.database.write() as session:
        password = FORMS["/account/password"]["password"]
        user_named(session, role).password_hash = hash_password(password)
    routes = routes_of(visitor.app)
    assert len(routes) > 100
    before = contents(visitor.database)
    for route in routes:
        if role not in route.roles:
            assert route.ask(visitor).status_code == 403, route
    assert contents(visitor.database) == before
    for route in routes:
        if role in route.roles:
            response = route.ask(visitor)
            assert response.status_code in (200, 201, 202, 204, 303), (route, response.text)
            assert not response.headers.get("location", "").startswith("/login"), route
            if "text/html" in response.headers.get("content-type", ""):
                assert "<i>" not in response.text, route
                assert "default-src 'none'" in response.headers["content-security-policy"]


def test_a_stranger_can_use_no_route(visitor):
    stranger = visitor()
    stranger.get("/login")
    before = contents(stranger.database)
    for route in routes_of(stranger.app):
        response = route.ask(stranger)
        if route.is_api:
            assert response.status_code == 401, route
        else:
            assert response.headers["location"].startswith("/login"), route
    assert contents(stranger.database) == before


def test_a_customer_reaches_only_their_own_meters(customer):
    before = contents(customer.database)
    for route in routes_of(customer.app):
        if "customer" in route.roles and "/meters/{" in route.path:
            for point in (NEIGHBOUR, ZONE, 999):
                assert route.ask(customer, point=point).status_code == 404, route
            if "{event_id}" in route.path:
                assert route.ask(customer, event_id=3).status_code == 404, route
        if "customer" in route.roles and route.method == "GET":
            text = route.ask(customer).text
            assert "/neighbour" not in text, route
            assert '"neighbour"' not in text, route
            assert '"burst"' not in text, route
    assert contents(customer.database) == before
    assert [event.meter_id for event in before["events"] if event.id == 3] == [NEIGHBOUR]


def test_every_form_needs_its_own_csrf_token(visitor, operator):
    others = visitor("technician").get("/account").text.split('name="csrf" value="')[1][:64]
    before = contents(operator.database)
    forms = [route.url() for route in routes_of(operator.app) if route.form and not route.is_api]
    for url in [*forms, "/login", "/logout"]:
        assert operator.post(url).status_code == 403, url
        assert operator.submit(url, csrf=others).status_code == 403, url
    assert contents(operator.database) == before


def test_junk_in_any_field_or_address_is_never_a_server_error(visitor, town_on_postgresql):
    operator = visitor("operator", town_on_postgresql)
    paths = {route.path for route in routes_of(operator.app)}
    for route in routes_of(operator.app):
        if route.path.replace("/meters/", "/zones/") in paths - {route.path}:
            continue  # The same function serves both.
        if route.method == "GET":
            bodies = [{name: junk} for name in route.query for junk in (JUNK[0], JUNK[2])]
        elif isinstance(route.body, dict) and not route.form.startswith("/account/password"):
            bodies = [route.body | {name: junk} for name in route.body for junk in JUNK]
        else:
            bodies = []
        for body in bodies:
            assert route.ask(operator, body).status_code < 500, (route, body)
        if "{" in route.path:
            ids = dict.fromkeys(("point", "name", "area_name", "user_id", "device_id"), "%00")
            ids |= dict.fromkeys(("id", "alert_id", "model_id"), 2**70)
            assert route.ask(operator, **ids).status_code == 404, route
