"""An archive that is built from a stored result knows what that result proves, and no more."""

import numpy as np
import pytest

import molprep
from molprep.archive.stored import archive_of
from molprep.measures.region import gaps_of
from tests.truth import integer as enumeration
from tests.truth.typed import typed_model


def stored(problem, folder, **options):
    molprep.solve(problem, **options).save(folder / "result.json")
    return molprep.read_result(folder / "result.json")


def test_it_has_the_points_and_solutions(instances, tmp_path):
    result = stored(molprep.load(instances / "energy.yaml"), tmp_path, points=8, normalize=True)
    archive = archive_of(result)
    assert archive.space.to_user(archive.nondominated().points) == pytest.approx(result.points)
    assert archive.solutions(np.arange(8)).toarray().tolist() == result.solutions.tolist()


def test_the_gap_of_a_mix_is_bounded_and_never_too_small(tmp_path):
    dominated = 0
    for seed in range(12):
        model = typed_model(seed, "continuous")[0]
        result = stored(model.problem(), tmp_path, points=4, normalize=True)
        archive, mix = archive_of(result), result.points.mean(axis=0)
        truth = model.depth(model.minimised(mix), [o.scale for o in result.objectives])
        (gap,) = gaps_of(archive, archive.space.from_user(mix)[None], np.ones(len(mix)))
        assert truth - 1e-9 <= gap < 1
        dominated += truth > 1e-3
    assert dominated >= 3


@pytest.mark.parametrize("gap", [0, 0.2])
def test_its_bounds_hold_for_every_plan_of_an_integer_model(gap, tmp_path):
    problem = enumeration.small_model(3, p=3)
    archive = archive_of(stored(problem, tmp_path, points=5, gap=gap))
    bounds, plans = archive.bounds, archive.space.from_user(enumeration.attainable(problem))
    assert len(bounds) == 5
    assert (plans[:, None] >= bounds.caps - 1e-5).any(axis=2).all()
