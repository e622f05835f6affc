"""A plan's totals, for summary.json and as tables."""

from typing import Any

import numpy as np
import pandas as pd

from fleetswitch.data.regions import county_labels
from fleetswitch.engine.budget import upgrades
from fleetswitch.engine.scenario import DAYS_PER_YEAR, MIXED, NO_DEMAND, TRUCK_ONLY
from fleetswitch.errors import listing
from fleetswitch.jobs.decision import Decision
from fleetswitch.maps.page import Grid, counted, number, percent, usd
from fleetswitch.maps.wording import COMPONENT_LABELS, FIGURE_LABELS, caveat
from fleetswitch.territory import NOTES

SUMMED_COLUMNS = ["parcels", "trucks", "drones", "cost_to", "cost", "saving"]
CURVE_POINTS = 200
FIRST_MOVES = 10


def summarise(decision: Decision, zones: pd.DataFrame) -> dict[str, Any]:
    scenario, territory, plan = decision.scenario, decision.territory, decision.allocation
    status, saving = decision.workload.status, plan.saving_usd.sum()
    counts = zones["fleet"].value_counts()
    changed = zones[decision.workload.planned][decision.changed(plan)]
    several_counties = zones["county"].nunique() > 1
    return {
        "region": territory.name,
        "scenario": scenario.name,
        "recommendation": decision.headline(plan),
        "zones": len(zones),
        "population": int(zones["population"].sum()) if zones["population"].notna().any() else None,
        "parcels": zones["parcels"].sum(),
        "fleets": {name: counts.get(name, 0) for name in [*scenario.fleet_names, NO_DEMAND]},
        "cost": plan.totals_usd(scenario),
        "saving": saving,
        "saving_per_year": saving * DAYS_PER_YEAR,
        "trucks": int(zones["trucks"].sum()),
        "drones": int(zones["drones"].sum()),
        "against_trucks": {
            name: {TRUCK_ONLY: plan.truck_only[name].sum(), MIXED: plan.assigned(name).sum()}
            for name in FIGURE_LABELS | COMPONENT_LABELS
        },
        "method": decision.solution.method,
        "converged": decision.solution.converged,
        "no_data": zones["zone"][np.isin(status, ["unknown", "no land"])].tolist(),
        "out_of_reach": zones["zone"][status == "far"].tolist(),
        "unplaced": territory.unplaced,
        "changes": [
            {"zone": zone, "from": was, "to": fleet, "switch_usd": cost}
            for zone, was, fleet, cost in changed[["zone", "was", "fleet", "switch_usd"]].to_numpy()
        ],
        "depots": _totals_by(zones, "depot"),
        "counties": [
            row | {"name": name}
            for rows in [_totals_by(zones, "county") if several_counties else []]
            for row, name in zip(rows, county_labels([row["county"] for row in rows]), strict=True)
        ],
        "budget": None if decision.drone_budget is None else _budget(decision, zones),
        "sources": territory.sources,
    }


def plan_notices(decision: Decision) -> list[str]:
    status, codes = decision.workload.status, decision.territory.zones.index
    left_out = [
        f"{counted((status == key).sum(), 'zone')} left out of the totals ({note}): "
        f"{listing(codes[status == key])}."
        for key, note in NOTES.items()
        if key != "zero" and (status == key).any()
    ]
    return [
        *decision.territory.notices,
        *left_out,
        decision.solution.description,
        caveat(decision.scenario, decision.allocation),
    ]


def _totals_by(zones: pd.DataFrame, column: str) -> list[dict[Any, Any]]:
    groups = zones.groupby(column)
    totals = groups[SUMMED_COLUMNS].sum().assign(zones=groups.size())
    return (
        totals.sort_values("saving", ascending=False, kind="stable")
        .reset_index()
        .to_dict("records")
    )


def _budget(decision: Decision, zones: pd.DataFrame) -> dict[str, Any]:
    plan, names = decision.allocation, decision.scenario.fleet_names
    costs, drones = plan.by_fleet["usd"], np.nan_to_num(plan.by_fleet["drones"])
    moves, everywhere = upgrades(costs, drones), np.arange(len(plan.fleet))
    first_saving = (plan.truck_only["usd"] - costs[moves.start, everywhere]).sum()
    used = np.cumsum([drones[moves.start, everywhere].sum(), *moves.drones])
    saved = np.cumsum([first_saving, *moves.saving_usd])
    points = np.unique(np.linspace(0, len(used) - 1, CURVE_POINTS).astype(int))
    codes = zones["zone"][decision.workload.planned].to_numpy()
    return {
        "limit": decision.drone_budget,
        "curve": [{"drones": int(used[at]), "saving": saved[at]} for at in points],
        "first_moves": [
            {
                "zone": codes[moves.zone[at]],
                "fleet": names[moves.fleet[at]],
                "drones": int(moves.drones[at]),
                "saving": moves.saving_usd[at],
            }
            for at in range(min(FIRST_MOVES, len(moves.zone)))
        ],
    }


def overview_grids(summary: dict[str, Any]) -> list[Grid]:
    alone = summary["cost"][TRUCK_ONLY]
    fleets = summary["fleets"] | (
        {"no data": len(summary["no_data"])} if summary["no_data"] else {}
    )
    fleets |= {"out of reach": len(summary["out_of_reach"])} if summary["out_of_reach"] else {}
    costs = [
        [
            f"{MIXED} (this plan)" if name == MIXED else f"all {name}",
            usd(cost, 2),
            usd(None if cost is None else alone - cost, 2),
            percent(1 - cost / alone if cost and alone else None),
        ]
        for name, cost in summary["cost"].items()
    ]
    grids = [
        Grid("Zones by fleet", list(fleets), [[f"{count:,}" for count in fleets.values()]], ()),
        Grid("Cost a day", ["Policy", "Cost", "Saving", ""], costs),
    ]
    if budget := summary["budget"]:
        caption = (
            f"The budget of {budget['limit']:,} drones uses {summary['drones']:,}. First moves"
        )
        rows = [
            [move["zone"], move["fleet"], f"{move['drones']:,}", usd(move["saving"])]
            for move in budget["first_moves"]
        ]
        grids.append(
            Grid(caption, ["Zone", "Move to", "Drones added", "Saves a day"], rows, (0, 1))
        )
    return grids


def detail_grids(summary: dict[str, Any], most_rows: int) -> dict[str, Grid]:
    """Tables that only some plans have, by heading."""

    def capped(caption: str, header: list[str], rows: list[list[str]]) -> Grid:
        more = f" (the first {most_rows} of {len(rows):,})" if len(rows) > most_rows else ""
        return Grid(caption + more, header, rows[:most_rows])

    grids = {}
    if changes := summary["changes"]:
        grids["Changes from today's fleets"] = capped(
            f"Changes, costing {usd(sum(change['switch_usd'] for change in changes), 2)} once",
            ["Zone", "From", "To", "Cost"],
            [[c["zone"], c["from"], c["to"], usd(c["switch_usd"], 2)] for c in changes],
        )
    for key, name, title in (("depots", "depot", "Depot"), ("counties", "name", "County")):
        rows = [
            [
                row[name],
                *(number(round(row[c])) for c in ("zones", "parcels", "trucks", "drones")),
                usd(row["cost"]),
                usd(row["saving"]),
            ]
            for row in summary[key]
        ]
        header = [title, "Zones", "Parcels", "Vans", "Drones", "Cost a day", "Saving a day"]
        if rows:
            grids[f"By {title.lower()}"] = capped(
                "Ranked by saving at today's demand", header, rows
            )
    return grids
