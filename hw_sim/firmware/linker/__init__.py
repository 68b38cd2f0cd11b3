"""Turns the core's modules into one, without what a board never runs.

MicroPython keeps every module's table, function and name on the heap. Linking takes three
passes: `gather` gives each global a name of its own, `prune` drops and inlines, and `shorten`
picks the final names.
"""

import ast
from collections.abc import Collection
from copy import deepcopy
from typing import NamedTuple

from hw_sim.firmware.linker.gather import gather
from hw_sim.firmware.linker.prune import prune
from hw_sim.firmware.linker.shorten import name_briefly, name_plainly


class Linked(NamedTuple):
    """Two sources that match line for line."""

    plain: str
    brief: str


def link(entry: str, also_used: Collection[str] = ()) -> Linked:
    """One module that defines the names that the source `entry` imports or defines.

    `also_used` names the methods and keywords that code outside the module uses.
    """
    program, exports = gather(entry)
    plain = ast.fix_missing_locations(prune(program, exports.values(), also_used))
    brief = deepcopy(plain)
    name_plainly(plain, exports)
    name_briefly(brief, exports, also_used)
    return Linked(_source(plain), _source(brief))


def _source(program: ast.Module) -> str:
    for node in ast.walk(program):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_] as values)):
                # `unparse` would write `a, b = (c, d)`, for which MicroPython allocates a tuple.
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    return ast.unparse(program) + "\n"
