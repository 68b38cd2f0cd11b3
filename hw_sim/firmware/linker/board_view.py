"""A module as a board runs it: without docstrings, annotations and the branches for CPython."""

import ast
import operator
from typing import Any

_ON_A_BOARD = {"TYPE_CHECKING": False, "ON_BOARD": True}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.BitOr: operator.or_,
    ast.Not: operator.not_,
    ast.USub: operator.neg,
}


class Fold(ast.NodeTransformer):
    """Works out what is constant, and keeps only the branch that is taken."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return _apply(node, node.left, node.right)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        return _apply(node, node.operand)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        while len(node.values) > 1 and isinstance(first := node.values[0], ast.Constant):
            if bool(first.value) == isinstance(node.op, ast.Or):
                return first
            del node.values[0]
        return node if len(node.values) > 1 else node.values[0]

    def visit_If(self, node: ast.If | ast.IfExp) -> Any:
        self.generic_visit(node)
        if isinstance(node.test, ast.Constant):
            return node.body if node.test.value else node.orelse
        return node

    visit_IfExp = visit_If

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if getattr(node, "body", None) == [] and not isinstance(node, ast.Module):
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node


class BoardView(Fold):
    def visit_Name(self, node: ast.Name) -> ast.AST:
        known = node.id in _ON_A_BOARD and isinstance(node.ctx, ast.Load)
        return ast.Constant(_ON_A_BOARD[node.id]) if known else node

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and self.generic_visit(ast.Assign([node.target], node.value))

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)


def _apply(node: ast.BinOp | ast.UnaryOp, *operands: ast.expr) -> ast.AST:
    numbers = [n for operand in operands if (n := number_in(operand)) is not None]
    if len(numbers) < len(operands) or type(node.op) not in _OPERATORS:
        return node
    return constant(_OPERATORS[type(node.op)](*numbers))


def number_in(node: ast.AST) -> float | None:
    match node:
        case ast.Constant(int(number) | float(number)):
            return number
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number) | float(number))):
            return -number
    return None


def constant(value: Any) -> ast.expr:
    """A negative number keeps its operator, or `(-2) ** x` would be written without brackets."""
    is_negative = isinstance(value, (int, float)) and value < 0
    return ast.UnaryOp(ast.USub(), ast.Constant(-value)) if is_negative else ast.Constant(value)
