import threading
from contextlib import closing

from sqlalchemy.exc import OperationalError

from cloud_bridge import repeating


def test_an_outage_is_outlived_and_logged_at_its_start_and_its_end(monkeypatch, caplog):
    monkeypatch.setattr(repeating, "_AFTER_FAILURE_S", 0)
    outage, over = [OperationalError("", (), OSError("refused\nhint"))] * 3, threading.Event()

    def step():
        if outage:
            raise outage.pop()
        over.set()

    with closing(repeating.Repeating("jobs", step, 0.01)):
        assert over.wait(60)
    assert caplog.messages == ["jobs: waiting for the database: refused", "jobs: working again"]
