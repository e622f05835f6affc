"""Depots, no-fly areas, the drone budget and explicit routes."""

import ast
import itertools
import math
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

import fleetswitch
from fleetswitch.engine import routes, trial
from fleetswitch.engine.budget import cheapest_within, upgrades
from fleetswitch.engine.sites import Sites
from fleetswitch.jobs.verify import verify
from fleetswitch.settings import load_scenario

FIELD = load_scenario("field")


@settings(max_examples=60)
@given(st.integers(0, 10_000), st.integers(0, 90))
def test_the_budget_allocation_equals_brute_force(seed, budget):
    rng = np.random.default_rng(seed)
    usd = rng.uniform(50, 100, (4, 5)).round(seed % 2 * 3)
    drones = np.array([[0.0], [2], [5], [10]]) * rng.integers(1, 5, (4, 5))
    every = np.array(list(itertools.product(range(4), repeat=5)))
    used, cost = drones[every, range(5)].sum(axis=1), usd[every, range(5)].sum(axis=1)

    chosen = cheapest_within(usd, drones, budget)
    assert drones[chosen, range(5)].sum() <= budget
    assert usd[chosen, range(5)].sum() == pytest.approx(cost[used <= budget].min())
    moves = upgrades(usd, drones)
    best = [usd[0].sum() - cost[used <= count].min() for count in moves.drones.cumsum()]
    assert moves.saving_usd.cumsum() == pytest.approx(best)


@pytest.mark.parametrize("budget", [51, 333, 1500])
def test_the_budget_allocation_equals_a_knapsack_table_on_many_zones(budget):
    rng = np.random.default_rng(budget)
    drones = np.array([[0], [2], [5], [10]]) * rng.integers(1, 9, (4, 300))
    usd = -drones * rng.uniform(
        0.97, 1, (4, 300)
    )  # so near a tie that few choices can be ruled out
    best = np.zeros(budget + 1)
    for costs, counts in zip(usd.T, drones.T, strict=True):
        padded = np.concatenate([np.full(80, np.inf), best])
        best = np.min(
            [padded[80 - n :][: budget + 1] + c for c, n in zip(costs, counts, strict=True)], axis=0
        )
    chosen = cheapest_within(usd, drones.astype(float), budget)
    assert usd[chosen, range(300)].sum() == pytest.approx(best[-1], abs=1e-6)


def test_a_budget_binds_and_its_curve_runs_from_nothing_to_the_whole_saving(miami):
    summary = fleetswitch.plan(drone_budget=100).summary
    curve = pd.DataFrame(summary["budget"]["curve"])
    assert 95 <= summary["drones"] <= 100
    assert curve["saving"][curve["drones"] <= 100].max() <= summary["saving"] + 1e-6
    assert curve.iloc[0].tolist() == [0, 0]
    assert curve.iloc[-1].tolist() == pytest.approx(
        [miami.summary["drones"], miami.summary["saving"]]
    )
    assert fleetswitch.plan(drone_budget=0).summary["saving"] == 0


def test_each_zone_takes_its_nearest_depot_and_depots_add_up():
    depots = pd.DataFrame({"Name": ["North", "South"], "Lat": [25.9, 25.5], "Lng": [-80.2, -80.45]})
    plan = fleetswitch.plan(depots=depots)
    zones = plan.zones.set_index("zone")
    assert zones.loc[["33160", "33030"], "depot"].tolist() == ["North", "South"]
    centre = fleetswitch.data.bundle.zctas().loc["33125"]
    miles = Geod(ellps="WGS84").inv(-80.2, 25.9, centre["lon"], centre["lat"])[2] / 1609.344
    assert zones.loc["33125", "linehaul"] == pytest.approx(2 * 1.2 * miles, rel=0.01)
    assert sum(row["cost"] for row in plan.summary["depots"]) == pytest.approx(zones["cost"].sum())
    points = geopandas.points_from_xy(depots["Lng"], depots["Lat"], crs=4326).to_crs(2236)
    as_layer = fleetswitch.plan(depots=geopandas.GeoDataFrame(depots[["Name"]], geometry=points))
    assert as_layer.summary["cost"] == pytest.approx(plan.summary["cost"])


def test_a_misplaced_depot_is_pointed_out():
    depots = pd.DataFrame({"name": ["Total Logistics", "Typo"], "lat": 25.8, "lon": [-80.3, 80.3]})
    assert "nearest to no zone: Typo" in " ".join(
        fleetswitch.plan(depots=depots).summary["notices"]
    )
    with pytest.raises(fleetswitch.InputError, match="Check the signs"):
        fleetswitch.plan(depots=depots[1:])


def test_a_zone_beyond_a_shift_is_flagged_and_left_out_of_the_totals():
    plan = fleetswitch.plan(depots=pd.DataFrame({"lat": [28.6], "lon": [-80.2]}))
    far = plan.zones[plan.zones["zone"].isin(plan.summary["out_of_reach"])]
    assert 0 < len(far) < 78
    assert far["fleet"].isna().all()
    assert set(far["note"]) == {"out of reach within a shift"}
    assert plan.summary["cost"]["HD"] == pytest.approx(plan.zones["cost"].sum())


def test_no_fly_polygons_cut_flights_by_the_area_covered():
    def layer(*boxes, **columns):
        return geopandas.GeoDataFrame(columns, geometry=[shapely.box(*b) for b in boxes], crs=4326)

    zones = layer((0, 0, 0.1, 0.1), (1, 0, 1.1, 0.1), (2, 0, 2.1, 0.1), parcels=[9e3] * 3)
    overlapping = layer((1, 0, 1.02, 1), (1.01, 0, 1.025, 1), (1.5, -1, 3, 1))
    plan = fleetswitch.plan(zones=zones, no_fly=overlapping, fleets="TO,DT-2").zones
    assert plan["no_fly"].tolist() == pytest.approx([0, 0.25, 1])
    assert (plan["flights"] / plan["flights"][0]).tolist() == pytest.approx([1, 0.75, 0])
    assert plan["fleet"].tolist() == ["DT-2", "DT-2", "TO"]


def test_the_airport_stand_in_says_what_it_is():
    plan = fleetswitch.plan(no_fly="airports")
    share = plan.zones.set_index("zone")["no_fly"]
    assert (share["33122"], share["33180"]) == (pytest.approx(1, abs=0.3), 0)
    notice = next(text for text in plan.summary["notices"] if "No-fly" in text)
    assert "not FAA airspace" in notice
    assert "sketched outlines" in notice


def test_a_cycle_is_timed_as_worked_by_hand():
    """Launch 1 min; the drone is back at 1 + 4 + 1 min; the van at 1 + 1.98 + 2.5; recovery 0.5."""
    xy = np.array([[0, 0], [0.3, 0.4], [0.6, 0]])
    stops = routes.Stops(xy, np.ones(3, int), np.ones(3, bool))
    (route,) = routes.Dispatcher(FIELD.truck, FIELD.drone, 2, 20).routes(stops, 1)
    assert (route.van_stops, route.flights) == ([0, 2], [(0, 1, 2)])
    assert route.wait_hours * 60 == pytest.approx(6 - 5.48)
    assert route.hours * 60 == pytest.approx(30 + 2.5 + 6.5)


@given(st.floats(-1, 3.5), st.integers(0, 3), st.integers(0, 99))
def test_explicit_routes_serve_every_stop_once_within_every_limit(log_density, fleet, seed):
    fleet, site = FIELD.fleets[fleet], Sites.service_zone(FIELD)
    stops, _ = trial.square_of_stops(700, 10**log_density, FIELD, fleet, site, seed)
    built = trial.dispatcher_for(FIELD, fleet, site).routes(stops, 9)
    served = [route.van_stops + [drop for _, drop, _ in route.flights] for route in built]
    assert sorted(itertools.chain(*served)) == list(range(700))
    assert max(stops.parcels[each].sum() for each in served) <= 360
    assert max(route.hours for route in built) <= 9
    for flight in (flight for route in built for flight in route.flights):
        launch, drop, recovery = stops.xy_miles[list(flight)]
        assert math.dist(launch, drop) + math.dist(drop, recovery) <= 6
        assert stops.droppable[flight[1]]


def test_the_field_formula_is_within_five_percent_of_explicit_routes():
    summary = verify(scenario="field", yardstick=False).summary
    assert [len(case["fleets"]) for case in summary["cases"]] == [4] * 7
    assert summary["worst_error"] < 0.05
    assert summary["within_limits"]


def test_optimised_trucks_beat_the_swath_where_driving_matters():
    case = verify(densities=[10], fleets="TO").summary["cases"][0]
    assert 0.8 < case["optimised_trucks"] / case["fleets"]["TO"]["routes"] < 0.97


def test_the_route_builder_imports_nothing_of_the_cost_model():
    for module in (routes, trial):
        tree = ast.parse(Path(module.__file__).read_text())
        imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
        assert (
            not {f"fleetswitch.engine.{name}" for name in ("costs", "swath", "options")} & imported
        )
