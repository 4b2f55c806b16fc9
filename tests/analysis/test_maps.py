import numpy as np
import pytest

import hivdash
from hivdash import Axis
from hivdash.analysis import scans
from hivdash.analysis.maps import Grid
from hivdash.analysis.sweeps import Sweep, slider_span
from hivdash.models import all_models
from hivdash.web.ui.figures.threshold_map import zero_line
from hivdash.web.workbench.state import PageState


@pytest.mark.parametrize("model", all_models())
def test_closed_forms_along_any_axis_are_those_of_single_scenarios(model):
    case = hivdash.scenario(model, all_models()[model].showcase)
    for key in case.spec.sweepable:
        sweep = Sweep(case, {key: Axis(key, *slider_span(case, key)[:2], 3).points(case)})
        for index in np.flatnonzero(sweep.valid):
            single = hivdash.thresholds(sweep.at((index,)), effort=0.01).to_dict()
            swept = {name: sweep.closed_form(name) for name in sweep.closed_keys}
            swept["growth_rate_deterministic"] = sweep.deterministic_growth
            for name, values in swept.items():
                expected = np.array(single[name], float)
                np.testing.assert_allclose(values[index], expected, 1e-9, 1e-12, err_msg=key)


def test_a_map_has_a_row_for_each_y():
    x, y = Axis("tau", 0, 0.5, 3), Axis("sigma_infected", 0, 1, 2)
    result = hivdash.parameter_map(hivdash.scenario("sia"), x, y, "r0_stochastic")
    expected = np.array([[0, 0.75, 1.5], [-0.5, 0.25, 1.0]]) / 0.12
    np.testing.assert_allclose(result.values, expected)


@pytest.mark.parametrize("quantity", ["below", "growth_rate", "verdict"])
def test_sampled_cells_are_those_of_single_scenarios(quantity):
    case = hivdash.scenario("levy", paths=100, horizon=30)
    x, y = Axis("mu", 0.01, 0.02, 2), Axis("noise_scale", 0, 0.8, 2)
    cell, there = (
        hivdash.parameter_map(case, x, y, quantity).values[1, 0],
        case.replace(mu=0.01, noise_scale=0.8),
    )
    if quantity == "below":
        assert cell == hivdash.simulate(there).extinction.below[-1]
    else:
        assert cell == getattr(hivdash.thresholds(there), quantity)


@pytest.mark.parametrize(
    ("model", "preset", "view"),
    [
        ("levy", "case-2", {}),
        ("levy", "pakistan", {"x": "kappa_acute", "y": "jump_rate_transmission"}),
        ("levy", "case-3", {"x": "sigma_aids", "y": "noise_scale"}),
        ("seita", "persistence", {}),
        ("seita", "noise-induced", {}),
        ("seita", "counterexample", {}),
        ("fbm", "noise-induced", {"x": "sigma_asymptomatic", "y": "sigma_symptomatic"}),
        ("pwid", "example-10", {}),
    ],
)
def test_the_drawn_boundary_is_within_one_per_cent_of_the_maps_range(model, preset, view):
    page = PageState(case := hivdash.scenario(model, preset), view)
    grid = Grid(case, *page.axes())
    x, y = zero_line(grid, grid.growth_surface(17, everywhere=False))
    points = np.column_stack([x, y])[np.isfinite(x)]
    assert len(points) > 10
    span = np.ptp(grid.growth_surface(7, everywhere=True))
    for point in points[:: len(points) // 8]:
        there = case.replace(
            seed=99, **{axis.key: at for axis, at in zip(grid.axes, point, strict=True)}
        )
        assert abs(hivdash.thresholds(there, effort=8).growth_rate) < 0.01 * span


def test_cells_whose_sign_the_bounds_settle_are_not_sampled():
    case, counts = hivdash.scenario("levy"), []
    grid = Grid(case, *PageState(case).axes())
    for everywhere in (False, True):
        totals = []
        grid.growth_surface(17, everywhere=everywhere, progress=lambda _, n, t=totals: t.append(n))
        counts.append(totals[0])
    assert counts[0] < counts[1] / 3


@pytest.mark.parametrize("quantity", ["t_hiv", "growth_rate", "below"])
def test_undefined_cells_are_masked(quantity):
    x, y = Axis("jump_size_treatment", -1.5, -0.5, 2), Axis("jump_spread_treatment", 0, 0.6, 2)
    result = hivdash.parameter_map(hivdash.scenario("levy", paths=8, horizon=5), x, y, quantity)
    assert [[cell is None for cell in row] for row in result.to_dict()["values"]] == [
        [True, False],
        [True, True],
    ]


@pytest.mark.parametrize(
    ("x", "y", "quantity", "words"),
    [
        (("mu", 0, 1, 3), ("mu", 0, 1, 3), "r0", "two different"),
        (("mu", 1, 1, 3), ("mu_aids", 0, 1, 3), "r0", "empty"),
        (("mu", 0, np.nan, 3), ("mu_aids", 0, 1, 3), "r0", "empty"),
        (("mu", 0, 1, 0), ("mu_aids", 0, 1, 3), "r0", "at least 2"),
        (("scheme", 0, 1, 3), ("mu", 0, 1, 3), "r0", "cannot be varied"),
        (("mu", 0, 1, 3), ("mu_aids", 0, 1, 3), "theta", "must be one of"),
        (("mu", 0, 1, 10**5), ("mu_aids", 0, 1, 10**5), "r0", "limit"),
        (("mu", 0, 1, 200), ("mu_aids", 0, 1, 200), "below", "limit"),
    ],
)
def test_a_bad_map_is_explained(x, y, quantity, words):
    with pytest.raises(hivdash.InputError, match=words):
        hivdash.parameter_map(hivdash.scenario("levy"), Axis(*x), Axis(*y), quantity)


def test_sensitivity_is_ranked_and_matches_the_closed_form():
    effects = scans.sensitivity(hivdash.scenario("sia", "noise-induced"))
    by_key = {each.key: each for each in effects}
    assert (by_key["tau"].r0, by_key["tau"].growth_rate) == pytest.approx((0.15, 0.018))
    assert by_key["sigma_infected"].growth_rate == pytest.approx(-0.125 * 0.21)
    assert by_key["alpha"].growth_rate == 0 and effects[0].key in ("noise_scale", "sigma_infected")


def test_sensitivity_lowers_a_chance_that_cannot_rise_and_says_so():
    """R0 = v(1 - ξ)/(μ[1 - (1 - ξ)(1 - p_flush)]), and the bracket falls from 1 to 0.96."""
    case = hivdash.scenario("pwid", p_flush=1)
    by_key = {each.key: each for each in scans.sensitivity(case)}
    assert (by_key["p_flush"].change, by_key["bleaching"].change) == (-0.1, 0.1)
    assert by_key["p_flush"].r0 == pytest.approx(0.00143 * 0.4 / case["mu"] * (1 / 0.96 - 1))


def test_a_parameter_that_cannot_flip_the_verdict_has_no_flip():
    assert scans.flips(hivdash.scenario("fbm"), "sigma_death") == []
    assert scans.flips(hivdash.scenario("chain"), "tau")[0].value == pytest.approx(0.04)
