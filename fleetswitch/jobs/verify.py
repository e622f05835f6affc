"""The cost formula beside explicit routes."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
import shapely

from fleetswitch.data.codes import Zones
from fleetswitch.engine.costs import usd_per_parcel
from fleetswitch.engine.options import Options
from fleetswitch.engine.routes import Stops
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.sites import Sites
from fleetswitch.engine.steps import service_site
from fleetswitch.engine.trial import dispatcher_for, run_trial, stops_at
from fleetswitch.errors import InputError, listing
from fleetswitch.geo.scatter import scatter_in
from fleetswitch.jobs.decision import Decision
from fleetswitch.jobs.result import Report, Result
from fleetswitch.loading import DataOptions, load_territory
from fleetswitch.maps.page import Grid, Section, counted, number, percent, usd
from fleetswitch.progress import progress_bar
from fleetswitch.settings import changed, load_scenario

DENSITIES = (10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0)
MOST_STOPS_DRAWN_FROM = 100_000


def verify(
    region: str | int | None = None,
    *,
    zone: str | None = None,
    densities: Sequence[float] = (),
    seed: int = 0,
    yardstick: bool = True,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    **data: Unpack[DataOptions],
) -> Result:
    loaded = load_scenario(scenario, carrier, settings, fleets)
    densities = [
        changed(loaded, "zone.density", q, "--density").zone.density for q in densities or DENSITIES
    ]
    decision = Decision(loaded, load_territory(region, loaded, data, drawn=True))
    territory, work = decision.territory, decision.workload.require_demand(decision.territory.name)
    row = _chosen_zone(decision, zone)
    code = str(territory.zones.index[work.planned][row])
    notices = [
        *territory.notices,
        "The stops are scattered at random, so the routes are simulated.",
    ]
    if yardstick and not (yardstick := bool(find_spec("pyvrp"))):
        notices.append('For optimised truck routes as a yardstick, run pip install ".[routing]".')

    site = service_site(Options.fleets(loaded))
    places = [("service zone", site, density) for density in densities]
    places.append((code, work.sites[row : row + 1], float(work.density[row])))
    cases = []
    with progress_bar("Building routes", len(places)) as advance:
        for name, sites, density in places:
            cases.append({"zone": name, **_compare(loaded, sites, density, seed, yardstick)})
            advance(1)
    trials = [trial for case in cases for trial in case["fleets"].values()]
    worst, kept = max(abs(t["error"]) for t in trials), all(t["within_limits"] for t in trials)
    grids = [_errors_grid(loaded, cases), _limits_grid(loaded, cases)]
    if yardstick:
        grids.append(_yardstick_grid(cases))
    report = Report(
        "verify",
        f"The {loaded.name} scenario's costs, checked on explicit routes",
        f"The formula is within {percent(worst)} of explicit routes, and "
        f"{'no route breaks' if kept else 'some routes break'} the scenario's limits.",
        loaded,
        grids,
        lambda: [
            _map_section(decision, row, code, cases[-1], seed),
            _results_section(loaded, cases, grids),
        ],
        territory.sources,
        inputs=territory.input_files,
    )
    return Result({"worst_error": worst, "within_limits": kept, "cases": cases}, notices, report)


def _chosen_zone(decision: Decision, typed: str | None) -> int:
    """The zone asked for, or else a middling one among those that fly most."""
    work = decision.workload
    codes = decision.territory.zones.index[work.planned]
    if typed is None:
        flights = decision.allocation.assigned("flights") / work.parcels[work.planned]
        rows = np.flatnonzero(flights >= np.median(flights))
        return int(rows[np.argsort(work.density[rows])[len(rows) // 2]])
    found = Zones(codes, are_zctas=False).join(pd.Series([typed])).iloc[0]
    if found not in codes:
        raise InputError(f"--zone {typed} is no zone with demand here. Try {listing(codes, 6)}.")
    return codes.tolist().index(found)


def _compare(
    scenario: Scenario, site: Sites, density: float, seed: int, yardstick: bool
) -> dict[str, Any]:
    fleets = {}
    formulas = usd_per_parcel(scenario, site, np.array([density]))[:, 0]
    for fleet, formula in zip(scenario.fleets, formulas, strict=True):
        if np.isfinite(formula):
            trial, (truck, drone) = (
                run_trial(scenario, fleet, site, density, seed),
                scenario.vehicles(fleet),
            )
            fleets[fleet.name] = {
                "formula": float(formula),
                "routes": trial.usd_per_parcel,
                "error": float(formula / trial.usd_per_parcel - 1),
                "most_parcels": trial.most_parcels,
                "longest_hours": trial.longest_hours,
                "longest_flight_miles": trial.longest_flight_miles,
                "strip_miles": trial.strip_miles,
                "within_limits": trial.most_parcels <= truck.capacity_parcels
                and trial.longest_hours <= truck.shift_hours
                and trial.longest_flight_miles <= drone.range_miles,
            }
    optimised = None
    if yardstick:
        from fleetswitch.engine.yardstick import optimised_usd_per_parcel

        optimised = optimised_usd_per_parcel(scenario, site, density, seed)
    return {"density": density, "fleets": fleets, "optimised_trucks": optimised}


def _errors_grid(scenario: Scenario, cases: list[dict[str, Any]]) -> Grid:
    def cell(trial: dict[str, Any] | None) -> str:
        return (
            f"{usd(trial['routes'], 3)} ({100 * trial['error']:+.1f}%)" if trial else "cannot reach"
        )

    rows = [
        [
            case["zone"],
            number(case["density"]),
            *(cell(case["fleets"].get(n)) for n in scenario.fleet_names),
        ]
        for case in cases
    ]
    caption = "Cost per parcel on explicit routes, and the formula's error"
    return Grid(caption, ["Zone", "Density", *scenario.fleet_names], rows)


def _limits_grid(scenario: Scenario, cases: list[dict[str, Any]]) -> Grid:
    rows = []
    for fleet in scenario.fleets:
        truck, drone = scenario.vehicles(fleet)
        limits = {
            "most_parcels": truck.capacity_parcels,
            "longest_hours": truck.shift_hours,
            "longest_flight_miles": drone.range_miles,
        }
        trials = [case["fleets"][fleet.name] for case in cases if fleet.name in case["fleets"]]
        cells = [
            f"{number(max((t[key] for t in trials), default=0))} ({number(limit, 'none')})"
            for key, limit in limits.items()
        ]
        rows.append([fleet.name, *cells])
    return Grid(
        "The worst route, and the limit", ["Fleet", "Parcels", "Hours", "Flight miles"], rows
    )


def _yardstick_grid(cases: list[dict[str, Any]]) -> Grid:
    rows = []
    for case in cases:
        name, best = min(case["fleets"].items(), key=lambda item: item[1]["routes"])
        optimised = case["optimised_trucks"]
        saved = percent(1 - best["routes"] / optimised if optimised else None)
        rows.append(
            [
                case["zone"],
                number(case["density"]),
                usd(optimised, 3),
                name,
                usd(best["routes"], 3),
                saved,
            ]
        )
    header = ["Zone", "Density", "Optimised trucks", "Best fleet", "Its routes", "It saves"]
    return Grid("Cost per parcel against truck routes optimised by PyVRP", header, rows)


def _results_section(scenario: Scenario, cases: list[dict[str, Any]], grids: list[Grid]) -> Section:
    from fleetswitch.maps.charts import DENSITY, Line, line_chart

    lines = []
    for name in scenario.fleet_names:
        reached = [case for case in cases[:-1] if name in case["fleets"]]
        errors = [100 * case["fleets"][name]["error"] for case in reached]
        lines.append(Line(name, [case["density"] for case in reached], errors))
    chart = line_chart(
        "The formula's error.", lines, DENSITY, "% over explicit routes", log="x", zero_line=True
    )
    method = (
        "Each figure comes from timed routes through 10,000 random stops, at the strip width that "
        "proves cheapest. The routes use the scenario's prices and limits, and none of the formula."
    )
    return Section("The formula against the routes", [method], [chart] * (len(cases) > 2), grids)


def _map_section(
    decision: Decision, row: int, code: str, case: dict[str, Any], seed: int
) -> Section:
    from fleetswitch.maps.route_map import route_map

    scenario, work, territory = decision.scenario, decision.workload, decision.territory
    assert territory.outlines is not None
    reaching = [fleet for fleet in scenario.fleets if fleet.name in case["fleets"]]
    fleet = min(reaching, key=lambda each: (not each.drones, case["fleets"][each.name]["routes"]))
    outline, site = (
        territory.outlines.shapes[work.planned][row : row + 1],
        work.sites[row : row + 1],
    )
    per_sqmi, rng = (
        work.density[row] / scenario.demand.parcels_per_stop,
        np.random.default_rng(seed),
    )
    count = int(np.clip(per_sqmi * work.area_sqmi[row], 2, MOST_STOPS_DRAWN_FROM))
    scatter = scatter_in(outline[0], count, count / per_sqmi, rng)

    no_fly = territory.no_fly_areas[shapely.intersects(territory.no_fly_areas, outline[0])]
    stops = stops_at(scatter.xy_miles, scenario, fleet, site, rng)
    is_open = ~shapely.contains_xy(shapely.union_all(no_fly), *scatter.lon_lat.T)
    strips = max(
        round(np.ptp(scatter.xy_miles[:, 1]) / case["fleets"][fleet.name]["strip_miles"]), 1
    )
    routes = dispatcher_for(scenario, fleet, site).routes(
        Stops(stops.xy_miles, stops.parcels, stops.droppable & is_open), strips
    )
    route = max(routes, key=lambda each: len(each.flights))
    sketched = territory.outlines.kinds[work.planned][row] == "sketch"
    about = (
        f"One of {counted(len(routes), 'simulated route')} of {fleet.name}: {route.parcels:,} "
        f"parcels, {len(route.van_stops):,} van stops and {len(route.flights):,} flights, in "
        f"{route.hours:.1f} hours with the linehaul. Stops are random and streets an ideal grid"
        f"{'; the outline is a sketch' if sketched else ''}."
    )
    drawn = route_map(outline, no_fly, territory.no_fly_label, scatter.lon_lat, route)
    return Section(f"A van's day in {code}", [about], map=drawn)
