"""Energy and metabolic models. HiGHS alone reads the original file, and confirms what molprep returns."""

import gzip
from functools import cache
from importlib.resources import files

import highspy
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist

import molprep
from molprep.formats.instances.patterns import Names
from molprep.problem import changed
from tests.truth.attainable import Attainable

soak = pytest.mark.soak
IDEALS = {
    "osemosys-utopia": (29446.86269, 0, 0),
    "osemosys-simplicity": (4483.969322, 0, 0),
    "pypsa-scigrid-de": (9199288.041, 190127.948, 0),
    "pypsa-model-energy": (8078135675, 0, 0),
    "pypsa-storage-hvdc": (868168.4694, 168.935034, 12.5),
}


class Original:
    """The model of an instance as HiGHS reads it, with the objectives of ``problem`` by name."""

    def __init__(self, folder, problem, scratch):
        (scratch / "model.lp").write_bytes(gzip.decompress((folder / "model.lp.gz").read_bytes()))
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.readModel(str(scratch / "model.lp"))
        self.lp = self.highs.getLp()
        self.highs.changeObjectiveOffset(0.0)
        places = {name: j for j, name in enumerate(problem.variable_names)}
        self.order = [places[name] for name in self.lp.col_names_]
        self.C, self.constants = problem.C.toarray()[:, self.order], [o.constant for o in problem.objectives]

    def minimum(self, cost):
        self.highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        self.highs.clearSolver()
        self.highs.run()
        solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue() if solved else None

    def least_below(self, caps, weights):
        for cost, cap in zip(self.C, caps, strict=True):
            self.highs.addRow(-np.inf, cap, np.count_nonzero(cost), np.flatnonzero(cost), cost[cost != 0])
        least = self.minimum(weights @ self.C)
        self.prices = np.array(self.highs.getSolution().row_dual[self.lp.num_row_ :])
        self.highs.deleteRows(len(caps), self.lp.num_row_ + np.arange(len(caps)))
        return least

    def improvements(self, point, sizes, claimed):
        """Yield bounds on the share of their sizes by which values of ``point`` can fall with none rising."""
        caps, weights = point - self.constants, 1e3 / sizes
        # Any positive weights give such a bound, so those that molprep claims need not be believed.
        claimed = claimed / (claimed * sizes).min()
        if (least := self.minimum(claimed @ self.C)) is not None:
            yield claimed @ caps - least
        # HiGHS needs room to find the point again. What that room buys, at the caps' own prices, is no gain.
        for room in (1e-10, 1e-12, 0.0, 1e-9):
            if (least := self.least_below(caps + room * sizes, weights)) is not None:
                yield (weights @ caps - least + self.prices @ (room * sizes)) / 1e3

    def confirm(self, result, rows):
        lp, ranges = self.lp, np.ptp(result.points, axis=0)
        ranges[ranges == 0] = 1.0
        layout = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
        A = sparse.csc_array(layout, shape=(lp.num_row_, lp.num_col_))
        for row in rows:
            x, point = result.stored_solutions.rows(row, row + 1).toarray()[0][self.order], result.points[row]
            assert (
                np.maximum(lp.row_lower_ - A @ x, A @ x - lp.row_upper_) <= 1e-6 * (1 + abs(A) @ abs(x))
            ).all()
            assert (np.maximum(lp.col_lower_ - x, x - lp.col_upper_) <= 1e-6 * (1 + abs(x))).all()
            np.testing.assert_allclose((self.C @ x + self.constants - point) / ranges, 0, atol=1e-7)
            # Each value is judged against itself, unless it is all but 0.
            sizes = np.maximum(
                np.abs(point), 1e-3 * np.minimum(ranges, np.median(np.abs(result.points), axis=0))
            )
            gains = self.improvements(point, np.where(sizes > 0, sizes, 1e-3 * ranges), result.weights[row])
            assert any(gain <= 1e-5 for gain in gains), point


def solved(problem, ideal):
    result = molprep.solve(problem, points=30, normalize=True)
    assert (len(result.points), result.status) == (30, "complete")
    assert all("penalty is paid" in note for note in result.notes)
    for found in (result.metrics.ideal, result.points.min(axis=0)):
        assert found == pytest.approx(ideal, rel=1e-8, abs=1e-6)
    return result


@soak
@pytest.mark.parametrize("name", IDEALS)
def test_an_energy_model_gives_its_best_points_and_others_that_highs_confirms(corpus, tmp_path, name):
    problem = molprep.load(corpus / "energy" / name / "instance.yaml")
    Original(corpus / "energy" / name, problem, tmp_path).confirm(solved(problem, IDEALS[name]), [4, 13])


@soak
@pytest.mark.parametrize(
    ("name", "patterns"),
    [
        ("osemosys-utopia", ["ModelPeriodEmissions(*,NOX)", "NewCapacity(*)"]),
        (
            "osemosys-utopia",
            [
                "TotalTechnologyModelPeriodActivity(*,IMP*)",
                "CapitalInvestment(*)",
                "ModelPeriodEmissions(*,CO2)",
            ],
        ),
        ("osemosys-simplicity", ["CapitalInvestment(*)", "ModelPeriodEmissions(*,CO2)"]),
        ("osemosys-simplicity", ["NewCapacity(*)", "TotalTechnologyModelPeriodActivity(*,*IMP*)"]),
    ],
)
def test_the_same_holds_with_other_objectives(corpus, tmp_path, name, patterns):
    given = molprep.load(corpus / "energy" / name / "instance.yaml")
    C = np.r_[given.C[:1].toarray(), np.zeros((len(patterns), given.C.shape[1]))]
    for row, pattern in zip(C[1:], patterns, strict=True):
        row[Names(given.variable_names).matching(pattern)] = 1
    problem = changed(given, C=C, objectives=[given.objectives[0], *patterns])
    original = Original(corpus / "energy" / name, problem, tmp_path)
    ideal = np.array([original.minimum(cost) for cost in original.C]) + original.constants
    original.confirm(solved(problem, ideal), [2, 9, 16])


@soak
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", ["osemosys-utopia", "osemosys-simplicity"])
def test_highs_improves_no_point_with_seeded_emissions_and_technologies(corpus, tmp_path, name, seed):
    given, rng = molprep.load(corpus / "energy" / name / "instance.yaml"), np.random.default_rng(seed)
    names, cheapest = Names(given.variable_names), molprep.aim(given, order="cost").solutions[0]
    emissions, technologies = (
        [j for j in names.matching(f"{family}(*)") if cheapest[j] > 1e-6]
        for family in ("ModelPeriodEmissions", "TotalTechnologyModelPeriodActivity")
    )
    columns = [rng.choice(emissions), *rng.choice(technologies, 1 + (seed % 5 == 4), replace=False)]
    C = sparse.vstack([given.C[:1], sparse.eye_array(len(cheapest), format="csr")[columns]])
    problem = changed(
        given, C=C, objectives=[given.objectives[0], *(given.variable_names[j] for j in columns)]
    )
    result = molprep.solve(problem, points=30, normalize=True)
    assert len(result.points) == 30
    Original(corpus / "energy" / name, problem, tmp_path).confirm(result, range(30))


@soak
def test_presolve_loses_no_plan_at_tight_caps(corpus):
    given = molprep.load(corpus / "energy/osemosys-simplicity/instance.yaml")
    wind = given.variable_names.index("TotalTechnologyModelPeriodActivity(SIMPLICITY,WINDPOWER)")
    C = sparse.vstack([given.C[:2], sparse.eye_array(given.C.shape[1], format="csr")[[wind]]])
    problem = changed(given, C=C, objectives=[*given.objectives[:2], "wind"])
    found = molprep.aim(problem, order="cost,co2,wind", limit={"co2": 0.242645046, "wind": 15.3285652})
    assert found.points[0, 0] == pytest.approx(60_060_442, rel=1e-7)


@soak
def test_a_solver_without_warm_starts_is_spared_as_many_lps(corpus, installed):
    installed("cbc")
    problem = molprep.load(corpus / "energy/osemosys-simplicity/instance.yaml")
    highs, cbc = (molprep.solve(problem, points=20, normalize=True, solver=name) for name in ("highs", "cbc"))
    assert cbc.counts.lp_solves <= 1.15 * highs.counts.lp_solves


@pytest.mark.parametrize(
    ("name", "percent"),
    [
        *(pytest.param("osemosys-utopia", percent, marks=soak) for percent in (1, 5, 50)),
        *(pytest.param("osemosys-simplicity", percent, marks=soak) for percent in (1, 10)),
    ],
)
def test_a_near_optimal_study_has_the_best_points_within_its_limit(corpus, tmp_path, name, percent):
    problem = molprep.load(corpus / "energy" / name / "instance.yaml")
    result = molprep.solve(problem, points=20, normalize=True, limit={"cost": f"{percent}%"})
    assert (len(result.points), result.notes) == (20, ())
    original, most = Original(corpus / "energy" / name, problem, tmp_path), result.points[:, 0].max()
    limit = (1 + percent / 100) * IDEALS[name][0]
    # Simplicity's whole front ends within 10 %.
    assert most < limit if percent == 10 else most == pytest.approx(limit, rel=1e-9)
    caps = [limit - original.constants[0], np.inf, np.inf]
    best = np.array([original.least_below(caps, weights) for weights in np.eye(3)]) + original.constants
    assert result.points.min(axis=0) == pytest.approx(best, rel=1e-7, abs=1e-6)
    original.confirm(result, [7])


@soak
def test_ten_objectives_on_a_degenerate_model_give_thirty_points(corpus):
    result = molprep.solve(molprep.load(corpus / "inner/10-338-3725-a.vlp.gz"), points=30)
    assert (len(result.points), result.metrics.ideal) == (30, pytest.approx([0] * 10, abs=1e-7))


@cache
def bacterium():
    import cobra

    model = cobra.io.read_sbml_model(str(files("cobra") / "data" / "iJO1366.xml.gz"))
    model.solver, model.reactions.ATPM.upper_bound = "glpk", 1000
    return model


@soak
@pytest.mark.parametrize("seed", [None, *range(20)])
def test_four_fluxes_of_a_genome_scale_model_keep_the_promises(tmp_path, seed):
    """The model is written as a file, in which each flux is the difference of two variables."""
    import swiglpk

    model, fluxes = bacterium(), ["BIOMASS_Ec_iJO1366_core_53p95M", "EX_succ_e", "ATPM", "EX_o2_e"]
    if seed is not None:
        products = [
            f"EX_{name}_e" for name in ("ac", "etoh", "for", "lac__D", "pyr", "akg", "glyc", "co2", "nh4")
        ]
        fluxes = np.random.default_rng(seed).choice([*fluxes, *products], 4, replace=False).tolist()
    model.solver.update()
    swiglpk.glp_write_lp(model.solver.problem, None, str(tmp_path / "model.lp"))
    halves = [{name: 1, model.reactions.get_by_id(name).reverse_id: -1} for name in fluxes]
    lines = [f"- {{name: f{k}, sense: max, coefficients: {flux}}}" for k, flux in enumerate(halves)]
    (tmp_path / "i.yaml").write_text("\n".join(["model: model.lp", "objectives:", *lines]))
    problem = molprep.load(tmp_path / "i.yaml")
    result = molprep.solve(problem, ds=0.1, normalize=True)
    assert pdist(result.points / [o.scale for o in result.objectives]).min(initial=1) >= 0.1 * (1 - 1e-7)
    scales = [objective.scale for objective in result.objectives]
    attainable = Attainable(problem, scales)
    optima = [attainable.minimise(weights) for weights in np.random.default_rng(0).exponential(size=(20, 4))]
    assert cdist(optima, attainable.image(result.points)).min(axis=1).max() <= 0.11
    assert np.abs(problem.A @ result.stored_solutions.base.T).max() < 1e-6
