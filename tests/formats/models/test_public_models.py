import csv
import gzip

import highspy
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from molprep import load
from molprep.formats.text.decoding import read_text
from tests.formats.model_samples import identity, read, refusal


def test_netlib_files_read_as_highs_reads_them(corpus, tmp_path):
    with open(corpus / "expected" / "netlib-optima.csv") as table:
        cases = list(csv.DictReader(table))
    assert len(cases) == len(list((corpus / "netlib").iterdir()))
    for case in cases:
        path, plain = corpus / "netlib" / case["file"], tmp_path / "plain.mps"
        model = read(read_text(path))
        plain.write_bytes(gzip.decompress(path.read_bytes()))
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(plain))
        lp = highs.getLp()
        parts = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
        assert (sparse.csc_array(parts, shape=(lp.num_row_, lp.num_col_)) != model.A).nnz == 0
        costs, constant = model.C.toarray()[0], model.objectives[0].constant
        ours = (costs, model.lower, model.upper, model.row_lower, model.row_upper)
        theirs = (lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)
        assert [list(vector) for vector in ours] == [list(vector) for vector in theirs]
        assert (constant, model.variable_names, model.row_names) == (lp.offset_, lp.col_names_, lp.row_names_)
        rows = LinearConstraint(model.A, model.row_lower, model.row_upper)
        optimum = milp(costs, constraints=rows, bounds=Bounds(model.lower, model.upper)).fun + constant
        assert optimum == pytest.approx(float(case["optimum"]), rel=1e-8)


def test_both_files_written_by_gurobi_hold_the_same_problem(corpus):
    lp, mps = (load(corpus / "gurobi-written" / f"two-objectives.{kind}") for kind in ("lp", "mps"))
    assert identity(lp) == identity(mps)
    assert [(o.name, o.sense, o.constant) for o in lp.objectives] == [("profit", "max", 5), ("co2", "min", 0)]
    assert lp.C.toarray().tolist() == [[3, 1, 0, 0], [1, -1, 2, 0]]


def test_polyscip_models_are_integer_except_the_one_with_empty_markers(corpus):
    marked = {path.stem: bool(load(path).integer.any()) for path in (corpus / "polyscip").iterdir()}
    assert [name for name, integer in marked.items() if not integer] == ["unbounded"]


def test_our_assignment_instance_has_the_costs_of_the_published_one(corpus, instances):
    ours, published = load(instances / "assignment.yaml"), load(corpus / "polyscip" / "tenfelde_podehl.mop")
    assert ours.C.toarray().tolist() == published.C.toarray().tolist()


def test_the_clinical_case_reads_as_a_plain_loop_reads_it(corpus):
    path = corpus / "bensolve" / "ex07.vlp"
    expected = np.zeros((1211, 1143))
    for kind, *words in map(str.split, path.read_text().splitlines()):
        if kind == "a":
            expected[int(words[0]) - 1, int(words[1]) - 1] = float(words[2])
    assert np.array_equal(load(path).A.toarray(), expected)


@pytest.mark.parametrize(("name", "shape"), [("10-12-844-a", (10, 12, 844)), ("22-8-25-a", (22, 8, 25))])
def test_files_of_inner_have_their_declared_sizes(corpus, name, shape):
    problem = load(corpus / "inner" / f"{name}.vlp")
    assert (len(problem.objectives), *problem.A.shape) == shape


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [("ex05", 1, "ordering cones"), ("ex06", 1, "ordering cones"), ("ex11", 176, "cut short")],
)
def test_cones_and_a_cut_file_are_refused(corpus, name, line, cause):
    error = refusal(load, corpus / "bensolve" / f"{name}.vlp")
    assert (error.line, error.exit_code, cause in error.cause) == (line, 2, True)
