"""The ``expression`` of an objective in an instance file. It is parsed, never evaluated."""

import re
from collections.abc import Mapping

from molprep.errors import InputError, did_you_mean
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import UNSIGNED, coefficient

_SIGNS = re.compile(r"[ +\-]*+")
_FACTOR = re.compile(rf"({UNSIGNED}) ?+(\* ?+)?+")
_TRAILING_FACTOR = re.compile(rf" ?+\* ?+({UNSIGNED})(?![^ +\-])")
_NAME_END = re.compile(r"[ +\-*]|\Z")
_WORD = re.compile(r"(?:\[[^\[\]]*+\]|\([^()]*+\)|[^ +\-*])++")
_PLAIN_NUMBER = re.compile(r"(?:0|[1-9][0-9]*)(?:\.[0-9]*)?")
_LONGEST_NAME = 255


def read_expression(text: str, columns: Mapping[str, int], model: str) -> tuple[dict[int, float], float]:
    """Return the coefficient of each column in a sum such as ``3 wind + 2.5*solar - 4``, and its constant.

    Names are matched against ``columns``, so they may hold digits, signs and spaces. A fault raises
    InputError with a cause that continues the words 'objective "cost" '.
    """
    text = " ".join(text.replace("\u2212", "-").split())
    coefficients: dict[int, float] = {}
    constant, position = 0.0, 0
    while position < len(text):
        signs = _SIGNS.match(text, position)
        assert signs is not None, "the pattern matches the empty text"
        if position and not signs[0].strip():
            raise _fault(text, signs.end(), "needs + or - before")
        name, value, position = _term(text, signs.end(), columns, model)
        value = -value if signs[0].count("-") % 2 else value
        if name is None:
            constant += value
        else:
            coefficients[columns[name]] = coefficients.get(columns[name], 0.0) + value
    return coefficients, constant


def _term(text: str, start: int, columns: Mapping[str, int], model: str) -> tuple[str | None, float, int]:
    """Return the variable (None for a constant), the factor and the end of the term at ``start``."""
    name, factor = _name_at(text, start, columns), _FACTOR.match(text, start)
    if factor and (name is None or name == factor[1]):
        value = _number(factor[1])
        if (scaled := _name_at(text, factor.end(), columns)) is not None:
            return scaled, value, factor.end() + len(scaled)
        if factor[2] or text[factor.end() : factor.end() + 1] not in ("", "+", "-"):
            raise _unknown(text, factor.end(), columns, model)
        if (exponent := re.search("[eE].*", factor[1])) and exponent[0] in columns:
            raise InputError(
                f'has the term "{factor[1]}", which is both a number and a multiple of "{exponent[0]}". '
                'Put * before the variable, or use the key "constant".'
            )
        if name is None:
            return None, value, factor.end()
        if _PLAIN_NUMBER.fullmatch(name):
            raise InputError(
                f'has the term "{name}", which is both a number and a variable. '
                f'Write "1*{name}" for the variable, or use the key "constant".'
            )
    if name is None:
        raise _unknown(text, start, columns, model)
    trailing = _TRAILING_FACTOR.match(text, start + len(name))
    return (name, _number(trailing[1]), trailing.end()) if trailing else (name, 1.0, start + len(name))


def _name_at(text: str, start: int, columns: Mapping[str, int]) -> str | None:
    """Return the longest variable that starts at ``start`` and ends where a term can."""
    window = text[start : start + _LONGEST_NAME + 1]
    names = [name for end in _NAME_END.finditer(window) if (name := window[: end.start()]) in columns]
    if len(names) > 1:
        rest = names[-1][len(names[-2]) :].strip()
        if rest[0] in "+-" and (rest[1:].strip() in columns or rest[1:].strip().isdigit()):
            raise InputError(
                f"has {excerpt(names[-1])}, which is both a variable and a sum. "
                'Put spaces round the sign for the sum, or use "coefficients" for the variable.'
            )
    return names[-1] if names else None


def _number(word: str) -> float:
    try:
        return coefficient(word)
    except InputError as error:
        raise InputError(f"has a bad factor: {error.cause}") from None


def _fault(text: str, position: int, complaint: str) -> InputError:
    rest = text[position:]
    if rest.startswith(("*", "^", "/", "(")):
        return InputError(
            f"cannot be read at {excerpt(rest)}. An expression is a sum of numbers times variables, "
            "with no quadratic terms, divisions or brackets."
        )
    return InputError(f"{complaint} {excerpt(rest)}" if rest else "ends in the middle of a term")


def _unknown(text: str, position: int, columns: Mapping[str, int], model: str) -> InputError:
    word = _WORD.match(text, position)
    if word is None or word[0].startswith(("(", "/", "^")):
        return _fault(text, position, "cannot be read at")
    if (operator := re.search(r"[/^]", word[0])) and word[0][: operator.start()] in columns:
        return _fault(text, position + operator.start(), "cannot be read at")
    if re.match(r",[0-9]", word[0]):
        return InputError(f"has a comma in a number, at {excerpt(text[position:])}. Use a decimal point.")
    return InputError(f"uses {excerpt(word[0])}, which is not in {model}.{did_you_mean(word[0], columns)}")
