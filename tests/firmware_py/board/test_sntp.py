from datetime import UTC, datetime

import pytest

from firmware_py.board.sntp import time_in

REQUEST = bytes(40) + b"a nonce!"


def answer(ntp_s=3_913_056_000, head=b"\x24\x02", echo=REQUEST[40:]):
    return head + bytes(22) + echo + bytes(8) + ntp_s.to_bytes(4) + bytes(4)


def test_the_time_is_read_before_and_after_ntp_wraps_in_2036():
    assert time_in(answer(), REQUEST) == datetime(2024, 1, 1, tzinfo=UTC).timestamp()
    assert time_in(answer(4), REQUEST) == datetime(2036, 2, 7, 6, 28, 20, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "bad",
    [
        pytest.param(answer()[:47], id="short"),
        pytest.param(answer(echo=b"another!"), id="to another request"),
        pytest.param(answer(head=b"\x24\x00"), id="kiss of death"),
        pytest.param(answer(head=b"\xe4\x02"), id="server not in sync"),
        pytest.param(answer(head=b"\x23\x02"), id="not from a server"),
    ],
)
def test_a_doubtful_answer_gives_no_time(bad):
    assert time_in(bad, REQUEST) is None
