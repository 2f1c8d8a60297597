"""The integer variables that set distinct plans apart."""

import numpy as np

from molprep.arrays import FloatArray
from molprep.formats.instances.patterns import Names
from molprep.records import Representation


def differing_decisions(result: Representation) -> tuple[list[str], FloatArray]:
    """Return the names of those that differ, and a row for each with its value in every plan."""
    assert result.stored_solutions is not None
    columns = Names(result.variable_names).matching(str(result.run.options.get("distinct", "*")))
    values = result.stored_solutions.rows()[:, columns].toarray().T
    differs = (values == values.round()).all(axis=1) & (np.ptp(values, axis=1) > 0)
    return [result.variable_names[j] for j in columns[differs]], values[differs]
