import pytest

import molprep
from tests.formats.result_samples import bent_line


def test_a_saved_result_opens_again_with_its_solutions(tmp_path):
    bent_line().save(tmp_path / "result.JSON")
    stored = molprep.read_result(tmp_path / "result.JSON")
    assert stored.points.tolist() == [[0, 0], [2, 8], [6, 9], [10, 10]]
    assert stored.solutions[2].tolist() == [1.5, 0, 4]


def test_the_extension_sets_the_format(tmp_path):
    bent_line().save(tmp_path / "points.csv")
    assert (tmp_path / "points.csv").read_text().startswith("id,cost,jobs,origin\n1,0,0,lattice\n")
    with pytest.raises(molprep.InputError, match=r"\.csv, \.json or \.xlsx"):
        bent_line().save(tmp_path / "points.txt")
    assert [path.name for path in tmp_path.iterdir()] == ["points.csv"]
