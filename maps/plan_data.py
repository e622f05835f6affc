"""Everything that the plan report's scripts show, as JSON-ready data. They compute no costs."""

import base64
import gzip
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetswitch.engine.allocation import Allocation
from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.costs import usd_per_parcel
from fleetswitch.engine.options import Options
from fleetswitch.engine.scenario import DAYS_PER_YEAR, MIXED, NO_DEMAND, Scenario
from fleetswitch.engine.sites import Sites
from fleetswitch.maps.palette import RAMP, SERIES, fleet_label, swatches
from fleetswitch.maps.wording import COMPONENT_LABELS, FIGURE_LABELS

DEMAND_FACTORS = (0.25, 0.35, 0.5, 0.65, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 4.0)
CURVE_DENSITIES = np.geomspace(1e-3, 1e6, 55)
MAX_PACKED_BYTES, MIN_PACKED_BYTES, PACKED_BYTES_PER_UNIT = 4_500_000, 450_000, 1_500


@dataclass(frozen=True)
class Units:
    """What the map draws: each zone by itself, or the nation's zones grouped by county."""

    kind: str
    names: list[str]
    codes: list[str]  # other words that find each unit
    of_zone: Ints
    planned: Bools  # by zone

    def total(self, of_planned: Floats) -> Floats:
        sums = np.bincount(self.of_zone[self.planned], of_planned, minlength=len(self.names))
        return sums.astype(float)

    def mean(self, of_planned: Floats, weights: Floats) -> Floats:
        total = self.total(weights)
        return self.total(of_planned * weights) / np.where(total > 0, total, np.nan)

    def kinds(self, zones: pd.DataFrame, allocation: Allocation) -> list[int]:
        """Each unit's swatch: the fleet that carries most of its parcels, or why it has none."""
        fleets, parcels = len(allocation.by_fleet["usd"]), zones["parcels"].to_numpy()[self.planned]
        carried = np.stack([self.total(parcels * (allocation.fleet == f)) for f in range(fleets)])
        idle = np.bincount(self.of_zone, (zones["fleet"] == NO_DEMAND).to_numpy()) > 0
        kinds = np.where(carried.any(axis=0), carried.argmax(axis=0), fleets + 1 - idle)
        return [int(kind) for kind in kinds]


def plan_data(
    scenario: Scenario,
    zones: pd.DataFrame,
    units: Units,
    sites: Sites,
    what_ifs: Mapping[float, tuple[Allocation, str]],
) -> dict[str, Any]:
    """`what_ifs` holds the allocation and its headline at each multiple of today's demand."""
    planned = zones[units.planned]
    parcels, by_zone = planned["parcels"].to_numpy(), units.kind == "zone"
    by_unit = zones.groupby(units.of_zone)[["parcels", "land_sqmi"]].sum(min_count=1)
    last, alone = scenario.fleets[-1], scenario.truck_only
    looks = [
        vars(swatch) | {"line": SERIES[at % len(SERIES)]}
        for at, swatch in enumerate(swatches(scenario.fleets))
    ]
    policies = [
        {"name": f.name, "label": fleet_label(f)} for f in dict.fromkeys([alone, *scenario.fleets])
    ]
    mixed = {"name": MIXED, "label": "This plan: a fleet for each zone"}
    return {
        "unit": units.kind,
        "names": units.names,
        "codes": units.codes,
        "notes": zones["note"].fillna("").tolist() if by_zone else [""] * len(units.names),
        "fleets": len(scenario.fleets),
        "swatches": looks,
        "ramp": RAMP,
        "policies": [
            policies[0] | {"kind": 0 if alone in scenario.fleets else len(looks) - 1},
            {"name": last.name, "label": fleet_label(last), "kind": len(scenario.fleets) - 1},
            mixed,
        ],
        "cost_bars": [*policies, mixed | {"label": "This plan (HD)"}],
        "parcels": _compact(by_unit["parcels"], 4),
        "density": _compact(by_unit["parcels"] / by_unit["land_sqmi"], 6),
        "chance": _compact(units.mean(planned["p_switch"].to_numpy(), parcels)),
        "up_at": _compact(zones["up_at"], 4) if by_zone else [],
        "down_at": _compact(zones["down_at"], 4) if by_zone else [],
        "outlook_days": scenario.switching.outlook_days,
        "curves": _curves(scenario, sites, units.planned) if by_zone else None,
        "first_shown": int(units.total(parcels).argmax()),
        "today": list(what_ifs).index(1.0),
        "steps": [
            _step(scenario, zones, units, factor, allocation) | {"headline": headline}
            for factor, (allocation, headline) in what_ifs.items()
        ],
    }


def _step(
    scenario: Scenario, zones: pd.DataFrame, units: Units, factor: float, allocation: Allocation
) -> dict[str, Any]:
    parcels = zones["parcels"].to_numpy()[units.planned] * factor
    plan, trucks, saving = allocation.assigned, allocation.truck_only, allocation.saving_usd
    paid = {
        name: label for name, label in COMPONENT_LABELS.items() if allocation.by_fleet[name].any()
    }
    return {
        "factor": factor,
        "cost": allocation.totals_usd(scenario),
        "totals": {
            "saving": float(saving.sum()),
            "saving_per_year": float(saving.sum()) * DAYS_PER_YEAR,
            "vans": int(plan("vans").sum()),
            "drones": int(plan("drones").sum()),
        },
        "comparison": [
            {
                "label": label,
                "trucks": float(trucks[name].sum()),
                "plan": float(plan(name).sum()),
                "is_money": name in paid,
            }
            for name, label in (FIGURE_LABELS | paid).items()
        ],
        "fleet": units.kinds(zones, allocation),
        "saving": _compact(units.total(saving), 2),
        "per_parcel": _compact(units.mean(plan("usd") / parcels, parcels)),
        "vans": _compact(units.total(plan("vans"))),
        "drones": _compact(units.total(plan("drones"))),
        "load": _compact(units.mean(plan("load"), parcels), 0) if units.kind == "zone" else [],
        "fleet_costs": [_compact(units.total(usd), 0) for usd in allocation.by_fleet["usd"]],
        "components": [
            {
                "label": label,
                "plan": _compact(units.total(plan(name)), 0),
                "trucks": _compact(units.total(trucks[name]), 0),
            }
            for name, label in paid.items()
        ],
    }


def _curves(scenario: Scenario, sites: Sites, planned: Bools) -> dict[str, Any]:
    first, place = Options.fleets(scenario).distinct(sites, np.zeros(len(sites)))
    usd = usd_per_parcel(scenario, sites[first], CURVE_DENSITIES[:, None]).transpose(2, 0, 1)
    of_zone = np.zeros(len(planned), dtype=int)
    of_zone[planned] = place
    return {
        "density": _compact(CURVE_DENSITIES, 6),
        "usd": [[_compact(curve, 4) for curve in site] for site in usd],
        "of_zone": of_zone.tolist(),
    }


def _compact(values: "Floats | pd.Series[float]", decimals: int = 3) -> list[float | None]:
    """Numbers as short as JSON can write them, and None for those it cannot."""
    array = np.asarray(values, dtype=float).round(decimals)
    finite = np.isfinite(array)
    array = np.where(finite, array, 0)
    short = np.where(array % 1 == 0, array.astype(np.int64).astype(object), array)
    return list(np.where(finite, short, np.array(None)))


def packed(text: str, units: int) -> str | None:
    """A file to carry inside the report, unless it would weigh the report down."""
    room = min(max(MIN_PACKED_BYTES, PACKED_BYTES_PER_UNIT * units), MAX_PACKED_BYTES)
    if len(text) > 4 * room:
        return None
    compressed = gzip.compress(text.encode(), compresslevel=5, mtime=0)
    return base64.b64encode(compressed).decode() if len(compressed) <= room else None
