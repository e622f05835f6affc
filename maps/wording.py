"""A plan and its assumptions in plain words."""

import math
from itertools import pairwise

import numpy as np

from fleetswitch.engine.allocation import Allocation
from fleetswitch.engine.scenario import Demand, Scenario
from fleetswitch.maps.page import counted, number, percent, usd
from fleetswitch.maps.palette import fleet_label

FIGURE_LABELS = {
    "vans": "Vans",
    "van_miles": "Van miles",
    "driver_hours": "Driver hours",
    "flights": "Drone flights",
    "co2_kg": "CO₂, kg",
}
COMPONENT_LABELS = {
    "drive": "Driving",
    "stops": "Stops",
    "wage": "Wages",
    "fly": "Flying",
    "wait": "Waiting",
    "own": "Owning vehicles",
}


def headline(scenario: Scenario, allocation: Allocation, changes: int | None = None) -> str:
    """The recommendation in one sentence. `changes` counts the zones that leave today's fleet."""
    zones = len(allocation.fleet)
    if not zones:
        return "No zone here has demand that can be served, so there is nothing to plan."
    counts = np.bincount(allocation.fleet, minlength=len(scenario.fleets))
    flying = counts * [fleet.drones > 0 for fleet in scenario.fleets]
    commonest = (flying if flying.any() else counts).argmax()
    used = flying.sum() or counts[commonest]
    label = fleet_label(scenario.fleets[commonest])
    label = label.replace("Trucks only", "trucks without drones").replace("Trucks", "trucks")
    where = f"{used:,} of {zones:,} zones" if used < zones else f"all {zones:,} zones"
    where = "here" if zones == 1 else "in both zones" if used == zones == 2 else f"in {where}"
    if np.count_nonzero(flying) > 1:
        mostly = "mostly" if 2 * flying[commonest] > used else "most often"
        drones = scenario.fleets[commonest].drones
        advice = f"put drones on the vans {where}, {mostly} {drones} to a van"
    else:
        advice = f"run {label} {where}"
    if changes is not None:
        kept = f"keep today's fleets, which {advice}"
        advice = f"change {counted(changes, 'zone')} and {advice}" if changes else kept

    saved = allocation.saving_usd.sum() / allocation.truck_only["usd"].sum()
    if abs(saved) > 1e-9:
        size = percent(abs(saved), 0 if abs(saved) >= 0.1 else 1)
        advice += f", for {size} {'less' if saved > 0 else 'more'} than trucks alone"
    return f"{advice[0].upper()}{advice[1:]}."


def caveat(scenario: Scenario, allocation: Allocation) -> str:
    if math.isfinite(scenario.truck.capacity_parcels) or not len(allocation.fleet):
        return f"A model estimate under the {scenario.name} scenario. Some inputs are assumed."
    return (
        f"A model estimate. The study's model has no van capacity: here it loads up to "
        f"{allocation.assigned('load').max():,.0f} parcels on a route. For a depot's limits, "
        "use the field scenario."
    )


def assumptions(scenario: Scenario) -> list[str]:
    truck, drone, demand = scenario.truck, scenario.drone, scenario.demand
    switching = scenario.switching
    capacity = number(truck.capacity_parcels, "any number of")
    process = (
        f"reverts to its trend with a half-life of {number(demand.half_life_days)} days"
        if demand.reverts
        else "wanders like a share price (geometric Brownian motion)"
    )
    items = [
        f"The scenario is called {scenario.name}. Demand estimated from population is "
        f"{number(demand.parcels_per_person_per_year)} parcels a person a year, of which the "
        f"carrier has {percent(demand.share, 0)}. A year is 365 days.",
        f"A van costs {usd(truck.usd_per_mile, 3)} a mile, {usd(truck.usd_per_stop, 2)} a stop, "
        f"{usd(truck.wage_usd_per_hour)} an hour and {usd(truck.usd_per_day)} a day. It holds "
        f"{capacity} parcels, stops for {number(truck.stop_minutes)} minutes and works "
        f"{number(truck.shift_hours)} hours.",
        f"A drone costs {usd(drone.usd_per_mile, 3)} a mile and {usd(drone.usd_per_day, 2)} a day. "
        f"It flies {number(drone.range_miles, 'any number of')} miles, can lift the parcels of "
        f"{percent(drone.light_share, 0)} of stops, and is grounded on "
        f"{percent(drone.grounded_share, 0)} of days.",
        f"Demand {process}, with shocks of {percent(demand.volatility_per_day)} a day"
        f"{' and seasons; figures are for an average day' if demand.seasonal else ''}.",
        f"Adding ten drones to every van in {number(scenario.zone.area_sqmi)} square miles costs "
        f"{usd(switching.cost_usd)}; smaller changes cost in proportion.",
        f"CO₂ is assumed at {number(truck.co2_kg_per_mile)} kg a van mile and "
        f"{number(drone.co2_kg_per_mile)} kg a drone mile.",
    ]
    if truck.usd_per_mile == Scenario().truck.usd_per_mile:
        items.append(
            "The study gives no costs per mile and no stop time. The study scenario's are fitted "
            "to its printed break-even; they are not the authors' values."
        )
    return items


def scenario_notices(scenario: Scenario) -> list[str]:
    """Values that do not do what whoever set them may expect."""
    demand, switching, notices = scenario.demand, scenario.switching, []
    if not demand.reverts and demand.half_life_days != Demand().half_life_days:
        notices.append(
            "demand.half_life_days does nothing unless demand.process is mean-reverting."
        )
    if not demand.jumps_per_day and (demand.jump_log_mean or demand.jump_log_sd):
        notices.append("The size of jumps does nothing unless demand.jumps_per_day is above 0.")
    notices += [
        f"{one.name} and {other.name} carry as many drones, so switching between them is free. "
        "Give it a cost in switching.matrix_usd."
        for one, other in pairwise(scenario.fleets)
        if one.drones == other.drones and other.name not in switching.matrix_usd.get(one.name, {})
    ]
    return notices
