import csv
import io
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import sparse

from molprep.errors import InputError
from molprep.formats.results.csv_file import (
    write_points,
    write_rays,
    write_solutions,
    write_table,
)
from molprep.records import Rays, Solutions
from tests.formats.result_samples import bent_line, make_result


def written(write, *arguments, stream=io.BytesIO):
    out = stream()
    write(*arguments, out)
    return out.getvalue().decode()


def test_points_have_an_id_their_values_and_an_origin():
    expected = "id,cost,jobs,origin\n1,0,0,lattice\n2,2,8,fill\n3,6,9,lattice\n4,10,10,lattice\n"
    assert written(write_points, bent_line()) == expected


def test_numbers_are_short_and_never_minus_zero():
    result = make_result([[-0.0, -2.5, 0.1, 31000.0, 1e-7]])
    assert written(write_points, result).splitlines()[1] == "1,0,-2.5,0.1,31000,1e-07,lattice"


def test_every_number_reads_back_exactly():
    random = np.random.default_rng(1)
    points = random.normal(size=(5000, 3)) * 10.0 ** random.integers(-20, 20, (5000, 3))
    text = written(write_points, make_result(points))
    assert (np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, usecols=(1, 2, 3)) == points).all()


def test_a_run_with_no_points_gives_a_header():
    assert written(write_points, make_result(np.empty((0, 2)))) == "id,y1,y2,origin\n"


@pytest.mark.parametrize("name", ["=SUM(A1)", "+1", "-x", "@cmd", "\tx", "\rx"])
def test_a_name_that_a_spreadsheet_would_run_is_marked_as_text(name):
    text = written(write_points, make_result([[1, 2]], [name, "b"]))
    assert next(csv.reader(io.StringIO(text, newline="")))[1] == "'" + name


def test_awkward_names_stay_in_one_cell():
    names = ['flow(a,"b")', "two\nlines", "coût", "a;=1"]
    text = written(write_points, make_result([[1, 2, 3, 4]], names))
    assert next(csv.reader(io.StringIO(text)))[1:-1] == names
    assert '"a;=1"' in text


def test_a_terminal_gets_no_control_codes():
    class Terminal(io.BytesIO):
        def isatty(self):
            return True

    text = written(write_points, make_result([[1, 2]], ["\x1b[2Ja", "b"]), stream=Terminal)
    assert text.startswith("id,\\x1b[2Ja,b,")


def test_mixed_solutions_keep_their_ids_across_blocks():
    width, count = 30_000, 15
    base = sparse.csr_array(([2.0, -4.0], ([0, 1], [0, width - 1])), shape=(2, width))
    mix = sparse.csr_array([[row, 0.5] for row in range(count)])
    solutions = Solutions(tuple(f"x{column}" for column in range(width)), base, mix)
    lines = written(write_solutions, make_result(np.zeros((count, 2)), stored_solutions=solutions)).split()
    assert lines[1:] == [f"{row + 1},{2 * row},{'0,' * (width - 2)}-2" for row in range(count)]


@pytest.mark.parametrize(
    ("write", "cause"), [(write_solutions, "without its variables"), (write_rays, "rays")]
)
def test_what_a_result_lacks_is_named(write, cause):
    with pytest.raises(InputError, match=cause):
        written(write, make_result([[1, 2]]))


def test_rays_have_their_reference_point_and_outcome():
    result = bent_line(rays=Rays(np.array([[-1.0, 2.5], [3, 4]]), ("missed", "nondominated")))
    assert written(write_rays, result) == "cost,jobs,outcome\n-1,2.5,missed\n3,4,nondominated\n"


def test_a_front_lists_its_vertices():
    result = bent_line()
    front = replace(result, points=result.front.vertices)
    assert written(partial(write_points, origin=False), front) == "id,cost,jobs\n1,0,0\n2,2,8\n3,10,10\n"


def test_a_table_tells_numbers_from_text():
    row = [np.int64(-3), np.float64(-2.0), np.True_, False, None, np.nan, "-3"]
    assert written(write_table, "abcdefg", [row]) == "a,b,c,d,e,f,g\n-3,-2,true,false,,,'-3\n"
