"""A plan's summary.json. docs/outputs.md describes each key."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetswitch.data.census.regions import county_labels
from fleetswitch.engine.arrays import Bools
from fleetswitch.engine.odds.assessment import Odds
from fleetswitch.engine.scenario import MIXED, NO_DEMAND, TRUCK_ONLY
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.jobs.plan_details import Budget, Emissions
from fleetswitch.maps.views.decision import RegionAnswer, answer_of
from fleetswitch.maps.views.left_out import left_out_figures
from fleetswitch.maps.views.plan.wording import figure_labels, real_world_answer

if TYPE_CHECKING:
    from fleetswitch.data.tables.readers.records import ParcelAccount
    from fleetswitch.data.tables.reading import FileAccount


@dataclass(frozen=True)
class Change:
    """A zone that leaves today's fleet, and what that commits."""

    zone: str
    from_: str
    to: str
    switch_usd: float


@dataclass(frozen=True)
class Summary:
    """A row of `depots` or `counties` has the sums of some of its zones' columns."""

    region: str
    scenario: str
    recommendation: str
    decision: RegionAnswer
    real_world: dict[str, object] | None
    zones: int
    population: int | None
    parcels: float
    parcels_left_out: float
    fleets: dict[str, int]
    cost: dict[str, float | None]
    saving: float
    saving_per_year: float
    working_days: float
    counts: dict[str, int]  # each stands as a key of its own: `trucks`, `drones` and other kinds'
    equipment_usd: float
    odds: Odds | None
    peak: dict[str, float] | None
    co2: dict[str, Emissions]
    against_trucks: dict[str, dict[str, float]]
    method: str
    converged: bool
    no_data: list[str]
    out_of_reach: list[str]
    unplaced: dict[str, float]
    changes: list[Change]
    depots: list[Any]
    counties: list[Any]
    budget: Budget | None
    reading: "ParcelAccount | None"
    other_readings: "dict[str, tuple[FileAccount, ...]]"
    sources: dict[str, str]

    def figures(self) -> dict[str, object]:
        """The keys of summary.json."""
        figures: dict[str, object] = {}
        for name, value in vars(self).items():
            figures |= self.counts if name == "counts" else {name: value}
        return figures


def summarise(plan: FleetPlan, zones: pd.DataFrame) -> Summary:
    """`zones` is the plan's table."""
    scenario, territory, work, today = plan.scenario, plan.territory, plan.workload, plan.today
    answer = answer_of(scenario, plan.decision, list(work.site_codes), work.site_names)
    zones_by_fleet = zones["fleet"].value_counts()
    changed = zones[work.planned][plan.zones.is_changed]
    counts = _as_columns(today.counts)
    summed = ["parcels", *counts, "cost_to", "cost", "saving"]
    by_depot = _totals_by("depot", zones, summed, work.planned)
    by_county = _totals_by("county", zones, summed, work.planned)
    by_county["name"] = list(county_labels(list(by_county["county"])))
    left_out = left_out_figures(work)
    peak = None
    if plan.peak:
        peak = {"demand_factor": plan.peak.demand_factor, **_as_columns(plan.peak.counts)}
    return Summary(
        region=territory.name,
        scenario=scenario.name,
        recommendation=f"{answer.headline} {answer.why}",
        decision=answer,
        real_world=_real_world(plan),
        zones=len(zones),
        population=int(zones["population"].sum()) if zones["population"].notna().any() else None,
        parcels=work.parcels.sum(),
        parcels_left_out=float(np.nansum(work.all_parcels[~work.planned])),
        fleets={name: zones_by_fleet.get(name, 0) for name in [*scenario.fleet_names, NO_DEMAND]},
        cost=today.cost_usd,
        saving=today.saving_usd,
        saving_per_year=today.saving_usd_per_year,
        working_days=work.working_days_per_year,
        counts=counts,
        equipment_usd=plan.equipment_usd,
        odds=plan.odds,
        peak=peak,
        co2=plan.co2,
        against_trucks={
            name: dict(zip((TRUCK_ONLY, MIXED), today.allocation.against_trucks(name), strict=True))
            for name in figure_labels(scenario) | scenario.cost_labels
        },
        method=plan.solution.method,
        converged=plan.solution.converged,
        no_data=left_out["no_data"],
        out_of_reach=left_out["out_of_reach"],
        unplaced=territory.parcels.unplaced if territory.parcels else {},
        changes=[
            Change(*row) for row in changed[["zone", "was", "fleet", "switch_usd"]].to_numpy()
        ],
        depots=by_depot.to_dict("records"),
        counties=by_county.to_dict("records") if len(by_county) > 1 else [],
        budget=plan.budget,
        reading=territory.reading,
        other_readings=territory.other_readings,
        sources=territory.sources,
    )


def _as_columns(counts: dict[str, int]) -> dict[str, int]:
    """Tables and summaries call the vans `trucks`."""
    kinds = {name: count for name, count in counts.items() if name != "vans"}
    return {"trucks": counts["vans"], **kinds}


def _totals_by(group: str, zones: pd.DataFrame, summed: list[str], planned: Bools) -> pd.DataFrame:
    """The planned zones' sums, and the count of all zones, from the largest saving down."""
    figures = zones.loc[planned, summed].reindex(zones.index).assign(zones=1)
    totals: pd.DataFrame = figures.groupby(zones[group]).sum()
    return totals.sort_values("saving", ascending=False, kind="stable").reset_index()


def _real_world(plan: FleetPlan) -> dict[str, object] | None:
    if plan.real_world is None:
        return None
    answer = real_world_answer(plan.real_world)
    return {
        "saving": plan.real_world.saving_usd,
        "cost_to": plan.real_world.trucks_alone_usd,
        "verdict": answer.verdict,
        "headline": answer.headline,
        "why": answer.why,
    }
