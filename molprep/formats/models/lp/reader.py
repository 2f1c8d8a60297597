"""The LP format of CPLEX, with the additions that Gurobi, GLPK, HiGHS, Pyomo and PuLP write."""

import math
import re
from array import array
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from molprep.arrays import SparseMatrix
from molprep.errors import InputError, did_you_mean
from molprep.formats.models.lp import grammar
from molprep.formats.models.lp import names as lp_names
from molprep.formats.models.lp.blocks import Constraints, block_end, scan_constraints
from molprep.formats.models.lp.sections import SPECIAL, Section, first_section, next_section, without_comments
from molprep.formats.models.lp.special import SpecialSections, stray_switch_notes
from molprep.formats.models.lp.terms import Columns, ParsedTerms, TermError, read_terms
from molprep.formats.models.lp.variables import Variables, without_constant_columns
from molprep.formats.models.model import (
    Model,
    Sense,
    distinct,
    located,
    sense_of,
    unsupported,
    weighted_sense,
)
from molprep.formats.models.signs import Signs
from molprep.formats.models.special import implications, with_piecewise_costs
from molprep.formats.models.writers import UNKNOWN, Writer
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.limits import SizeLimits
from molprep.formats.text.numerals import number
from molprep.problem import Objective
from molprep.special import Indicator, Sos, Special

_LONGEST_BLOCK = 1 << 24
"""A block has an object for each word, so a longer one is read in turn to save memory."""
Sides = tuple[float, float]


def read_lp(text: str, source: str, limits: SizeLimits, writer: Writer) -> Model:
    """Return the model in ``text``."""
    try:
        _refuse_lost_rows(text, writer)
        text = without_comments(lp_names.hidden(text, writer) if writer.odd_names else text)
        _check_row_count(text, source, limits)
        if writer is UNKNOWN:
            lp_names.refuse_hyphens(text)
    except InputError as error:
        raise located(error, source, None) from None
    reader = _LpReader(text, source, limits, writer)
    try:
        reader.read()
        return reader.model()
    except InputError as error:
        line = reader.text.count("\n", 0, reader.position) + 1
        raise InputError(lp_names.shown_in_message(error.cause), source, line) from None


def _refuse_lost_rows(text: str, writer: Writer) -> None:
    if writer.lost_row and (lost := re.search(writer.lost_row, text)):
        raise InputError(
            f"{writer.name} could write the constraint {excerpt(lost[1])} only as a comment. "
            "State it in the LP format, or drop it, and delete this line.",
            line=text.count("\n", 0, lost.end()) + 1,
        )


def _check_row_count(text: str, source: str, limits: SizeLimits) -> None:
    """Refuse too many rows before their names fill the memory. Each has a comparison, as bounds do."""
    if text.count("=") > limits.rows and (
        start := re.search(r"(?mi)^\s*+(?:subject to|such that|s\.?t\b)", text)
    ):
        end = re.compile(r"(?mi)^\s*+bounds?\s").search(text, start.end())
        rows = grammar.ROW_END.finditer(text, start.end(), end.start() if end else len(text))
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
    def __init__(self, text: str, source: str, limits: SizeLimits, writer: Writer) -> None:
        self.text, self.source, self.limits, self.writer = text, source, limits, writer
        self.position = 0
        self.columns = Columns()
        self.costs, self.rows = _Rows(), _Rows()
        self.objectives: list[Objective] = []
        self.labels: list[str] = []
        self.labelled = array("i")
        self.row_lower, self.row_upper = array("d"), array("d")
        self.variables = Variables(self.columns, writer)
        self.integers_at: int | None = None
        self.special: list[Special] = []
        self.later: list[tuple[str, int, int]] = []
        self.special_sections = SpecialSections(text, self.columns, writer.joins_jumps)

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
        self._read_special_sections()

    def _read_special_sections(self) -> None:
        sections = self.special_sections
        try:
            for section in self.later:
                sections.read(*section)
            if not self.writer.omits_variables:
                sections.refuse_stray_names()
        except InputError:
            self.position = sections.position
            raise
        self.special += sections.constraints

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
        elif section.kind in SPECIAL:
            self.later.append((section.kind, self.position, end))
        elif section.kind == "semi":
            for entry in grammar.SEMI.finditer(self.text, self.position, end):
                self.position = entry.start()
                self.variables.add_semi(
                    entry[1], grammar.value(entry[2]) if entry[2] else None, section.title
                )
        else:
            if section.title.lower().startswith("int"):
                self.integers_at = section.start
            for word in grammar.WORD.finditer(self.text, self.position, end):
                self.position = word.start()
                self.variables.add_integer(word[0], section)

    def _skip_space(self, start: int, end: int | None = None) -> None:
        space = grammar.SPACE.match(self.text, start, len(self.text) if end is None else end)
        self.position = space.end() if space else start

    def _rest_of_line(self) -> str:
        rest = grammar.LINE.search(self.text, self.position, self.position + 200)
        return excerpt(rest[0].rstrip() if rest else "")

    def _check_sizes(self) -> None:
        self.limits.check("rows", len(self.row_lower), self.source)
        self.limits.check("columns", len(self.columns), self.source)
        self.limits.check("objectives", len(self.objectives), self.source)
        self.limits.check("nonzeros", len(self.rows.values) + len(self.costs.values), self.source)

    def _terms(self, start: int, end: int) -> ParsedTerms:
        try:
            return read_terms(self.text[start:end], self.columns)
        except TermError as error:
            self.position = start + error.offset
            raise InputError(error.cause + self._misspelt_section()) from None

    def _misspelt_section(self) -> str:
        line = self._rest_of_line().strip('"')
        hint = did_you_mean(line, ("Subject To", "Bounds", "Generals", "Binaries"))
        return f".{hint}" if hint else ""

    def _read_objectives(self, sense: Sense, end: int) -> None:
        while self.position < end:
            label = grammar.OBJECTIVE_LABEL.match(self.text, self.position, end)
            name = label[1] if label else f"obj{len(self.objectives) + 1 if self.objectives else ''}"
            start, weight, own = label.end() if label else self.position, 1.0, sense
            while attribute := grammar.ATTRIBUTE.match(self.text, start, end):
                start, key = attribute.end(), attribute[1].lower()
                if key == "sense":
                    own = sense_of(attribute[2])
                else:
                    value = number(attribute[2])
                    weight = value if key == "weight" else weight
            following = grammar.NEXT_OBJECTIVE.search(self.text, start, end)
            stop = following.end() if following else end
            columns, values, constant = self._terms(start, stop)
            self.costs.add(columns, values)
            self.objectives.append(Objective(name, weighted_sense(own, weight), constant))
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
        condition = grammar.CONDITION.match(self.text, self.position, end)
        match = grammar.CONSTRAINT.match(self.text, condition.end() if condition else self.position, end)
        assert match is not None, "every part of the pattern is optional"
        name, left, left_comparison, _, comparison, right = match.groups()
        columns, values, constant = self._terms(*match.span(4))
        if comparison is None:
            raise InputError(f"a constraint ends with <=, >= or = and a number{self._misspelt_section()}")
        if (
            right is None
            and not condition
            and (kind := grammar.SET_TYPE.match(self.text, match.start(5), end))
        ):
            self.special.append(Sos.of(self._special_name(name), int(kind[1]), columns, values))
            self.position = kind.end()
            return
        closing = grammar.CONSTRAINT_END.match(self.text, match.end(), end)
        if right is None or closing is None:
            self.position = match.end(5) if right is None else match.end()
            raise grammar.right_side_fault(self.text[self.position : min(end, self.position + 200)])
        lower, upper = grammar.interval(left, left_comparison, comparison, right)
        sides = (
            -math.inf if lower is None else lower - constant,
            math.inf if upper is None else upper - constant,
        )
        if constant and self.writer.odd_names:
            raise InputError(
                f"{self.writer.name} writes no constant on the left of a row, but may write a variable whose "
                "name is a number. Move a constant to the right. For such a variable, export an MPS file."
            )
        if condition:
            self._add_indicator(condition, columns, values, sides)
        else:
            self._add_row(name, columns, values, sides)
        self.position = closing.end()

    def _add_row(self, name: str | None, columns: list[int], values: list[float], sides: Sides) -> None:
        if name is not None:
            self.labels.append(name)
            self.labelled.append(len(self.row_lower))
        self.rows.add(columns, values)
        self.row_lower.append(sides[0])
        self.row_upper.append(sides[1])

    def _add_indicator(
        self, condition: re.Match[str], columns: list[int], values: list[float], sides: Sides
    ) -> None:
        label, binary, word, arrow = condition.groups()
        if (value := grammar.value(word)) not in (0, 1):
            raise InputError(f"an indicator's value is 0 or 1, not {excerpt(word)}")
        name, every = self._special_name(label), (self.columns[binary], *columns)
        self.special += implications(Indicator(name, every, int(value), tuple(values), *sides), arrow)

    def _special_name(self, label: str | None) -> str:
        return lp_names.shown(label or f"i{len(self.special) + 1}")

    def _read_bound(self, end: int) -> None:
        match = grammar.BOUND.match(self.text, self.position, end)
        if match is None or not (match[1] or match[5] or match[6]) or (match[1] and match[6]):
            raise InputError(
                f'expected a bound such as "0 <= x <= 5" or "x free", not {self._rest_of_line()}'
                + self._misspelt_section()
            )
        left, left_comparison, name, comparison, right, free = match.groups()
        if free:
            self.variables.free(name)
        else:
            self.variables.bound(name, *grammar.interval(left, left_comparison, comparison, right))
        self.position = match.end()

    def model(self) -> Model:
        names = list(map(lp_names.shown, self.columns))
        end, self.position = self.position, self.integers_at or self.position
        lower, upper, integer, semis = self.variables.domains(names)
        self.position = end
        goals = distinct([lp_names.shown(objective.name) for objective in self.objectives])
        model = Model(
            C=self.costs.matrix(len(names)),
            A=self.rows.matrix(len(names)),
            row_lower=np.array(self.row_lower),
            row_upper=np.array(self.row_upper),
            lower=lower,
            upper=upper,
            objectives=[replace(o, name=name) for o, name in zip(self.objectives, goals, strict=True)],
            variable_names=names,
            row_names=self._row_names(),
            integer=integer,
            special=[*self.special, *semis],
            signs=Signs(self.writer, hidden=goals[:1] if self.writer.hides_sense == "lp" else ()),
        )
        if not self.writer.omits_variables:
            model = replace(model, notes=stray_switch_notes(model))
        return with_piecewise_costs(without_constant_columns(model), self.special_sections.costs, self.writer)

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
