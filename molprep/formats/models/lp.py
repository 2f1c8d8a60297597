"""The LP format of CPLEX, with the additions that Gurobi, GLPK, HiGHS, Pyomo and PuLP write."""

import math
import re
from array import array
from functools import lru_cache

import numpy as np
from scipy import sparse

from molprep.arrays import SparseMatrix
from molprep.errors import InputError, did_you_mean
from molprep.formats.models.lp_blocks import Constraints, block_end, scan_constraints
from molprep.formats.models.lp_sections import Section, first_section, next_section, without_comments
from molprep.formats.models.lp_terms import NAME, Columns, TermError, read_terms
from molprep.formats.models.model import Model, Sense, sense_of, unsupported, weighted_sense
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.limits import SizeLimits
from molprep.formats.text.numerals import check_bounds, number
from molprep.problem import Objective

_VALUE = r"(?:[+-]\s*+)?+(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?+|(?i:inf(?:inity)?+))"
_COMPARISON = r"(?:<=?+|>=?+|=[<>=]?+)"
_LABEL = r"((?:[^\s:<>=\[(]++|\[[^\s\[\]]*+\]|\([^\s()]*+\)|[\[(])++)[ \t]*+:"
_SPACE = re.compile(r"\s*+")
_LINE = re.compile(r"\S[^\n]*+")
_WORD = re.compile(r"\S++")
_OBJECTIVE_LABEL = re.compile(_LABEL)
_NEXT_OBJECTIVE = re.compile(rf"\n[ \t]*+(?={_LABEL})")
_ATTRIBUTE = re.compile(r"\s*+(priority|weight|abstol|reltol)\s*+=\s*+(\S++)", re.IGNORECASE)
_CONSTRAINT = re.compile(
    rf"(?:{_LABEL}\s*+)?+(?:({_VALUE})\s*+({_COMPARISON})(?!\s*+{_VALUE}[ \t]*+(?:\n|\Z)))?+"
    rf"([^<>=]*+)(?:({_COMPARISON})\s*+({_VALUE})?+)?+"
)
_CONSTRAINT_END = re.compile(rf"[ \t]*+(?:\n\s*+|\Z|(?<=[ \t])(?={_LABEL}))")
_BOUND = re.compile(
    rf"(?:({_VALUE})\s*+({_COMPARISON})\s*+)?+({NAME})"
    rf"(?:\s*+({_COMPARISON})\s*+({_VALUE})|[ \t]++((?i:free)))?+(?:\s++|\Z)"
)
_LONGEST_BLOCK = 1 << 24
"""A block has an object for each word, so a longer one is read in turn to save memory."""
_GUROBI_CONSTANT = re.compile(r"Constant[0-9]*")


def read_lp(text: str, source: str, limits: SizeLimits) -> Model:
    """Return the model in ``text``."""
    reader = _Reader(without_comments(text), source, limits)
    try:
        reader.read()
        return reader.model()
    except InputError as error:
        line = reader.text.count("\n", 0, reader.position) + 1
        raise InputError(error.cause, source, line) from None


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


class _Reader:
    def __init__(self, text: str, source: str, limits: SizeLimits) -> None:
        self.text, self.source, self.limits = text, source, limits
        self.position = 0
        self.columns = Columns()
        self.costs, self.rows = _Rows(), _Rows()
        self.objectives: dict[str, Objective] = {}
        self.row_numbers: dict[str, int] = {}
        self.row_lower, self.row_upper = array("d"), array("d")
        self.lower, self.upper = array("d"), array("d")
        self.integers, self.binaries = array("i"), array("i")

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
            self._read_objectives(sense_of(section.title.split()[0]), end)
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
            name = label[1] if label else "obj"
            if name in self.objectives:
                raise InputError(f"the objective name {excerpt(name)} is used more than once")
            start, weight = label.end() if label else self.position, 1.0
            while attribute := _ATTRIBUTE.match(self.text, start, end):
                value = number(attribute[2])
                start, weight = attribute.end(), value if attribute[1].lower() == "weight" else weight
            following = _NEXT_OBJECTIVE.search(self.text, start, end)
            stop = following.end() if following else end
            constant = self._add_terms(self.costs, start, stop)
            self.objectives[name] = Objective(name, weighted_sense(sense, weight), constant)
            self._check_sizes()
            self.position = stop

    def _read_block(self, stop: int) -> None:
        """Read up to ``stop`` at once, or not at all."""
        if stop - self.position > _LONGEST_BLOCK:
            return
        block = scan_constraints(self.text[self.position : stop], self.columns)
        if block is None:
            return
        named = dict(zip(block.labels, (block.labelled + len(self.row_lower)).tolist(), strict=True))
        if len(named) == len(block.labels) and self.row_numbers.keys().isdisjoint(named.keys()):
            self.row_numbers.update(named)
            self.rows.extend(block)
            self.row_lower.frombytes(block.lower.tobytes())
            self.row_upper.frombytes(block.upper.tobytes())
            self.position = stop

    def _read_constraint(self, end: int) -> None:
        match = _CONSTRAINT.match(self.text, self.position, end)
        assert match is not None, "every part of the pattern is optional"
        name, left, left_comparison, _, comparison, right = match.groups()
        if name in self.row_numbers:
            raise InputError(f"the constraint name {excerpt(name)} is used more than once")
        constant = self._add_terms(self.rows, *match.span(4))
        if comparison is None:
            raise InputError(f"a constraint ends with <=, >= or = and a number{self._misspelt_section()}")
        closing = _CONSTRAINT_END.match(self.text, match.end(), end)
        if right is None or closing is None:
            self.position = match.end(5) if right is None else match.end()
            raise _right_side_fault(self.text[self.position : min(end, self.position + 200)])
        lower, upper = _interval(left, left_comparison, comparison, right)
        if name is not None:
            self.row_numbers[name] = len(self.row_lower)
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
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper
        self.position = match.end()

    def _extend_bounds(self) -> None:
        missing = len(self.columns) - len(self.lower)
        self.lower.extend(array("d", [0.0]) * missing)
        self.upper.extend(array("d", [math.inf]) * missing)

    def model(self) -> Model:
        self._extend_bounds()
        names, lower, upper = list(self.columns), np.array(self.lower), np.array(self.upper)
        integer = np.zeros(len(names), dtype=bool)
        integer[self.integers] = integer[self.binaries] = True
        lower[self.binaries] = np.maximum(lower[self.binaries], 0.0)
        upper[self.binaries] = np.minimum(upper[self.binaries], 1.0)
        costs, matrix = self.costs.matrix(len(names)), self.rows.matrix(len(names))
        objectives = list(self.objectives.values())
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
        )

    def _row_names(self) -> list[str]:
        names = [""] * len(self.row_lower)
        for name, row in self.row_numbers.items():
            names[row] = name
        for row, name in enumerate(names):
            if not name:
                name = f"c{row + 1}"
                while name in self.row_numbers:
                    name += "_"
                names[row] = name
        return names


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
                sides[side] = number("".join(word.split()))
    check_bounds(sides.get("lower", 0.0), sides.get("upper", 0.0))
    return sides.get("lower"), sides.get("upper")
