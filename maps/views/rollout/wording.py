"""A rollout in words and tables."""

import math

from fleetswitch.engine.parameters import DAYS_PER_YEAR
from fleetswitch.errors import listing
from fleetswitch.jobs.rollout import RolloutPlan, Site
from fleetswitch.maps.page import TextTable, chance, counted, number, percent, short_usd, usd
from fleetswitch.maps.wording import NEEDS_APPROVAL, left_out_notices, whose_finding
from fleetswitch.notices import notice_if, warning

RULE_LABELS = {
    "now": "Start everywhere at once",
    "break_even": "Start at break-even",
    "optimal": "Start at the best time",
}
# Beyond these yearly rates, a decision about years means little.
MOST_DISCOUNT, MOST_VOLATILITY = 1.0, 1.0


def headline(plan: RolloutPlan) -> str:
    best, first, years = plan.rules["optimal"], plan.sites[0], plan.scenario.rollout.years
    worth = f"Starting at the best time is worth {short_usd(best.npv)}"
    if not best.p_start:
        advice = f"do not start. No site does in any future of the next {counted(years, 'year')}."
    elif first.start_year is None:
        likeliest = max(plan.sites, key=lambda site: site.p_start)
        advice = (
            f"wait. {likeliest.name} starts within {counted(years, 'year')} in "
            f"{chance(likeliest.p_start)} of "
            f"futures{', and no site in more' * (len(plan.sites) > 1)}. {worth}."
        )
    else:
        when = "now" if first.start_year == 0 else f"in year {first.start_year}"
        likely = sum(site.start_year is not None for site in plan.sites)
        if len(plan.sites) > 1:
            advice = (
                f"{first.name} goes first, {when}, and {likely:,} of {len(plan.sites):,} sites are "
                f"likely to start within {counted(years, 'year')}."
            )
        elif first.p_start_by_year[first.start_year] == 1:
            advice = f"start {when}."
        else:
            advice = f"wait, and expect to start {when}."
        advice += f" {worth}, against {short_usd(plan.rules['now'].npv)} for starting at once."
    whose = (
        "With every input at its median" if plan.scenario.ranges else whose_finding(plan.scenario)
    )
    return f"{whose}: {advice} {NEEDS_APPROVAL}"


def caveat(plan: RolloutPlan) -> str:
    varied = (
        f"{plan.paths:,} simulated futures, not a forecast. Only demand and the cost of "
        "drones vary."
    )
    return varied + bool(plan.scenario.ranges) * (
        " Every other input stays at its median, so the true chance of a loss is higher: "
        "a plan gives the odds over their ranges."
    )


def notices(plan: RolloutPlan) -> list[str]:
    scenario, rollout, territory = plan.scenario, plan.scenario.rollout, plan.territory
    discount = scenario.switching.discount_per_day * DAYS_PER_YEAR
    volatility = scenario.demand.volatility_per_day * math.sqrt(DAYS_PER_YEAR)
    is_wild = discount > MOST_DISCOUNT or (
        volatility > MOST_VOLATILITY and not scenario.demand.reverts
    )
    passed_over = [site.name for site in plan.sites if site.starts_at_once and not site.p_start]
    return [
        *territory.notices,
        *left_out_notices(plan.workload.status, territory.zones.index),
        f"The horizon is {counted(rollout.years, 'year')}, and drones are allowed from year "
        f"{rollout.earliest_year}; year 0 starts now. Setting up a site costs "
        f"{usd(rollout.site_setup_usd)}. Drones' costs fall by "
        f"{percent(rollout.cost_fall_per_year, 0)} "
        f"a year, give or take {percent(rollout.cost_volatility_per_year, 0)}. Money is discounted "
        f"at {percent(discount, 0)} a year.",
        *notice_if(
            territory.depots is None, "Each county is one site. Give your own with --depots."
        ),
        *notice_if(
            plan.capital_budget is not None,
            f"Starts may cost {usd(plan.capital_budget)} a year, and those that return most on a "
            "dollar go first. Renewals come on top, and nothing is carried over. Each site's best "
            "time ignores the queue, so under a tight budget an earlier rule can do better.",
        ),
        *notice_if(
            plan.capital_budget is not None and passed_over,
            "These sites are worth starting, but the budget never covers them: "
            f"{listing(passed_over, 6)}.",
        ),
        *notice_if(
            rollout.earliest_year >= rollout.years,
            warning("rollout.earliest_year is not within rollout.years, so nothing can start."),
        ),
        *notice_if(
            is_wild,
            warning(
                f"This scenario discounts at {percent(discount, 0)} a year and its demand "
                "swings by "
                f"{percent(volatility, 0)}, so its timing means little. Use --scenario field."
            ),
        ),
        caveat(plan),
    ]


def rules_table(plan: RolloutPlan) -> TextTable:
    rows = [
        [
            RULE_LABELS[name],
            f"{usd(rule.npv)} ± {rule.npv_se:,.0f}",
            usd(rule.npv_p5),
            usd(rule.npv_p95),
            chance(rule.p_loss),
            "never" if rule.payback_year is None else f"year {rule.payback_year}",
            usd(plan.value_of_waiting[name].npv) if name in plan.value_of_waiting else "",
        ]
        for name, rule in plan.rules.items()
    ]
    header = [
        "Rule",
        "Mean",
        "5th percentile",
        "95th",
        "Chance of a loss",
        "Paid back",
        "Waiting adds",
    ]
    return TextTable("Net present value, on the same futures", header, rows)


def years_table(plan: RolloutPlan) -> TextTable:
    years = plan.rules["optimal"].years
    rows = [
        [
            "Resale" if each is years[-1] else str(each.year),
            number(round(each.sites_started, 2)),
            *map(usd, (each.capital, each.renewals, each.saving, each.cash_flow)),
        ]
        for each in years
    ]
    header = ["Year", "Sites started", "Capital", "Renewals", "Saving", "Cash flow"]
    return TextTable("Starting at the best time: the mean of each year, undiscounted", header, rows)


def sites_table(plan: RolloutPlan, most_rows: int) -> TextTable:
    rows = [
        [
            site.name,
            "never" if site.start_year is None else str(site.start_year),
            chance(site.p_start),
            usd(site.capital),
            usd(site.npv),
            *_triggers(site),
        ]
        for site in plan.sites[:most_rows]
    ]
    more = f" (the first {most_rows} of {len(plan.sites):,})" * (len(plan.sites) > most_rows)
    year = plan.scenario.rollout.earliest_year
    caption = f"Sites, in the order that they start{more}. Either trigger starts one in year {year}"
    header = [
        "Site",
        "Median year",
        "Chance of a start",
        "Capital",
        "Value",
        "Parcels a day",
        "Drones' cost, of today's",
    ]
    return TextTable(caption, header, rows)


def _triggers(site: Site) -> list[str]:
    shown = f"{site.trigger:,.0f}", percent(site.cost_trigger, 0)
    sides = site.starts_above, False
    return [
        ("any" if site.starts_at_once else "none")
        if math.isnan(level)
        else f"{text} or {'more' if above else 'less'}"
        for level, text, above in zip((site.trigger, site.cost_trigger), shown, sides, strict=True)
    ]
