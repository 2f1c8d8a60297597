"""The sections of an LP file that hold sets, general constraints and piecewise-linear functions."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from molprep.errors import InputError, did_you_mean
from molprep.formats.models.lp.names import shown, spelt
from molprep.formats.models.lp.terms import Columns
from molprep.formats.models.model import Model, examples
from molprep.formats.models.special import Points, cost_name, general_constraint, require_function
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import UNSIGNED, coefficient
from molprep.special import Indicator, Piecewise, Semi, Sos, Special

_NUMBER = rf"[+-]?+{UNSIGNED}"
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_LABEL = r"(?:([^\s:]++)\s*+:\s*+)?+"
_SET = re.compile(r"(?:([^\s:]++)\s*+:(?!:)\s*+)?+S([0-9]++)\s*+::\s*+", re.IGNORECASE)
_MEMBER = re.compile(rf"([^\s:]++)\s*+:\s*+({_NUMBER})(?:\s++|\Z)")
_POINT = re.compile(rf"\(\s*+({_NUMBER})\s*+,\s*+({_NUMBER})\s*+\)\s*+")
_POINTS = rf"((?:\(\s*+{_NUMBER}\s*+,\s*+{_NUMBER}\s*+\)\s*+)++)"
_FUNCTION = re.compile(r"=\s*+([A-Za-z]\w*+)\s*+[(:]")
_CALL = re.compile(rf"{_LABEL}([^\s=]++)\s*+=\s*+\w++\s*+\((.*)\)\s*+", re.DOTALL)
_PWL_CALL = re.compile(rf"{_LABEL}([^\s=]++)\s*+=\s*+\w++\s*+\(\s*+(\S+?)\s*+\)\s*+:\s*+{_POINTS}")
_PWL_OF_CPLEX = re.compile(rf"{_LABEL}([^\s=]++)\s*+=\s*+(\S++)\s++({_NUMBER})\s*+{_POINTS}({_NUMBER})\s*+")
_PWL_COST = re.compile(rf"([^\s:]++)\s*+:\s*+{_POINTS}")
_OUTER_COMMA = re.compile(r",(?![^(\[]*+[)\]])")


class SpecialSections:
    """They are read after all other sections, when the variables are known. ``position`` is for errors."""

    def __init__(self, text: str, columns: Columns, joins_jumps: bool) -> None:
        self._text, self._columns, self._joins_jumps = text, columns, joins_jumps
        self.position = 0
        self.constraints: list[Special] = []
        self.costs: dict[str, Points] = {}
        self._new, self._uses = dict[str, int](), Counter[str]()

    def read(self, kind: str, start: int, end: int) -> None:
        self.position = start
        if kind == "sos":
            while self.position < end:
                self._read_set(end)
            return
        read = {"general_constraints": self._read_general, "pwl": self._read_pwl, "pwlobj": self._read_cost}
        for entry in self._entries(end, ":" if kind == "pwlobj" else "="):
            read[kind](entry)

    def refuse_stray_names(self) -> None:
        """A name that occurs only once in the entire file is most likely misspelt."""
        for name, position in self._new.items():
            if self._uses[name] == 1:
                self.position = position
                hint = did_you_mean(name, (shown(known) for known in self._columns if known not in self._new))
                raise InputError(f"the variable {excerpt(name)} is nowhere else in the model.{hint}")

    def _entries(self, end: int, mark: str) -> Iterator[str]:
        """Yield each entry. The next starts on a line that holds the mark, or on a label above that line."""
        next_entry = re.compile(rf"\n[ \t]*+(?=(?:[^\s:]++:\s*+)?[^\n{mark}]*+{mark})")
        while self.position < end:
            own_mark = max(self._text.find(mark, self.position, end), self.position)
            following = next_entry.search(self._text, own_mark, end)
            stop = following.end() if following else end
            yield shown(self._text[self.position : stop])
            self.position = stop

    def _column(self, name: str, is_result: bool = False) -> int:
        name = shown(name)
        if name not in self._columns and spelt(name) in self._columns:
            return self._columns[spelt(name)]
        if name not in self._columns:
            self._new[name] = self.position
        self._uses[name] += 1 + is_result
        return self._columns[name]

    def _name(self, label: str | None) -> str:
        return shown(label) if label else f"s{len(self.constraints) + 1}"

    def _read_set(self, end: int) -> None:
        start, head = self.position, _SET.match(self._text, self.position, end)
        if head is None:
            raise _expected(
                'a set such as "s1: S2 :: x:1 y:2", with a weight for each variable', self._text[start:end]
            )
        if head[2] not in ("1", "2"):
            raise InputError(f"a set is of the type S1 or S2, not S{head[2]}")
        columns, weights, self.position = [], [], head.end()
        while member := _MEMBER.match(self._text, self.position, end):
            columns.append(self._column(member[1]))
            weights.append(coefficient(member[2]))
            self.position = member.end()
        stop, self.position = self.position, start
        self.constraints.append(Sos.of(self._name(head[1]), int(head[2]), columns, weights))
        self.position = stop

    def _read_general(self, entry: str) -> None:
        function = found[1].upper() if (found := _FUNCTION.search(entry)) else ""
        if function:
            require_function(function, entry.split()[0].rstrip(":"))
        if function == "PWL":
            if not (call := _PWL_CALL.fullmatch(entry)):
                raise _expected('"y = PWL ( x ) : (0, 0) (1, 5)"', entry)
            y, x = self._column(call[2], is_result=True), self._column(call[3])
            self.constraints.append(
                Piecewise.through(self._name(call[1]), y, x, _points(call[4]), self._joins_jumps)
            )
            return
        if not (call := _CALL.fullmatch(entry)):
            raise _expected('a general constraint such as "y = MAX ( x1 , x2 , 0 )"', entry)
        words = self._arguments(call[3])
        constants = [word for word in words if _IS_NUMBER(word) and spelt(word) not in self._columns]
        result = self._column(call[2], is_result=True)
        columns = [self._column(word) for word in words if word not in constants]
        values = list(map(coefficient, constants))
        if any(f"{first},{second}" in call[3] for first, second in pairwise(constants)):
            raise InputError(f"{excerpt(call[3].strip())} may hold a decimal comma. Use a decimal point.")
        self.constraints.append(general_constraint(self._name(call[1]), function, result, columns, values))

    def _arguments(self, text: str) -> list[str]:
        """A comma with no blank beside it may be part of a name."""
        words = []
        for part in re.split(r"\s++,\s*+|,\s++", text.strip()) if text.strip() else ():
            is_known = part in self._columns or spelt(part) in self._columns
            words += [part] if is_known else _OUTER_COMMA.split(part)
        return words

    def _read_pwl(self, entry: str) -> None:
        if not (found := _PWL_OF_CPLEX.fullmatch(entry)):
            raise _expected('"y = x 0 (1, 2) (3, 5) 1", with a slope before and after the points', entry)
        label, y, x, before, points, after = found.groups()
        xs, ys = zip(*_points(points), strict=True)
        name, columns = self._name(label), (self._column(y, is_result=True), self._column(x))
        slopes = coefficient(before), coefficient(after)
        self.constraints.append(Piecewise(name, columns, xs, ys, *slopes, joins_jumps=True))

    def _read_cost(self, entry: str) -> None:
        if not (found := _PWL_COST.fullmatch(entry)):
            raise _expected('a cost such as "x: (0, 0) (1, 5)"', entry)
        if found[1] in self.costs:
            raise InputError(f"the variable {excerpt(found[1])} has two piecewise-linear costs")
        cost = cost_name(found[1])
        column = self._column(found[1], is_result=cost in self._columns or spelt(cost) in self._columns)
        self.costs[found[1]] = _points(found[2])
        Piecewise.through(found[1], column, column, self.costs[found[1]])


def stray_switch_notes(model: Model) -> list[str]:
    """Name a semi-continuous variable or a binary that is nowhere else. Refuse one that seems misspelt."""
    switches = [each.columns[0] for each in model.special if isinstance(each, Semi | Indicator)]
    if not switches:
        return []
    every = np.r_[model.A.indices, model.C.indices, [j for each in model.special for j in each.columns]]
    is_undeclared = ~model.integer & (model.lower == 0) & (model.upper == np.inf)
    is_stray = is_undeclared & (np.bincount(every, minlength=len(model.lower)) == 1)
    if not (strays := [model.variable_names[j] for j in switches if is_stray[j]]):
        return []
    cause = f"{examples(strays)} is in one special constraint and nowhere else, so that has no effect."
    if hint := did_you_mean(strays[0], (name for name in model.variable_names if name != strays[0])):
        raise InputError(f"{cause}{hint} If not, give it bounds.")
    return [cause]


def _points(text: str) -> Points:
    return [(coefficient(x), coefficient(y)) for x, y in _POINT.findall(text)]


def _expected(what: str, found: str) -> InputError:
    return InputError(f"expected {what}, not {excerpt(' '.join(found[:200].split()))}")
