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
    ast.Constant: "value",  # For `getattr`.
}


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
    """Globals and private attributes share one stock of names, and all functions another.

    Errors keep their names, which a traceback shows, and so do parameters passed by keyword.
    """
    nodes = list(ast.walk(program))
    kept = {
        *keywords,
        *(n.arg for n in nodes if isinstance(n, ast.keyword)),
        *dir(builtins),
        "self",
    }
    for function in _outermost_functions(program.body):
        inner = list(ast.walk(function))
        parameters = dict.fromkeys(n.arg for n in inner if isinstance(n, ast.arg))
        letters = _stock("", ascii_uppercase, _variables(function))
        final = {name: next(letters) for name in parameters if name not in kept}
        variables = (n for n in inner[1:] if not isinstance(n, (ast.Attribute, ast.Constant)))
        _rename(variables, final)

    taken = {_name(node) for node in nodes}
    full_names = [n for n in _variables(program) if ":" in n and not n.endswith("Error")]
    attributes = dict.fromkeys(n.attr for n in nodes if isinstance(n, ast.Attribute))
    private = [name for name in attributes if name[0] == "_" and name[:2] != "__"]
    private_names = dict(zip(private, _stock("_", ascii_letters, taken), strict=False))
    # Only a class's body could confuse the two, and there the private names are those of methods.
    members = {_name(m) for n in nodes if isinstance(n, ast.ClassDef) for m in _class_level(n)}
    taken |= {private_names.get(member, "") for member in members}
    full_names = [name for name in full_names if name not in exports.values()]
    global_names = dict(zip(full_names, _stock("_", ascii_letters, taken), strict=False))
    _rename(nodes, global_names)
    _rename((n for n in nodes if isinstance(n, (ast.Attribute, ast.Constant))), private_names)
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            _rename(_class_level(node), private_names)
    name_plainly(program, exports)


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
    nodes = (n for n in ast.walk(tree) if not isinstance(n, (ast.Attribute, ast.Constant)))
    return dict.fromkeys(map(_name, nodes))


def _rename(nodes: Iterable[ast.AST], final: Mapping[str, str]) -> None:
    for node in list(nodes):
        if _name(node) in final:
            setattr(node, _FIELDS[type(node)], final[_name(node)])


def _name(node: ast.AST) -> str:
    name = getattr(node, _FIELDS.get(type(node), ""), None)
    return name if isinstance(name, str) else ""
