"""Puts modules one after another. A global is then called "module:name" wherever it is used."""

import ast
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import firmware_py
from hw_sim.firmware.linker.board_view import BoardView

_ROOT = Path(firmware_py.__file__).parents[1]
STAND_IN = "metercast_numpy"  # A module of its own, so that a board with ulab never loads it.
_SCOPES = (
    ast.FunctionDef,
    ast.Lambda,
    ast.ClassDef,
    ast.ListComp,
    ast.SetComp,
    ast.DictComp,
    ast.GeneratorExp,
)


def gather(entry: str) -> tuple[ast.Module, dict[str, str]]:
    """The program, and the full names of the entry's own globals."""
    program = _Program()
    exports = {
        name: full for name, full in program.add("entry", entry).items() if type(full) is str
    }
    return ast.Module(program.statements, []), exports


class _Program:
    def __init__(self) -> None:
        self.statements: list[ast.stmt] = []
        self._modules: dict[str, dict[str, str]] = {}
        self._imported: set[str] = set()

    def add(self, module: str, source: str) -> dict[str, Any]:
        """What each global of the module stands for: a full name, or a module's own table."""
        tree = BoardView().visit(ast.parse(source))
        names: dict[str, Any] = {name: f"{module}:{name}" for name in bound_in(tree.body)}
        own = []
        for statement in tree.body:
            if isinstance(statement, (ast.Import, ast.ImportFrom)):
                for alias in statement.names:
                    names[alias.asname or alias.name] = self._import(statement, alias.name)
            else:
                own.append(statement)
        self.statements += [_Qualify(names).visit(statement) for statement in own]
        return names

    def _import(self, statement: ast.Import | ast.ImportFrom, name: str) -> Any:
        package = getattr(statement, "module", "")
        if package.startswith(firmware_py.__name__):
            return self._load(f"{package}.{name}") or self._load(package)[name]
        full_name = f"{package}:{name}"
        if full_name not in self._imported:
            self._imported.add(full_name)
            aliases = [ast.alias(name, full_name)]
            single = ast.ImportFrom(package, aliases, 0) if package else ast.Import(aliases)
            self.statements.append(single)
        return full_name

    def _load(self, module: str) -> dict[str, Any]:
        path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
        # By listing, because `Node` must not find node.py on a file system that ignores case.
        if module not in self._modules and path in path.parent.glob("*.py"):
            self._modules[module] = self.add(module, path.read_text(encoding="utf-8"))
        return self._modules.get(module, {})


class _Qualify(ast.NodeTransformer):
    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names
        self._scopes: list[tuple[bool, set[str]]] = []  # (is a class, its names)

    def visit(self, node: ast.AST) -> Any:
        if not isinstance(node, _SCOPES):
            return super().visit(node)
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            node.name = self._global(node.name) or node.name
        self._scopes.append((isinstance(node, ast.ClassDef), bound_in(ast.iter_child_nodes(node))))
        self.generic_visit(node)
        self._scopes.pop()
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Name(self._global(node.id) or node.id, node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        module = isinstance(node.value, ast.Name) and self._global(node.value.id)
        if isinstance(module, dict):
            return ast.Name(module[node.attr], node.ctx)
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        if node.module == "firmware_py.ulab_stubs":
            return self.visit(ast.Import([ast.alias(STAND_IN, node.names[0].asname)]))  # type: ignore[no-any-return]
        return self.generic_visit(node)

    def visit_alias(self, node: ast.alias) -> ast.AST:
        return ast.alias(node.name, self._global(node.asname or node.name) or node.asname)

    def _global(self, name: str) -> Any:
        # A class's names are not seen from inside its methods.
        seen = [names for is_class, names in self._scopes[:-1] if not is_class]
        seen += [names for _, names in self._scopes[-1:]]
        return None if any(name in names for names in seen) else self._names.get(name)


def bound_in(nodes: Iterable[ast.AST]) -> set[str]:
    """The names that these nodes give a value in their own scope."""
    return {name for node in nodes for name in _bound(node)}


def _bound(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Name(name, ast.Store()) | ast.arg(name):
            yield name
        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.ExceptHandler(name=str(name)):
            yield name
        case ast.alias(name, asname):
            yield asname or name
    if not isinstance(node, _SCOPES):
        yield from bound_in(ast.iter_child_nodes(node))
