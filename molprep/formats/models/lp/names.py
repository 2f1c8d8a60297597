"""Names that the LP grammar does not allow, such as coal-2030 and 12DGR, which some programs write anyway.

Those programs put blanks round every word. Each such name is spelt in private characters while the file is
read, so that the one grammar serves all writers.
"""

import re
from collections import Counter

from molprep.errors import InputError
from molprep.formats.models.lp.sections import without_special_sections
from molprep.formats.models.lp.terms import NAME
from molprep.formats.models.writers import Writer, how_to_state
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import UNSIGNED

_PRIVATE = 0xF0000
_HIDDEN = {code: _PRIVATE + code for code in range(33, 127) if not chr(code).isalpha()}
_SHOWN = {hidden: code for code, hidden in _HIDDEN.items()}
_ESCAPED = re.compile(r"\\U(000f00[2-7][0-9a-f])")
_NUMBER = re.compile(rf"[+-]*+{UNSIGNED}")
_SYNTAX = re.compile(
    rf"[+-]*+(?:{UNSIGNED}|(?i:inf(?:inity)?))|[^\w\\]++|\]/2|\^2|[+-]?{NAME}:?|[^\s:<>=]++:"
    r"|(?i:(?:priority|weight|abstol|reltol|sense)=\S*+|multi-objectives?|semi-\w++|s\.t\.?)"
)
_COMMENT = re.compile(r"\\(?<!\S\\)[^\n]*+")
_WORD = re.compile(r"\S++")
_PIECES = re.compile(rf"(?:\A|[-+<>=*:]++)(?:{UNSIGNED})?+")
_DECLARATIONS = re.compile(r"(?mi)^(?:bounds|generals?|binary|binaries)$")
_NUMBERED = re.compile(r"[^\W\d]\w*+(?:-[0-9]++)++")
_HYPHEN = re.compile(r"-(?<=\w-)(?<![0-9.][eE]-)(?!objective)\w")
_HYPHENATED = re.compile(r"(?<!\S)[^\W\d]\w*+(?:-\w++)++(?!\S)")
_SIGN_BEFORE, _SIGN_AFTER = re.compile(r"[-+] (?:[0-9.]++ )?+\Z"), re.compile(r" [-+] ")
_VARIABLE = re.compile(r"[^\W\d]\w*+(?![ \t]*+:)")


def hidden(text: str, writer: Writer) -> str:
    """Return the text with no comments, and with the odd names that the writer allows hidden."""
    text, allowed = _COMMENT.sub("", text), writer.odd_names or ""
    words = Counter(without_special_sections(text).split())
    odd = {word for word, uses in words.items() if not _SYNTAX.fullmatch(word) or ("\\" in word and uses > 1)}
    odd = set(filter(re.compile(allowed).fullmatch, odd))
    if odd and not writer.is_stated and (typed := _maybe_typed(text, odd, words)):
        raise InputError(
            f"{excerpt(typed[0])} is one name to {writer.name}, but reads as a sum of variables. "
            f"For a sum, put blanks round its signs and numbers. For a name, {how_to_state(writer.name)}.",
            line=_line(text, re.search(rf"(?<!\S){re.escape(typed[0])}(?!\S)", text)),
        )
    signed = {word for word in words if word[0] in "+-" and len(word) > 1 and not _NUMBER.fullmatch(word)}
    odd |= {
        word
        for word in signed
        if word[1:].lower() not in ("inf", "infinity")
        and word[1].isalpha()
        and word[1:] not in words
        and words[word] > 1
        and re.fullmatch(allowed, word)
    }
    if not odd:
        return text
    private = {word: f"{spelt(word[:-1])}:" if word.endswith(":") else spelt(word) for word in odd}
    return _WORD.sub(lambda word: private.get(word[0], word[0]), text)


def spelt(name: str) -> str:
    """Return an odd name in private characters."""
    return name.translate(_HIDDEN)


def shown(text: str) -> str:
    """Return a name or a message as the file spells it."""
    return text if text.isascii() else text.translate(_SHOWN)


def shown_in_message(message: str) -> str:
    """As ``shown``, also where an excerpt has escaped the private characters."""
    return shown(_ESCAPED.sub(lambda found: chr(int(found[1], 16)), message))


def refuse_hyphens(text: str) -> None:
    """Refuse a word such as coal-2030 beside a sign that has blanks, unless each part is a variable."""
    if not _HYPHEN.search(text):
        return
    variables = None
    for found in _HYPHENATED.finditer(text):
        start, end = found.span()
        if _SIGN_AFTER.match(text, end) or _SIGN_BEFORE.search(text, max(start - 40, 0), start):
            variables = variables or set(_VARIABLE.findall(_HYPHENATED.sub("", text)))
            if not all(part.lstrip("0123456789") in variables for part in found[0].split("-")):
                raise InputError(
                    f"{excerpt(found[0])} may be one name, as in Gurobi, or a difference. "
                    f"For a difference, write {excerpt(found[0].replace('-', ' - '))}. "
                    f"For a name, {how_to_state('Gurobi')}.",
                    line=_line(text, found),
                )


def _maybe_typed(text: str, odd: set[str], words: Counter[str]) -> list[str]:
    """Return the odd words that may be sums which someone added, as in "co2: 4x+y"."""
    start = _DECLARATIONS.search(text)
    declared = odd.intersection(text[start.start() :].split() if start else ())
    declared |= {word for word in odd if words[word] > 1 and _NUMBERED.fullmatch(word)}
    known = {
        word: [piece in words for piece in _PIECES.split(word) if piece not in ("", word)]
        for word in odd - declared
    }
    sums = {word for word, pieces in known.items() if pieces and all(pieces)}
    # A model that surely has odd names is believed, but for a sum that occurs once.
    if declared or any(words[word] > 1 for word in odd - sums):
        return sorted(word for word in sums if words[word] == 1)
    return sorted(word for word, pieces in known.items() if any(pieces))


def _line(text: str, found: re.Match[str] | None) -> int | None:
    return text.count("\n", 0, found.start()) + 1 if found else None
