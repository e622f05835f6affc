"""A plan's totals as tables."""

from collections.abc import Sequence

from fleetswitch.engine.scenario import MIXED, TRUCK_ONLY
from fleetswitch.maps.page import TextTable, number, percent, usd
from fleetswitch.maps.views.plan.summary import Summary, Totals


def overview_tables(summary: Summary) -> list[TextTable]:
    left_out = {"no data": len(summary.no_data), "out of reach": len(summary.out_of_reach)}
    fleets = summary.fleets | {why: count for why, count in left_out.items() if count}
    alone = summary.cost[TRUCK_ONLY] or 0.0
    costs = [
        [
            f"{MIXED} (this plan)" if name == MIXED else f"all {name}",
            usd(cost, 2),
            usd(None if cost is None else alone - cost, 2),
            percent(1 - cost / alone if cost and alone else None),
        ]
        for name, cost in summary.cost.items()
    ]
    tables = [
        TextTable("Zones by fleet", list(fleets), [[f"{n:,}" for n in fleets.values()]], ()),
        TextTable("Cost a day", ["Policy", "Cost", "Saving", ""], costs),
    ]
    if summary.equipment_usd:
        rows = [[f"{summary.drones:,}", usd(summary.equipment_usd)]]
        tables.append(TextTable("Equipment", ["Drones", "Price, with van kits"], rows, ()))
    if peak := summary.peak:
        rows = [
            ["An average working day", f"{summary.trucks:,}", f"{summary.drones:,}"],
            [
                f"The peak, {percent(peak.demand_factor - 1, 0)} busier",
                f"{peak.trucks:,}",
                f"{peak.drones:,}",
            ],
        ]
        tables.append(TextTable("Vehicles", ["", "Vans", "Drones"], rows))
    if budget := summary.budget:
        caption = f"The budget of {budget.limit:,} drones uses {summary.drones:,}."
        header = ["Zone", "Move to", "Drones added", "Saves a day"]
        rows = [[m.zone, m.fleet, f"{m.drones:,}", usd(m.saving)] for m in budget.first_moves]
        caption += " First moves" if rows else " No zone gains any."
        tables.append(TextTable(caption, header if rows else [], rows, (0, 1)))
    return tables


def detail_tables(summary: Summary, most_rows: int) -> dict[str, TextTable]:
    """Tables that only some plans have, by heading."""
    tables = {}
    if changes := summary.changes:
        tables["Changes from today's fleets"] = TextTable(
            f"Changes, which commit {usd(sum(change.switch_usd for change in changes), 2)} once",
            ["Zone", "From", "To", "Cost"],
            [[c.zone, c.from_, c.to, usd(c.switch_usd, 2)] for c in changes],
        )
    groups: dict[str, Sequence[tuple[str, Totals]]] = {
        "Depot": [(each.depot, each) for each in summary.depots],
        "County": [(each.name, each) for each in summary.counties],
    }
    for title, members in groups.items():
        header = [title, "Zones", "Parcels", "Vans", "Drones", "Cost a day", "Saving a day"]
        if rows := [[name, *_cells(totals)] for name, totals in members]:
            tables[f"By {title.lower()}"] = TextTable(
                "Ranked by saving at today's demand", header, rows
            )
    return {heading: table.first(most_rows) for heading, table in tables.items()}


def _cells(totals: Totals) -> list[str]:
    counts = totals.zones, totals.parcels, totals.trucks, totals.drones
    return [*(number(round(count)) for count in counts), usd(totals.cost), usd(totals.saving)]
