"""The sections of an MPS file that hold sets, indicators, general constraints and piecewise-linear costs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from molprep.errors import InputError, did_you_mean
from molprep.formats.models.model import Model
from molprep.formats.models.special import (
    FUNCTIONS,
    Points,
    general_constraint,
    implications,
    require_function,
    with_piecewise_costs,
)
from molprep.formats.models.writers import Writer
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.numerals import coefficient
from molprep.special import Indicator, Piecewise, Sos, Special

SECTIONS = ("SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON")
_ARROWS = {"IF": "->", "OI": "<-", "FF": "<->"}


class Line(NamedTuple):
    number: int
    words: list[str]
    has_code: bool
    """The first word stands in the field for codes, such as S1 and MAX, and so is no name."""


def with_special(model: Model, sections: Mapping[str, list[Line]], writer: Writer) -> Model:
    """Return the model with the constraints of those sections. An indicator's row is no longer a row."""
    reader = _Reader(model)
    try:
        special = [
            *model.special,
            *reader.sets([*sections["SOS"], *sections["SETS"]]),
            *reader.indicators(sections["INDICATORS"]),
            *reader.general_constraints(sections["GENCONS"], writer.joins_jumps),
            *reader.functions(sections["PWLNAM"], sections["PWLCON"]),
        ]
        costs = reader.costs(sections["PWLOBJ"])
    except InputError as error:
        raise InputError(error.cause, line=reader.line) from None
    kept = np.setdiff1d(np.arange(len(model.row_names)), list(reader.switched))
    model = replace(
        model,
        A=model.A[kept],
        row_lower=model.row_lower[kept],
        row_upper=model.row_upper[kept],
        row_names=[model.row_names[row] for row in kept.tolist()],
        special=special,
    )
    return with_piecewise_costs(model, costs, writer)


class _Reader:
    def __init__(self, model: Model) -> None:
        self._model, self.line, self.switched = model, 0, set[int]()
        self._columns = {name: column for column, name in enumerate(model.variable_names)}

    def sets(self, lines: list[Line]) -> Iterator[Special]:
        """A member is a column and its weight. Xpress puts the name of the set before them."""
        heads, members = dict[str, Line](), dict[str, list[tuple[int, float]]]()
        for line in lines:
            self.line, words = line.number, line.words
            if words[0].upper() in ("S1", "S2") and (line.has_code or not self._is_name(words[0], heads)):
                named = words[2:] if words[1:2] == ["SOS"] and len(words) > 2 else words[1:]
                name = named[0] if named and named[0] not in heads else f"s{len(heads) + 1}#"
                heads[name], members[name] = line, []
                continue
            words = words[0].rsplit(":", 1) if len(words) == 1 else words
            owner = words[0] if len(words) == 3 else next(reversed(heads), "")
            if len(words) not in (2, 3) or owner not in heads:
                raise _expected("S1 or S2 and a name, and below that each column and its weight", line)
            members[owner].append((self._column(words[-2]), coefficient(words[-1])))
        for name, head in heads.items():
            self.line, columns, weights = head.number, *([each[k] for each in members[name]] for k in (0, 1))
            yield Sos.of(name.rstrip("#"), int(head.words[0][1]), columns, weights)

    def indicators(self, lines: list[Line]) -> Iterator[Special]:
        model, rows = self._model, {name: row for row, name in enumerate(self._model.row_names)}
        for line in lines:
            self.line = line.number
            if len(line.words) != 4 or line.words[0].upper() not in _ARROWS:
                raise _expected("IF, a row, a binary column, and 0 or 1", line)
            code, name, binary, value = line.words
            if name not in rows:
                raise InputError(f"{excerpt(name)} is not a constraint in ROWS.{did_you_mean(name, rows)}")
            if coefficient(value) not in (0, 1):
                raise InputError(f"an indicator's value is 0 or 1, not {excerpt(value)}")
            if (row := rows[name]) in self.switched:
                raise InputError(f"the row {excerpt(name)} has two indicators")
            self.switched.add(row)
            entries = slice(*model.A.indptr[row : row + 2])
            columns, values = model.A.indices[entries].tolist(), tuple(model.A.data[entries].tolist())
            sides = float(model.row_lower[row]), float(model.row_upper[row])
            found = Indicator(name, (self._column(binary), *columns), int(coefficient(value)), values, *sides)
            yield from implications(found, _ARROWS[code.upper()])

    def general_constraints(self, lines: list[Line], joins_jumps: bool) -> Iterator[Special]:
        """A function and a name, then the result and each argument on a line of its own."""
        starts = [i for i, line in enumerate(lines) if i == 0 or self._names_a_function(line)]
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
            head, *body = lines[start:end]
            self.line, function, name = head.number, head.words[0].upper(), head.words[-1]
            if head.words[0] in self._columns and not head.has_code:
                raise _expected("a function such as MAX, and a name", head)
            require_function(function, name)
            if not body:
                raise InputError(f"the general constraint {excerpt(name)} has no variables")
            if function == "PWL":
                x, y = map(self._column, self._fields(body[0], 2, "the columns x and y"))
                points = [self._point(line, 2) for line in body[1:]]
                self.line = head.number
                yield Piecewise.through(name, y, x, points, joins_jumps)
                continue
            result = self._column(self._fields(body[0], 1, "one column")[0])
            columns, constants = list[int](), list[float]()
            for line in body[1:]:
                (word,) = self._fields(line, 1, "one column or one number")
                if word in self._columns or word[0] not in "+-.0123456789":
                    columns.append(self._column(word))
                else:
                    constants.append(coefficient(word))
            self.line = head.number
            yield general_constraint(name, function, result, columns, constants)

    def functions(self, heads: list[Line], lines: list[Line]) -> Iterator[Special]:
        """CPLEX lists its functions in one section, and their points in another."""
        points: dict[str, Points] = {head.words[0]: [] for head in heads}
        for line in lines:
            point = self._point(line, 3)
            if line.words[0] not in points:
                raise InputError(f"the function {excerpt(line.words[0])} is not in PWLNAM")
            points[line.words[0]].append(point)
        for head in heads:
            name, y, x, before, after = self._fields(head, 5, "a name, the columns y and x, and two slopes")
            xs, ys = (tuple(point[k] for point in points[name]) for k in (0, 1))
            columns = self._column(y), self._column(x)
            yield Piecewise(name, columns, xs, ys, coefficient(before), coefficient(after), joins_jumps=True)

    def costs(self, lines: list[Line]) -> dict[str, Points]:
        costs: dict[str, Points] = {}
        for line in lines:
            costs.setdefault(line.words[0], []).append(self._point(line, 3))
        for name, number in {line.words[0]: line.number for line in reversed(lines)}.items():
            self.line = number
            Piecewise.through(name, 0, self._column(name), costs[name])
        return costs

    def _names_a_function(self, line: Line) -> bool:
        is_known, is_column = line.words[0].upper() in FUNCTIONS, line.words[0] in self._columns
        return (
            (is_known and line.has_code) if is_column else is_known or (line.has_code and len(line.words) > 1)
        )

    def _is_name(self, word: str, sets: Mapping[str, Line]) -> bool:
        return word in self._columns or word in sets

    def _fields(self, line: Line, count: int, what: str) -> list[str]:
        self.line = line.number
        if len(line.words) != count:
            raise _expected(what, line)
        return line.words

    def _point(self, line: Line, count: int) -> tuple[float, float]:
        *_, x, y = self._fields(line, count, "a name and " * (count > 2) + "the two values of a breakpoint")
        return coefficient(x), coefficient(y)

    def _column(self, name: str) -> int:
        if name not in self._columns:
            hint = did_you_mean(name, self._columns)
            raise InputError(f"the column {excerpt(name)} is not in COLUMNS.{hint}")
        return self._columns[name]


def _expected(what: str, line: Line) -> InputError:
    return InputError(f"expected {what}, not {excerpt(' '.join(line.words))}")
