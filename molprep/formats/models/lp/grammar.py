"""The patterns of the LP format's objectives, rows and bounds, and what their comparisons mean."""

import re
from functools import lru_cache

from molprep.errors import InputError
from molprep.formats.models.lp.terms import NAME
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import check_bounds, number

_VALUE = r"(?:[+-]\s*+){0,2}+(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?+|(?i:inf(?:inity)?+))"
_COMPARISON = r"(?:<=?+|>=?+|=[<>=]?+)"
_LABEL = r"((?:[^\s:<>=\[(]++|\[[^\s\[\]]*+\]|\([^\s()]*+\)|[\[(])++)[ \t]*+:"
SPACE = re.compile(r"\s*+")
LINE = re.compile(r"\S[^\n]*+")
WORD = re.compile(r"\S++")
OBJECTIVE_LABEL = re.compile(_LABEL)
NEXT_OBJECTIVE = re.compile(rf"\n[ \t]*+(?={_LABEL}|(?i:priority)=)")
ATTRIBUTE = re.compile(r"\s*+(priority|weight|abstol|reltol|sense)\s*+=\s*+(\S++)", re.IGNORECASE)
CONSTRAINT = re.compile(
    rf"(?:{_LABEL}\s*+)?+(?:({_VALUE})\s*+({_COMPARISON})(?!\s*+{_VALUE}[ \t]*+(?:\n|\Z)))?+"
    rf"([^<>=]*+)(?:({_COMPARISON})\s*+({_VALUE})?+)?+"
)
CONSTRAINT_END = re.compile(rf"[ \t]*+(?:\n\s*+|\Z|(?<=[ \t])(?={_LABEL}))")
BOUND = re.compile(
    rf"(?:({_VALUE})\s*+({_COMPARISON})\s*+)?+({NAME})"
    rf"(?:\s*+({_COMPARISON})\s*+({_VALUE})|[ \t]++((?i:free)))?+(?:\s++|\Z)"
)
CONDITION = re.compile(rf"(?:{_LABEL}\s*+)?+({NAME})\s*+==?+\s*+({_VALUE})\s*+(<->|->|<-)\s*+")
SET_TYPE = re.compile(r"=\s*+S([12])[ \t]*+(?:\n\s*+|\Z)")
SEMI = re.compile(rf"([^\s>]++)(?:\s*+>=?+\s*+({_VALUE}))?+")
ROW_END = re.compile(rf"=[ \t]*+{_VALUE}[ \t]*+\n")


def value(word: str) -> float:
    """Return a number that may have two signs, as linopy writes a plus before a negative zero."""
    digits = word.lstrip("+- \t\n")
    return number("-" * (word[: -len(digits)].count("-") % 2) + digits)


def right_side_fault(text: str) -> InputError:
    rest = text.split("\n")[0].strip()
    if rest.startswith(("->", "<-")):
        return InputError('an indicator constraint starts with one binary, as in "b = 1 -> x + y <= 5"')
    if re.match(r"\w+ *\( ", rest):
        return InputError('a function such as MAX belongs in the section "General Constraints"')
    found = f", not {excerpt(rest)}" if rest else ""
    hint = ". Variables belong on the left." if re.search(r"(?i)\b(?!nan\b|e\b)[a-z_]", rest) else ""
    return InputError(f"expected one number on the right-hand side and then a new line{found}{hint}")


@lru_cache(maxsize=1024)
def interval(
    left: str | None, left_comparison: str | None, comparison: str | None, right: str | None
) -> tuple[float | None, float | None]:
    """Return the lower and upper side of ``left <= ... <= right``, with None for a side not given."""
    sides: dict[str, float] = {}
    for word, sign, toward_lower in ((left, left_comparison, "<"), (right, comparison, ">")):
        if word is not None and sign is not None:
            equal = not sign.strip("=")
            for side in ("lower", "upper") if equal else ("lower",) if toward_lower in sign else ("upper",):
                if side in sides:
                    raise InputError("two comparisons on one line must both be <= or both be >=")
                sides[side] = value(word)
    check_bounds(sides.get("lower", 0.0), sides.get("upper", 0.0))
    return sides.get("lower"), sides.get("upper")
