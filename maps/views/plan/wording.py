"""A plan in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from fleetswitch.engine.scenario import MIXED, Scenario
from fleetswitch.errors import listing
from fleetswitch.jobs.plan import FleetPlan, Outcome
from fleetswitch.jobs.plan_details import Peak
from fleetswitch.jobs.real_world import RealWorld
from fleetswitch.maps.page import in_words, mid_sentence, percent, quantity, short_percent, usd
from fleetswitch.maps.views.decision import OverallAnswer, RegionAnswer, overall_answer
from fleetswitch.maps.views.left_out import zone_notices
from fleetswitch.maps.wording import how_solved
from fleetswitch.notices import Notice, counted

LOOKS_AHEAD = (
    "today's fleet is the cheapest on an average day, but another should cost less over the "
    "time ahead, given the season and the swings in demand"
)


def basis(result: FleetPlan | RealWorld) -> str:
    """What its figures are, in a few words."""
    scenario = result.scenario
    if scenario.rests_on_study and scenario.what_if:
        words = "A what-if on the published study's model"
    elif scenario.rests_on_study:
        words = "The published study's model"
    elif scenario.what_if:
        words = "A what-if, not today's technology"
    elif scenario.name == "field":
        words = "Our best estimate for a real depot"
    else:
        words = "An estimate from your scenario"
    if result.changed_keys:
        words += f", with {counted(len(result.changed_keys), 'input')} changed"
    return words


def changed_inputs(plan: FleetPlan) -> list[str]:
    """How its scenario differs from the built-in one whose name it bears."""
    scenario, changes = plan.scenario, []
    for key, words in plan.changed_keys.items():
        change = mid_sentence(words)
        if key in scenario.numbers:
            change += f" to {quantity(scenario.value_of(key), scenario.numbers[key].unit)}"
        changes.append(change)
    return changes


def figure_labels(scenario: Scenario) -> dict[str, str]:
    """What a plan and trucks alone are compared in, beside money."""
    return {"vans": "Vans"} | scenario.amount_labels


def fleet_labels(scenario: Scenario) -> dict[str, str]:
    """Each fleet in words, by its name."""
    return {fleet.name: fleet.label for fleet in scenario.compared_fleets}


def policy_labels(scenario: Scenario) -> dict[str, str]:
    """What the total costs are of: each fleet run everywhere, and last the plan."""
    return fleet_labels(scenario) | {MIXED: "This plan"}


def real_world_answer(real_world: RealWorld) -> OverallAnswer:
    """The decision under `field`."""
    return overall_answer(real_world.scenario, real_world.decision, real_world.site_names)


def lines_under_headline(plan: FleetPlan, answer: RegionAnswer) -> list[str]:
    """Why; what the map shows, unless it is all trucks; and what `field` finds instead."""
    today, lines = plan.today, [answer.why]
    if len(answer.kinds) > 1:
        lines = [f"{kind.name.capitalize()}: {kind.why}" for kind in answer.kinds]
    shows_a_change = abs(today.saving_usd) > 0 or today.changes is not None
    if plan.workload.codes and shows_a_change:
        lines.append(f"The map shows a plan to {_advice(plan.scenario, today)}.")
    if plan.real_world:
        saving = usd(plan.real_world.saving_usd)
        headline = real_world_answer(plan.real_world).headline
        lines.append(
            f"On our best estimate for a real depot (the field scenario), these zones save "
            f"{saving} a day. {headline}"
        )
    return lines


def what_if_advice(plan: FleetPlan, outcome: Outcome) -> str:
    """What the map shows at some demand. Odds are worked out only for today's."""
    if not plan.workload.codes:
        return "No zone here has demand that can be served, so there is nothing to plan."
    advice = _advice(plan.scenario, outcome)
    if outcome.demand_factor == 1:
        return f"The plan is to {advice}."
    return f"At {outcome.demand_factor:g} × today's demand the plan would be to {advice}."


def scope(plan: FleetPlan) -> str:
    """How much the plan covers, which may be less than a file holds."""
    parcels = counted(round(plan.workload.parcels.sum()), "parcel")
    day = "working day" if plan.scenario.demand.open_share < 1 else "day"
    source = "" if plan.territory.reading else ", estimated from population"
    return (
        f"The plan covers {parcels} a {day} in {counted(len(plan.workload.codes), 'zone')}{source}."
    )


def _advice(scenario: Scenario, outcome: Outcome) -> str:
    allocation = outcome.allocation
    zones_by_fleet = np.bincount(allocation.fleet, minlength=len(scenario.fleets))
    is_equipped = np.array([bool(fleet.kinds) for fleet in scenario.fleets])
    told = zones_by_fleet * is_equipped if zones_by_fleet[is_equipped].any() else zones_by_fleet
    commonest = scenario.fleets[told.argmax()]
    label = commonest.label
    if label != commonest.name:
        label = mid_sentence(label)
    if np.count_nonzero(told * is_equipped) > 1:
        kinds = [kind.words.many for kind in scenario.kinds if outcome.counts[kind.words.column]]
        mostly = "mostly" if 2 * told.max() > told.sum() else "most often"
        where = _where(told.sum(), len(allocation.fleet))
        advice = f"use {in_words(kinds)} {where}, {mostly} {label}"
    else:
        advice = f"run {label} {_where(told.max(), len(allocation.fleet))}"

    if outcome.changes:
        advice = f"change {counted(outcome.changes, 'zone')} and {advice}"
    elif outcome.changes is not None:
        advice = f"keep today's fleets, which {advice}"
    saved_share = outcome.saving_usd / allocation.truck_only["usd"].sum()
    if abs(saved_share) > 1e-9:
        side = "less" if saved_share > 0 else "more"
        advice += f", for {_size(abs(saved_share))} {side} than trucks alone"
    return advice


def _where(zones: int, of_zones: int) -> str:
    if of_zones == 1:
        return "here"
    if zones < of_zones:
        return f"in {zones:,} of {of_zones:,} zones"
    return "in both zones" if of_zones == 2 else f"in all {of_zones:,} zones"


def _size(share: float) -> str:
    if share < 0.0005:
        return "barely"
    return short_percent(share)


def caveat(plan: FleetPlan) -> str:
    """What every reader should know before trusting the figures."""
    scenario, allocation = plan.scenario, plan.today.allocation
    if math.isfinite(scenario.truck.capacity_parcels) or not plan.workload.codes:
        estimate = f"A model estimate under the {scenario.name} scenario; some inputs are assumed."
        return " ".join([estimate, *filter(None, (kind.words.caveat for kind in scenario.kinds))])
    return (
        f"A model estimate. The study's model has no van capacity: here it loads up to "
        f"{allocation.assigned('load').max():,.0f} parcels on a route. For a depot's limits, "
        "use the field scenario."
    )


def vehicles_in_words(scenario: Scenario, counts: Mapping[str, int]) -> str:
    """`counts` are of `vans`, electric or not, and of each kind by its column."""
    vehicles = [counted(counts["vans"], "van")]
    for words in (kind.words for kind in scenario.kinds):
        if not counts[words.column]:
            continue
        how_many = counted(counts[words.column], words.one, words.many)
        if words.are_vans:
            vehicles[0] += f" (including {how_many})"
        else:
            vehicles.append(how_many)
    return in_words(vehicles)


def peak_needs(scenario: Scenario, peak: Peak) -> str:
    """The busiest day's vehicles, in a sentence."""
    return (
        f"At today's demand, the busiest day has {percent(peak.demand_factor - 1, 0)} more parcels "
        f"than an average working day, and needs {vehicles_in_words(scenario, peak.counts)}."
    )


def plan_notices(plan: FleetPlan) -> list[Notice]:
    """What was noticed in the inputs, and how the plan was found."""
    return [*zone_notices(plan.territory, plan.workload), *map(Notice, _remarks(plan))]


def _remarks(plan: FleetPlan) -> Iterator[str]:
    scenario, findings = plan.scenario, plan.zones
    yield how_solved(plan.solution)
    wages_usd = plan.conditions["wage"][plan.workload.planned]
    if scenario.zone.local_wages and wages_usd.any():
        ends = dict.fromkeys(usd(end, 2) for end in (wages_usd.min(), wages_usd.max()))
        yield (
            f"A driver costs {' to '.join(ends)} an hour here: "
            f"{usd(scenario.truck.wage_usd_per_hour, 2)}, scaled by the local wage. To use a wage "
            "of your own as it is, turn off local wages (zone.local_wages=false)."
        )
    if plan.territory.depots is None and plan.decision and plan.decision.whole.setup_usd:
        yield (
            f"Each county is taken to need a depot for every {scenario.zone.area_sqmi:,.0f} square "
            "miles, and each must be set up. You can give your own with --depots."
        )
    if findings.held is not None and plan.equipment_usd:
        yield (
            "The decision counts all of the plan's equipment as bought new, but no set-up at a "
            "site that runs it today."
        )
    if findings.looks_ahead.any():
        codes = np.array(plan.workload.codes)[findings.looks_ahead]
        yield (
            f"In {counted(len(codes), 'zone')} {LOOKS_AHEAD}: {listing(codes)}. A plan looks only "
            "at an average day, unless it is given today's fleets (--current). Then the triggers "
            f"for {scenario.demand.start_date} decide."
        )
    if plan.budget and plan.budget.gap >= 0.005:
        yield (
            "The drone budget was not solved exactly: another allocation may save up to "
            f"{usd(plan.budget.gap, 2)} a day more."
        )
    if plan.peak:
        is_over = plan.budget and plan.peak.counts["drones"] > plan.budget.limit
        yield peak_needs(scenario, plan.peak) + (
            " The budget is for an average day." if is_over else ""
        )
    yield caveat(plan)
