"""Comments and section keywords in the LP format."""

import re
from collections.abc import Container
from typing import NamedTuple

_KEYWORDS = {
    "objective": r"(?:min|max)(?:imi[sz]e|imum)?(?:[ \t]++multi-objectives?)?|multi-objectives",
    "constraints": r"subject[ \t]++to|such[ \t]++that|s\.t\.?|st\.?"
    r"|lazy[ \t]++constraints(?:[ \t]++[1-3](?=[ \t]*+\n))?|delayed[ \t]++rows",
    "bounds": r"bounds?",
    "general_constraints": r"gen(?:eral)?[ \t]++(?:constraints?|constrs?|cons)|gencons",
    "integer": r"generals?|gen|integers?|int",
    "binary": r"binary|binaries|bin",
    "semi": r"semi(?:-|[ \t]*+)(?:continuous|integers?)|semis?",
    "partial": r"partial[ \t]++integers?",
    "sos": r"sos[12]?",
    "pwlobj": r"pwlobj",
    "pwl": r"pwl",
    "user_cuts": r"(?:user|model)[ \t]++cuts",
    "nonlinear": r"nonlinear[ \t]++(?:constraints?|objective)",
    "scenario": r"scenario",
    "end": r"end",
}
_REFUSED = {
    "partial": "partial integers",
    "user_cuts": "user cuts",
    "nonlinear": "nonlinear functions",
    "scenario": "scenarios",
}
SPECIAL = ("sos", "general_constraints", "pwl", "pwlobj")
_MAY_BE_SPECIAL = re.compile(r"\n[ \t]*+(?:sos|pwl|gen\w*+[ \t]*+cons)", re.IGNORECASE)
_KEYWORD = (
    r"([ \t]*+)(?=[bdegilmnpsu])(?:"
    + "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KEYWORDS.items())
    + r")(?:(?<=[ \t]to):)?(?=\s|\Z)"
)
_FIRST_KEYWORD = re.compile(r"\s*+" + _KEYWORD, re.IGNORECASE)
_LATER_KEYWORD = re.compile("\n" + _KEYWORD, re.IGNORECASE)
_USED_AS_NAME = re.compile(r"[ \t]*+(?:[:<>=]|free\b)", re.IGNORECASE)
_SIGN = re.compile(r"[ \t]*+[+-]")
_INDENTED_BELOW = re.compile(r"[ \t]*+\n++[ \t]")
_NOTHING = re.compile(r"\s*+\Z")
_COMMENT = re.compile(r"\\(?:\* constant term = ([-+.0-9eE]++) \*\\)?[^\n]*+")


class Section(NamedTuple):
    """A keyword and where it stands. The title of a refused section says what it would hold."""

    kind: str
    title: str
    start: int
    end: int


def without_comments(text: str) -> str:
    """Return ``text`` with the same lines but no comments."""
    # GLPK records an objective's constant only in a comment below it.
    return _COMMENT.sub(lambda comment: f" + {comment[1]}" if comment[1] else "", text)


def first_section(text: str) -> Section | None:
    """Return the section that ``text`` opens with, if it opens with one."""
    match = _FIRST_KEYWORD.match(text)
    return _section(match) if match else None


def next_section(text: str, current: Section, variables: Container[str]) -> Section | None:
    """Return the section after ``current``.

    Variables have names such as bin and end, so a keyword counts only where a name could not stand.
    """
    for match in _LATER_KEYWORD.finditer(text, current.end):
        section, end = _section(match), match.end()
        may_lead_a_sign = section.kind == "bounds" or (section.kind, current.kind) == (
            "constraints",
            "objective",
        )
        above = text[max(0, match.start() - 80) : match.start()].rstrip()
        if above.endswith(("+", "-")) and len(match[0].split()) == 1:
            continue
        if _USED_AS_NAME.match(text, end) or (_SIGN.match(text, end) and not may_lead_a_sign):
            continue
        # Among names, a heading stands at the margin with its list indented below, or is the last word.
        is_heading = (not match[1] and _INDENTED_BELOW.match(text, end)) or _NOTHING.match(text, end)
        if is_heading or text[section.start : end] not in variables:
            return section
    return None


def without_special_sections(text: str) -> str:
    """Return the text whose words are parted as in rows and bounds."""
    section, parts = first_section(text) if _MAY_BE_SPECIAL.search(text) else None, []
    while section is not None:
        following = next_section(text, section, ())
        if section.kind not in SPECIAL:
            parts.append(text[section.start : following.start if following else None])
        section = following
    return "".join(parts) or text


def _section(match: re.Match[str]) -> Section:
    kind = str(match.lastgroup)
    if kind in _REFUSED:
        return Section("refused", _REFUSED[kind], match.start(kind), match.end())
    return Section(kind, match[kind], match.start(kind), match.end())
