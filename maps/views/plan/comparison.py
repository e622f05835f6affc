"""A plan beside one that was pinned earlier."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fleetswitch.engine.fleets.kind import Kind
from fleetswitch.engine.scenario import MIXED, TRUCK_ONLY
from fleetswitch.errors import listing
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.maps.page import Section, TextTable, percent, quantity, usd
from fleetswitch.maps.views.decision import CHANCE, VERDICT_WORDS
from fleetswitch.maps.views.plan.drawing import Drawing
from fleetswitch.notices import counted


@dataclass(frozen=True)
class Comparison:
    """What differs, in words and on the map."""

    section: Section
    changed: list[str]  # by unit on the map: how its fleets differ, or nothing


def compare(
    pinned: Drawing, shown: Drawing, summaries: tuple[dict[str, Any], dict[str, Any]]
) -> Comparison:
    """`summaries` are the pinned plan's and then the shown one's."""
    zones = shown.zones
    before = zones["zone"].map(pinned.zones.set_index("zone")["fleet"])
    differs = (before.notna() & zones["fleet"].notna() & (before != zones["fleet"])).to_numpy()
    if shown.units.kind == "zone":
        changed = np.where(differs, "was " + before.fillna(""), "").tolist()
    else:
        by_county = np.bincount(shown.units.of_zone, differs)
        changed = [f"{counted(count, 'zone')} changed" if count else "" for count in by_county]

    found = f"The pinned plan is for {pinned.plan.territory.name}, so the two share no zone."
    if in_both := before.notna().sum():
        changes = counted(differs.sum(), "zone")
        found = f"The fleet changes in {changes} of the {in_both:,} in both plans."
    kinds = dict.fromkeys([*pinned.scenario.kinds, *shown.scenario.kinds])
    paragraphs = [found, _differences(pinned.plan, shown.plan)]
    table = _table(summaries, list(kinds))
    return Comparison(Section("Against the pinned plan", paragraphs, tables=[table]), changed)


def _table(summaries: Sequence[dict[str, Any]], kinds: list[type[Kind]]) -> TextTable:
    costs = [summary["cost"] for summary in summaries]
    decisions = [summary["decision"] for summary in summaries]
    whole = "{:,.0f}".format
    rows = [
        ["Verdict", *(VERDICT_WORDS[decision["verdict"]] for decision in decisions), ""],
        _row("Trucks alone, a day", [cost[TRUCK_ONLY] for cost in costs], usd),
        _row("The plan, a day", [cost[MIXED] for cost in costs], usd),
        _row("Saving a day", [summary["saving"] for summary in summaries], usd),
        _row("Vans", [summary["trucks"] for summary in summaries], whole),
    ]
    for words in (kind.words for kind in kinds):
        counts = [summary.get(words.column, 0) for summary in summaries]
        rows.append(_row(words.many.capitalize(), counts, whole))
    rows.append(_row("Up front", [decision["capital_usd"] for decision in decisions], usd))
    chances = [decision["p_pays"] for decision in decisions]
    if chances != [None, None]:
        rows.append(_row(CHANCE, chances, partial(percent, decimals=0)))
    return TextTable("At today's demand", ["", "Pinned", "Shown", "Change"], rows)


def _row(label: str, figures: list[float | None], show: Callable[[float], str]) -> list[str]:
    old, new = figures
    change = ""
    if old is not None and new is not None:
        sign = "+" if new > old else ""
        change = sign + show(new - old)
    return [label, *("n/a" if each is None else show(each) for each in figures), change]


def _differences(pinned: FleetPlan, shown: FleetPlan) -> str:
    """What was asked for differently, each as from the pinned plan's to the shown one's."""
    old, new = _asked(pinned), _asked(shown)
    changes = [f"{name}: {old[name]} to {new[name]}" for name in old if old[name] != new[name]]
    return f"What differs. {listing(changes, 6)}." if changes else "Change an input to compare."


def _asked(plan: FleetPlan) -> dict[str, str]:
    scenario, territory = plan.scenario, plan.territory
    budget, depots = plan.drone_budget, territory.depots
    return {
        "Region": territory.name,
        "Scenario": scenario.name,
        "Fleets": " ".join(scenario.fleet_names),
        "Drone budget": "none" if budget is None else f"{budget:,}",
        "Parcels": territory.reading.file if territory.reading else "estimated",
        "Depots": "none" if depots is None else str(len(depots)),
        "No-fly areas": territory.airspace.label if territory.airspace else "none",
        **{
            key.words: quantity(scenario.value_of(name), key.unit)
            for name, key in scenario.numbers.items()
        },
    }
