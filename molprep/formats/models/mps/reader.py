"""The lines of an MPS file in one layout, section by section, as they are written."""

import math
from array import array
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from molprep.errors import InputError, did_you_mean
from molprep.formats.models.model import (
    Entries,
    Model,
    RepeatedEntry,
    Sense,
    examples,
    sense_of,
    unsupported,
    weighted_sense,
)
from molprep.formats.models.mps.fields import ColumnScanner, fixed_fields
from molprep.formats.models.mps.special import SECTIONS as SPECIAL
from molprep.formats.models.mps.special import Line
from molprep.formats.models.writers import UNKNOWN, Writer, how_to_state
from molprep.formats.text.decoding import excerpt
from molprep.formats.text.limits import SizeLimits
from molprep.formats.text.numerals import check_bounds, coefficient, number
from molprep.problem import Objective
from molprep.special import Semi
from molprep.tolerances import INFINITE_BOUND

_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    "CSECTION": "cone constraints",
    "PWL": "sections called PWL",
    "SCENARIOS": "scenarios",
    **dict.fromkeys(("USERCUTS", "MODELCUTS"), "user cuts"),
    **dict.fromkeys(("NLCONS", "NLOBJ"), "nonlinear functions"),
}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_WITH_ROWS = ("ROWS", "LAZYCONS", "DELAYEDROWS")
_LEVELS = (["1"], ["2"], ["3"])
"""How eagerly Gurobi adds its lazy constraints. All of them hold."""
_SECTIONS = (*_WITH_ARGUMENT, *_WITH_ROWS, "COLUMNS", "RHS", "RANGES", "BOUNDS", *SPECIAL, "ENDATA")
_FIXED_BOUNDS = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}
_MOST_COMPARED = 10
"""Looking for a similar name is slow, and many idle columns are no slip."""


class MpsReader:
    def __init__(self, source: str, limits: SizeLimits, fixed: bool, writer: Writer) -> None:
        self.source, self.limits, self.fixed, self.writer = source, limits, fixed, writer
        self.line = 0
        self.section = ""
        self.name: str | None = None
        self.sense: Sense | None = None
        self.own_senses: dict[str, Sense] = {}
        self.attributed = self.trailing = False
        self.unused: dict[str, int] = {}
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.weights: dict[str, float] = {}
        self.sides = {"RHS": array("d"), "RANGES": array("d")}
        self.set_names: dict[str, str] = {}
        self.columns: dict[str, int] = {}
        self.last_column = ""
        self.in_integers = False
        # NaN marks a side or a bound that the file has not given.
        self.lower, self.upper, self.integer = array("d"), array("d"), bytearray()
        self.entries = Entries()
        self.semis: dict[int, int] = {}
        self.special: dict[str, list[Line]] = {section: [] for section in SPECIAL}
        self.scanner: ColumnScanner | None = None
        self.handlers: dict[str, Callable[[list[str]], None]] = {
            **dict.fromkeys(_WITH_ROWS, self._read_row),
            **dict.fromkeys(("RHS", "RANGES"), self._read_side),
            "COLUMNS": self._read_column,
            "BOUNDS": self._read_bound,
        }

    def read_block(self, block: str, first_line: int) -> None:
        if self.fixed or self.section != "COLUMNS" or not self._read_in_bulk(block, first_line):
            for line, text in enumerate(block.split("\n"), first_line):
                if words := text.split():
                    self.line = line
                    self._read_line(text, words)
        self.limits.check("rows", len(self.rows) - len(self.weights), self.source, self.line)
        self.limits.check("objectives", len(self.weights), self.source, self.line)
        self.limits.check("columns", len(self.columns), self.source, self.line)
        self.limits.check("nonzeros", len(self.entries), self.source, self.line)

    def _read_in_bulk(self, block: str, first_line: int) -> bool:
        if self.scanner is None and self.rows:
            self.scanner = ColumnScanner(self.rows)
        table = self.scanner.scan(block) if self.scanner else None
        if table is None:
            return False
        columns = np.array([self._column(name) for name in table.names])
        self.entries.extend(table.rows, columns[table.runs], table.values, table.lines + first_line)
        self.line = first_line + int(table.lines.max())
        return True

    def _read_line(self, text: str, words: list[str]) -> None:
        if text[0] == "*" or (words[0] == "*" and "*" not in self.columns):
            return
        is_indented_entry = (len(words) > 1 or words[0] in self.columns) and text[0] in " \t" and self.rows
        if not is_indented_entry and self._read_header(words):
            return
        if self.section in self.handlers and len(words) > 1:
            self.handlers[self.section](fixed_fields(text) if self.fixed else words)
        elif self.section in SPECIAL:
            fields = fixed_fields(text) if self.fixed and len(words) > 1 else words
            has_code = text[:3].strip() != "" and words[0].isalnum() and words[0][0].isalpha()
            self.special[self.section].append(Line(self.line, fields, has_code))
        elif self.section in ("OBJSENSE", "OBJSENS"):
            self._read_sense(words)
        elif self.section == "ENDATA":
            # Some files go on with a section that solvers skip, such as IMPORTANCES.
            self.trailing |= len(words) == 1
            if words[0].upper() in _SECTIONS or not (
                self.trailing or self.rows.keys().isdisjoint(words[1:2])
            ):
                raise InputError("the model goes on after ENDATA")
        elif self.section != "OBJNAME" or len(words) > 1:
            raise InputError(
                f"{excerpt(' '.join(words))} is neither a section of an MPS file nor a whole entry."
                + did_you_mean(words[0], _SECTIONS)
            )

    def _read_header(self, words: list[str]) -> bool:
        """Start the section that the line names, and return False if it names none."""
        keyword = words[0].upper()
        if keyword in _REFUSED and (len(words) <= 2 or keyword == "CSECTION"):
            raise unsupported(_REFUSED[keyword])
        if self.section == "ENDATA":
            return False
        if keyword in _WITH_ARGUMENT and not (self.section == "COLUMNS" and len(words) > 2):
            if keyword == "NAME":
                self.name = " ".join(words[1:]) or None
            elif keyword != "OBJNAME" and len(words) > 1:
                self._read_sense(words[1:])
        elif keyword not in _SECTIONS or (words[1:] and not (keyword == "LAZYCONS" and words[1:] in _LEVELS)):
            return False
        self.section = keyword
        return True

    def _read_sense(self, words: list[str]) -> None:
        sense = sense_of(" ".join(words))
        if self.sense not in (None, sense):
            raise InputError(
                "OBJSENSE gives both MIN and MAX. Set each objective's sense in an instance file."
            )
        self.sense = sense

    def _read_row(self, words: list[str]) -> None:
        if len(words) > 2 and words[2].startswith("$"):
            del words[2:]
        kind, name = words[0].upper(), words[1]
        if kind not in ("N", "L", "G", "E") or len(words) not in ((2, 6, 7) if kind == "N" else (2,)):
            raise InputError(f"a row is N, L, G or E and then a name, not {excerpt(' '.join(words))}")
        if name in self.rows:
            raise InputError(f"the row {excerpt(name)} is declared twice. Rename one, or export an LP file.")
        if kind == "N":
            attributes = [number(word) for word in words[2:6]]
            self.attributed |= bool(attributes)
            if len(words) == 7:
                self.own_senses[name] = sense_of(words[6])
            self.weights[name] = attributes[1] if attributes else 1.0
        self.rows[name] = len(self.rows)
        self.kinds.append(kind)
        for side in self.sides.values():
            side.append(math.nan)

    def _column(self, name: str) -> int:
        column = self.columns.setdefault(name, len(self.columns))
        if column == len(self.integer):
            self.lower.append(math.nan)
            self.upper.append(math.nan)
            self.integer.append(self.in_integers)
        elif self.in_integers:
            self.integer[column] = True
        return column

    def _pairs(self, words: list[str]) -> Iterator[tuple[int, str]]:
        """Yield each row of a line with the numeral beside it."""
        for index in range(0, len(words), 2):
            name = words[index]
            if name not in self.rows:
                raise InputError(f"the row {excerpt(name)} is not in ROWS.{did_you_mean(name, self.rows)}")
            if index + 1 == len(words):
                raise InputError(f"the row {excerpt(name)} has no value")
            yield self.rows[name], words[index + 1]

    def _without_comment(self, words: list[str]) -> list[str]:
        for index in range(1, len(words)):
            if words[index][:1] == "$" and words[index] not in self.rows and words[index] not in self.columns:
                return words[:index]
        return words

    def _read_column(self, words: list[str]) -> None:
        if len(words) > 2 and words[-2].strip("'\"").upper() == "MARKER" and words[-2] not in self.rows:
            marker = words[-1].strip("'\"").upper()
            if marker.startswith("SOS"):
                raise unsupported("sets between markers, which a section SOS can replace,")
            if marker not in ("INTORG", "INTEND"):
                raise InputError(f"a marker is 'INTORG' or 'INTEND', not {excerpt(words[-1])}")
            self.in_integers = marker == "INTORG"
            return
        if len(words) != 3:
            if words[2:3] == ["="]:
                raise unsupported("formulas as coefficients")
            words = self._without_comment(words)
        if len(words) not in (3, 5):
            raise InputError(f"expected a column, a row and a value, not {excerpt(' '.join(words))}")
        self.last_column = words[0] or self.last_column
        if not self.last_column:
            raise InputError("the first entry in COLUMNS names no column")
        column = self._column(self.last_column)
        for row, word in self._pairs(words[1:]):
            self.entries.add(row, column, coefficient(word), self.line)

    def _use_set(self, name: str) -> None:
        if name and self.set_names.setdefault(self.section, name).upper() != name.upper():
            raise InputError(
                f"{self.section} holds the sets {excerpt(self.set_names[self.section])} and {excerpt(name)}. "
                "Solvers differ on which counts, so keep one."
            )

    def _read_side(self, words: list[str]) -> None:
        words = self._without_comment(words)
        if len(words) == 2 and words[1] in self.rows and words[0] not in self.rows:
            raise InputError(f"the row {excerpt(words[1])} has no value")
        if len(words) % 2 or (words[0] == self.set_names.get(self.section) and words[0] not in self.rows):
            self._use_set(words.pop(0))
        if not words:
            raise InputError("expected a row and a value")
        side = self.sides[self.section]
        for row, word in self._pairs(words):
            kind = self.kinds[row]
            value = coefficient(word) if kind == "N" else number(word)
            if self.section == "RHS":
                check_bounds(value if kind in "GE" else 0, value if kind in "LE" else 0)
            elif kind == "N":
                raise InputError("an N row cannot have a range")
            if not math.isnan(side[row]) and side[row] != value:
                raise InputError(f"the row {excerpt(list(self.rows)[row])} has two values in {self.section}")
            side[row] = value

    def _read_bound(self, words: list[str]) -> None:
        kind, fields = words[0].upper(), self._without_comment(words)[1:]
        if kind == "PI":
            raise unsupported("partial integers")
        if kind not in ("LO", "UP", "FX", "LI", "UI", "SC", "SI", *_FIXED_BOUNDS):
            raise InputError(
                f"a bound is LO, UP, FX, FR, MI, PL, BV, LI, UI, SC or SI, not {excerpt(words[0])}"
            )
        needed = 1 if kind in _FIXED_BOUNDS else 2
        if not needed <= len(fields) <= 3 or (
            len(fields) == 2 == needed and fields[0] not in self.columns and fields[1] in self.columns
        ):
            raise InputError(f"expected a type, a set, a column and a value, not {excerpt(' '.join(words))}")
        if len(fields) > needed:
            self._use_set(fields.pop(0))
        name = fields[0]
        if name not in self.columns:
            self.unused[name] = self.line
            self.in_integers = False
        column = self._column(name) if self.unused else self.columns[name]
        value = number(fields[1]) if len(fields) > 1 else 0.0
        if kind[0] == "S":
            self.semis[column] = self.line
        lower, upper = _FIXED_BOUNDS.get(kind) or (
            None if kind[0] in "US" else value,
            None if kind[0] == "L" else value,
        )
        check_bounds(lower or 0, upper or 0)
        for bounds, bound, label in ((self.lower, lower, "lower"), (self.upper, upper, "upper")):
            if bound is not None:
                if not math.isnan(bounds[column]) and bounds[column] != bound:
                    raise InputError(
                        f"the column {excerpt(name)} has two {label} bounds. "
                        "Solvers differ on which counts, so keep one."
                    )
                bounds[column] = bound
        if kind in ("BV", "LI", "UI", "SI"):
            self.integer[column] = True

    def _threshold(self, column: int, name: str) -> float:
        """Return the least value but 0 of a semi-continuous column with no lower bound."""
        if self.writer.semi_threshold is None and not self.integer[column]:
            bound = f" LO {self.set_names.get('BOUNDS', '')} {name}"
            raise InputError(
                f"the semi-continuous column {excerpt(name)} has no lower bound. It starts at 1 in CPLEX, "
                "SCIP and Xpress, and at 0 in Gurobi and HiGHS. "
                f'Add the line "{bound} 1" or "{bound} 0" to BOUNDS.',
                line=self.semis[column],
            )
        return self.writer.semi_threshold or 0.0

    def _unused_notes(self, variables: list[str]) -> list[str]:
        """Some programs give bounds to a column that has no entry. In other files, it may be misspelt."""
        if not self.unused:
            return []
        cause, used = "is in BOUNDS but not in COLUMNS", variables[: -len(self.unused)]
        for name, line in islice(self.unused.items(), _MOST_COMPARED) if self.writer is UNKNOWN else ():
            if hint := did_you_mean(name, used):
                raise InputError(
                    f"{excerpt(name)} {cause}.{hint} If it is meant to be idle, {how_to_state('HiGHS')}.",
                    line=line,
                )
        return [f"{examples(list(self.unused))} {cause}, so it has no effect."]

    def model(self, sense: Sense) -> Model:
        """Return the model as it is written, with each right-hand side of an objective as its constant."""
        if self.section != "ENDATA":
            raise InputError("the file is cut short: its last line should be ENDATA")
        names, variables = list(self.rows), list(self.columns)
        try:
            matrix = self.entries.matrix((len(names), len(variables)))
        except RepeatedEntry as repeat:
            raise InputError(
                f"the column {excerpt(variables[repeat.column])} already has an entry for the row "
                f"{excerpt(names[repeat.row])}, on line {repeat.first_line}",
                line=repeat.line,
            ) from None
        self.entries = Entries()
        kinds = np.array(self.kinds, dtype="U1")
        rhs, ranges = (np.array(side) for side in self.sides.values())
        rhs[np.isnan(rhs)] = 0.0
        ranged = ~np.isnan(ranges)
        if (unusable := np.flatnonzero(ranged & (np.abs(rhs) >= INFINITE_BOUND))).size:
            raise InputError(
                f"the row {excerpt(names[unusable[0]])} has a range on an infinite side", self.source
            )
        row_lower, row_upper = np.where(kinds == "L", -np.inf, rhs), np.where(kinds == "G", np.inf, rhs)
        downward = ranged & ((kinds == "L") | ((kinds == "E") & (ranges < 0)))
        row_lower = np.where(downward, rhs - np.abs(ranges), row_lower)
        row_upper = np.where(ranged & ~downward, rhs + np.abs(ranges), row_upper)
        lower, upper = np.array(self.lower), np.array(self.upper)
        integer = np.frombuffer(self.integer, dtype=bool)
        # Both defaults are those of CPLEX.
        upper[integer & np.isnan(lower) & np.isnan(upper)] = 1.0
        lower[np.isnan(lower) & (upper < 0)] = -np.inf
        for j in self.semis:
            if np.isnan(lower[j]):
                lower[j] = self._threshold(j, variables[j])
        constraints = np.flatnonzero(kinds != "N")
        lower, upper = np.where(np.isnan(lower), 0.0, lower), np.where(np.isnan(upper), np.inf, upper)
        return Model(
            C=matrix[np.flatnonzero(kinds == "N")],
            A=matrix[constraints],
            row_lower=row_lower[constraints],
            row_upper=row_upper[constraints],
            lower=lower,
            upper=upper,
            objectives=[
                Objective(
                    name, weighted_sense(self.own_senses.get(name, sense), weight), rhs[self.rows[name]]
                )
                for name, weight in self.weights.items()
            ],
            variable_names=variables,
            row_names=[name for name in names if name not in self.weights],
            integer=integer,
            name=self.name,
            notes=self._unused_notes(variables),
            special=[Semi(variables[j], (j,), float(lower[j]), float(upper[j])) for j in self.semis],
        )
