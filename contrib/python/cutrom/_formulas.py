"""The formulas of a .prm file, on arrays. cutrom has checked them, so a fault here is damage."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._file import DamageError

Function = Callable[..., Any]

#: In a formula, with the functions that it calls.
MOST_STEPS = 1_000_000

TOKEN = re.compile(r"[0-9.]+(?:[eEdD][-+]?[0-9]+)?|\w+|\*\*|[<>=!]=|&&|\|\||\S")
PRECEDENCE = {
    "?": 1,
    "|": 2,
    "||": 2,
    "&": 3,
    "&&": 3,
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "^": 7,
} | dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 4)


def _choose(condition: Array, yes: ArrayLike, no: ArrayLike) -> Array:
    """A condition is rounded to the nearest whole number."""
    return np.where(np.isnan(condition), condition, np.where(np.abs(condition) >= 0.5, yes, no))


def _is_non_zero(value: Array) -> Array:
    return np.abs(np.sign(value))


def _folded(function: Function) -> Function:
    return lambda *values: functools.reduce(function, values)


def _comparison(function: Function) -> Function:
    return lambda a, b: function(a, b).astype(float)


SAME_IN_NUMPY = (
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "exp",
    "log",
    "log2",
    "log10",
    "sqrt",
    "abs",
    "sign",
    "floor",
    "ceil",
)
FUNCTIONS: dict[str, Function] = {
    **{name: getattr(np, name) for name in SAME_IN_NUMPY},
    **{
        f"a{name}": getattr(np, f"arc{name}")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")
    },
    "ln": np.log,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfc": np.vectorize(math.erfc, otypes=[float]),
    "int": lambda a: np.sign(a) * np.floor(np.abs(a) + 0.5),
    "rint": lambda a: np.floor(a + 0.5),
    "cot": lambda a: 1 / np.tan(a),
    "csc": lambda a: 1 / np.sin(a),
    "sec": lambda a: 1 / np.cos(a),
    "pow": np.power,
    "if": _choose,
    "sum": _folded(np.add),
    "avg": lambda *terms: functools.reduce(np.add, terms) / len(terms),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "union": _folded(np.minimum),
    "intersection": _folded(np.maximum),
    "difference": _folded(lambda body, hole: np.maximum(body, -hole)),
    "unary -": np.negative,
    "unary +": np.positive,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": lambda base, exponent: base**exponent,
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "&": lambda a, b: _choose(a, _choose(b, 1, 0), 0),
    "|": lambda a, b: _choose(a, 1, _choose(b, 1, 0)),
    "&&": lambda a, b: FUNCTIONS["&"](_is_non_zero(a), _is_non_zero(b)),
    "||": lambda a, b: FUNCTIONS["|"](_is_non_zero(a), _is_non_zero(b)),
    "?": lambda condition, yes, no: _choose(_is_non_zero(condition), yes, no),
}
CONSTANTS = {"pi": math.pi, "Pi": math.pi, "_pi": math.pi, "_e": math.e}


def read_number(text: str) -> float:
    """Also as Fortran writes it."""
    try:
        value = float(text.lower().replace("d", "e"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DamageError(
            f"The model's problem has {text[:50]!r}, which is no number or known name."
        )
    return value


@dataclass(frozen=True)
class Step:
    """A number, a name, or a function of the latest results."""

    token: str
    n_operands: int = 0


Formula = list[Step]


class _Parser:
    """Puts tokens into postfix order, by precedence climbing."""

    def __init__(self, text: str) -> None:
        self._tokens = [
            "",
            *("^" if token == "**" else token for token in reversed(TOKEN.findall(text))),
        ]

    def peek(self) -> str:
        return self._tokens[-1]

    def take(self, *expected: str) -> str:
        if not self.peek() or (expected and self.peek() not in expected):
            raise DamageError("A formula of the model is not well formed.")
        return self._tokens.pop()

    def _operand(self) -> Formula:
        token = self.take()
        if token in ("-", "+"):
            return [*self.formula(PRECEDENCE["^"]), Step(f"unary {token}", 1)]
        if token == "(":
            inner = self.formula()
            self.take(")")
            return inner
        arguments = []
        if self.peek() == "(":
            self.take()
            arguments.append(self.formula())
            while self.take(",", ")") != ")":
                arguments.append(self.formula())
        return [*(step for argument in arguments for step in argument), Step(token, len(arguments))]

    def formula(self, least_precedence: int = 1) -> Formula:
        steps = self._operand()
        while (precedence := PRECEDENCE.get(self.peek(), 0)) >= least_precedence:
            symbol = self.take()
            if symbol == "?":
                steps += self.formula()
                self.take(":")
            steps += self.formula(precedence if symbol in ("^", "?") else precedence + 1)
            steps.append(Step(symbol, 3 if symbol == "?" else 2))
        return steps


def parse(text: str) -> Formula:
    parser = _Parser(text)
    formula = parser.formula()
    if parser.peek():
        raise DamageError("A formula of the model goes on after its end.")
    return formula


@dataclass(frozen=True)
class _Definition:
    arguments: list[str]
    formula: Formula
    #: Of one call. Without arguments it is computed only once.
    n_steps: int


def _no_such_call(name: str, operands: list[Array]) -> DamageError:
    return DamageError(f"The model knows no function {name} of {len(operands)} arguments.")


class Scope:
    """The names of the subsection `Definitions`."""

    def __init__(self, definitions: str, files: Mapping[str, Function]) -> None:
        self._files = files
        self._definitions: dict[str, _Definition] = {}
        parser = _Parser(definitions)
        used: set[str] = set()
        while parser.peek():
            if parser.peek() in (",", ";"):
                parser.take()
                continue
            *arguments, head = parser.formula()
            parser.take("=")
            names, formula = [step.token for step in arguments], parser.formula()
            # A definition may use only earlier ones, so none can call itself.
            used |= {step.token for step in formula} - set(names)
            if head.token in used or head.token in self._definitions:
                raise DamageError(f"The model defines {head.token} twice, or uses it before.")
            n_steps = self._count_steps(formula)
            self._definitions[head.token] = _Definition(names, formula, n_steps)

    def defines(self, name: str) -> bool:
        return name in self._definitions or name in self._files

    def _count_steps(self, formula: Formula) -> int:
        count = len(formula) + sum(
            self._definitions[step.token].n_steps
            for step in formula
            if step.n_operands > 0 and step.token in self._definitions
        )
        if count > MOST_STEPS:
            raise DamageError("A formula of the model has more than a million symbols.")
        return count

    def evaluate(self, formula: Formula, variables: Mapping[str, ArrayLike]) -> Array:
        """The variables are the parameters and the coordinates, and are broadcast together."""
        known = {
            name: np.asarray(value, dtype=float)
            for name, value in {**CONSTANTS, **variables}.items()
        }
        shape = np.broadcast_shapes(*(value.shape for value in known.values()))
        self._count_steps(formula)
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._run(formula, {}, known), shape)

    def _call(self, name: str, operands: list[Array]) -> Array:
        function = self._files.get(name) or FUNCTIONS.get(name)
        # NumPy would take an argument too many for the place of the result.
        if function is None or getattr(function, "nin", len(operands)) != len(operands):
            raise _no_such_call(name, operands)
        try:
            return np.asarray(function(*operands))
        except TypeError as error:
            raise _no_such_call(name, operands) from error

    def _run(
        self, formula: Formula, arguments: Mapping[str, Array], known: dict[str, Array]
    ) -> Array:
        results: list[Array] = []
        for step in formula:
            first = len(results) - step.n_operands
            name, operands = step.token, results[first:]
            if name in arguments and not operands:
                value = arguments[name]
            elif name in known:
                value = known[name]
            elif definition := self._definitions.get(name):
                if len(operands) != len(definition.arguments):
                    raise _no_such_call(name, operands)
                value = self._run(
                    definition.formula,
                    dict(zip(definition.arguments, operands, strict=True)),
                    known,
                )
                if not operands:
                    known[name] = value
            elif operands:
                value = self._call(name, operands)
            else:
                value = np.asarray(read_number(name))
            results[first:] = [value]
        return results[0]
