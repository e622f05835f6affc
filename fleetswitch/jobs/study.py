"""The published study, recomputed, with a verdict on each printed figure."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fleetswitch.engine.scenario import DAYS_PER_YEAR, Demand, Scenario
from fleetswitch.jobs.result import Report, Result
from fleetswitch.jobs.simulate import check_sizes
from fleetswitch.maps.page import Grid, Section, percent
from fleetswitch.paper import case, dynamic, static
from fleetswitch.paper.claims import TOLERANCE, Claim
from fleetswitch.settings import load_scenario

TABLE_2_RATES = {"growth_per_day": 0.005, "volatility_per_day": 0.1}
VERDICTS = ("reproduces", "fitted", "differs")


def study(
    *,
    paths: int = 20_000,
    seed: int = 0,
    scenario: str | Path = "study",
    settings: Mapping[str, Any] | None = None,
) -> Result:
    check_sizes(paths, DAYS_PER_YEAR, seed)
    loaded = load_scenario(scenario, settings=settings)
    # A scenario's default rates are USPS's; outside its case study, the study uses Table 2's.
    rates = {
        f"demand.{key}": rate
        for key, rate in TABLE_2_RATES.items()
        if getattr(loaded.demand, key) == getattr(Demand(), key)
    }
    ladder = loaded.with_values(rates).with_drones(0, 2, 5, 10)
    pair, simulator = ladder.with_drones(0, 10), dynamic.Simulator(paths, seed)
    chapters = [
        static.cost_curves(pair),
        dynamic.one_zone(pair, simulator),
        static.trigger_sweeps(pair),
        dynamic.region(pair, ladder, simulator),
        case.carriers(pair, simulator),
        case.county(ladder),
    ]
    claims = [claim for chapter in chapters for claim in chapter.claims]
    counts, grid = Counter(claim.verdict for claim in claims), _tally(claims)
    rule = (
        f"A number reproduces if ours is within {percent(TOLERANCE, 0)} of it, and a statement if "
        "ours is the same. Fitted means that it agrees because the blank costs were fitted to it."
    )
    notices = [rule]
    if loaded.as_table() != Scenario().as_table():
        notices.append("Your scenario is not the study's, which alone can make any figure differ.")
    report = Report(
        "study",
        "Lu, Guo, Sheng, Chen and Schonfeld (arXiv:2508.16049), recomputed",
        f"Of {len(claims)} printed figures and statements, {counts['reproduces']} reproduce, "
        f"{counts['fitted']} agree by fitting and {counts['differs']} differ.",
        ladder,
        [grid],
        lambda: [Section("At a glance", notices, grids=[grid]), *(c.section() for c in chapters)],
        {"printed values": "the study", "population": "US Census Bureau, ACS 2022 five-year"},
    )
    summary = {"tolerance": TOLERANCE, "paths": paths, "claims": [c.as_json() for c in claims]}
    return Result(summary, notices, report)


def _tally(claims: list[Claim]) -> Grid:
    counts = Counter((claim.source, claim.verdict) for claim in claims)
    rows = [
        [source, *(str(counts[source, verdict] or "") for verdict in VERDICTS)]
        for source in dict.fromkeys(claim.source for claim in claims)
    ]
    return Grid("Verdicts", ["Where", *map(str.capitalize, VERDICTS)], rows)
