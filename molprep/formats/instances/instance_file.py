"""The instance file: a model, its objectives, and options that shape the points."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import SparseMatrix
from molprep.errors import InputError, did_you_mean
from molprep.formats.instances.coefficients import read_coefficients
from molprep.formats.instances.expression import read_expression
from molprep.formats.instances.patterns import Names, families
from molprep.formats.models.detection import format_of, read_model
from molprep.formats.models.model import Model, sense_of
from molprep.formats.models.signs import Signs
from molprep.formats.models.writers import named_writer
from molprep.formats.text.decoding import excerpt, read_text
from molprep.formats.text.limits import SizeLimits
from molprep.formats.text.numerals import coefficient
from molprep.formats.text.yaml_file import YamlFile
from molprep.formats.text.yaml_nodes import Node
from molprep.options import SHAPING, check_option, check_options
from molprep.problem import OBJECTIVES_NEEDED, Objective
from molprep.shares import share_of

_KEYS = ("name", "model", "writer", "objectives", "track", "options")
_DEFINITIONS = ("row", "expression", "coefficients", "sum")
_OBJECTIVE_KEYS = ("name", *_DEFINITIONS, "sense", "constant", "unit", "scale", "limit")
_TRACKED_KEYS = ("name", *_DEFINITIONS, "constant", "unit")
_REVERSE = re.compile(r"(.+)_reverse_[0-9a-f]{5}")
"""COBRApy's name for the other half of a flux."""
# Any other name could make Pyomo run a program of that name.
_SAFE_SOLVERS = ("highs", "dense", "glpk", "cbc", "pyomo:highs")
_COMMAND_LINE_ONLY = (
    *("solver_option", "solver_options", "checkpoint", "scheduler", "jobs", "time_limit", "max_points"),
    *("o", "output", "format", "metrics", "solutions", "rays", "plot", "hypervolume", "no_variables"),
    *("size_limit", "size_limits", "config", "executable", "quiet", "verbose"),
)


class InstanceFile(YamlFile):
    def __init__(self, root: Node, source: str, folder: Path, limits: SizeLimits) -> None:
        super().__init__(root, source, folder, limits)
        self._negated: set[str] = set()
        """The rows that their writer negated, as the senses in this file show."""
        for key, node in self.root.value.items() if isinstance(self.root.value, dict) else ():
            if key.strip().lower() in SHAPING:
                raise InputError(f'{excerpt(key)} is an option: put it under "options:"', source, node.line)
        self.keys = self._mapping(self.root, "an instance", _KEYS)
        if "model" not in self.keys:
            raise InputError(
                'an instance needs the key "model", with the path of its model', source, self.root.line
            )
        # A slip in the options is reported before a large model is read.
        self.options()

    def options(self, model: Model | None = None) -> dict[str, Any]:
        """Return the checked options by canonical name. Limits must name objectives of ``model``."""
        block = self.keys.get("options", Node({}, 1))
        if not isinstance(block.value, dict):
            raise InputError('"options" is a mapping, such as "ds: 1.0"', self.source, block.line)
        options: dict[str, Any] = {}
        for key, node in block.value.items():
            with self._at(node):
                spelt = key.strip().lower().lstrip("-").replace("-", "_")
                name, value = (
                    (spelt, None) if spelt in _COMMAND_LINE_ONLY else check_option(key, node.plain())
                )
                if name not in SHAPING and not (name == "solver" and value in _SAFE_SOLVERS):
                    what = (
                        f"the solver {excerpt(str(value))}"
                        if name == "solver"
                        else f"the option {excerpt(key)}"
                    )
                    raise InputError(
                        f"an instance file cannot set {what}. Give it on the command line or with --config."
                    )
                if name in options:
                    raise InputError(f"the option {name} is given twice")
                if name == "limit" and model is not None:
                    _check_limited(list(value or ()), [objective.name for objective in model.objectives])
                options = check_options(options | {name: value})
        return options

    def model(self, fewest: int) -> Model:
        """Return the model with the objectives of this instance."""
        name = self._text(self.keys["name"], "name") if "name" in self.keys else self.base.name
        listed = self.keys.get("objectives")
        if listed is None:
            return replace(self.base, name=name)
        if not isinstance(listed.value, list):
            raise InputError('"objectives" is a list: start each with "- name:"', self.source, listed.line)
        self.limits.check("objectives", len(listed.value), self.source, listed.line)
        objectives: dict[str, Objective] = {}
        rows = []
        for node in listed.value:
            objective, row = self._objective(node)
            if objective.name in objectives:
                cause = f"the objective name {excerpt(objective.name)} is used more than once"
                raise InputError(cause, self.source, node.line)
            objectives[objective.name] = objective
            rows.append(row)
        if len(rows) < fewest:
            cause = f"{OBJECTIVES_NEEDED[fewest]}, and this lists {len(rows)}"
            raise InputError(cause, self.source, listed.line)
        costs = sparse.csr_array(sparse.vstack(rows))
        return replace(self.base, C=costs, objectives=list(objectives.values()), name=name, signs=Signs())

    def tracked(self) -> tuple["SparseMatrix | None", list[Objective]]:
        """Return the rows and the names of the quantities to report."""
        listed = self.keys.get("track", Node([], 1))
        if not isinstance(listed.value, list):
            raise InputError('"track" is a list: start each with "- name:"', self.source, listed.line)
        found = [self._objective(node, "tracked quantity", _TRACKED_KEYS) for node in listed.value]
        rows = sparse.csr_array(sparse.vstack([row for _, row in found])) if found else None
        return rows, [Objective(item.name, constant=item.constant, unit=item.unit) for item, _ in found]

    @cached_property
    def _names(self) -> Names:
        return Names(self.base.variable_names)

    @cached_property
    def _twins(self) -> dict[int, int]:
        """The reverse half of each flux that has one, by the forward half."""
        halves = ((_REVERSE.fullmatch(name), j) for name, j in self._columns.items() if "_reverse_" in name)
        return {
            self._columns[half[1]]: j
            for half, j in halves
            if half and half[1] in self._columns and self.base.upper[j] > 0
        }

    @cached_property
    def base(self) -> Model:
        """The model as its own file has it."""
        writer = None
        if node := self.keys.get("writer"):
            with self._at(node):
                writer = named_writer(self._text(node, "writer"))
        text, source = self._read(self.keys["model"], "model")
        return read_model(format_of(text, source), text, source, self.limits, writer)

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.base.variable_names)}

    @property
    def _model_name(self) -> str:
        return self.inputs[0].name

    def _mapping(self, node: Node, what: str, known: tuple[str, ...]) -> dict[str, Node]:
        """Leave out null values too, except where the word may be a name."""
        return {
            key: item
            for key, item in super()._mapping(node, what, known).items()
            if item.value not in ("null", "~") or key in ("name", *_DEFINITIONS)
        }

    def _number(self, node: Node, what: str) -> float:
        with self._at(node, f"{what}: "):
            if not isinstance(node.value, str):
                raise InputError("expected a number")
            return coefficient(node.value)

    def _read(self, node: Node, key: str) -> tuple[str, str]:
        """Return the text and the name of the file that ``node`` names."""
        source = self._path(node, key)
        return read_text(source, self.limits, self.notes), source

    def _objective(
        self, node: Node, kind: str = "objective", known: tuple[str, ...] = _OBJECTIVE_KEYS
    ) -> tuple[Objective, SparseMatrix]:
        any_one = f"{'an' if kind == 'objective' else 'a'} {kind}"
        keys = self._mapping(node, any_one, known)
        named_by = "name" if "name" in keys else "row"
        if named_by not in keys:
            raise InputError(f'{any_one} needs a "name"', self.source, node.line)
        name = self._text(keys[named_by], named_by)
        label = f"{kind} {excerpt(name)}"
        given = [key for key in _DEFINITIONS if key in keys]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            cause = f"{label} needs exactly one of row, expression, coefficients and sum, and has {found}"
            raise InputError(cause, self.source, node.line)
        with self._at(keys[given[0]], f"{label} "):
            row, objective = self._definition(given[0], keys[given[0]], name)
        for key, item in keys.items():
            with self._at(item):
                if key == "sense":
                    objective = replace(objective, sense=sense_of(self._text(item, key)))
                elif key == "unit":
                    objective = replace(objective, unit=self._text(item, key))
                elif key == "limit" and (share := share_of(item.value)) is not None:
                    objective = replace(objective, limit=share)
                elif key in ("constant", "scale", "limit"):
                    value = self._number(item, f"the {key} of {label}")
                    change: dict[str, Any] = {key: value + objective.constant if key == "constant" else value}
                    objective = replace(objective, **change)
        with self._at(node):
            if "row" not in keys:
                self._refuse_half_a_flux(row, label)
            elif self._is_negated(
                self._text(keys["row"]), objective.sense if "sense" in keys else None, kind
            ):
                row = -row
        return objective, row

    def _is_negated(self, row: str, sense: str | None, kind: str) -> bool:
        """A tracked row has the sign that it was given as an objective."""
        if kind != "objective":
            return row in self._negated
        written = next((objective for objective in self.base.objectives if objective.name == row), None)
        if is_negated := written is not None and self.base.signs.is_negated(written, sense):
            self._negated.add(row)
        return is_negated

    def _refuse_half_a_flux(self, row: SparseMatrix, label: str) -> None:
        used = set(row.indices.tolist())
        if halves := [j for j in sorted(used.intersection(self._twins)) if self._twins[j] not in used]:
            forward, reverse = (self.base.variable_names[j] for j in (halves[0], self._twins[halves[0]]))
            raise InputError(
                f"the {label} uses {excerpt(forward)}, which in a file from COBRApy is only the forward "
                f'half of a flux. For the flux, write "{forward} - {reverse}". '
                f'For that half, write "{forward} + 0 {reverse}".'
            )

    def _definition(self, key: str, node: Node, name: str) -> tuple[SparseMatrix, Objective]:
        if key == "row":
            return self._model_row(self._text(node, key), name)
        columns, constant = self._columns, 0.0
        if key == "expression":
            values, constant = read_expression(self._text(node, key), columns, self._model_name)
        elif key == "sum":
            values = self._sum(node)
        elif isinstance(node.value, dict):
            values = {
                self._column(word, item, name): self._number(item, f"the coefficient of {excerpt(word)}")
                for word, item in node.value.items()
            }
        elif isinstance(node.value, str):
            values = read_coefficients(*self._read(node, key), columns, self._model_name, name)
        else:
            raise InputError('needs a mapping such as {coal: 820}, or a CSV file, as "coefficients"')
        parts = (
            np.fromiter(values.values(), np.float64),
            np.fromiter(values, np.intc),
            np.array([0, len(values)], np.intc),
        )
        return sparse.csr_array(parts, shape=(1, len(columns))), Objective(name, constant=constant)

    def _sum(self, node: Node) -> dict[int, float]:
        if not isinstance(node.value, dict | str) or not node.value:
            raise InputError('needs patterns with their coefficients as "sum", such as {"coal*": 0.9}')
        given = node.value if isinstance(node.value, dict) else {node.value: Node("1", node.line)}
        owners, values = np.full(len(self._columns), -1), np.zeros(len(self._columns))
        for number, (pattern, item) in enumerate(given.items()):
            columns = self._names.matching(pattern)
            if not len(columns):
                hint = did_you_mean(
                    pattern, [family.pattern for family in families(self.base.variable_names)]
                )
                cause = f"the pattern {excerpt(pattern)} matches no variable of {self._model_name}."
                raise InputError(cause + (hint or " molprep init lists their names."), self.source, item.line)
            if len(twice := columns[owners[columns] >= 0]):
                both = f"{excerpt(list(given)[owners[twice[0]]])} and {excerpt(pattern)}"
                cause = f"the patterns {both} both match {excerpt(self.base.variable_names[twice[0]])}"
                raise InputError(cause, self.source, item.line)
            owners[columns], values[columns] = (
                number,
                self._number(item, f"the coefficient of {excerpt(pattern)}"),
            )
        return dict(zip(np.flatnonzero(owners >= 0).tolist(), values[owners >= 0].tolist(), strict=True))

    def _column(self, variable: str, node: Node, objective: str) -> int:
        if variable in self._columns:
            return self._columns[variable]
        hint = did_you_mean(variable, self._columns)
        if node.value is None:
            hint = " Put a space after each colon, a point in decimals, and quotes round names with commas."
        cause = (
            f"objective {excerpt(objective)} uses {excerpt(variable)}, which is not in {self._model_name}."
        )
        raise InputError(cause + hint, self.source, node.line)

    def _model_row(self, row: str, name: str) -> tuple[SparseMatrix, Objective]:
        own = [objective.name for objective in self.base.objectives]
        if row in own:
            index = own.index(row)
            return self.base.C[index : index + 1], replace(self.base.objectives[index], name=name)
        if row in self.base.row_names and f"{row}#2" in self.base.row_names:
            raise InputError(f"names the row {excerpt(row)}, and {self._model_name} has several. Rename one.")
        if row in self.base.row_names:
            index = self.base.row_names.index(row)
            return self.base.A[index : index + 1], Objective(name)
        if row in self._columns:
            raise InputError(
                f'names {excerpt(row)}, which is a variable. Write "expression" in place of "row".'
            )
        hint = did_you_mean(row, [*own, *self.base.row_names])
        if own and not hint:
            hint = f" Its objective is {excerpt(own[0])}."
        raise InputError(f"names the row {excerpt(row)}, which is not in {self._model_name}.{hint}")


def _check_limited(limited: list[str], objectives: list[str]) -> None:
    for name in limited:
        if name not in objectives:
            raise InputError(
                f"there is no objective {excerpt(name)} to limit.{did_you_mean(name, objectives)}"
            )
