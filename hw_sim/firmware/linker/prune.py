"""Writes constants where they are used, and drops the definitions that nothing reaches."""

import ast
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from copy import deepcopy
from functools import cache

from hw_sim.firmware.linker.board_view import Fold, number_in
from hw_sim.firmware.linker.gather import bound_in

# Methods are kept by name. These share theirs with one that a board does call.
_HOST_ONLY = {"firmware_py.wire.records": "parse"}


def prune(program: ast.Module, roots: Collection[str], also_used: Collection[str]) -> ast.Module:
    statements = _inline(program.body, roots)
    used = {*roots, *also_used}
    names_in_piece = cache(names_in)  # Each round meets the same pieces again.
    while True:
        kept = [part for statement in statements if (part := _used_part(statement, used))]
        found = used.union(*(names_in_piece(piece) for part in kept for piece in _pieces(part)))
        if found == used:
            return ast.Module(kept, [])
        used = found


def names_in(tree: ast.AST) -> set[str]:
    """The globals and attributes that the code reads. A text may name one, as for `getattr`."""
    names = set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Load()) if ":" in name:
                names.add(name)
            case ast.Attribute(attr=name) | ast.Constant(str(name)):
                names.add(name)
    return names


def _pieces(statement: ast.stmt) -> Iterable[ast.AST]:
    """A class is made anew in each round, but its members are not."""
    return ast.iter_child_nodes(statement) if isinstance(statement, ast.ClassDef) else [statement]


def _used_part(statement: ast.stmt, used: set[str]) -> ast.stmt | None:
    defined = bound_in([statement])
    if defined and not defined & used:
        return None
    if not isinstance(statement, ast.ClassDef):
        return statement
    assigned = [member for member in statement.body if isinstance(member, ast.Assign)]
    aliased = {n.id for member in assigned for n in ast.walk(member) if isinstance(n, ast.Name)}
    unwanted = ("__repr__", _HOST_ONLY.get(statement.name.partition(":")[0]))
    members = [
        member
        for member in statement.body
        if not isinstance(member, ast.FunctionDef)
        or (
            member.name not in unwanted
            and (member.name in used or member.name in aliased or member.name.startswith("__"))
        )
    ]
    return ast.ClassDef(**{**vars(statement), "body": members or [ast.Pass()]})


def _inline(statements: list[ast.stmt], roots: Collection[str]) -> list[ast.stmt]:
    assignments = Counter(name for statement in statements for name in bound_in([statement]))
    inliner = _Inline()
    for statement in statements:
        if isinstance(statement, ast.Assign):
            inliner.visit(statement)
            for target in statement.targets:
                for name, value in _constants(target, statement.value):
                    if assignments[name] == 1 and name not in roots:
                        inliner.values[name] = value
    return inliner.visit(ast.Module(statements, [])).body  # type: ignore[no-any-return]


class _Inline(Fold):
    def __init__(self) -> None:
        self.values: dict[str, ast.expr] = {}

    def visit_Name(self, node: ast.Name) -> ast.AST:
        is_known = node.id in self.values and isinstance(node.ctx, ast.Load)
        return deepcopy(self.values[node.id]) if is_known else node


def _constants(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    match target, value:
        case ast.Name(name), _ if isinstance(value, ast.Constant) or number_in(value) is not None:
            yield name, value
        case ast.Tuple(targets), ast.Tuple(values):
            for pair in zip(targets, values, strict=True):
                yield from _constants(*pair)
        case ast.Tuple(), ast.Call(ast.Name("range"), bounds) if all(
            isinstance(bound, ast.Constant) for bound in bounds
        ):
            numbers = range(*map(ast.literal_eval, bounds))
            yield from _constants(target, ast.Tuple([ast.Constant(n) for n in numbers]))
