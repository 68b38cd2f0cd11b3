"""What a utility's own systems do to keep the bridge in step with them."""

from cloud_bridge.accounts.logins import authenticate
from tests.cloud_bridge.portal.town import NEIGHBOUR, OWN, ZONE


def test_a_device_is_enrolled_found_by_name_and_revoked(visitor):
    technician = visitor("technician")
    new = technician.api("/devices", "POST", json={"name": "well", "timezone": "UTC"}).json()
    assert new["state"] == "never_seen"
    assert new["password"] in new["configuration"]
    (found,) = technician.api("/devices?name=well").json()["items"]
    assert (found["id"], "password" in found) == (new["id"], False)
    technician.api(f"/devices/{new['id']}/revoke", "POST")
    assert technician.api(f"/devices/{new['id']}").json()["state"] == "revoked"


def test_a_meter_is_found_by_its_names_and_leads_to_its_latest_reading(operator):
    (meter,) = operator.api("/meters?device=street&name=own").json()["items"]
    (reading,) = operator.api(f"/devices/{meter['device_id']}/readings").json()["items"]
    assert (reading["meter_id"], reading["time"]) == (OWN, "2025-10-29T13:20:00Z")
    assert (reading["total_ml"], reading["quality"]) == (1_234_560, "measured")


def test_a_zones_members_change_all_together_or_not_at_all(operator):
    zone = operator.api("/zones", "POST", json={"name": "North", "timezone": "UTC"}).json()
    path = f"/zones/{zone['id']}/members"

    def change(signs):
        return operator.api(path, "POST", json=[{"meter_id": m, "sign": signs[m]} for m in signs])

    change({OWN: 1, NEIGHBOUR: -1})
    assert change({NEIGHBOUR: 0, ZONE: 1}).json() == {"detail": "There is no meter with the id 3."}
    change({OWN: 0})
    assert operator.api(path).json()["items"] == [{"meter_id": NEIGHBOUR, "sign": -1}]


def test_a_home_passes_to_a_new_occupant_without_the_old_ones_data(operator, customer, visitor):
    (old,) = operator.api("/customers?name=Customer").json()["items"]
    operator.api(f"/customers/{old['id']}", "PATCH", json={"meter_ids": []})
    operator.api(f"/meters/{OWN}/data", "DELETE")
    new = operator.api("/customers", "POST", json={"name": "ana", "meter_ids": [OWN]}).json()
    assert authenticate(operator.database, "ana", new["password"], "").role == "customer"
    assert customer.api(f"/meters/{OWN}").status_code == 404
    assert visitor("ana").api(f"/meters/{OWN}/hours").json()["items"] == []


def test_a_removed_customers_id_is_not_given_out_again(operator):
    first = operator.api("/customers", "POST", json={"name": "ana"}).json()["id"]
    assert operator.api(f"/customers/{first}", "DELETE").status_code == 204
    assert operator.api("/customers", "POST", json={"name": "bo"}).json()["id"] > first


def test_staff_are_out_of_a_tokens_reach(operator):
    asked = operator.api("/customers", "POST", json={"name": "ana", "role": "operator"})
    assert asked.status_code == 422
    assert operator.api("/customers/2", "DELETE").status_code == 404  # The technician.
