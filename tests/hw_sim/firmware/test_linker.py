import ast

import pytest

from hw_sim.firmware.linker import link

PROGRAM = '''
from firmware_py.local_time import HOUR_S
from firmware_py.millilitres import apportion
from firmware_py.wire import fields

_DOWN, _FIELDS = -2, ("_total",)

class Tally:
    """Kept."""
    _step = 3
    def __init__(self, text, *, start: int = 1, offset: int = HOUR_S):
        self._total = start + offset - HOUR_S
        self.text = fields.text(text, "text")
    def _add(self, count):
        self._total += self._step * count + sum([HOUR_S for HOUR_S in range(3)]) + HOUR_S
    add = _add
    @property
    def total(self):
        return self._total
    @total.setter
    def total(self, total):
        self._total = total
    def never_called(self):
        return "unreachable"

def main(power):
    tally = Tally("shadowed", start=_DOWN**power)
    tally.add(2)
    tally.total += 10
    return getattr(tally, _FIELDS[0]), tally.text, apportion(10, [1, 4])
'''


@pytest.mark.parametrize("form", ["plain", "brief"])
def test_a_linked_program_does_what_its_source_does(form):
    names = {}
    exec(getattr(link(PROGRAM), form), names)
    assert names["main"](2) == (4 + 6 + 3 + 3600 + 10, "shadowed", [2, 8])


def test_what_nothing_reaches_is_left_out():
    plain = link(PROGRAM).plain
    assert "def apportion" in plain
    for gone in ("unreachable", "Kept.", "by_hour", "Calendar", "firmware_py", ": int"):
        assert gone not in plain


def test_a_tracebacks_line_is_the_same_in_the_plain_source():
    plain, brief = map(ast.parse, link("from firmware_py.model.bundle import open_bundle"))

    def lines(tree):
        return [(type(n), n.lineno) for n in ast.walk(tree) if isinstance(n, ast.stmt)]

    assert lines(plain) == lines(brief)
