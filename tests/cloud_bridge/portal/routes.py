"""Every route of the application, who may use it, and a request that it accepts."""

import re

from fastapi.routing import iter_route_contexts

from cloud_bridge.api.v1 import query_names
from tests.cloud_bridge.portal.town import MARKUP, OWN, ZONE

EVERYONE = {"customer", "technician", "operator"}
PUBLIC = {"/login", "/logout", "/healthz", "/openapi.json", "/static"}

# The first pattern that matches a path, without /api/v1, decides. All else is for operators.
_ROLES = [
    (r"/|/account.*|/meters|/meters/\{\w+\}(/(history|hours|forecast)(\.csv)?)?", EVERYONE),
    (r"/meters/\{id\}/accuracy", EVERYONE),
    (r"/meters/\{\w+\}/(events|alerts|away|savings|budget).*|/alerts", {"customer", "operator"}),
    (r"/meters/\{\w+\}/(settings|survey|delete|answers.json)", {"customer", "operator"}),
    (r"/devices.*|/metrics", {"technician", "operator"}),
]

_PAST = {"start": "2025-10-28T01:00", "end": "2025-10-28T03:00", "reason": MARKUP}
_COMING = {"start": "2025-10-30T01:00", "end": "2025-10-30T03:00", "reason": MARKUP}
_PLACE = {"timezone": "Asia/Kolkata", "group": "g", "area": "a"}
_ZONE = {**_PLACE, "method": "hybrid", "schedule": "daily", "dead_band": "15", "capacity": "9"}
_PASSWORD = "correct horse battery"
_SURE = {"sure": "true"}

# By the end of the path, and in an order in which each can follow those before it.
FORMS = {
    "/account/display": {"unit": "litres", "timezone": "UTC"},
    "/account/tokens": {"label": "<i>new"},
    "/account/tokens/revoke": {"label": MARKUP},
    "/account/password": dict.fromkeys(
        ("password", "new_password", "new_password_again"), _PASSWORD
    ),
    "/events/{event_id}": {"use": "tap"},
    "/away": {"leaving": "2025-11-01T10:00", "returning": "2025-11-03T10:00"},
    "/away/end": {},
    "/budget": {"budget": "9000"},
    "/survey": {"has": "shower"},
    "/corrections": {**_PAST, "change": "correct", "volume": "5"},
    "/adjustments": {**_COMING, "percent": "5", "extra": "-1"},
    "/adjustments/{adjustment_id}/remove": {},
    "/history/upload": {"unit": "L", "kind": "volume", "column": ""},
    "/weather/upload": {"tz": "UTC", "weather_columns": ""},
    "/storage/upload": {"unit": "m3", "encoding": "", "sheet": ""},
    "/acknowledge": {},
    "/zones": {**_ZONE, "name": "<i>new"},
    "/setup": {**_ZONE, "name": "<i>changed"},
    "/members": {"meters": "street/own", "sign": "-1"},
    "/forecast": {},
    "/groups/{name}": {"schedule": "manual", "canary_days": "5"},
    "/jobs": {"kind": "train-forecast", "subject": "default"},
    "/stage": {"step": "promote"},
    "/roll-back": {"reason": MARKUP},
    "/holidays": {"day": "2025-11-01", "name": MARKUP},
    "/holidays/public": {"country": "IT"},
    "/holidays/remove": {"day": "2025-12-25"},
    "/users": {"name": "<i>new", "role": "customer", "meters": "street/own"},
    "/access": {"role": "customer", "meters": "street/neighbour"},
    "/password": _SURE,
    "/devices": {**_PLACE, "name": "new"},
    "/devices/{device_id}": _PLACE,
    "/revoke": _SURE,
    "/remove": _SURE,
    "/delete": _SURE,
}
_JSON = {
    "{event_id}": {"end_use": "tap"},
    "zones": {"name": "by-api", "timezone": "UTC", "area": "a", "capacity_ml_per_h": 9000},
    "members": [{"meter_id": OWN, "sign": 1}],
    "customers": {"name": "by-api", "meter_ids": [OWN]},
    "customers/{id}": {"meter_ids": [OWN]},
    "storage": [{"time": "2025-10-29T10:00Z", "volume_ml": 5}],
    "devices": {"name": "by-api", "timezone": "UTC"},
    "jobs": {"kind": "score", "subject": ""},
    "acknowledge": None,
}
_LAST_JSON = dict.fromkeys(("revoke", "data"))  # They take away what the forms need.
_FILES = {
    "history": "time,use\n"
    + "".join(f"2025-09-01 {hour:02}:00,{hour + 1}\n" for hour in range(24)),
    "weather": "time,temperature\n" + "".join(f"2025-09-01 {hour:02}:00,9\n" for hour in range(24)),
}
_FILES["storage"] = _FILES["history"]


class Route:
    def __init__(self, method, path, query):
        self.method, self.path, self.query = method, path, query
        self.is_api = path.startswith(("/api/", "/metrics"))
        bare = path.removeprefix("/api/v1")
        self.roles = next((r for p, r in _ROLES if re.fullmatch(p, bare)), {"operator"})
        self.form = (
            None if method == "GET" else next(end for end in _ends(self) if path.endswith(end))
        )

    def __repr__(self):
        return f"{self.method} {self.path}"

    @property
    def body(self):
        return _ends(self)[self.form] if self.is_api else FORMS[self.form]

    def url(self, **ids):
        is_zone = "/zones" in self.path
        point = ids.pop("point", ZONE if is_zone else OWN)
        usual = {"point_id": point, "user_id": 4, "model_id": 2}
        # Customer 5 is the one that the API has just added.
        usual["id"] = 5 if "/customers/" in self.path and self.method != "GET" else point
        usual |= {"name": "default", "area_name": "default", "adjustment_id": 1 if is_zone else 2}
        return re.sub(r"\{(\w+)\}", lambda name: str((usual | ids).get(name[1], 1)), self.path)

    def ask(self, visitor, body=None, **ids):
        url = self.url(**ids)
        if self.method == "GET":
            return visitor.get(url, headers=visitor.bearer, params=body, follow_redirects=False)
        if self.is_api:
            return visitor.api(url, self.method, json=body or self.body)
        text = url.endswith("/upload") and _FILES[url.split("/")[-2]]
        files = {"file": (MARKUP + ".csv", text)} if text else None
        return visitor.submit(url, files=files, follow_redirects=False, **body or self.body)


def _ends(route):
    return _JSON | _LAST_JSON if route.is_api else FORMS


def routes_of(app):
    """All that are not public: first those that read, then those that write."""
    routes = [
        Route(method, route.path, set(query_names(route.dependant)))
        for route in iter_route_contexts(app.routes)
        if route.path not in PUBLIC
        for method in route.methods
    ]
    order = [None, *_JSON, *FORMS, *_LAST_JSON]
    return sorted(routes, key=lambda route: order.index(route.form))
