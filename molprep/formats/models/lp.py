"""The LP format of CPLEX, with the additions that Gurobi, GLPK, HiGHS, Pyomo and PuLP write."""

import math
import re
from array import array
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, SparseMatrix
from molprep.errors import InputError, did_you_mean
from molprep.formats.models import lp_names
from molprep.formats.models.lp_blocks import Constraints, block_end, scan_constraints
from molprep.formats.models.lp_sections import Section, first_section, next_section, without_comments
from molprep.formats.models.lp_terms import NAME, Columns, TermError, read_terms
from molprep.formats.models.model import (
    Model,
    Sense,
    distinct,
    examples,
    sense_of,
    unsupported,
    weighted_sense,
)
from molprep.formats.models.writers import UNKNOWN, Writer, writer_of
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.limits import SizeLimits
from molprep.formats.text.numerals import check_bounds, number
from molprep.problem import Objective

_VALUE = r"(?:[+-]\s*+){0,2}+(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?+|(?i:inf(?:inity)?+))"
_COMPARISON = r"(?:<=?+|>=?+|=[<>=]?+)"
_LABEL = r"((?:[^\s:<>=\[(]++|\[[^\s\[\]]*+\]|\([^\s()]*+\)|[\[(])++)[ \t]*+:"
_SPACE = re.compile(r"\s*+")
_LINE = re.compile(r"\S[^\n]*+")
_WORD = re.compile(r"\S++")
_OBJECTIVE_LABEL = re.compile(_LABEL)
_NEXT_OBJECTIVE = re.compile(rf"\n[ \t]*+(?={_LABEL}|(?i:priority)=)")
_ATTRIBUTE = re.compile(r"\s*+(priority|weight|abstol|reltol|sense)\s*+=\s*+(\S++)", re.IGNORECASE)
_CONSTRAINT = re.compile(
    rf"(?:{_LABEL}\s*+)?+(?:({_VALUE})\s*+({_COMPARISON})(?!\s*+{_VALUE}[ \t]*+(?:\n|\Z)))?+"
    rf"([^<>=]*+)(?:({_COMPARISON})\s*+({_VALUE})?+)?+"
)
_CONSTRAINT_END = re.compile(rf"[ \t]*+(?:\n\s*+|\Z|(?<=[ \t])(?={_LABEL}))")
_BOUND = re.compile(
    rf"(?:({_VALUE})\s*+({_COMPARISON})\s*+)?+({NAME})"
    rf"(?:\s*+({_COMPARISON})\s*+({_VALUE})|[ \t]++((?i:free)))?+(?:\s++|\Z)"
)
_ROW_END = re.compile(rf"=[ \t]*+{_VALUE}[ \t]*+\n")
_LONGEST_BLOCK = 1 << 24
"""A block has an object for each word, so a longer one is read in turn to save memory."""
_GUROBI_CONSTANT = re.compile(r"Constant[0-9]*")


def read_lp(text: str, source: str, limits: SizeLimits) -> Model:
    """Return the model in ``text``."""
    writer, notes = writer_of(text)
    if writer.odd_names:
        text, notes = lp_names.hidden(text, writer.odd_names)
    text = without_comments(text)
    _check_row_count(text, source, limits)
    reader = _LpReader(
        text, source, limits, writer, notes + (lp_names.doubts(text) if writer is UNKNOWN else [])
    )
    try:
        reader.read()
        return reader.model()
    except InputError as error:
        line = reader.text.count("\n", 0, reader.position) + 1
        raise InputError(lp_names.shown(error.cause), source, line) from None


def _check_row_count(text: str, source: str, limits: SizeLimits) -> None:
    """Refuse too many rows before their names fill the memory. Each has a comparison, as bounds do."""
    if text.count("=") > limits.rows and (
        start := re.search(r"(?mi)^\s*+(?:subject to|such that|s\.?t\b)", text)
    ):
        end = re.compile(r"(?mi)^\s*+bounds?\s").search(text, start.end())
        rows = _ROW_END.finditer(text, start.end(), end.start() if end else len(text))
        if over := next(islice(rows, limits.rows, None), None):
            limits.check("rows", limits.rows + 1, source, text.count("\n", 0, over.start()) + 1)


class _Rows:
    """A matrix that grows row by row."""

    def __init__(self) -> None:
        self.starts, self.columns, self.values = array("i", [0]), array("i"), array("d")

    def add(self, columns: list[int], values: list[float]) -> None:
        self.columns.fromlist(columns)
        self.values.fromlist(values)
        self.starts.append(len(self.values))

    def extend(self, block: Constraints) -> None:
        self.starts.frombytes((block.ends + len(self.values)).astype(np.intc).tobytes())
        self.columns.frombytes(block.columns.tobytes())
        self.values.frombytes(block.values.tobytes())

    def matrix(self, width: int) -> SparseMatrix:
        starts = np.frombuffer(self.starts, np.intc)
        parts = (np.frombuffer(self.values, np.float64), np.frombuffer(self.columns, np.intc), starts)
        matrix: SparseMatrix = sparse.csr_array(parts, shape=(len(starts) - 1, width))
        matrix.sum_duplicates()
        return matrix


class _LpReader:
    def __init__(self, text: str, source: str, limits: SizeLimits, writer: Writer, notes: list[str]) -> None:
        self.text, self.source, self.limits, self.writer, self.notes = text, source, limits, writer, notes
        self.position = 0
        self.columns = Columns()
        self.costs, self.rows = _Rows(), _Rows()
        self.objectives: dict[str, Objective] = {}
        self.labels: list[str] = []
        self.labelled = array("i")
        self.row_lower, self.row_upper = array("d"), array("d")
        self.lower, self.upper = array("d"), array("d")
        self.integers, self.binaries = array("i"), array("i")
        self.under_integers = array("i")
        """The columns of a section called Integers, which some programs do not read as they do Generals."""
        self.freed: list[str] = []
        self.with_constants: list[str] = []

    def read(self) -> None:
        section = first_section(self.text)
        self._skip_space(0)
        if section is None or section.kind != "objective":
            raise InputError(f"an LP file starts with Minimize or Maximize, not {self._rest_of_line()}")
        while section.kind != "end":
            self.position = section.start
            if section.kind == "refused":
                raise unsupported(section.title)
            if section.kind == "objective" and self.objectives:
                raise InputError(
                    'this is a second objective section. List them all under "Minimize multi-objectives".'
                )
            following = next_section(self.text, section, self.columns)
            end = following.start if following else len(self.text)
            self._skip_space(section.end, end)
            self._read_section(section, end)
            self._check_sizes()
            if following is None:
                self.position = len(self.text.rstrip())
                raise InputError("the file is cut short: its last line should be End")
            if following.kind == "constraints" and section.kind in ("integer", "binary", "semi"):
                self.position = section.start
                raise InputError(
                    f"{excerpt(section.title)} starts a section before the constraints. "
                    "If it is a variable, move it to the line above."
                )
            section = following
        self._skip_space(section.end)
        if self.position < len(self.text):
            raise InputError(f"the model goes on after End, with {self._rest_of_line()}")

    def _read_section(self, section: Section, end: int) -> None:
        if section.kind == "objective":
            self._read_objectives("max" if section.title.lower().startswith("max") else "min", end)
        elif section.kind == "constraints":
            while self.position < end:
                stop = block_end(self.text, self.position, end)
                self._read_block(stop)
                while self.position < stop:
                    self._read_constraint(end)
                self._check_sizes()
        elif section.kind == "bounds":
            while self.position < end:
                self._read_bound(end)
        else:
            for word in _WORD.finditer(self.text, self.position, end):
                self.position = word.start()
                if section.kind == "semi":
                    raise unsupported("semi-continuous variables")
                (self.binaries if section.kind == "binary" else self.integers).append(self.columns[word[0]])
                if section.title.lower().startswith("int"):
                    self.under_integers.append(self.integers[-1])

    def _skip_space(self, start: int, end: int | None = None) -> None:
        space = _SPACE.match(self.text, start, len(self.text) if end is None else end)
        self.position = space.end() if space else start

    def _rest_of_line(self) -> str:
        rest = _LINE.search(self.text, self.position, self.position + 200)
        return excerpt(rest[0].rstrip() if rest else "")

    def _check_sizes(self) -> None:
        self.limits.check("rows", len(self.row_lower), self.source)
        self.limits.check("columns", len(self.columns), self.source)
        self.limits.check("objectives", len(self.objectives), self.source)
        self.limits.check("nonzeros", len(self.rows.values) + len(self.costs.values), self.source)

    def _add_terms(self, rows: _Rows, start: int, end: int) -> float:
        """Add the expression between two positions as a row, and return its constant."""
        try:
            terms = read_terms(self.text[start:end], self.columns)
        except TermError as error:
            self.position = start + error.offset
            raise InputError(error.cause + self._misspelt_section()) from None
        rows.add(terms.columns, terms.values)
        return terms.constant

    def _misspelt_section(self) -> str:
        line = self._rest_of_line().strip('"')
        hint = did_you_mean(line, ("Subject To", "Bounds", "Generals", "Binaries"))
        return f".{hint}" if hint else ""

    def _read_objectives(self, sense: Sense, end: int) -> None:
        while self.position < end:
            label = _OBJECTIVE_LABEL.match(self.text, self.position, end)
            name = label[1] if label else f"obj{len(self.objectives) + 1 if self.objectives else ''}"
            if name in self.objectives:
                raise InputError(f"the objective name {excerpt(name)} is used more than once")
            start, weight, own = label.end() if label else self.position, 1.0, sense
            while attribute := _ATTRIBUTE.match(self.text, start, end):
                start, key = attribute.end(), attribute[1].lower()
                if key == "sense":
                    own = sense_of(attribute[2])
                else:
                    value = number(attribute[2])
                    weight = value if key == "weight" else weight
            following = _NEXT_OBJECTIVE.search(self.text, start, end)
            stop = following.end() if following else end
            constant = self._add_terms(self.costs, start, stop)
            self.objectives[name] = Objective(name, weighted_sense(own, weight), constant)
            self._check_sizes()
            self.position = stop

    def _read_block(self, stop: int) -> None:
        """Read up to ``stop`` at once, or not at all."""
        if stop - self.position > _LONGEST_BLOCK:
            return
        block = scan_constraints(self.text[self.position : stop], self.columns)
        if block is None:
            return
        self.labels += block.labels
        self.labelled.frombytes((block.labelled + len(self.row_lower)).astype(np.intc).tobytes())
        self.rows.extend(block)
        self.row_lower.frombytes(block.lower.tobytes())
        self.row_upper.frombytes(block.upper.tobytes())
        self.position = stop

    def _read_constraint(self, end: int) -> None:
        match = _CONSTRAINT.match(self.text, self.position, end)
        assert match is not None, "every part of the pattern is optional"
        name, left, left_comparison, _, comparison, right = match.groups()
        constant = self._add_terms(self.rows, *match.span(4))
        if comparison is None:
            raise InputError(f"a constraint ends with <=, >= or = and a number{self._misspelt_section()}")
        closing = _CONSTRAINT_END.match(self.text, match.end(), end)
        if right is None or closing is None:
            self.position = match.end(5) if right is None else match.end()
            raise _right_side_fault(self.text[self.position : min(end, self.position + 200)])
        lower, upper = _interval(left, left_comparison, comparison, right)
        if constant and self.writer.odd_names:
            self.with_constants.append(lp_names.shown(name or f"c{len(self.row_lower) + 1}"))
        if name is not None:
            self.labels.append(name)
            self.labelled.append(len(self.row_lower))
        self.row_lower.append(-math.inf if lower is None else lower - constant)
        self.row_upper.append(math.inf if upper is None else upper - constant)
        self.position = closing.end()

    def _read_bound(self, end: int) -> None:
        match = _BOUND.match(self.text, self.position, end)
        if match is None or not (match[1] or match[5] or match[6]) or (match[1] and match[6]):
            raise InputError(
                f'expected a bound such as "0 <= x <= 5" or "x free", not {self._rest_of_line()}'
                + self._misspelt_section()
            )
        left, left_comparison, name, comparison, right, free = match.groups()
        lower, upper = (-math.inf, math.inf) if free else _interval(left, left_comparison, comparison, right)
        column = self.columns[name]
        if column >= len(self.lower):
            self._extend_bounds()
        if free and math.isfinite(self.upper[column]):
            self.freed.append(name)
            upper = None if self.writer.free_keeps_upper else upper
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper
        self.position = match.end()

    def _extend_bounds(self) -> None:
        """NaN marks a bound that the file has not given."""
        missing = array("d", [math.nan]) * (len(self.columns) - len(self.lower))
        self.lower.extend(missing)
        self.upper.extend(missing)

    def _bounds(self, names: list[str]) -> tuple[FloatArray, FloatArray]:
        """Return the bounds, with those that the file leaves out as its writer means them."""
        self._extend_bounds()
        writer, lower, upper = self.writer, np.array(self.lower), np.array(self.upper)
        if self.freed and writer.free_keeps_upper is None:
            self.notes.append(
                f'"free" erases the upper bound above it of {examples(self.freed)}. CBC would keep it.'
            )
        unbounded = [j for j in self.under_integers if math.isnan(lower[j]) and math.isnan(upper[j])]
        if unbounded and writer.integers_are_binary is not False:
            readings = ("from 0 up, as Gurobi and HiGHS do", "as 0 or 1, as CPLEX and Xpress do")
            taken, other = readings[::-1] if writer.integers_are_binary else readings
            self.notes.append(
                f"With no bounds, {examples([names[j] for j in unbounded])} under Integers is read {taken}, "
                f"and not {other}. Use Generals or Binaries to say which is meant."
            )
            upper[unbounded] = 1.0 if writer.integers_are_binary else np.inf
        if writer.lone_upper_frees:
            lower[np.isnan(lower) & ~np.isnan(upper)] = -np.inf
        return np.where(np.isnan(lower), 0.0, lower), np.where(np.isnan(upper), np.inf, upper)

    def model(self) -> Model:
        names = list(map(lp_names.shown, self.columns))
        lower, upper = self._bounds(names)
        if self.with_constants:
            self.notes.append(
                f"A number on the left of the row {examples(self.with_constants)} is read as a constant, "
                f"though {self.writer.name} writes none. If a variable's name is a number, use an MPS file."
            )
        integer = np.zeros(len(names), dtype=bool)
        integer[self.integers] = integer[self.binaries] = True
        lower[self.binaries] = np.maximum(lower[self.binaries], 0.0)
        upper[self.binaries] = np.minimum(upper[self.binaries], 1.0)
        costs, matrix = self.costs.matrix(len(names)), self.rows.matrix(len(names))
        objectives = [replace(o, name=lp_names.shown(o.name)) for o in self.objectives.values()]
        # Gurobi writes an objective's constant as a variable that is fixed at 1.
        fixed = [
            j for j in np.flatnonzero((lower == 1) & (upper == 1)) if _GUROBI_CONSTANT.fullmatch(names[j])
        ]
        stand_ins = np.setdiff1d(fixed, matrix.indices).astype(int) if fixed else np.empty(0, int)
        if stand_ins.size:
            objectives = [
                Objective(objective.name, objective.sense, objective.constant + shift)
                for objective, shift in zip(
                    objectives, costs[:, stand_ins].toarray().sum(axis=1), strict=True
                )
            ]
            kept = np.delete(np.arange(len(names)), stand_ins)
            costs, matrix, names = costs[:, kept], matrix[:, kept], [names[j] for j in kept]
            lower, upper, integer = lower[kept], upper[kept], integer[kept]
        return Model(
            C=costs,
            A=matrix,
            row_lower=np.array(self.row_lower),
            row_upper=np.array(self.row_upper),
            lower=lower,
            upper=upper,
            objectives=objectives,
            variable_names=names,
            row_names=self._row_names(),
            integer=integer,
            notes=self.notes,
        )

    def _row_names(self) -> list[str]:
        labels = distinct(list(map(lp_names.shown, self.labels)))
        if len(labels) == len(self.row_lower):
            return labels
        names, taken = [f"c{row + 1}" for row in range(len(self.row_lower))], set(labels)
        for row, name in enumerate(names):
            while name in taken:
                name += "_"
            names[row] = name
        for row, label in zip(self.labelled, labels, strict=True):
            names[row] = label
        return names


def _one_sign(word: str) -> str:
    """linopy writes a plus before a negative zero."""
    return "-" * (word[: -len(digits := word.lstrip("+- \t\n"))].count("-") % 2) + digits


def _right_side_fault(text: str) -> InputError:
    rest = text.split("\n")[0].strip()
    if rest.startswith(("->", "<->")):
        return unsupported("indicator constraints")
    if re.match(r"\w+ *\( ", rest):
        return unsupported("general constraints")
    found = f", not {excerpt(rest)}" if rest else ""
    hint = ". Variables belong on the left." if re.search(r"(?i)\b(?!nan\b|e\b)[a-z_]", rest) else ""
    return InputError(f"expected one number on the right-hand side and then a new line{found}{hint}")


@lru_cache(maxsize=1024)
def _interval(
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
                sides[side] = number(_one_sign(word))
    check_bounds(sides.get("lower", 0.0), sides.get("upper", 0.0))
    return sides.get("lower"), sides.get("upper")
