"""A plan's odds, and what must be true for a purchase to pay."""

import math
from dataclasses import replace

from fleetswitch.engine.odds.assessment import Odds
from fleetswitch.engine.odds.break_even import BreakEven
from fleetswitch.engine.odds.drivers import Driver
from fleetswitch.engine.scenario import Scenario
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.maps.page import Section, TextTable, in_words, mid_sentence, percent, quantity, usd
from fleetswitch.maps.views.plan.break_evens import MOST_ROWS, condition, nearest_inputs

INPUTS_IN_REPORT = 12
LEAST_SHARE = 0.05  # of the doubt, for an input to be named although it cannot change the answer


def odds_tables(plan: FleetPlan, most_inputs: int) -> list[TextTable]:
    """The spread of the plan's saving, if it buys anything, and the inputs' break-evens."""
    odds = plan.odds
    if odds is None:
        return []
    buys = _buys(plan)
    tables = [_spread_table(odds, has_budget=plan.budget is not None)] if buys else []
    levers = _levers(plan.scenario)
    always_shown = {*levers, *list(nearest_inputs(plan))[:MOST_ROWS]}
    inputs: list[tuple[Driver, BreakEven]] = []
    powerless = []
    for driver, even in zip(odds.drivers, odds.break_even, strict=True):
        limits = (even.plan, even.any_zone, even.half_of_parcels)
        name = mid_sentence(driver.name)
        if not all(map(math.isnan, limits)):
            if len(inputs) < most_inputs or driver.key in always_shown:
                inputs.append((driver, even))
        elif driver.share >= LEAST_SHARE:
            powerless.append(f"{name} ({percent(driver.share, decimals=0)} of the doubt)")
        elif driver.key in levers:
            powerless.append(name)
    table = _must_be_true(inputs, buys=buys)
    if powerless:
        table = replace(table, note=f"Cannot change the answer alone: {'; '.join(powerless)}.")
    return [*tables, table]


def odds_section(plan: FleetPlan) -> Section | None:
    """None for a plan whose inputs have no ranges."""
    odds = plan.odds
    if odds is None:
        return None
    kinds = in_words([kind.words.many for kind in plan.scenario.kinds], "or")
    ranked_by = f"what {kinds} would save in the zone where they come nearest to paying"
    if _buys(plan):
        ranked_by = "this plan's saving"
    paragraphs = [
        f"The uncertain inputs were varied together in {odds.draws:,} cases, at today's demand and "
        "prices. A likely range holds nine cases in ten. The ranges are judgements, not "
        "measurements, so the odds are too. Inputs are ranked by their share of the doubt about "
        f"{ranked_by}."
    ]
    if odds.zones_costed < len(plan.workload.codes):
        paragraphs.append(
            f"The break-evens are for the {odds.zones_costed:,} zones of the sites that have most "
            "to gain."
        )
    return Section("What must be true", paragraphs, tables=odds_tables(plan, INPUTS_IN_REPORT))


def _buys(plan: FleetPlan) -> bool:
    return plan.decision is not None and plan.decision.whole.is_bought


def _levers(scenario: Scenario) -> set[str]:
    """They are named whatever their rank, because a buyer or a regulator can change them."""
    return {key for kind in scenario.kinds for key in kind.lever_keys()}


def _spread_table(odds: Odds, *, has_budget: bool) -> TextTable:
    replanned = "Fleets chosen once the inputs are known"
    if has_budget:
        replanned += ", with no budget"
    rows = [
        ["This plan's fleets", *map(usd, (odds.saving_p5, odds.saving_p50, odds.saving_p95))],
        [replanned, *map(usd, (odds.replanned_p5, odds.replanned_p50, odds.replanned_p95))],
    ]
    caption = "A day's running saving over plain vans, across the inputs' ranges"
    return TextTable(caption, ["Fleets", "Worst 1 in 20", "Median", "Best 1 in 20"], rows)


def _must_be_true(inputs: list[tuple[Driver, BreakEven]], *, buys: bool) -> TextTable:
    if not inputs:
        return TextTable("No one input changes the answer by itself, however far it moves", [], [])
    questions = ["This plan pays at", "Some purchase pays at", "Pays for half the parcels at"]
    asked = slice(0 if buys else 1, None)
    rows = []
    for driver, even in inputs:
        limits = zip((even.plan, even.any_zone, even.half_of_parcels), even.pays_now, strict=True)
        conditions = [
            condition(limit, even.unit, pays_above=pays_now == (limit < even.value))
            for limit, pays_now in limits
        ]
        low = quantity(driver.low, driver.unit).split()[0]
        rows.append(
            [
                driver.name,
                percent(driver.share, 0),
                quantity(driver.value, driver.unit),
                f"{low} to {quantity(driver.high, driver.unit)}",
                *conditions[asked],
            ]
        )
    caption = "What must be true, with the other inputs as they are. A dash: no value would do"
    header = ["Input", "Share of doubt", "Now", "Likely range", *questions[asked]]
    return TextTable(caption, header, rows).without_blank_columns()
