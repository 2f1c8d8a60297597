"""The Result that users hold: the record of a run, and the ways to save and show it.

Writers and figures load when they are first used, which keeps them out of a plain run's start-up.
"""

import os
from functools import partial
from pathlib import PurePath
from typing import Any

from molprep.errors import InputError, MolprepError
from molprep.records import Representation


class Result(Representation):
    """Nondominated points, sorted by their values, with their solutions and metrics."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as ``molprep solve -o`` does: whole as .json, or its points as .csv."""
        from molprep.formats.results.csv_file import write_points
        from molprep.formats.results.json_file import write_result
        from molprep.formats.text.output import write_files

        suffix = PurePath(path).suffix.lower()
        if suffix not in (".csv", ".json"):
            raise InputError("the name must end in .csv or .json, which sets the format", os.fspath(path))
        write_files({path: partial(write_points, self) if suffix == ".csv" else partial(write_result, self)})

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Return a matplotlib Figure of the points, and write it to ``path`` if one is given.

        A path that ends in .html gets the interactive page, and None is returned.
        """
        from molprep.report.plot import plot

        return plot(self, path)

    def to_dataframe(self, variables: bool = False) -> Any:
        """Return a pandas DataFrame indexed by id: objectives, origin and, if asked, the variables."""
        try:
            import pandas as pd
        except ImportError:
            raise MolprepError("to_dataframe needs pandas. Install it with: pip install pandas") from None
        index = pd.RangeIndex(1, len(self.points) + 1, name="id")
        parts = [
            pd.DataFrame(self.points, index, [objective.name for objective in self.objectives]),
            pd.DataFrame({"origin": list(self.origins)}, index),
        ]
        if variables:
            parts.append(pd.DataFrame(self.solutions, index, list(self.variable_names)))
        return pd.concat(parts, axis=1)


def read_result(source: str | os.PathLike[str]) -> Result:
    """Return the Result in a JSON file, or on standard input for ``-``."""
    from molprep.formats.results.json_file import read_representation

    return Result(**vars(read_representation(source)))
