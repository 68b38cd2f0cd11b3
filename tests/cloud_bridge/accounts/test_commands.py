from cloud_bridge.accounts.logins import authenticate


def test_users_and_tokens_are_managed_from_the_command_line(metercast, town, visitor):
    def user(*arguments):
        return metercast("bridge", "user", *arguments, "--data", town.path)

    def meters(token):
        return visitor().get("/api/v1/meters", headers={"Authorization": f"Bearer {token}"})

    assert "there is no meter" in user("add", "ana", "--meter", "street/typo").err
    password = user("add", "ana", "--meter", "street/neighbour").out.strip()
    assert authenticate(town.database, "ana", password, "").role == "customer"
    first, second = (user("token", "ana", label).out.strip() for label in ("first", "second"))
    assert [meter["name"] for meter in meters(first).json()["items"]] == ["neighbour"]
    user("revoke", "ana", "first")
    assert (meters(first).status_code, meters(second).status_code) == (401, 200)
    assert user("reset", "ana").out.strip() != password
    assert meters(second).status_code == 401
    assert user("remove", "ana").code == 0
    gone = user("remove", "ana")
    assert (gone.code, "there is no user ana" in gone.err) == (2, True)
