"""The short campaign. `python -m hw_sim.scenarios.campaign` runs the whole one."""

import pytest

from hw_sim.scenarios.campaign.campaign import Campaign


@pytest.mark.parametrize(("broker", "victims"), [(None, 2), ("mosquitto", 3)])
def test_no_litre_is_lost_or_stored_twice_through_kills_and_an_outage(
    tmp_path, program, broker, victims
):
    outcome = Campaign(tmp_path, 9, 3, seed=2, mosquitto=broker and program(broker)).run()
    assert (len(outcome.kills), outcome.kills.total()) == (victims, 9)
    assert outcome.backlog >= 2 * 3 * 24
    assert outcome.events > 0
    assert outcome.nothing_lost, outcome
