"""The decision against accounts kept by hand, against plain plans, and against the rollout."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planning import NO_RANGES, STILL, answer_for, planner_for, rolled
from scipy import stats

import fleetswitch
from fleetswitch.inputs.settings import load_scenario
from fleetswitch.maps.views.rollout.report import view as rollout_view

RATE = 0.08
DRONE_PRICES = ("price_usd", "van_kit_usd", "usd_per_mile", "liability_usd_per_year")
DRONE_PRICES += ("pilot_usd_per_hour",)
CHEAP_VAN = """
base = "automated"
[[fleets]]
name = "TO"
[[fleets]]
name = "Cheap"
truck = { usd_per_mile = 0.1, usd_per_day = 5 }
[[fleets]]
name = "Cheap with drones"
drones = 2
truck = { usd_per_mile = 0.1, usd_per_day = 5 }
"""


def automated(fleets="TO,DT-2", **values):
    named = {key.replace("__", "."): value for key, value in values.items()}
    return load_scenario("automated", settings=NO_RANGES | named, fleets=fleets)


def with_drone_prices_times(scenario, factor):
    return scenario.with_values(
        {f"drone.{key}": getattr(scenario.drone, key) * factor for key in DRONE_PRICES}
    )


def test_the_figures_are_those_of_a_cash_book_kept_from_the_zones_table():
    plan = fleetswitch.plan("19153", scenario="automated", settings=NO_RANGES, fleets="TO,DT-2")
    zones, decision = plan.zones[plan.zones["fleet"] == "DT-2"], plan.summary["decision"]
    kits_in_use = zones["usd_kit"].sum() * 365 * 7 / 12_000
    kits = math.ceil(kits_in_use)
    price_usd, wear_usd = 12_000 + 2 * 4000, 12_000 / 7 + 2 * 4000 / 3
    keep_usd = wear_usd + 2 * (0.2 * 4000 + 800)
    vans_spared = zones["to_own"].sum() / 17.6 - (zones["parcels"] / zones["load"]).sum()
    saving_usd = 365 * zones["saving"].sum()
    saving_usd -= (kits - kits_in_use) * keep_usd + vans_spared % 1 * 17.6 * 365
    capital_usd = 150_000 + kits * (price_usd + 1500)

    cash_usd = saving_usd + kits * wear_usd
    discounts = np.exp(-RATE * np.arange(11))
    npv_usd = cash_usd * (1 - discounts[10]) / RATE - capital_usd
    npv_usd -= kits * wear_usd * discounts[1:].sum()  # each year's wear is made good
    npv_usd += kits * price_usd * discounts[10]  # so the equipment ends as good as new
    assert decision["verdict"] == "go"
    assert decision["buy"] == {"drones": 2 * kits} == {"drones": plan.summary["drones"]}
    assert decision["capital_usd"] == pytest.approx(capital_usd)
    assert decision["saving_per_year"] == pytest.approx(saving_usd)
    assert decision["payback_years"] == pytest.approx(capital_usd / saving_usd)
    assert decision["npv"] == pytest.approx(npv_usd)


def test_a_county_has_a_depot_to_set_up_for_each_service_zone_and_a_users_depot_is_one():
    options = {"scenario": "field", "settings": NO_RANGES}
    county = fleetswitch.plan("30053", **options).summary["decision"]
    depot = pd.DataFrame({"name": ["Libby"], "lat": [48.39], "lon": [-115.56]})
    own = fleetswitch.plan("30053", depots=depot, **options).summary["decision"]
    assert (county["depots"], county["capital_usd"], county["npv"]) == (3, 450_000, -450_000)
    assert "$450,000 to set up 3 depots" in county["why"]
    assert (own["depots"], own["sites"][0]["name"], own["capital_usd"]) == (1, "Libby", 150_000)


def test_zones_get_drones_only_while_together_they_repay_the_set_up():
    worth_usd = answer_for(automated(rollout__site_setup_usd=0)).npv
    just_repaid, not_repaid = (
        planner_for(automated(rollout__site_setup_usd=worth_usd + more)).allocation
        for more in (-1, 1)
    )
    assert just_repaid.totals()["drones"] > 0
    assert not_repaid.totals()["drones"] == 0
    assert not_repaid.cheapest.any()


def test_a_longer_horizon_does_not_flip_a_purchase_that_needs_no_set_up():
    free = {"rollout__site_setup_usd": 0, "switching__training_usd_per_van": 0}
    ten, fifteen = (answer_for(automated(**free, rollout__years=years)) for years in (10, 15))
    assert fifteen.buy == ten.buy
    assert fifteen.npv / ten.npv == pytest.approx(math.expm1(-15 * RATE) / math.expm1(-10 * RATE))


@pytest.mark.parametrize(("budget", "bought"), [(0, 0), (1, 0), (7, 6)])
def test_a_budget_buys_whole_vans_drones(budget, bought):
    scenario = automated(rollout__site_setup_usd=0)
    allocation = planner_for(scenario, "30053", budget).allocation
    answer = answer_for(scenario, "30053", budget)
    assert allocation.totals()["drones"] == answer.buy.get("drones", 0) == bought
    assert allocation.fleet.any() == bool(bought)
    assert ("budget is too small" in answer.why) == (not bought)


def test_a_cheaper_van_earns_drones_nothing_of_its_saving(write):
    offered = load_scenario(write(CHEAP_VAN, "cheap.toml"), settings=STILL)
    everywhere = automated(truck__usd_per_mile=0.1, truck__usd_per_day=5).with_values(STILL)
    answer, expected = answer_for(offered), answer_for(everywhere)
    assert planner_for(offered).allocation.saving_usd.sum() * 365 > 2 * answer.saving_per_year
    assert answer.npv == pytest.approx(expected.npv, rel=0.01)
    assert answer.pays_at == pytest.approx(expected.pays_at, rel=0.01)
    assert rolled(offered, paths=2).rules["now"].npv == pytest.approx(expected.npv, rel=0.01)


@pytest.mark.parametrize("scenario", ["field", "automated"])
def test_a_plain_plan_changes_its_answer_where_the_decision_says_to_look_again(scenario):
    scenario = load_scenario(scenario, settings=NO_RANGES)
    pays_at = answer_for(scenario, "30053").pays_at
    cheaper, dearer = (
        answer_for(with_drone_prices_times(scenario, pays_at * part), "30053").verdict
        for part in (0.995, 1.005)
    )
    assert (cheaper, dearer) == ("go", "no")


def test_a_no_says_what_each_flight_would_have_to_earn():
    scenario = load_scenario("field", settings=NO_RANGES)
    answer = answer_for(scenario, "30053")
    earned_usd = answer.kinds[0].remedy_size
    less, more = (
        answer_for(scenario.with_columns({"drone.usd_per_flight": -earned_usd * part}), "30053")
        for part in (0.995, 1.005)
    )
    assert (less.verdict, more.verdict) == ("no", "go")
    assert f"each flight earned ${earned_usd:.2f}" in answer.why
    assert f"costs fall {math.ceil(100 - 100 * answer.pays_at)}%" in answer.headline


def test_each_zones_best_drone_fleet_breaks_even_at_its_pays_at():
    zones = fleetswitch.plan("19153", scenario="field", settings=NO_RANGES).zones
    pays_at = zones.loc[zones["load"].notna(), "pays_at"].to_numpy()
    scenario = load_scenario("field", settings=NO_RANGES)
    assert np.isfinite(pays_at).sum() > 10
    for factor in (0, *np.nanquantile(pays_at, [0.27, 0.62, 0.93])):
        planner = planner_for(with_drone_prices_times(scenario, factor), "19153")
        usd = planner.costed_at(1).by_fleet["usd"]
        assert list(usd[1:].min(axis=0) < usd[0] - 1e-9) == list(pays_at > factor)


@pytest.mark.parametrize(
    ("high", "trial_usd", "verdict"), [(1.3, 1000, "go"), (9, 1000, "trial"), (9, 1e7, "no")]
)
def test_the_verdict_follows_the_money_at_stake(high, trial_usd, verdict):
    """With only the set-up uncertain, the chance and the value of learning are one integral."""
    worth_usd = answer_for(automated(rollout__site_setup_usd=0)).npv
    median_usd = worth_usd / 2
    scenario = automated(
        rollout__site_setup_usd=median_usd,
        rollout__trial_usd=trial_usd,
        ranges__rollout__site_setup_usd=[median_usd / high, median_usd * high],
    )
    setup = stats.lognorm(math.log(high) / stats.norm.ppf(0.95), scale=median_usd)
    gain_usd = worth_usd - setup.ppf(np.arange(1, 4020) / 4020)
    answer = answer_for(scenario)
    assert answer.verdict == verdict
    assert answer.p_pays == pytest.approx(setup.cdf(worth_usd), abs=0.002)
    learning_usd = gain_usd.clip(0).mean() - max(gain_usd.mean(), 0)
    assert answer.value_of_learning == pytest.approx(learning_usd, rel=0.001, abs=1)
    assert bool(answer.buy) == (verdict != "no")
    assert ("setting up a depot" in answer.why) == (verdict != "go")


def test_with_several_kinds_each_is_measured_against_the_best_without_it():
    def npv(fleets):
        return answer_for(automated(fleets, ev__extra_price_usd=3000), "19153")

    both, electric, drones = npv("TO,DT-2,EV,EV-2"), npv("TO,EV"), npv("TO,DT-2")
    added = {kind.kind: kind.npv for kind in both.kinds}
    assert min(electric.npv, drones.npv, *added.values()) > 0
    assert added == pytest.approx({"ev": both.npv - drones.npv, "drone": both.npv - electric.npv})
    assert both.headline.startswith("What-if: buy ")


def test_a_study_plan_says_what_a_field_plan_finds(miami):
    field = fleetswitch.plan(scenario="field").summary
    assert miami.summary["decision"]["headline"].startswith("The study's model")
    assert miami.summary["real_world"]["headline"] == field["decision"]["headline"]
    assert miami.summary["real_world"]["cost_to"] == pytest.approx(field["cost"]["TO"])
    assert field["decision"]["headline"] in str(miami)
    assert field["real_world"] is None


@settings(max_examples=15)
@given(
    region=st.sampled_from(["10001", "30053", "11001", "48301", "RI"]),
    fleets=st.sampled_from(["TO,DT-2", "TO,DT-2,DT-5", "TO,EV", "TO,BIKE", "TO,DT-2,EV,BIKE"]),
    values=st.fixed_dictionaries(
        {
            "drone.price_usd": st.floats(0, 12_000),
            "drone.launch_seconds": st.floats(0, 50),
            "ev.extra_price_usd": st.floats(0, 20_000),
            "truck.leg_seconds": st.floats(30, 200),
            "rollout.site_setup_usd": st.floats(0, 6e5),
            "rollout.years": st.integers(3, 15),
        }
    ),
    moving=st.fixed_dictionaries(
        {
            "demand.growth_per_day": st.floats(-0.1 / 365, 0.1 / 365),
            "rollout.cost_fall_per_year": st.floats(-0.1, 0.3),
            "rollout.cost_volatility_per_year": st.floats(0, 0.3),
            "rollout.earliest_year": st.integers(0, 2),
        }
    ),
)
def test_the_plan_and_the_rollout_agree_or_say_why(region, fleets, values, moving):
    scenario = load_scenario("automated", settings=STILL | values, fleets=fleets)
    answer, still = answer_for(scenario, region), rolled(scenario, region, paths=2)
    assert len(answer.headline) <= 100
    if len(scenario.kinds) == 1:
        every_site_usd = sum(site.npv for site in answer.sites)
        assert still.rules["now"].npv == pytest.approx(every_site_usd, rel=1e-4, abs=1)
        assert still.rules["optimal"].npv == pytest.approx(max(answer.npv, 0), rel=1e-4, abs=1)

    for plan in (still, rolled(scenario.with_values(moving), region, paths=20)):
        advice = rollout_view(plan)
        starts = advice.lead.startswith("What-if: start")
        is_opposite = starts != (answer.verdict == "go")
        assert ("The rollout differs because" in " ".join(advice.lines)) == is_opposite
        assert not (is_opposite and plan is still)


def test_where_every_flight_slows_the_van_a_no_still_names_its_price():
    """In Manhattan a launch takes longer than the stop that it spares."""
    answer = answer_for(load_scenario("field", settings=NO_RANGES), "36061")
    assert math.isnan(answer.pays_at)
    assert "would pay if each flight earned $" in answer.why


def test_a_small_site_shares_in_a_trial_that_it_would_not_repay_alone():
    field = load_scenario("field", fleets="TO,DT-2")
    alone, together = answer_for(field, "30053"), answer_for(field, "30053+30029")
    small = next(site for site in together.sites if site.site == "30053")
    assert (alone.verdict, together.verdict, small.verdict) == ("no", "trial", "trial")
    assert "would serve the other sites too" in small.why
