"""Which inputs move the answer: for one service zone, and for a region's plan."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.costs import usd_per_parcel
from fleetswitch.engine.steps import Step
from fleetswitch.geo.export import csv_text
from fleetswitch.jobs.decision import Decision
from fleetswitch.jobs.result import Report, Result
from fleetswitch.jobs.sweeps import DRONES_KEY, Sweep, shown, sweeps_from
from fleetswitch.jobs.thresholds import STEP_HEADER, step_json, step_row
from fleetswitch.loading import DataOptions, load_territory
from fleetswitch.maps.charts import Line, line_chart, tornado_chart
from fleetswitch.maps.page import Grid, Section, number, percent, usd
from fleetswitch.settings import load_scenario

DRONE_PRICES = np.concatenate([[0], np.geomspace(0.01, 1000, 251)])
LEAST_FIRM_SHOWN = 10


def sensitivity(
    region: str | int | None = None,
    *,
    vary: Sequence[str] = (),
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    **data: Unpack[DataOptions],
) -> Result:
    loaded = load_scenario(scenario, carrier, settings, fleets)
    sweeps = sweeps_from(loaded, vary)
    territory = load_territory(region, loaded, data, drawn=False)
    base = Decision(loaded, territory)
    base.workload.require_demand(territory.name)

    def decided(sweep: Sweep) -> list[Decision]:
        redraws = sweep.key == "drone.airport_buffer_miles"
        return [
            Decision(
                case, load_territory(region, case, data, drawn=False) if redraws else territory
            )
            for _, case in sweep.cases
        ]

    names, saving = _fleet_names(base), float(base.allocation.saving_usd.sum())
    tornado, holds = [], []
    for sweep in (each for each in sweeps if each.key != DRONES_KEY):
        cases = decided(sweep)
        savings = [float(case.allocation.saving_usd.sum()) for case in cases]
        values = [value for value, _ in sweep.cases]
        tornado.append(
            {"key": sweep.key, "values": values, "savings": savings, "swing": np.ptp(savings)}
        )
        if np.ptp(savings) > 0:
            holds += [_fleet_names(case) == names for case in cases if case.scenario != loaded]
    tornado.sort(key=lambda row: -row["swing"])

    curve, zone_prices, stop_paying = _drone_price_scan(base)
    zones = _firmness(base, np.mean(holds or [names == names], axis=0), zone_prices)
    steps = {sweep.key: sweep.steps() for sweep in sweeps}
    summary = {
        "region": territory.name,
        "saving": saving,
        "tornado": tornado,
        "drones_stop_paying_usd_per_mile": stop_paying,
        "sweeps": {
            sweep.key: [
                {"value": value, "steps": list(map(step_json, found))}
                for (value, _), found in zip(sweep.cases, steps[sweep.key], strict=True)
            ]
            for sweep in sweeps
        },
    }
    grids = [_tornado_grid(tornado), _firmness_grid(zones), _sweep_grid(sweeps, steps)]
    report = Report(
        "sensitivity",
        f"Sensitivity of the plan for {territory.name}",
        _lead(saving, tornado, stop_paying),
        loaded,
        grids if vary else grids[:2],
        lambda: _sections(base, sweeps, tornado, curve, grids),
        territory.sources,
        {"sensitivity_zones.csv": csv_text(zones.round(4))},
        territory.input_files,
    )
    return Result(summary, territory.notices, report)


def _fleet_names(decision: Decision) -> np.typing.NDArray[np.object_]:
    names = np.full(len(decision.workload.planned), "", dtype=object)
    names[decision.workload.planned] = np.array(decision.scenario.fleet_names)[
        decision.allocation.fleet
    ]
    return names


def _drone_price_scan(base: Decision) -> tuple[Floats, Floats, dict[str, float]]:
    """The saving at each of `DRONE_PRICES`, and the price at which it ends, by zone and in all."""
    work, scenario = base.workload, base.scenario
    flies = np.array([fleet.drones > 0 for fleet in scenario.fleets])
    alone_usd, parcels = base.allocation.truck_only["usd"], work.parcels[work.planned]
    by_zone, everywhere = [], []
    for price in DRONE_PRICES:
        priced = scenario.with_values({"drone.usd_per_mile": float(price)})
        saved = alone_usd - usd_per_parcel(priced, work.sites, work.density)[flies] * parcels
        by_zone.append(saved.max(axis=0, initial=-1e30))
        everywhere.append(saved.sum(axis=1).max(initial=-1e30))
    zone_prices = _last_paying_price(np.array(by_zone))
    whole = {
        "any_zone": float(zone_prices.max()),
        "one_fleet_everywhere": float(_last_paying_price(np.array(everywhere)[:, None])[0]),
    }
    return np.maximum(by_zone, 0).sum(axis=1), zone_prices, whole


def _last_paying_price(saving: Floats) -> Floats:
    """Where each column first falls to nothing: 0 if it never paid, inf if it always does."""
    pays = saving > 1e-9
    after, columns = np.maximum((~pays).argmax(axis=0), 1), np.arange(saving.shape[1])
    before_usd, after_usd = saving[after - 1, columns], saving[after, columns]
    part = np.clip(before_usd / np.maximum(before_usd - after_usd, 1e-12), 0, 1)
    price = DRONE_PRICES[after - 1] + part * np.diff(DRONE_PRICES)[after - 1]
    return np.select([~pays[0], pays.all(axis=0)], [0, np.inf], price)


def _firmness(base: Decision, holds: Floats, prices: Floats) -> pd.DataFrame:
    work, plan = base.workload, base.allocation
    others = np.where(
        np.arange(len(base.scenario.fleets))[:, None] == plan.fleet, np.inf, plan.by_fleet["usd"]
    )
    down_at, up_at = base.triggers
    zones = pd.DataFrame(
        {
            "zone": base.territory.zones.index[work.planned],
            "fleet": _fleet_names(base)[work.planned].astype(str),
            "margin": others.min(axis=0) / plan.assigned("usd") - 1,
            "holds": holds[work.planned],
            "demand_down": down_at / work.density - 1,
            "demand_up": up_at / work.density - 1,
            "drone_usd_per_mile": prices,
        }
    )
    return zones.replace(np.inf, np.nan).sort_values(["holds", "margin"])


def _lead(saving: float, tornado: list[dict[str, Any]], stop_paying: dict[str, float]) -> str:
    moves = tornado and tornado[0]["swing"] > 0
    lead = f"The saving of {usd(saving)} a day "
    lead += f"depends most on {tornado[0]['key']}." if moves else "does not depend on these keys."
    last, whole = stop_paying["any_zone"], stop_paying["one_fleet_everywhere"]
    if not 0 < last < np.inf:
        return f"{lead} Drones {'pay at every' if last else 'pay at no'} cost per mile tried."
    everywhere = f", and as one fleet everywhere at {usd(whole, 2)}" if whole else ""
    return f"{lead} Drones stop paying in the last zone at {usd(last, 2)} a mile{everywhere}."


def _tornado_grid(tornado: list[dict[str, Any]]) -> Grid:
    rows = [
        [
            row["key"],
            *(
                text
                for at in (0, -1)
                for text in (shown(row["values"][at]), usd(row["savings"][at]))
            ),
        ]
        for row in tornado
    ]
    return Grid("The region's saving a day", ["Key", "Lowest", "Saving", "Highest", "Saving"], rows)


def _firmness_grid(zones: pd.DataFrame) -> Grid:
    rows = [
        [
            zone,
            fleet,
            percent(margin, 2),
            percent(holds, 0),
            percent(down, 0),
            percent(up, 0),
            usd(price, 2),
        ]
        for zone, fleet, margin, holds, down, up, price in zones.head(LEAST_FIRM_SHOWN).to_numpy()
    ]
    header = ["Zone", "Fleet", "Next best costs", "Holds in", "Down at", "Up at", "Drones pay to"]
    return Grid("The zones that hold their fleet least firmly", header, rows, (0, 1))


def _sweep_grid(sweeps: list[Sweep], steps: dict[str, list[list[Step]]]) -> Grid:
    rows = [
        [sweep.key, shown(value), *step_row(step)]
        for sweep in sweeps
        for (value, _), found in zip(sweep.cases, steps[sweep.key], strict=True)
        for step in found
    ]
    return Grid("Triggers in one service zone", ["Key", "Value", *STEP_HEADER], rows, (0, 2, 3))


def _sections(
    base: Decision,
    sweeps: list[Sweep],
    tornado: list[dict[str, Any]],
    curve: Floats,
    grids: list[Grid],
) -> list[Section]:
    swings = {
        row["key"]: (row["savings"][0], row["savings"][-1]) for row in tornado if row["swing"]
    }
    saving, price = float(base.allocation.saving_usd.sum()), base.scenario.drone.usd_per_mile
    in_view = np.roll(curve, 2) > 0.002 * curve[0]
    in_view[:2] = True
    lines = [
        Line("Saving", DRONE_PRICES[in_view], curve[in_view]),
        Line("This scenario", [price], [saving], "o"),
    ]
    figures = [
        line_chart(
            "The saving against the cost of a drone mile.", lines, "$ a drone mile", "$ a day"
        )
    ]
    if swings:
        figures.insert(
            0, tornado_chart("The saving, one key at a time.", saving, swings, "$ a day")
        )
    last = base.scenario.fleets[-1].name
    curves = [
        sweep.chart(f"Saving of {'DT-n' if sweep.key == DRONES_KEY else last} by {sweep.key}.")
        for sweep in sweeps
        if sweep.key.startswith(("truck", "drone", "zone"))
    ]
    return [
        Section("What moves the saving", figures=figures, grids=grids[:1]),
        Section(
            "How firmly each zone holds its fleet",
            [
                "How much more the next best fleet costs; the share of the cases above in "
                "which the fleet stays; the change in demand that reaches a trigger; and the cost "
                "per mile up to which drones pay. sensitivity_zones.csv has every zone."
            ],
            grids=grids[1:2],
        ),
        Section(
            f"One service zone of {number(base.scenario.zone.area_sqmi)} square miles",
            figures=curves,
            grids=grids[2:],
        ),
    ]
