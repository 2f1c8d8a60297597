"""The Result that users hold: the record of a run, and the ways to save and show it.

Writers and figures load when they are first used, which keeps them out of a plain run's start-up.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Any

from molprep.arrays import FloatArray
from molprep.errors import InputError, MolprepError
from molprep.records import Face, Representation


class Result(Representation):
    """Nondominated points, sorted by their values, with their solutions and metrics."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as ``molprep solve -o`` does: whole as .json, or else as .csv or .xlsx.

        A partial result first moves a file that it would replace to NAME.earlier.json, or the like.
        """
        from molprep.formats.results.csv_file import write_points
        from molprep.formats.results.json_file import write_result
        from molprep.formats.text.output import write_files
        from molprep.report.workbook import write_workbook

        writers: dict[str, Any] = {".csv": write_points, ".json": write_result, ".xlsx": write_workbook}
        if (suffix := PurePath(path).suffix.lower()) not in writers:
            raise InputError(
                "the name must end in .csv, .json or .xlsx, which sets the format", os.fspath(path)
            )
        write_files({path: partial(writers[suffix], self)}, self.is_wanting)

    def assign(self, model: Any, row: int) -> Any:
        """Put the solution of point ``row`` into the model that the problem came from, as its solve would.

        That is a model of linopy, PuLP, gurobipy, Pyomo or COBRApy, a PyPSA network, or CVXPY's constraints
        or problem. For COBRApy, a Solution is returned. A plan that does not fit the model as it now stands
        is refused, and the model is then left as it was.
        """
        from molprep.frontends.assignment import assign

        return assign(self, model, row)

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        mark: int | None = None,
        colour: str | None = None,
        others: Mapping[str, Representation] | None = None,
        stack: Sequence[str] | str = (),
        along: str | None = None,
        dvh: bool = False,
    ) -> Any:
        """Return a matplotlib Figure of the points, and write it to ``path`` if one is given.

        A path that ends in .html gets the interactive page, and None is returned. ``mark`` is the row of a
        point to set apart, ``colour`` names the objective or tracked quantity that colours the points, and
        ``others`` are further results to lay over this one, by their labels. ``stack`` names tracked
        quantities to stack for each plan, in the order of the objective ``along``. ``dvh`` draws a
        treatment's dose-volume histograms.
        """
        from molprep.report.plot import plot
        from molprep.report.view import View

        parts = stack.split(",") if isinstance(stack, str) else list(stack)
        return plot(self, path, View(mark, colour, others or {}, stack=parts, along=along, dvh=dvh))

    def to_dataframe(self, variables: bool = False) -> Any:
        """Return a pandas DataFrame with the columns of the CSV, indexed by id, and maybe the variables."""
        try:
            import pandas as pd
        except ImportError:
            raise MolprepError("to_dataframe needs pandas. Install it with: pip install pandas") from None
        from molprep.formats.results.columns import apart, point_columns

        columns = point_columns(self)
        frame = pd.DataFrame(columns).set_index(next(iter(columns)))
        if not variables:
            return frame
        return frame.join(pd.DataFrame(self.solutions, frame.index, apart(self.variable_names, columns)))


class FrontResult(Result):
    """The exact nondominated set. Its points are the vertices, or all points of an integer model."""

    @property
    def vertices(self) -> FloatArray:
        return self.points

    @property
    def faces(self) -> tuple[Face, ...]:
        return self.front.faces if self.front else ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AimResult(Result):
    """One point. ``duals`` maps each constraint to its price in the first objective, if asked for."""

    duals: Mapping[str, float] | None = None

    @property
    def duals_meaning(self) -> str:
        """The objective and the unit that the prices are in, and what is held."""
        from molprep.report.wording import with_unit

        first, *others = self.objectives
        values = self.points[0, 1:] + 0.0
        held = [f"{with_unit(o)} no worse than {value:.10g}" for o, value in zip(others, values, strict=True)]
        return f"in {with_unit(first)} for one more unit of a right-hand side, with {' and '.join(held)}"


def read_result(source: str | os.PathLike[str]) -> Result:
    """Return the Result in a JSON file, or on standard input for ``-``."""
    from molprep.formats.results.reading import read_representation

    return Result(**vars(read_representation(source)))
