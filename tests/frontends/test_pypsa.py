"""A percentage of a network's cost allows what PyPSA's own slack does, or is refused."""

import pytest

import molprep

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def network():
    """Of the least cost, 4,000 is for gas that exists, and 700 for a plant that the model cannot extend."""
    import pypsa

    n = pypsa.Network(snapshots=range(2))
    n.add("Bus", "b")
    n.add("Load", "town", bus="b", p_set=[110, 70])
    built = {"p_nom": 80, "p_nom_min": 80, "p_nom_extendable": True}
    n.add("Generator", "gas", bus="b", capital_cost=50, marginal_cost=10, **built)
    n.add("Generator", "hydro", bus="b", capital_cost=70, p_nom=10)
    n.add("Generator", "wind", bus="b", p_nom_extendable=True, capital_cost=120, p_max_pu=[1, 0.5])
    return n


def problem_of(model, cost):
    wind = model["Generator-p_nom"].sel(name="wind")
    return molprep.from_linopy(model, {"cost": cost, "wind": molprep.maximize(wind)})


def test_a_share_of_the_entire_cost_allows_what_pypsas_slack_does():
    n = network()
    model = n.optimize.create_model(include_objective_constant=True)
    problem = problem_of(model, model.objective.expression + n.statistics.installed_capex().sum())
    result = molprep.solve(problem, points=6, limit={"cost": "10%"})
    assert (result.objectives[0].limit, result.notes) == (pytest.approx(1.1 * 7300), ())
    n.optimize(log_to_console=False)
    weights = {"Generator": {"p_nom": {"wind": 1}}}
    n.optimize.optimize_mga(slack=0.1, weights=weights, sense="max", log_to_console=False)
    assert result.points[-1, 1] == pytest.approx(n.generators.p_nom_opt["wind"])


def test_a_share_of_the_cost_less_pypsas_constant_is_refused(tmp_path):
    model = network().optimize.create_model(include_objective_constant=True)
    problem = problem_of(model, model.objective)
    model.to_file(tmp_path / "m.lp", explicit_coordinate_names=True, progress=False)
    (wind,) = [name for name in molprep.load(tmp_path / "m.lp").variable_names if "nom(wind" in name]
    objectives = f'[{{name: cost, row: obj}}, {{name: wind, sense: max, coefficients: {{"{wind}": 1}}}}]'
    (tmp_path / "i.yaml").write_text(f"model: m.lp\nobjectives: {objectives}\n")
    for each in (problem, molprep.load(tmp_path / "i.yaml")):
        with pytest.raises(molprep.InputError, match=r'takes 4000, .* off "cost".*installed_capex'):
            molprep.solve(each, points=6, limit={"cost": "10%"})
    with pytest.raises(molprep.InputError, match="takes 4000"):
        molprep.aim(problem, order="cost:10%,wind")
    result = molprep.solve(problem, points=6, limit={"cost": 2600 + 660})
    assert (result.points[-1, 1], result.notes) == (pytest.approx(12), ())
