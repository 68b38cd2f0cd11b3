"""The linked program's final names: plain ones to read, and short ones to compile.

A board holds every distinct name of a global, an attribute or a parameter on its heap.
"""

import ast
import builtins
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count, product
from string import ascii_letters, ascii_uppercase

_FIELDS: dict[type, str] = {
    ast.Name: "id",
    ast.arg: "arg",
    ast.FunctionDef: "name",
    ast.ClassDef: "name",
    ast.alias: "asname",
    ast.ExceptHandler: "name",
    ast.Attribute: "attr",
    ast.Constant: "value",
}
_ATTRIBUTES = (ast.Attribute, ast.Constant)  # A text names one for `getattr`.


def name_plainly(program: ast.Module, exports: Mapping[str, str]) -> None:
    taken = {*_variables(program), *exports, *dir(builtins)}
    final = {full_name: name for name, full_name in exports.items()}
    for full_name in _variables(program):
        if ":" in full_name and full_name not in final:
            name = full_name.partition(":")[2]
            while name in taken:
                name += "_"
            taken.add(name)
            final[full_name] = name
    _rename(ast.walk(program), final)


def name_briefly(
    program: ast.Module, exports: Mapping[str, str], keywords: Collection[str]
) -> None:
    """Errors keep their names, which a traceback shows, and so do parameters passed by keyword."""
    _shorten_parameters(program, keywords)
    nodes = list(ast.walk(program))
    taken = {_name(node) for node in nodes}
    # Globals and attributes draw on one stock of names. Only a class's body could confuse them.
    taken |= _shorten_private_attributes(nodes, _stock("_", ascii_letters, taken))
    full_names = (n for n in _variables(program) if ":" in n and n not in exports.values())
    unseen = [name for name in full_names if not name.endswith("Error")]
    _rename(nodes, dict(zip(unseen, _stock("_", ascii_letters, taken), strict=False)))
    name_plainly(program, exports)


def _shorten_parameters(program: ast.Module, keywords: Collection[str]) -> None:
    passed = {node.arg for node in ast.walk(program) if isinstance(node, ast.keyword)}
    kept = {*keywords, *passed, *dir(builtins), "self"}
    for function in _outermost_functions(program.body):
        inner = _own_scope(function)
        parameters = dict.fromkeys(node.arg for node in inner if isinstance(node, ast.arg))
        letters = _stock("", ascii_uppercase, _variables(function))
        final = {name: next(letters) for name in parameters if name not in kept}
        _rename((node for node in inner if not isinstance(node, _ATTRIBUTES)), final)


def _own_scope(function: ast.FunctionDef) -> list[ast.AST]:
    """Without decorators and defaults, which see the names around the function."""
    arguments = function.args
    parameters = [*arguments.args, arguments.vararg, *arguments.kwonlyargs, arguments.kwarg]
    return [node for part in [*parameters, *function.body] if part for node in ast.walk(part)]


def _shorten_private_attributes(nodes: list[ast.AST], stock: Iterator[str]) -> set[str]:
    """Returns the names that then stand in the bodies of classes."""
    attributes = dict.fromkeys(node.attr for node in nodes if isinstance(node, ast.Attribute))
    final = {name: next(stock) for name in attributes if name[0] == "_" and name[:2] != "__"}
    members = [m for node in nodes if isinstance(node, ast.ClassDef) for m in _class_level(node)]
    _rename(members + [node for node in nodes if isinstance(node, _ATTRIBUTES)], final)
    return {_name(member) for member in members}


def _outermost_functions(statements: list[ast.stmt]) -> Iterator[ast.FunctionDef]:
    for statement in statements:
        if isinstance(statement, ast.FunctionDef):
            yield statement
        elif isinstance(statement, ast.ClassDef):
            yield from _outermost_functions(statement.body)


def _class_level(definition: ast.ClassDef) -> Iterator[ast.AST]:
    for member in definition.body:
        if isinstance(member, ast.FunctionDef):
            yield member
        else:
            yield from (node for node in ast.walk(member) if isinstance(node, ast.Name))


def _stock(prefix: str, letters: str, taken: Collection[str]) -> Iterator[str]:
    names = (prefix + "".join(p) for size in count(1) for p in product(letters, repeat=size))
    return (name for name in names if name not in taken)


def _variables(tree: ast.AST) -> dict[str, None]:
    nodes = (n for n in ast.walk(tree) if not isinstance(n, _ATTRIBUTES))
    return dict.fromkeys(map(_name, nodes))


def _rename(nodes: Iterable[ast.AST], final: Mapping[str, str]) -> None:
    for node in list(nodes):
        if _name(node) in final:
            setattr(node, _FIELDS[type(node)], final[_name(node)])


def _name(node: ast.AST) -> str:
    name = getattr(node, _FIELDS.get(type(node), ""), None)
    return name if isinstance(name, str) else ""
