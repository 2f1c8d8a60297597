import gzip

import numpy as np
import pytest
import yaml
from numpy.testing import assert_array_equal
from scipy import io, sparse
from scipy.spatial.distance import cdist

import molprep
from molprep import InputError
from molprep.generators.folder import write_instance
from molprep.problem import model_hash
from molprep.radiotherapy.case_file import read_case_file

INF = np.inf
DOSE = sparse.csc_array(np.array([[1, 0.5], [0.75, 1], [0.25, 0], [0, 0.5], [0.125, 2], [0, 0]]))
CASE = """dose: dose.npz
first_voxel: 0
structures:
  - name: PTV
    role: tumour
    voxels: [0, 1]
    lower: 60
    upper: 66
  - name: cord
    role: organ
    voxels: [3, 2]
    upper: [30, 20.5]
  - name: body
    role: normal
    voxels: rest
    upper: 40
caps: {alpha: 10, beta: 15}
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Read CASE with some of its text replaced."""
    monkeypatch.chdir(tmp_path)
    sparse.save_npz("dose.npz", DOSE)

    def read(changes=None, encoding="utf-8"):
        text = CASE
        for old, new in (changes or {}).items():
            text = text.replace(old, new)
        (tmp_path / "case.yaml").write_text(text, encoding=encoding)
        return read_case_file("case.yaml").model()

    return read


def test_the_model_is_the_papers(read):
    problem = read()
    rows = dict(
        zip(problem.row_names, np.c_[problem.row_lower, problem.A.toarray(), problem.row_upper], strict=True)
    )
    assert {name: row.tolist() for name, row in rows.items()} == {
        "tumour_min_0": [60, 1, 0.5, 1, 0, 0, INF],
        "tumour_min_1": [60, 0.75, 1, 1, 0, 0, INF],
        "tumour_max_0": [-INF, 1, 0.5, 0, 0, 0, 66],
        "tumour_max_1": [-INF, 0.75, 1, 0, 0, 0, 66],
        "organ_2": [-INF, 0.25, 0, 0, -1, 0, 20.5],
        "organ_3": [-INF, 0, 0.5, 0, -1, 0, 30],
        "normal_4": [-INF, 0.125, 2, 0, 0, -1, 40],
    }
    assert_array_equal([problem.lower, problem.upper], [[0, 0, 0, -20.5, 0], [INF, INF, 10, 15, INF]])
    assert_array_equal(problem.C.toarray(), np.eye(5)[2:])


def test_a_voxel_in_two_organs_gets_the_tighter_bound(read):
    problem = read({"caps:": "  - {role: organ, voxels: 2-3, upper: 25}\ncaps:"})
    assert problem.row_upper[4:6].tolist() == [20.5, 25]


def test_each_matrix_format_gives_the_same_model(read, tmp_path):
    io.mmwrite("dose.mtx", DOSE, comment="Gy, per unit")
    (tmp_path / "dose.mtx.gz").write_bytes(gzip.compress((tmp_path / "dose.mtx").read_bytes()))
    np.savez("dense.npz", dose=DOSE.toarray())
    io.savemat("one.mat", {"D": DOSE, "weights": np.ones((2, 2))})
    cell = np.empty(2, dtype=object)
    cell[0], cell[1] = DOSE, 2 * DOSE
    io.savemat("dij.mat", {"dij": {"physicalDose": cell}})
    expected = model_hash(read())
    for file in ("dose.mtx", "dose.mtx.gz", "dense.npz", "one.mat", "dij.mat\nmatrix: dij.physicalDose{1}"):
        assert model_hash(read({"dose.npz": file})) == expected
    with pytest.raises(InputError, match=r'physicalDose\{2\}". Name one with "matrix"'):
        read({"dose.npz": "dij.mat"})


@pytest.mark.parametrize(
    "changes",
    [
        {"first_voxel: 0": "first_voxel: 1", "[0, 1]": "1-2", "[3, 2]": "4, 3"},
        {"first_voxel: 0\n": "", "rest": "[4-5]"},
        {"role: tumour": "Role: Tumor", "role: organ": "role: OAR", "66": "66 Gy", "60": "6e1"},
    ],
)
def test_other_spellings_give_the_same_model(read, changes):
    assert model_hash(read(changes, "utf-16")) == model_hash(read())


@pytest.mark.parametrize(
    ("voxels", "bounds"),
    [
        ("3\n2\n", "30\n20.5"),
        ("3,2\n", "30;20,5\n"),
        ('\ufeffvoxel\r\n"3"\r\n\r\n"2"\r\n', "Bound in Gy;\n30;\n20,5;\n"),
        ("# saved by NumPy\n3.0e+00\n2.0e+00\n", "30 20.5"),
    ],
)
def test_voxels_and_bounds_may_be_in_files(read, tmp_path, voxels, bounds):
    (tmp_path / "cord.txt").write_bytes(voxels.encode())
    (tmp_path / "bounds.csv").write_text(bounds)
    assert model_hash(read({"[3, 2]": "cord.txt", "[30, 20.5]": "bounds.csv"})) == model_hash(read())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 1]", "[0, 6]", ':6: structure "PTV" lists voxel 6, but .* 0 to 5'),
        ("[0, 1]", "0-999999999999", ":6: .* lists voxel 999999999999"),
        ("[0, 1]", "[-1]", ':6: .* lists "-1"'),
        ("[0, 1]", "[1.5]", ':6: .* lists "1.5"'),
        ("[0, 1]", "[1, 1, 0]", ":6: .* voxel 1 more than once"),
        ("[0, 1]", "[]", ":6: .* has no voxels"),
        ("[0, 1]", "[0, 5]", ": no beamlet reaches tumour voxel 5"),
        ("[0, 1]", "ptv.txt", ':6: the voxel file "ptv.txt" does not exist'),
        ("first_voxel: 0", "first_voxel: 1", ":6: .* lists voxel 0, but .* 1 to 6"),
        ("lower: 60", "lower: 70", ":7: .* lower bound above its upper"),
        ("lower: 60", "lower: 60,5", ':7: .*"60,5" is not a number'),
        ("lower: 60", "lower: nan", ':7: .*"nan" is not a number'),
        ("    lower: 60\n", "", ':4: .* needs "lower"'),
        ("upper: 40", "upper: -1", ":16: .* cannot be negative"),
        ("upper: 40", "upper: [40, 40]", ":16: .* one upper bound for all"),
        ("upper: 40", "upper: 40\n    lower: 1", ':17: .* has no "lower"'),
        ("[30, 20.5]", "[30]", ":12: .* has 2 voxels but 1 upper bounds"),
        ("role: organ", "role: orgn", ':10: .* Did you mean "organ"'),
        ("role: organ", "role: normal", ": the case needs a structure with the role organ"),
        ("structures:", "structure:", ':3: .* Did you mean "structures"'),
        ("beta: 15", "beta: -21", ": the cap on beta is -21 Gy, below .* -20.5 Gy"),
        ("dose.npz", "dos.npz", ':1: .* Did you mean "dose.npz"'),
    ],
)
def test_what_does_not_fit_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(InputError, match=f"^case.yaml{message}"):
        read({old: new})


def test_an_index_column_is_not_taken_for_decimal_commas(read, tmp_path):
    (tmp_path / "bounds.csv").write_text(",upper\n0,30\n1,20\n")
    with pytest.raises(InputError, match=r'^bounds.csv:2: "0,30" could be one number or two columns'):
        read({"[30, 20.5]": "bounds.csv"})


def test_a_matlab_case_must_say_how_it_counts(read):
    io.savemat("dose.mat", {"D": DOSE})
    with pytest.raises(InputError, match="first_voxel: 1"):
        read({"dose.npz": "dose.mat", "first_voxel: 0\n": ""})


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda path: sparse.save_npz(path, -DOSE), "row 1, column 1 .* holds -1"),
        (lambda path: sparse.save_npz(path, DOSE * np.nan), "holds nan"),
        (lambda path: sparse.save_npz(path, DOSE * 1j), "real numbers"),
        (lambda path: sparse.save_npz(path, sparse.coo_array((9 * 10**9, 2))), "more than 10,000,000 rows"),
        (lambda path: np.savez(path, dose=np.array([[{}]])), "pickled objects"),
        (
            lambda path: np.savez(path, format="csr", shape=[1, 2], data=[1.0], indices=[9], indptr=[0, 1]),
            "not a readable",
        ),
        (lambda path: path.write_bytes(path.read_bytes()[:200]), "not a readable"),
        (lambda path: path.write_text("1 2 3"), "not a .npz, .mat or Matrix Market file"),
        (
            lambda path: path.write_text("%%MatrixMarket matrix coordinate real general\n6 2 1\n1 1 0,5"),
            "plain numbers",
        ),
        (
            lambda path: path.write_text("%%MatrixMarket matrix coordinate real general\n6 2 2\n1 1 5"),
            "not a readable",
        ),
        (lambda path: path.write_bytes(b"MATLAB 7.3".ljust(124) + b"\0\2IM"), "-v7"),
    ],
)
def test_a_matrix_that_is_no_dose_is_refused(read, tmp_path, save, cause):
    save(tmp_path / "dose.npz")
    with pytest.raises(InputError, match=f"^dose.npz.*{cause}"):
        read()


def test_the_clinical_case_passed_through_a_case_file_gives_its_111_points(corpus, tmp_path):
    original = molprep.load(corpus / "bensolve" / "ex07.vlp")
    dose, bounds = original.A[:, :1140], original.row_upper
    under, organ, normal = (np.flatnonzero(column) for column in original.A[:, 1140:].toarray().T)
    tumour = np.setdiff1d(np.arange(len(bounds)), np.r_[under, organ, normal])
    assert (dose[tumour] + dose[under]).count_nonzero() == 0
    sparse.save_npz(tmp_path / "dose.npz", sparse.vstack([dose[tumour], dose[organ], dose[normal]]))
    first_organ, first_normal = len(tumour), len(tumour) + len(organ)
    structures = [
        {"role": "tumour", "voxels": f"0-{first_organ - 1}", "lower": (-bounds[under]).tolist()},
        {"role": "organ", "voxels": f"{first_organ}-{first_normal - 1}", "upper": bounds[organ].tolist()},
        {"role": "normal", "voxels": "rest", "upper": np.unique(bounds[normal]).item()},
    ]
    structures[0]["upper"] = bounds[tumour].tolist()
    caps = dict(zip(("alpha", "beta", "gamma"), original.upper[1140:].tolist(), strict=True))
    (tmp_path / "case.yaml").write_text(
        yaml.safe_dump({"dose": "dose.npz", "structures": structures, "caps": caps})
    )
    problem = molprep.load(write_instance(read_case_file(tmp_path / "case.yaml").model(), tmp_path / "plan"))
    points = molprep.solve(problem, divisions=26, fill=False, coverage="off").points
    expected = np.loadtxt(corpus / "expected" / "ex07-divisions-26.csv", delimiter=",", skiprows=1)
    assert len(points) == len(expected) == 111
    assert cdist(expected, points).min(axis=1).max() < 1e-4
