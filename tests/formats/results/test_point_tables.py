import json

import numpy as np
import pytest

from molprep.formats.results.points import read_points
from molprep.formats.text.limits import SizeLimits
from tests.formats.model_samples import refusal


@pytest.fixture
def read(tmp_path):
    def read_text(text, names=("cost", "co2")):
        (tmp_path / "points").write_text(text, "utf-8")
        return read_points(tmp_path / "points", names, SizeLimits())[:2]

    return read_text


def result(*points, names=("co2", "cost")):
    return json.dumps({"objectives": [{"name": n} for n in names], "points": [{"values": v} for v in points]})


@pytest.mark.parametrize(
    "text",
    [
        "id,cost,co2,origin\n1,1.5,20,lattice\n2,-3.25,1000,fill\n",
        "CO2;Cost\n20;1,5\n1.000;-3,25\n",
        "My points;;\n\ncost;co2;\n1,5;20;\n;;\n-3,25;1000;\n",
        ",cost,co2\n0,1.5,20.0\n1,-3.25,1000.0\n",
        '"cost","co2"\n"1.5","20"\n"-3.25","1,000"\n',
        "1.5,20\n-3.25,1000",
        "1,5;20\n-3,25;1000",
        "1,5\t20\n-3,25\t1000",
        "My points\n1.5,20\n-3.25,1000",
        " 1.5e+00  2.0e+01\n-3.25e+00 1.0e+03\n",
        "# co2 cost\n20 1.5\n1000 -3.25\n",
        "# co2,cost\n20,1.5\n1000,-3.25\n",
        result([20, 1.5], [1000, -3.25]),
    ],
)
def test_points_read_the_same_however_they_were_saved(read, text):
    assert read(text)[0].tolist() == [[1.5, 20], [-3.25, 1000]]


def test_a_name_guarded_against_spreadsheets_is_found(read):
    assert read("id,'-b,'=a\n1,2,3\n", ["=a", "-b"])[0].tolist() == [[3, 2]]


def test_an_objective_named_like_an_extra_column_takes_its_own(read):
    assert read("id,origin,id,origin\n1,2,3,fill\n", ["origin", "id"])[0].tolist() == [[2, 3]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,20\n3,40", [[0, 0], [0, 0]]),
        ("1.0,20.0\n3.0,40.0", [[0, 0], [0, 0]]),
        (result([1.5, 2.5]), [[0, 0]]),
        ("1.25,3.5\n2.5,0", [[0.005, 0.05], [0.005, 0.05]]),
        ("1.2345,1.50\n123.45,10.00", [[5e-5, 0.005], [0.005, 0.005]]),
        ("1.125,2\n2.5,3", [[5e-4, 5e-4], [5e-4, 5e-4]]),
        ("1.23e+06,1.5\n4.5e+06,2.5", [[5000, 0.05], [5000, 0.05]]),
    ],
)
def test_the_tolerance_is_half_a_unit_of_the_digits_kept(read, text, expected):
    assert np.allclose(read(text)[1], expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize("pattern", ["%.2f", "%.6g", "%.3e"])
def test_the_tolerance_covers_real_rounding(read, pattern):
    rng = np.random.default_rng(0)
    exact = rng.normal(size=(50, 2)) * 10.0 ** rng.integers(-2, 5, (50, 2))
    values, tolerance = read("\n".join(",".join(pattern % value for value in row) for row in exact))
    assert (np.abs(values - exact) <= tolerance).all()


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("costs,co2\n1,2", 1, 'no column "cost". Did you mean "costs"?'),
        ("f1,f2\n1,2", 1, 'no column "cost"'),
        ("cost,co2,cost\n1,2,3", 1, "more than one column"),
        ("1,2,3\n4,5,6", 1, "exactly 2 numbers"),
        ("1,2\n4,5,6", 2, "3 cells"),
        ("1,2\n4", 2, "missing"),
        ("4\n1,2", 1, "exactly 2 numbers"),
        ("cost,co2\n1,nan", 2, "not a finite number"),
        ("1,n/a\n1,2", 1, "not a finite number"),
        ("cost,co2\n#DIV/0!,2\n1,2", 2, "not a finite number"),
        ("cost,co2\n1,1e999", 2, "not a finite number"),
        ("cost;co2\n1.234;2", 2, "ambiguous"),
        ("id,cost,co2\n1,1,2\n2,2,1\nTotal,3,3", 4, "sums up"),
        ("cost,co2\n", None, "no points"),
        (result(), None, "no points"),
        (result([1, None]), None, "point 1"),
        (result([1, 2], names=["co2", "costs"]), None, 'Did you mean "costs"?'),
        ('{"points": 3}', None, "a result of molprep"),
        (result([1, 2])[:-3], 1, "not valid JSON"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, line, cause):
    error = refusal(read, text)
    assert error.line == line
    assert cause in error.cause
