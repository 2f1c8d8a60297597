"""What is written reads back as the same problem."""

import highspy
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import molprep
from molprep import InputError, Objective, Problem
from molprep.formats.models.mps import writer as mps_writer
from molprep.generators.folder import write_instance

INF = np.inf


def every_kind(senses):
    """Return a problem with each kind of row and bound, an unused column and two runs of integers."""
    random = np.random.default_rng(0)
    used = np.arange(8) != 3
    return Problem(
        random.normal(size=(2, 8)) * used,
        random.normal(size=(6, 8)) * used * (np.arange(6) != 5)[:, None],
        row_lower=[-INF, 1 / 3, 2, -1.5, -INF, -1],
        row_upper=[4, INF, 2, 0.25, INF, INF],
        lower=[0, -INF, -INF, 0, 2, -3, 0, 1e-7],
        upper=[INF, INF, -1, INF, 2, -2, 5, INF],
        integer=[1, 0, 0, 0, 1, 1, 0, 0],
        objectives=[Objective("no", senses[0], 1.5, "€"), Objective("010", senses[1], scale=1e-3, limit=7)],
        name="every kind",
        options={"points": 5},
    )


@pytest.mark.parametrize("file", ["instance.yaml", "model.mps"])
@pytest.mark.parametrize("senses", [("min", "min"), ("max", "max"), ("max", "min")])
def test_every_number_survives(tmp_path, monkeypatch, senses, file):
    monkeypatch.setattr(mps_writer, "_CHUNK", 5)
    problem = every_kind(senses)
    write_instance(problem, tmp_path)
    read = molprep.load(tmp_path / file)
    assert (read.C != problem.C).nnz == (read.A != problem.A).nnz == 0
    for key in ("row_lower", "row_upper", "lower", "upper", "integer", "variable_names", "row_names"):
        assert_array_equal(getattr(read, key), getattr(problem, key))
    assert [(item.sense, item.constant) for item in read.objectives] == [(senses[0], 1.5), (senses[1], 0)]


def test_the_instance_keeps_what_mps_cannot(tmp_path):
    problem = every_kind(("min", "max"))
    read = molprep.load(write_instance(problem, tmp_path))
    assert (read.name, read.objectives, read.options) == (problem.name, problem.objectives, problem.options)


def test_highs_reads_the_same_bounds(tmp_path):
    problem = every_kind(("min", "min"))
    write_instance(problem, tmp_path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    lp = highs.getLp()
    assert_array_equal([lp.col_lower_, lp.col_upper_], [problem.lower, problem.upper])
    assert_array_equal([lp.row_lower_, lp.row_upper_], [problem.row_lower, problem.row_upper])
    assert_array_equal(lp.col_cost_, problem.C.toarray()[0])


def test_a_name_that_mps_cannot_hold_leaves_nothing_behind(tmp_path):
    with pytest.raises(InputError, match='"two words"'):
        write_instance(Problem(np.eye(2), variable_names=["x", "two words"]), tmp_path / "new" / "deep")
    assert not list(tmp_path.iterdir())
