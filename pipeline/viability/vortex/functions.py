"""Vortex's formulas, which it calls functions. They are parsed by Vortex's rules and written again by ours."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from pipeline.errors import StudbookError
from pipeline.viability.scenario_keys.formulas import Rate, work_out


class Call(NamedTuple):
    """A function or an operator, with its arguments."""

    function: str
    arguments: tuple[Expression, ...]


Expression = float | str | Call  # a string is the name of a variable, in capitals

# Vortex's name: ours, and the number of arguments.
_FUNCTIONS = {
    "ABS": ("abs", 1),
    "CEIL": ("ceil", 1),
    "COS": ("cos", 1),
    "EXP": ("exp", 1),
    "FLOOR": ("floor", 1),
    "IF": ("choose", 3),
    "LN": ("log", 1),
    "LOG": ("log", 1),
    "LOG10": ("log10", 1),
    "MAX": ("max", 2),
    "MIN": ("min", 2),
    "MOD": ("fmod", 2),
    "POW": ("pow", 2),
    "ROUND": ("round_even", 1),
    "SIN": ("sin", 1),
    "SQRT": ("sqrt", 1),
}
_SYNONYMS = {
    **dict.fromkeys(("AND", "&&", "&"), "and"),
    **dict.fromkeys(("OR", "||"), "or"),
    **dict.fromkeys(("#", "<>"), "!="),
    **dict.fromkeys("[{", "("),
    **dict.fromkeys("]}", ")"),
    "=": "==",
    "!": "NOT",
    ";": ",",
}
_LOGICAL = ("and", "or")
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_NEGATIVE = "negative"
# How tightly each operator binds in our formulas. Numbers, variables and functions bind more tightly than any.
_RANKS = {
    **dict.fromkeys(_LOGICAL, 1),
    **dict.fromkeys(_COMPARISONS, 2),
    **dict.fromkeys("+-", 3),
    **dict.fromkeys("*/", 4),
    _NEGATIVE: 5,
    "^": 6,
}
_HIGHEST_RANK = 7
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[-+]?[0-9]+)?")
_WORD = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_WORD.pattern}|[<>=!]=|<>|&&|\|\||\S")
_DECIMAL_COMMA = re.compile(r"(?<![\w.])(\d+),(?=\d)|(?<![\w)\]}]),(?=\d)")
_END = "the end"


def parse(text: str, has_decimal_commas: bool) -> Expression:
    """The formula as a tree, as it stands when no sensitivity test is running."""
    text = text.removeprefix("=").strip()
    if has_decimal_commas:
        text = _DECIMAL_COMMA.sub(lambda found: f"{found[1] or 0}.", text)
    elif re.fullmatch(r"-?\d*,\d+", text):
        raise StudbookError("it has a comma, but IsSavedFormatEU is not True. Write it with a decimal point")
    tokens = [_SYNONYMS.get(token, token) for token in _TOKEN.findall(text.upper())]
    return _Parser(tokens).formula()


class _Parser:
    """Recursive descent. Unlike ours, Vortex's AND and OR rank equally, and its ^ works from the left."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = [_END, *reversed(tokens)]

    def formula(self) -> Expression:
        expression = self._logical()
        self._expect(_END)
        return expression

    def _accept(self, tokens: Collection[str]) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in tokens else None

    def _expect(self, token: str) -> None:
        if not self._accept([token]):
            raise self._unexpected()

    def _unexpected(self) -> StudbookError:
        token = self._tokens[-1]
        if token == _END:
            return StudbookError("it ends too early. Check its brackets")
        return StudbookError(f"the sign or word {token} cannot be read in that position")

    def _logical(self) -> Expression:
        left = self._comparison()
        while operator := self._accept(_LOGICAL):
            left = Call(operator, (left, self._comparison()))
        return left

    def _comparison(self) -> Expression:
        """A chain such as 1 < Y < 5 is not read, since it is not known how Vortex reads it."""
        left = self._sum()
        if operator := self._accept(_COMPARISONS):
            return Call(operator, (left, self._sum()))
        return left

    def _sum(self) -> Expression:
        left = self._product()
        while operator := self._accept(["+", "-"]):
            left = Call(operator, (left, self._product()))
        return left

    def _product(self) -> Expression:
        left = self._signed(self._power)
        while operator := self._accept(["*", "/", "%"]):
            right = self._signed(self._power)
            if operator == "*" and "ST" in (left, right):
                left = 0.0  # the other factor is a sensitivity test's sample, which is not needed
            else:
                left = Call("MOD" if operator == "%" else operator, (left, right))
        return left

    def _signed(self, operand: Callable[[], Expression]) -> Expression:
        sign = self._accept(["+", "-"])
        if sign is None:
            return operand()
        value = self._signed(operand)
        return Call(_NEGATIVE, (value,)) if sign == "-" else value

    def _power(self) -> Expression:
        left = self._operand()
        while self._accept(["^"]):
            left = Call("^", (left, self._signed(self._operand)))
        return left

    def _operand(self) -> Expression:
        if self._accept(["("]):
            inner = self._logical()
            self._expect(")")
            return inner
        if self._accept(["NOT"]):
            return self._negation()
        token = self._tokens[-1]
        if _NUMBER.fullmatch(token):
            return float(self._tokens.pop())
        if token in _LOGICAL or not _WORD.fullmatch(token):
            raise self._unexpected()
        self._tokens.pop()
        return Call(token, self._arguments()) if self._accept(["("]) else token

    def _negation(self) -> Expression:
        has_brackets = self._tokens[-1] == "("
        operand = self._operand()
        if not has_brackets and self._tokens[-1] not in (*_LOGICAL, ")", ",", _END):
            raise StudbookError("it is not clear what NOT applies to. Put that part in brackets")
        return Call("==", (operand, 0.0))

    def _arguments(self) -> tuple[Expression, ...]:
        if self._accept([")"]):
            return ()
        arguments = [self._logical()]
        while self._accept([","]):
            arguments.append(self._logical())
        self._expect(")")
        return tuple(arguments)


def is_condition(expression: Expression) -> bool:
    """Whether its form shows that it always comes to 0, which is false, or to 1 or more, which is true."""
    if not isinstance(expression, Call):
        return expression in (0, 1)
    function, arguments = expression
    if function == "IF":
        return all(map(is_condition, arguments[1:]))
    if function in ("*", "+", "MIN", "MAX"):
        return all(map(is_condition, arguments))
    if function == "-":
        return arguments[0] == 1 and _is_logical(arguments[1])
    return _is_logical(expression)


def _is_logical(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.function in _LOGICAL + _COMPARISONS


def translate(expression: Expression, meaning_of: Callable[[str], Rate]) -> Rate:
    """Our own formula, or a number where it comes to one.

    `meaning_of` gives a variable's value or our name for it, and raises for one that cannot be used. The error that
    this function raises names every such variable and function.
    """
    writer = _Writer(meaning_of)
    formula = writer.write(expression)
    if writer.problems:
        raise StudbookError("; ".join(dict.fromkeys(writer.problems)))
    result = work_out(formula, {}, writer.variables, may_be_random=True)
    return result if isinstance(result, float) else formula


class _Writer:
    """Writes a tree as our formula, with only the brackets that it needs."""

    def __init__(self, meaning_of: Callable[[str], Rate]) -> None:
        self._meaning_of = meaning_of
        self.variables: list[str] = []
        self.problems: list[str] = []

    def write(self, expression: Expression, least_rank: int = 0) -> str:
        if isinstance(expression, str):
            return self._variable(expression)
        if not isinstance(expression, Call):
            return number_text(expression)
        if expression.function not in _RANKS:
            return self._function(expression)
        text = self._operation(expression)
        return text if _RANKS[expression.function] >= least_rank else f"({text})"

    def _variable(self, name: str) -> str:
        try:
            meaning = self._meaning_of(name)
        except StudbookError as error:
            self.problems.append(str(error))
            return name
        if not isinstance(meaning, str):
            return number_text(meaning)
        self.variables.append(meaning)
        return meaning

    def _function(self, call: Call) -> str:
        ours, count = _FUNCTIONS.get(call.function, (None, 0))
        if ours is None:
            self.problems.append(f"the function {call.function} is not modelled")
        elif len(call.arguments) != count:
            self.problems.append(f"the function {call.function} takes {count} values, not {len(call.arguments)}")
        return f"{ours}({', '.join(map(self.write, call.arguments))})"

    def _operation(self, call: Call) -> str:
        rank = _RANKS[call.function]
        if call.function == _NEGATIVE:
            return f"-{self.write(call.arguments[0], _HIGHEST_RANK)}"
        left, right = call.arguments
        works_from_the_left = call.function in ("+", "-", "*", "/")
        left_text = self.write(left, rank if works_from_the_left else rank + 1)
        return f"{left_text} {call.function} {self.write(right, rank + 1)}"


def number_text(number: float) -> str:
    """A number as part of a formula."""
    text = repr(number).removesuffix(".0")
    return f"({text})" if number < 0 else text
