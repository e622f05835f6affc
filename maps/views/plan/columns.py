"""A plan's zones as a table. docs/outputs.md describes each column."""

from typing import Any

import numpy as np
import pandas as pd

from fleetswitch.engine.arrays import Floats, Texts
from fleetswitch.engine.fleets.kind import Kind
from fleetswitch.engine.fleets.van import VAN_AMOUNTS, VAN_COSTS
from fleetswitch.engine.scenario import NO_DEMAND, Scenario
from fleetswitch.inputs.workload import Status
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.maps.views.left_out import WHY_NOT_PLANNED
from fleetswitch.maps.views.plan.wording import LOOKS_AHEAD

TEXT_COLUMNS = ("zone", "place", "county", "fleet", "was", "depot", "outline", "note")
# Each column of the plan's figure, and of the same figure with trucks alone.
AMOUNT_COLUMNS = {
    "van_miles": ("van_miles", "to_miles"),
    "driver_hours": ("drv_hours", "to_hours"),
    "co2_kg": ("co2_kg", "to_co2_kg"),
}

# What the columns of every plan hold. `column_meanings` adds those of its fleets and kinds.
MEANINGS = {
    "zone": "The zone's code: a ZIP area (ZCTA), or your own name for it",
    "county": "Its county's five-digit FIPS code",
    "place": "Its town, as the post office names it",
    "population": "Residents",
    "land_sqmi": "Square miles of land",
    "parcels": "Parcels on an average working day",
    "density": "Parcels a day for each square mile of land",
    "trucks": "Vans needed, of every kind",
    "load": "Parcels on a full route",
    "cost": "Dollars a day to run the zone's fleet",
    "saving": "Dollars a day saved against trucks alone",
    "up_at": "Change the fleet if the density rises to this; blank for never",
    "down_at": "Change the fleet if the density falls to this; blank for never",
    "p_pays": "Blank, because only plain vans are on offer",
    "pays_at": "Blank, because only plain vans are on offer",
    "was": "The fleet that it runs today, if you gave that",
    "switch_usd": "Dollars, once, to change from today's fleet",
    "depot": "The nearest of your depots, if you gave any",
    "linehaul": "Road miles from the depot to the zone and back",
    "no_fly": "The share of the zone under no-fly areas, from 0 to 1",
    "light": "The share of stops whose parcels a drone can lift, from 0 to 1",
    "per_stop": "Parcels at an average stop",
    "business": "The share of stops that are businesses, from 0 to 1",
    "wage": "A driver's cost, in dollars an hour",
    "occupied": "The share of the land that has stops, from 0 to 1",
    "outline": "Where its outline comes from: census, user, or sketch (not a real boundary)",
    "note": "Why the zone is special, if it is",
}


def column_meanings(scenario: Scenario) -> dict[str, str]:
    """What each column of `zone_frame` holds, with its unit."""
    fleets = "; ".join(f"{fleet.name}: {fleet.label}" for fleet in scenario.fleets)
    days = scenario.switching.outlook_days
    meanings = MEANINGS | {
        "fleet": f"Its fleet in this plan. {fleets}; {NO_DEMAND}: No demand; blank: Not planned",
        "p_switch": f"The chance of changing the fleet within {days} days, from 0 to 1",
    }
    for fleet in scenario.compared_fleets:
        meanings[scenario.cost_columns[fleet.name]] = (
            f"{fleet.label}: dollars a day to run here; blank if they cannot reach it"
        )
    for kind in scenario.reported_kinds:
        meanings[kind.words.column] = f"{kind.words.many.capitalize()} needed"
    for kind in scenario.kinds:
        many = kind.words.many
        p_pays, pays_at = odds_columns(scenario, kind)
        meanings[p_pays] = f"The chance that {many} cost less to run here; blank without ranges"
        meanings[pays_at] = (
            f"The multiple of today's costs at which {many} break even here, before set-up; "
            "blank if they would not even if they were free"
        )
    for name, label in scenario.amount_labels.items():
        own, alone = AMOUNT_COLUMNS.get(name, (name, f"to_{name}"))
        meanings[own] = f"{label}, for a day of this plan"
        meanings[alone] = f"{label}, for a day with trucks alone"
    for name, label in scenario.cost_labels.items():
        meanings[f"usd_{name}"] = f"{label}: dollars a day in this plan"
        meanings[f"to_{name}"] = f"{label}: dollars a day with trucks alone"
    return meanings


def odds_columns(scenario: Scenario, kind: type[Kind]) -> tuple[str, str]:
    """The columns of a kind's chance of paying, and of the prices at which it does.

    The last kind on offer, which is drones if they are, has the plain names.
    """
    if kind is scenario.kinds[-1]:
        return "p_pays", "pays_at"
    return f"p_{kind.section[:8]}", f"pays_{kind.section[:5]}"


def zone_frame(plan: FleetPlan) -> pd.DataFrame:
    """A row for every zone, planned or not."""
    scenario, work, zones = plan.scenario, plan.workload, plan.territory.zones
    allocation, findings = plan.today.allocation, plan.zones
    has_no_demand = work.status == Status.NO_DEMAND

    def figure(of_planned: Floats) -> Floats:
        """Blank where a zone is not planned."""
        values = np.full(len(zones), np.nan)
        values[work.planned] = np.where(np.isfinite(of_planned), of_planned, np.nan)
        return values

    def amount(of_planned: Floats) -> Floats:
        """Likewise, but 0 where a zone has no demand."""
        return np.where(has_no_demand, 0.0, figure(of_planned))

    fleet = np.where(has_no_demand, NO_DEMAND, np.array(None))
    fleet[work.planned] = np.array(scenario.fleet_names)[allocation.fleet]
    counts = {"trucks": amount(allocation.count("vans"))}
    for kind in scenario.reported_kinds:
        counts[kind.words.column] = amount(allocation.count(kind.words.column))
    columns: dict[str, object] = {
        "zone": zones.index,
        "county": zones["county"],
        "place": zones["place"],
        "population": zones["population"].round(),
        "land_sqmi": zones["land_sqmi"],
        "parcels": work.all_parcels,
        "density": work.all_density,
        "fleet": fleet,
        **counts,
        "load": figure(allocation.assigned("load")),
        "cost": amount(allocation.assigned("usd")),
        "saving": amount(allocation.saving_usd),
        "cost_to": amount(allocation.truck_only["usd"]),
    }
    for name, usd in zip(scenario.fleet_names, allocation.by_fleet["usd"], strict=True):
        columns[scenario.cost_columns[name]] = amount(usd)
    columns |= {
        "up_at": figure(findings.up_at),
        "down_at": figure(findings.down_at),
        "p_switch": figure(findings.p_switch),
        "p_pays": np.nan,
        "pays_at": np.nan,
    }
    for kind in scenario.kinds:
        p_pays, pays_at = odds_columns(scenario, kind)
        columns[p_pays] = figure(findings.p_pays[kind])
        columns[pays_at] = figure(findings.pays_at[kind])
    columns |= {
        "was": zones["current_fleet"],
        "switch_usd": np.nan if findings.held is None else amount(findings.switch_usd),
        "depot": zones["depot"],
        **plan.conditions,
    }
    for name in scenario.amount_labels:
        if name not in VAN_AMOUNTS:
            columns[name] = amount(allocation.assigned(name))
    for name, (own, alone) in AMOUNT_COLUMNS.items():
        columns[own] = amount(allocation.assigned(name))
        columns[alone] = amount(allocation.truck_only[name])
    columns |= {f"usd_{name}": amount(allocation.assigned(name)) for name in scenario.cost_labels}
    van_costs = [name for name in scenario.cost_labels if name in (*VAN_COSTS, "carbon")]
    columns |= {f"to_{name}": amount(allocation.truck_only[name]) for name in van_costs}
    columns |= {"outline": zones["outline"], "note": _notes(plan)}

    frame = pd.DataFrame(columns, index=zones.index)
    typed: dict[str, Any] = {name: frame[name].astype("Int64") for name in ("population", *counts)}
    for name in TEXT_COLUMNS:
        typed[name] = frame[name].astype(str).where(frame[name].notna())  # pandas 2 writes "None"
    return frame.assign(**typed).reset_index(drop=True)


def _notes(plan: FleetPlan) -> Texts:
    work, allocation, findings = plan.workload, plan.today.allocation, plan.zones
    notes = np.array([WHY_NOT_PLANNED.get(status) for status in work.status], dtype=object)
    is_dearer = allocation.fleet != allocation.cheapest
    is_beyond_some = np.isinf(allocation.by_fleet["usd"]).any(axis=0)
    is_closed = plan.conditions["no_fly"][work.planned] == 1
    dearer = "another fleet costs less to run, but would not repay what must be bought for it"
    if findings.held is not None:
        dearer = "not the cheapest fleet today, but a further switch would not pay"
    reasons = {
        "fewer drones than would pay, to keep within the drone budget": findings.held_back,
        LOOKS_AHEAD: findings.looks_ahead,
        dearer: is_dearer,
        "some fleets cannot reach it within a shift or on a charge": is_beyond_some,
        "wholly inside no-fly areas": is_closed,
    }
    notes[work.planned] = np.select(list(reasons.values()), list(reasons), default=np.array(None))
    return notes
