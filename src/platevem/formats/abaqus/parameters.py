"""*PARAMETER: names for numbers, which stand in a deck as <name>."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any

from platevem.formats.messages import FormatError, quoted

# For each use such as <t> whose formula has no value: the fault, at the line of that formula.
Failures = dict[str, FormatError]

_DEFINITIONS = re.compile(rb"(?i)\n[ \t]*\*[ \t]*parameter[ \t]*((?:\n(?![ \t]*\*).*)+)")
_USE = re.compile(rb"<[ \t]*(\w+)[ \t]*>")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"abs": abs, "float": float, "int": int}
_FUNCTIONS |= {name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "atan", "pow")}


class _RoundedQuotient(ValueError):
    pass


def with_parameters(text: bytes) -> tuple[bytes, Failures]:
    """A name without a value stays in the text, and is a fault only where a number is needed."""
    values: dict[str, Any] = {}
    failures: Failures = {}
    for block in _DEFINITIONS.finditer(text):
        first = 1 + text.count(b"\n", 0, block.start(1))
        for line, definition in enumerate(block[1].decode().split("\n"), first):
            name, _, formula = (part.strip() for part in definition.partition("="))
            try:
                tree, known = ast.parse(formula, mode="eval").body, {"pi": math.pi} | values
                values[name] = tree.value if isinstance(tree, ast.Constant) else _value(tree, known)
            except (SyntaxError, LookupError, ArithmeticError, TypeError, ValueError) as error:
                values.pop(name, None)
                cause = f"the parameter {name} = {quoted(formula)} {_reason(error)}"
                inherited = isinstance(error, KeyError) and failures.get(f"<{error.args[0]}>")
                failures[f"<{name}>"] = inherited or FormatError(cause, line)
    if values or failures:
        text = _USE.sub(lambda use: _written(use[1].decode(), values), text)
    return text, failures


def _written(name: str, values: dict[str, Any]) -> bytes:
    return str(values.get(name, f"<{name}>")).encode()


def _reason(error: Exception) -> str:
    if isinstance(error, ZeroDivisionError):
        return "divides by zero"
    if isinstance(error, _RoundedQuotient):
        return "divides whole numbers, which some versions of Abaqus round down; add a point"
    if isinstance(error, KeyError) and isinstance(error.args[0], str):
        return f"uses {error.args[0]}, which is not known"
    return "has no value by plain arithmetic"


def _value(node: ast.expr, known: dict[str, Any]) -> int | float:
    if isinstance(node, ast.UnaryOp):
        value = _OPERATORS[type(node.op)](_value(node.operand, known))
    elif isinstance(node, ast.BinOp):
        left, right = _value(node.left, known), _value(node.right, known)
        if isinstance(node.op, ast.Div) and isinstance(left + right, int) and left % right:
            raise _RoundedQuotient
        value = _OPERATORS[type(node.op)](left, right)
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        value = _FUNCTIONS[node.func.id](*(_value(argument, known) for argument in node.args))
    else:
        value = known[node.id] if isinstance(node, ast.Name) else ast.literal_eval(node)
    if not isinstance(value, int | float) or abs(value) > 1e300:
        raise TypeError("it is no number")
    return value
