"""The public instances end as their sources say they should."""

import json

import numpy as np
import pytest

from tests.cli.processes import values


@pytest.mark.parametrize(
    ("name", "flags", "code", "words"),
    [
        ("bensolve/ex01.vlp", "", 4, "y1"),
        ("bensolve/ex02.vlp", "", 3, "feasible"),
        ("bensolve/ex03.vlp", "", 4, "limit"),
        ("bensolve/ex04.vlp", "", 4, "limit"),
        ("bensolve/ex05.vlp", "", 2, "cone"),
        ("bensolve/ex06.vlp", "", 2, "cone"),
        ("bensolve/ex11.vlp", "", 2, "ex11.vlp:176: "),
        ("polyscip/unbounded.mop", "", 4, "limit"),
        ("netlib/afiro.mps.gz", "", 2, "objective"),
        *[
            (f"polyscip/{name}.mop", f"--points 3 {flag}", 0, words)
            for name in ("AP_p-3_n-5", "assignment_10_4", "mobp_2_30_1_knapsack", "tenfelde_podehl")
            for flag, words in (("", " MILPs, "), ("--relax", "3 nondominated points"))
        ],
    ],
)
def test_exit_code_and_message(call, corpus, name, flags, code, words):
    shown = call(f"solve '{corpus / name}' {flags}")
    assert shown.exit_code == code, shown.stderr
    assert words in shown.stderr


@pytest.mark.parametrize(
    ("name", "flags", "vertices"),
    [
        ("bensolve/ex01.vlp", "--limit y2=10", [[-10, 10], [-6, 6], [0, 4]]),
        ("gurobi-written/two-objectives.lp", "", [[8, -3], [13, 0], [17, 8]]),
        ("gurobi-written/two-objectives.mps", "", [[8, -3], [13, 0], [17, 8]]),
    ],
)
def test_front_prints_the_known_vertices(call, corpus, name, flags, vertices):
    np.testing.assert_allclose(
        values(call(f"front '{corpus / name}' {flags}").stdout, 2), vertices, atol=1e-7
    )


def test_the_rays_file_has_the_counts_of_the_papers_example(call, corpus, folder):
    path = corpus / "polyscip/tenfelde_podehl.mop"
    shown = call(f"solve '{path}' --relax --divisions 24 --no-fill --rays rays.csv --format json")
    counts = json.loads(shown.stdout)["counts"]
    assert [counts[key] for key in ("reference_points", "intersections", "lattice_points")] == [325, 33, 10]
    rays = (folder / "rays.csv").read_text()
    assert [rays.count(f",{outcome}\n") for outcome in ("missed", "dominated", "nondominated")] == [
        292,
        23,
        10,
    ]
