"""A plan beside one that was pinned earlier."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetswitch.engine.scenario import MIXED, TRUCK_ONLY
from fleetswitch.maps.page import Section, TextTable, counted, percent, usd
from fleetswitch.maps.views.plan.drawing import Drawing


@dataclass(frozen=True)
class Comparison:
    section: Section
    changed: list[str]  # by unit on the map: how its fleets differ, or nothing


def compare(
    pinned: Drawing, shown: Drawing, summaries: tuple[dict[str, Any], dict[str, Any]], changes: str
) -> Comparison:
    """`summaries` are the pinned plan's and then the shown one's; `changes` says what differs."""
    zones, units = shown.zones, shown.units
    before = zones["zone"].map(pinned.zones.set_index("zone")["fleet"])
    differs = (before.notna() & zones["fleet"].notna() & (before != zones["fleet"])).to_numpy()
    if units.kind == "zone":
        changed = np.where(differs, "was " + before.fillna(""), "").tolist()
    else:
        changed = [
            f"{counted(n, 'zone')} changed" * bool(n) for n in np.bincount(units.of_zone, differs)
        ]

    def row(
        label: str, figure: Callable[[dict[str, Any]], float | None], show: Callable[[Any], str]
    ) -> list[str]:
        old, new = map(figure, summaries)
        change = "" if old is None or new is None else "+" * (new > old) + show(new - old)
        return [label, *("n/a" if each is None else show(each) for each in (old, new)), change]

    whole = "{:,.0f}".format
    rows = [
        row("Trucks alone, a day", lambda plan: plan["cost"][TRUCK_ONLY], usd),
        row("The plan, a day", lambda plan: plan["cost"][MIXED], usd),
        row("Saving a day", lambda plan: plan["saving"], usd),
        row("Vans", lambda plan: plan["trucks"], whole),
        row("Drones", lambda plan: plan["drones"], whole),
    ]
    if any(plan["odds"] for plan in summaries):
        rows.append(
            row(
                "Chance that it pays",
                lambda plan: (plan["odds"] or {}).get("p_pays"),
                lambda p: percent(p, 0),
            )
        )
    found = (
        f"The fleet changes in {counted(differs.sum(), 'zone')} of the {before.notna().sum():,} in "
        "both plans."
        if before.notna().any()
        else f"The pinned plan is for {summaries[0]['region']}, so the two share no zone."
    )
    table = TextTable("At today's demand", ["", "Pinned", "Shown", "Change"], rows)
    return Comparison(Section("Against the pinned plan", [found, changes], tables=[table]), changed)
