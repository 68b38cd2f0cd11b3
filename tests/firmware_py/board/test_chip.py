import runpy
import sys
import time
from unittest.mock import Mock

import pytest


@pytest.mark.parametrize("epoch_s", [0, 946_684_800], ids=["1970", "2000"])
def test_the_chips_clock_is_set_alike_whatever_its_epoch(epoch_s, monkeypatch):
    machine, gmtime = Mock(), time.gmtime
    monkeypatch.setitem(sys.modules, "machine", machine)
    monkeypatch.setitem(sys.modules, "network", Mock())
    monkeypatch.setattr(time, "gmtime", lambda seconds: gmtime(seconds + epoch_s))
    runpy.run_module("firmware_py.board.ports.chip")["Esp32"]().set_time(2**31)
    tuesday = 1
    machine.RTC().datetime.assert_called_once_with((2038, 1, 19, tuesday, 3, 14, 8, 0))
