"""A plan's odds, and what must be true for drones to pay."""

import math

from fleetswitch.engine.odds.assessment import Odds
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.maps.page import Section, TextTable, chance, percent, quantity, usd

# Shown whatever their rank, because a buyer or a regulator can change them.
LEVERS = (
    "drone.drones_per_pilot",
    "drone.launch_seconds",
    "drone.price_usd",
    "drone.usd_per_flight",
)
INPUTS_IN_REPORT = 12


def odds_tables(plan: FleetPlan, most_inputs: int) -> list[TextTable]:
    if not (odds := plan.odds) or not odds.drivers:
        return []
    flies = plan.today.drones > 0
    rows = [
        [
            "This plan's fleets, held fixed",
            *map(usd, (odds.saving_p5, odds.saving_p50, odds.saving_p95)),
        ],
        [
            "Fleets chosen once the inputs are known" + ", with no budget" * bool(plan.budget),
            *map(usd, (odds.replanned_p5, odds.replanned_p50, odds.replanned_p95)),
        ],
    ]
    spread = TextTable(
        "Saving a day, over the inputs' ranges", ["", "5th percentile", "Median", "95th"], rows
    )
    shown = [at for at, each in enumerate(odds.drivers) if at < most_inputs or each.key in LEVERS]
    return [spread, _must_be_true(odds, shown, flies)]


def _must_be_true(odds: Odds, shown: list[int], flies: bool) -> TextTable:
    rows = []
    for driver, even in ((odds.drivers[at], odds.break_even[at]) for at in shown):
        answers = even.plan, even.any_zone, even.half_of_parcels
        limits = list(zip(answers, even.pays_now, strict=True))[not flies :]
        rows.append(
            [
                driver.name,
                percent(driver.share, 0),
                quantity(driver.value, driver.unit),
                f"{quantity(driver.low, driver.unit).split()[0]} to "
                f"{quantity(driver.high, driver.unit)}",
                *(
                    _condition(limit, pays_now == (limit < even.value), even.unit)
                    for limit, pays_now in limits
                ),
            ]
        )
    pays = ["This plan pays at"] * flies + ["Some zone pays at", "Half the parcels at"]
    caption = (
        "What must be true, one input at a time. A dash: that input alone cannot change the answer"
    )
    return TextTable(caption, ["Input", "Of the spread", "Value", "Range", *pays], rows)


def _condition(limit: float, pays_above: bool, unit: str) -> str:
    """Rounded to the side that pays, so that the figure shown can be tried."""
    if math.isnan(limit):
        return "–"
    step = max(10.0 ** math.floor(math.log10(limit or 1) - 2), 0.01 * (unit == "$"))
    step = max(step, 1) if unit == "$" and limit >= 10 else step
    shown = (math.ceil if pays_above else math.floor)(limit / step) * step
    return f"{quantity(shown, unit)} or {'more' if pays_above else 'less'}"


def odds_section(plan: FleetPlan) -> Section | None:
    if not (odds := plan.odds) or not odds.drivers:
        return None
    flies = plan.today.drones > 0
    own = (
        f"This plan cost less than trucks alone in {chance(odds.p_pays)} of them, and drones"
        if flies
        else "Drones"
    )
    staked = (
        "this plan's saving"
        if flies
        else "what drones would save in the zone where they come nearest to paying"
    )
    sampled = odds.zones_costed < len(plan.p_pays)
    return Section(
        "The odds, and what must be true",
        [
            f"The inputs that have ranges were varied together in {odds.draws:,} draws, at today's "
            f"demand. {own} paid in at least one zone in {chance(odds.p_any_zone)}. The ranges are "
            "judgements, not measurements, so the odds are too.",
            f"Inputs are ranked by their share of the variance of {staked}. A range runs from the "
            "5th to the 95th percentile."
            + f" {odds.zones_costed:,} zones stood for the rest in most draws."
            * sampled,
        ],
        tables=odds_tables(plan, INPUTS_IN_REPORT),
    )
