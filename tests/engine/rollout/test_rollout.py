"""The rollout against a search, a closed form and least-squares Monte Carlo."""

import json
import math
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetswitch
from fleetswitch.engine.rollout.futures import _funded
from fleetswitch.inputs.loading import load_territory
from fleetswitch.inputs.request import Request
from fleetswitch.inputs.settings import load_scenario
from fleetswitch.jobs.decision import Decision
from fleetswitch.jobs.rollout import rollout_of

DEPOTS = Path(__file__).parents[3] / "docs" / "examples" / "depots.csv"
RATE = 0.08
MEAN_DISCOUNT = -math.expm1(-RATE) / RATE


@cache
def territory(region):
    return load_territory(Request(region), load_scenario("field"), drawn=True)


def rolled(scenario, region="10001", paths=4000, seed=0, budget=None):
    return rollout_of(scenario, territory(region), capital_budget=budget, paths=paths, seed=seed)


def field_year(scenario, demand, cost):
    """From a plain plan: a year's cash saving, and the drones and kits that it takes."""
    prices = (
        "price_usd",
        "van_kit_usd",
        "usd_per_mile",
        "liability_usd_per_year",
        "pilot_usd_per_hour",
    )
    values = {f"drone.{key}": getattr(scenario.drone, key) * cost for key in prices}
    plan = Decision(scenario.with_values(values), territory("10001")).allocation_at(demand).by_fleet
    price = cost * (4000 * plan["drones"] + 12_000 * plan["vans"] * (plan["drones"] > 0))
    best = (365 * plan["usd"] + RATE * price).argmin(axis=0), np.arange(price.shape[1])
    cash = 365 * (plan["usd"][0] - (plan["usd"] - plan["buy"] - plan["kit"])[best]).sum()
    return cash, plan["drones"][best].sum(), (plan["vans"][best] * (best[0] > 0)).sum()


@pytest.mark.parametrize(("setup", "earliest"), [(0, 0), (400_000, 0), (100_000, 5), (9e6, 0)])
def test_with_nothing_uncertain_it_equals_a_search_over_start_years(setup, earliest):
    certain = {"demand.volatility_per_day": 0, "rollout.cost_volatility_per_year": 0}
    terms = {
        "rollout.site_setup_usd": setup,
        "rollout.earliest_year": earliest,
        "rollout.years": 12,
    }
    scenario = load_scenario(
        "field", settings=certain | terms | {"rollout.cost_fall_per_year": 0.15}
    )
    years = [field_year(scenario, math.exp(0.04 * year), 0.85**year) for year in range(12)]

    def cash_flows(start):
        spent, saved, left, trained = np.zeros(13), np.zeros(13), 0, 0
        for year, (cash, drones, vans) in list(enumerate([*years, (0, 0, 0)]))[start:]:
            short = 4000 * drones + 12_000 * vans - left
            spent[year] = 0.85**year * short * (1 if short > 0 else 0.4) + 1500 * max(
                vans - trained, 0
            )
            saved[year], left, trained = cash, 4000 * drones * 2 / 3 + 12_000 * vans * 6 / 7, vans
        spent[start] += setup
        return saved, spent

    npv = {
        start: np.exp(-RATE * np.arange(13)) @ (MEAN_DISCOUNT * saved - spent)
        for start in range(earliest, 12)
        for saved, spent in [cash_flows(start)]
    }
    best = max(npv, key=npv.get) if max(npv.values()) > 0 else None
    first_positive = next((start for start in npv if npv[start] > 0), None)
    plan = rolled(scenario, paths=3)
    assert plan.sites[0].start_year == best
    assert [rule.npv for rule in plan.rules.values()] == pytest.approx(
        [npv[earliest], max(npv[earliest], 0), npv.get(first_positive, 0), npv.get(best, 0)], 1e-5
    )
    assert [rule.npv_se for rule in plan.rules.values()] == [0, 0, 0, 0]
    now, (saved, spent) = plan.rules["now"], cash_flows(earliest)
    assert [year.cash_flow for year in now.years] == pytest.approx(saved - spent, 1e-5, 1)
    assert now.p_loss == (npv[earliest] < 0)
    behind = np.flatnonzero(np.cumsum(saved - spent)[:12] < 0)
    assert now.payback_year == (behind[-1] + 1 if behind[-1] < 11 else None)


def study_saving(scenario, demand):
    return 365 * Decision(scenario, territory("11001")).allocation_at(demand).saving_usd.sum()


def test_the_trigger_is_the_perpetual_options():
    """With one drone fleet everywhere, the study's saving is a Q + b sqrt(Q)."""
    rate, growth, volatility, setup = 0.15, 0.02, 0.1, 1.5e7
    rates = {"switching.discount_per_year": rate, "demand.growth_per_year": growth}
    terms = {"rollout.years": 45, "rollout.reviews_per_year": 26, "rollout.site_setup_usd": setup}
    scenario = load_scenario(
        settings=rates | terms | {"demand.volatility_per_year": volatility}, fleets="DT-5"
    )
    a, b = np.linalg.solve([[1, 1], [4, 2]], [study_saving(scenario, q) for q in (1, 4)])
    half = growth / volatility**2 - 0.5
    beta = -half + math.sqrt(half**2 + 2 * rate / volatility**2)
    linear, root = a / (rate - growth), b / (rate - growth / 2 + volatility**2 / 8)
    trigger = np.roots([(beta - 1) * linear, (beta - 0.5) * root, -beta * setup]).max() ** 2
    at_zero_npv = np.roots([linear, root, -setup]).max() ** 2

    (site,) = rolled(scenario, "11001", paths=2).sites
    assert trigger > 1.15 * at_zero_npv
    assert site.demand_trigger == pytest.approx(trigger, 0.02)
    assert site.starts_above
    assert site.trigger == pytest.approx(site.demand_trigger * site.parcels)


def test_with_two_factors_it_agrees_with_least_squares_monte_carlo():
    """Drones' price enters no route, so that starting has a closed form on continuous paths."""
    years, setup, price, paths = 8, 5e5, 6000, 100_000
    values = {
        "switching.discount_per_year": RATE,
        "demand.growth_per_year": 0.05,
        "demand.volatility_per_year": 0.2,
        "drone.usd_per_mile": 0,
        "drone.liability_usd_per_year": price,
        "rollout.years": years,
        "rollout.site_setup_usd": setup,
        "rollout.cost_fall_per_year": 0.1,
        "rollout.cost_volatility_per_year": 0.3,
    }
    scenario = load_scenario(settings=values, fleets="DT-5")
    free = scenario.with_values({"drone.liability_usd_per_year": 0})
    powers, probes = np.array([1, 0.5]), np.array([1.0, 4.0])
    gross, net = (
        np.linalg.solve(probes[:, None] ** powers, [study_saving(each, q) for q in probes])
        for each in (free, scenario)
    )
    random, drifts = np.random.default_rng(1), [0.05 - 0.02, math.log(0.9) - 0.045]
    steps = random.normal(drifts, [0.2, 0.3], (years, paths, 2))
    demand, cost = np.exp(steps.cumsum(axis=0) - steps).transpose(2, 0, 1)
    growth = np.exp(powers * 0.03 + (powers * 0.2) ** 2 / 2 - RATE)

    value = np.zeros(paths)
    for year in reversed(range(years)):
        ahead, q = np.arange(years - year)[:, None], demand[year, :, None] ** powers
        start = (
            MEAN_DISCOUNT
            * (
                q @ (gross * (growth**ahead).sum(0))
                + cost[year] * (q @ ((net - gross) * ((0.9 * growth) ** ahead).sum(0)))
            )
            - setup
        )
        value *= math.exp(-RATE)
        pays = start > 0
        basis = np.stack(
            [demand[year] ** i * cost[year] ** j for i in (0, 0.5, 1) for j in range(3)], 1
        )
        waiting = basis @ np.linalg.lstsq(basis[pays], value[pays])[0] if year else value.mean()
        value = np.where(pays & (start > waiting), start, value)

    plan = rolled(scenario, "11001", paths=paths)
    assert 0.2 < plan.sites[0].p_start < 0.9
    assert plan.value_of_waiting["break_even"].npv > 0.03 * value.mean()
    assert plan.rules["optimal"].npv == pytest.approx(value.mean(), 0.02)


@settings(max_examples=12)
@given(
    st.fixed_dictionaries(
        {
            "rollout.site_setup_usd": st.floats(0, 6e5),
            "rollout.earliest_year": st.integers(0, 3),
            "rollout.cost_fall_per_year": st.floats(-0.05, 0.25),
            "rollout.cost_volatility_per_year": st.floats(0, 0.4),
            "demand.volatility_per_year": st.floats(0, 0.5),
            "demand.process": st.sampled_from(["gbm", "mean-reverting"]),
            "demand.jumps_per_year": st.sampled_from([0, 0.5]),
            "switching.resale_share": st.floats(0, 1),
            "drone.launch_seconds": st.floats(10, 70),
        }
    )
)
def test_no_other_rule_beats_the_optimal_one(values):
    others = {"demand.half_life_days": 700, "demand.jump_log_sd": 0.2}
    plan = rolled(load_scenario("field", settings=values | others, fleets="TO,DT-2"))
    for gain in plan.value_of_waiting.values():
        assert gain.npv >= -3.5 * gain.npv_se - 1
    assert plan.rules["optimal"].npv >= -3.5 * plan.rules["optimal"].npv_se
    assert (np.diff(plan.sites[0].p_start_by_year) >= 0).all()
    assert (plan.p_flying <= plan.sites[0].p_start_by_year[:, None] + 1e-9).all()


@given(
    st.lists(st.tuples(st.booleans(), st.floats(-5, 5), st.integers(1, 9)), min_size=1),
    st.integers(0, 30),
)
def test_a_budget_funds_the_best_returns_that_fit(sites, funds):
    wanted, value, outlay = map(np.array, zip(*sites, strict=True))
    granted = _funded(wanted[None, None], value[None], outlay[None], np.array([[float(funds)]]))[
        0, 0
    ]
    for at in sorted(range(len(sites)), key=lambda at: -value[at] / outlay[at]):
        assert granted[at] == (wanted[at] and outlay[at] <= funds)
        funds -= granted[at] * outlay[at]


def test_more_reviews_add_chances_to_start_and_no_churn():
    yearly, monthly = (
        rolled(
            load_scenario("field", settings={"rollout.reviews_per_year": n}, fleets="TO,DT-2"),
            "30053",
        ).rules
        for n in (1, 6)
    )
    assert monthly["now"].npv == pytest.approx(yearly["now"].npv, abs=0.25 * yearly["optimal"].npv)
    assert monthly["optimal"].npv > 0.97 * yearly["optimal"].npv > 0


def test_sites_risks_add_up_as_their_demands_are_correlated():
    rates = {"switching.discount_per_year": RATE, "demand.volatility_per_year": 0.1}
    apart, together = (
        rolled(load_scenario(settings=rates | {"demand.correlation": each}), "NJ", paths=500).rules[
            "now"
        ]
        for each in (0, 1)
    )
    assert together.npv == pytest.approx(apart.npv, 0.04)
    assert together.npv_se > 2.5 * apart.npv_se


def test_a_budget_holds_each_years_capital_and_delays_some_sites():
    scenario = load_scenario("field", settings={"drone.launch_seconds": 30}, fleets="TO,DT-2")
    free, held = (rolled(scenario, "VT", paths=200, budget=budget) for budget in (None, 8e5))
    assert max(year.capital for year in free.rules["optimal"].years) > 8e5
    assert max(year.capital for rule in held.rules.values() for year in rule.years) <= 8e5
    assert 0 < held.rules["optimal"].npv < free.rules["optimal"].npv
    starts = [site.start_year for site in held.sites if site.start_year]
    assert starts == sorted(starts)
    assert len(set(starts)) > 2


def test_the_report_and_its_layer_for_a_carriers_depots(cli, tmp_path, visit, ogrinfo):
    flags = "--scenario", "field", "--depots", DEPOTS, "--out", "here", "--json"
    summary = cli("rollout", *flags).json
    assert sum(site["npv"] for site in summary["sites"]) == pytest.approx(
        summary["rules"]["optimal"]["npv"]
    )
    layer = tmp_path / "here" / "rollout.geojson"
    features = [each["properties"] for each in json.loads(layer.read_text())["features"]]
    assert [(f["site"], f["p_year_9"]) for f in features] == [
        (s["site"], s["p_start"]) for s in summary["sites"]
    ]
    assert max(map(len, features[0])) <= 10
    assert "Feature Count: 2" in subprocess.check_output([ogrinfo, "-so", "-al", layer], text=True)

    page = visit(tmp_path / "here" / "rollout.html")

    def fills(year):
        page.locator("#year").fill(str(year))
        return set(
            page.eval_on_selector_all(".zone", "all => all.map(z => z.getAttribute('fill'))")
        )

    assert fills(0) == {"#f3f0c9"}
    assert len(fills(9)) > 1
    assert page.inner_text("#year-value") == "year 9"


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ({"fleets": "TO"}, "No fleet has drones"),
        ({"paths": 1}, "use 2 to"),
        ({"capital_budget": -1}, "0 or more"),
        ({"current": "plan"}, "Drop --current"),
        (
            {
                "scenario": "field",
                "settings": {"rollout.years": 200, "rollout.reviews_per_year": 52},
            },
            "too large",
        ),
    ],
)
def test_a_rollout_that_cannot_be_made_is_refused(options, mend):
    with pytest.raises(fleetswitch.InputError, match=mend):
        fleetswitch.rollout("10001", **options)


def test_the_studys_rates_get_a_warning():
    assert "Use --scenario field" in " ".join(
        fleetswitch.rollout("11001", paths=20).summary["notices"]
    )
