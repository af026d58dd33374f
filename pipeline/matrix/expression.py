"""Arithmetic on a model's parameters. It is interpreted from the syntax tree, and never run as code."""

import ast
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from pipeline.errors import StudbookError, suggest

_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log}
_MAX_LENGTH = 500

Expression = Callable[[Mapping[str, Any]], Any]


def parse(text: str, names: Collection[str], operations: Mapping[Any, Callable] | None = None) -> Expression:
    """Turn arithmetic such as "2 * f^2" into a function that takes the parameters' values, by name.

    `names` are the parameters that the text may use. Their values may be arrays or complex numbers.
    `operations`, if given, replaces the usual operators and functions, and may add comparisons, `and` and `or`. Its
    keys are ast's node types and the functions' names. Each of its functions must check its own number of arguments.
    """
    known: Mapping[Any, Callable] = operations or {**_OPERATORS, **_FUNCTIONS}
    refusal = StudbookError(
        f"'{text[:80]}' is not arithmetic. Use numbers, parameters, + - * / ^, brackets, sqrt, exp and log, "
        f"in at most {_MAX_LENGTH} characters."
    )

    def build(node: ast.expr) -> Expression:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                constant = float(number)
                return lambda _: constant
            case ast.Name(id=name):
                if name not in names:
                    raise StudbookError(f"'{text}' uses '{name}', which is no parameter. {suggest(name, names)}")
                return lambda values: values[name]
            case ast.BinOp(left, operator, right) if type(operator) in known:
                return applying(known[type(operator)], left, right)
            case ast.Compare(left, [comparison], [right]) if type(comparison) in known:
                return applying(known[type(comparison)], left, right)
            case ast.BoolOp(joint, parts) if type(joint) in known:
                return applying(known[type(joint)], *parts)
            case ast.UnaryOp(sign, operand) if type(sign) in known:
                return applying(known[type(sign)], operand)
            case ast.Call(ast.Name(id=function), arguments, []) if function in known:
                if operations or len(arguments) == 1:  # each of the usual functions takes one argument
                    return applying(known[function], *arguments)
        raise refusal

    def applying(function: Callable, *nodes: ast.expr) -> Expression:
        operands = [build(node) for node in nodes]
        return lambda values: function(*(operand(values) for operand in operands))

    if len(text) > _MAX_LENGTH:
        raise refusal
    one_line = " ".join(text.split())
    try:
        return build(ast.parse(one_line.replace("^", "**"), mode="eval").body)
    except SyntaxError, ValueError, OverflowError, RecursionError, MemoryError:
        raise refusal from None
