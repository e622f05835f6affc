"""A scenario's assumptions, and how its answers were found, in plain words."""

import math
from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise

from fleetswitch.engine.parameters import DAYS_PER_YEAR, Demand, Truck
from fleetswitch.engine.scenario import MIXED, Scenario
from fleetswitch.engine.switching.solver import Solution
from fleetswitch.maps.page import number, percent, usd
from fleetswitch.notices import Notice, counted

STALE_AFTER_DAYS = 31
RULES_EXPLAINED = (
    "The immediate rule runs the cheapest fleet each day. The deterministic rule switches when one "
    "day's saving covers the switch. The stochastic rule uses the study's triggers. The optimal "
    "rule makes the expected saving over these days as large as it can be."
)


def basis_of(scenario: Scenario) -> str:
    """What a result rests on, if that is the study's model or a what-if; otherwise nothing."""
    if scenario.rests_on_study and scenario.what_if:
        return "a what-if on the study's model"
    if scenario.rests_on_study:
        return "the study's model"
    if scenario.what_if:
        return "a what-if"
    return ""


def headline(scenario: Scenario, finding: str) -> str:
    """A `finding` that starts in lower case, labelled if it rests on the study or a what-if."""
    if scenario.rests_on_study:
        label = "What-if on the study's model" if scenario.what_if else "The study's model says"
        return f"{label}: {finding}"
    if scenario.what_if:
        return f"What-if: {finding}"
    return finding[0].upper() + finding[1:]


def fleet_meanings(scenario: Scenario, names: Collection[str]) -> str:
    """A sentence that spells out the built-in fleets among `names`; nothing if there are none."""
    meanings = [
        f"{fleet.name} is {fleet.label[0].lower()}{fleet.label[1:]}"
        for fleet in scenario.compared_fleets
        if fleet.name in names and fleet.label != fleet.name
    ]
    if MIXED in names:
        meanings.append(f"{MIXED} is a mix, in which each fleet serves a share of the region")
    if not meanings:
        return ""
    return "; ".join(meanings) + "."


def assumptions(scenario: Scenario) -> list[str]:
    """The scenario's main values, in sentences."""
    truck, demand = scenario.truck, scenario.demand
    items = [
        f"The scenario is called {scenario.name}. Demand estimated from population is "
        f"{number(demand.parcels_per_person_per_year)} parcels a person a year, of which the "
        f"carrier has {percent(demand.share, 0)}.",
        _the_van(truck),
        *_local_data(scenario),
        *(text for kind in scenario.kinds for text in scenario.parameters_of(kind).assumptions()),
        _how_demand_moves(demand),
        *_switching_costs(scenario),
        f"CO₂ is assumed at {number(truck.co2_kg_per_mile)} kg a van mile.",
    ]
    if truck.usd_per_mile == Truck().usd_per_mile:
        items.append(
            "The study gives no costs per mile and no stop time. The study scenario's are fitted "
            "to its printed break-even; they are not the authors' values."
        )
    return items


def _the_van(truck: Truck) -> str:
    capacity = number(truck.capacity_parcels, missing="any number of")
    stop_time = f"{number(truck.stop_minutes)} minutes"
    if truck.extra_parcel_seconds:
        stop_time += f" and {number(truck.extra_parcel_seconds)} seconds for each further parcel,"
    return (
        f"A van costs {usd(truck.usd_per_mile, 3)} a mile, {usd(truck.usd_per_stop, 2)} a stop, "
        f"{usd(truck.wage_usd_per_hour)} an hour and {usd(truck.usd_per_day)} a day. It holds "
        f"{capacity} parcels, stops for {stop_time} and works {number(truck.shift_hours)} hours."
    )


def _how_demand_moves(demand: Demand) -> str:
    process = "wanders like a share price (geometric Brownian motion)"
    if demand.reverts:
        process = f"reverts to its trend with a half-life of {number(demand.half_life_days)} days"
    yearly_volatility = demand.volatility_per_day * math.sqrt(DAYS_PER_YEAR)
    shocks = (
        f"{percent(demand.volatility_per_day)} a day, or {percent(yearly_volatility, 0)} a year"
    )
    if demand.seasonal:
        shocks += " and seasons; figures are for an average working day"
    return f"Demand {process}, with shocks of {shocks}."


def _local_data(scenario: Scenario) -> Iterator[str]:
    demand = scenario.demand
    if scenario.zone.local_wages:
        yield (
            "That wage is the nation's. Each zone's is scaled by light truck drivers' median in "
            "its metro area or state (US Bureau of Labor Statistics, May 2025)."
        )
    if demand.business_share:
        yield (
            f"Businesses get {percent(demand.business_share, 0)} of each metro area's parcels, "
            "shared out by their addresses (HUD-USPS crosswalk, December 2025), at "
            f"{number(demand.parcels_per_business_stop)} a stop. Drones can serve "
            f"{percent(scenario.drone.business_share_served, 0)} of those stops."
        )


def _switching_costs(scenario: Scenario) -> Iterator[str]:
    switching = scenario.switching
    if switching.cost_usd:
        yield (
            f"Adding ten drones to every van in {number(scenario.zone.area_sqmi)} square miles "
            f"costs {usd(switching.cost_usd)}; smaller changes cost in proportion."
        )
    if switching.training_usd_per_van or switching.resale_share < 1:
        yield (
            f"Training a van's crew costs {usd(switching.training_usd_per_van)}, and equipment "
            f"resells for {percent(switching.resale_share, 0)} of what has not been written off."
        )


def scenario_notices(scenario: Scenario) -> list[Notice]:
    """Values that do not do what whoever set them may expect."""
    texts = []
    if scenario.what_if:
        texts.append(f"This scenario is a what-if. It supposes that {scenario.what_if}.")
    texts += _idle_demand_keys(scenario.demand)
    in_use = (scenario.kind_of(fleet, kind) for fleet in scenario.fleets for kind in fleet.kinds)
    texts += dict.fromkeys(doubt for kind in in_use for doubt in kind.doubts())
    texts += _calendar_remarks(scenario.demand)
    texts += _free_switches(scenario)
    return [Notice(text) for text in texts]


def _idle_demand_keys(demand: Demand) -> Iterator[str]:
    if not demand.reverts and demand.half_life_days != Demand().half_life_days:
        yield "demand.half_life_days does nothing unless demand.process is mean-reverting."
    if not demand.jumps_per_day and (demand.jump_log_mean or demand.jump_log_sd):
        yield "The size of jumps does nothing unless demand.jumps_per_day is above 0."


def _calendar_remarks(demand: Demand) -> Iterator[str]:
    if demand.seasonal and (date.today() - demand.start_date).days > STALE_AFTER_DAYS:
        yield (
            f"The scenario's demand.start_date is {demand.start_date}, so its triggers are for "
            "that day. Delete that line to plan from today."
        )
    if demand.open_share < 1:
        yield (
            f"Parcels are delivered on {round(7 * demand.open_share)} days a week. Daily "
            f"figures are for a working day, which has {1 / demand.open_share:.3g} times the "
            "mean of all seven. Demand is taken as that mean, unless its dates or heading say "
            "working days."
        )


def _free_switches(scenario: Scenario) -> Iterator[str]:
    for one, other in pairwise(scenario.fleets):
        is_priced = other.name in scenario.switching.matrix_usd.get(one.name, {})
        if one.kinds == other.kinds and not is_priced:
            yield (
                f"{one.name} and {other.name} have the same equipment, so switching between them "
                "is free. Give it a cost in switching.matrix_usd."
            )


def how_solved(solution: Solution) -> str:
    """How the triggers were found, in a few sentences."""
    if solution.closed_form.all():
        return "Triggers come from the study's formula, with demand watched continuously."
    triggers = "Triggers"
    if solution.closed_form.any():
        triggers += f" in {counted((~solution.closed_form).sum(), 'zone')}"
    interval = "day" if solution.review_days == 1 else f"{solution.review_days:g} days"
    sentences = [
        f"{triggers} come from weighing each switch against waiting (dynamic programming), with "
        f"a review every {interval}, because {solution.why_not_closed_form}."
    ]
    if not solution.converged:
        sentences.append("The calculation stopped before they had settled: treat them as rough.")
    demand = solution.scenario.demand
    if demand.seasonal:
        sentences.append(f"They are for {demand.start_date}, as seasonally adjusted densities.")
    return " ".join(sentences)
