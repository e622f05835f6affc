"""Everything that the plan report's scripts show, as JSON-ready data. They compute no costs."""

import base64
import gzip
from collections.abc import Mapping

import numpy as np

from fleetswitch.engine.scenario import MIXED
from fleetswitch.jobs.plan import Outcome
from fleetswitch.maps.palette import RAMP, SERIES, fleet_label
from fleetswitch.maps.view import compact, plain
from fleetswitch.maps.views.plan.drawing import Drawing
from fleetswitch.maps.views.plan.wording import COMPONENT_LABELS, FIGURE_LABELS, headline

MAX_PACKED_BYTES, MIN_PACKED_BYTES, PACKED_BYTES_PER_UNIT = 4_500_000, 450_000, 1_500


def page_data(drawing: Drawing, exports: Mapping[str, str]) -> dict[str, object]:
    """`exports` holds the files that the page's buttons save, by name."""
    plan, zones, units = drawing.plan, drawing.zones, drawing.units
    scenario = plan.decision.scenario
    planned = zones[units.planned]
    parcels, by_zone = planned["parcels"].to_numpy(), units.kind == "zone"
    by_unit = zones.groupby(units.of_zone)[["parcels", "land_sqmi"]].sum(min_count=1)
    last, alone = scenario.fleets[-1], scenario.truck_only
    looks = [
        vars(swatch) | {"line": SERIES[at % len(SERIES)]}
        for at, swatch in enumerate(drawing.swatches)
    ]
    policies: list[dict[str, object]] = [
        {"name": f.name, "label": fleet_label(f)} for f in scenario.compared_fleets
    ]
    mixed: dict[str, object] = {"name": MIXED, "label": "This plan: a fleet for each zone"}
    return {
        "unit": units.kind,
        "names": units.names,
        "titles": units.titles,
        "places": units.places,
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
        "parcels": compact(by_unit["parcels"], 4),
        "density": compact(by_unit["parcels"] / by_unit["land_sqmi"], 6),
        "chance": compact(units.mean(planned["p_switch"].to_numpy(), parcels)),
        "p_pays": compact(units.mean(plan.p_pays, parcels)) if plan.odds else None,
        "up_at": compact(zones["up_at"], 4) if by_zone else [],
        "down_at": compact(zones["down_at"], 4) if by_zone else [],
        "outlook_days": scenario.switching.outlook_days,
        "curves": _curves(drawing) if by_zone else None,
        "first_shown": int(units.total(parcels).argmax()),
        "today": [each.demand_factor for each in plan.what_ifs].index(1.0),
        "steps": [_step(drawing, each) for each in plan.what_ifs],
        "frame": drawing.scene.frame,
        "budget": plain(plan.budget),
        "nearest": _nearest(drawing),
        "files": {name: _packed(text, len(units.names)) for name, text in exports.items()},
    }


def _step(drawing: Drawing, outcome: Outcome) -> dict[str, object]:
    zones, units = drawing.zones, drawing.units
    factor, allocation = outcome.demand_factor, outcome.allocation
    parcels = zones["parcels"].to_numpy()[units.planned] * factor
    plan, trucks, saving = allocation.assigned, allocation.truck_only, allocation.saving_usd
    paid = {
        name: label for name, label in COMPONENT_LABELS.items() if allocation.by_fleet[name].any()
    }
    return {
        "factor": factor,
        "headline": headline(drawing.plan, outcome),
        "cost": outcome.cost_usd,
        "totals": {
            "saving": outcome.saving_usd,
            "saving_per_year": outcome.saving_usd_per_year,
            "vans": outcome.vans,
            "drones": outcome.drones,
        },
        "comparison": [
            {"label": label, "trucks": alone, "plan": own, "is_money": name in paid}
            for name, label in (FIGURE_LABELS | paid).items()
            for alone, own in [allocation.against_trucks(name)]
        ],
        "fleet": drawing.kinds_under(allocation),
        "saving": compact(units.total(saving), 2),
        "per_parcel": compact(units.mean(plan("usd") / parcels, parcels)),
        "vans": compact(units.total(plan("vans")), 1),
        "drones": compact(units.total(plan("drones")), 1),
        "load": compact(units.mean(plan("load"), parcels), 0) if units.kind == "zone" else [],
        "fleet_costs": [compact(units.total(usd), 0) for usd in allocation.by_fleet["usd"]],
        "components": [
            {
                "label": label,
                "plan": compact(units.total(plan(name)), 0),
                "trucks": compact(units.total(trucks[name]), 0),
            }
            for name, label in paid.items()
        ],
    }


def _curves(drawing: Drawing) -> dict[str, object]:
    curves, planned = drawing.plan.cost_curves, drawing.units.planned
    of_zone = np.zeros(len(planned), dtype=int)
    of_zone[planned] = curves.of_zone
    return {
        "density": compact(curves.density, 6),
        "usd": [[compact(curve, 4) for curve in site] for site in curves.usd_per_parcel],
        "of_zone": of_zone.tolist(),
    }


def _nearest(drawing: Drawing) -> list[dict[str, object]]:
    unit_of = drawing.units.of_zone[drawing.units.planned]
    return [
        {
            "at": int(unit_of[each.row]),
            "zone": drawing.decision.codes[each.row],
            "move": f"{each.fleet} to {each.next_fleet}",
            "density": each.density,
            "trigger": each.trigger,
        }
        for each in drawing.plan.nearest_switches
    ]


def _packed(text: str, units: int) -> str | None:
    """A file to carry inside the report, unless it would weigh the report down."""
    room = min(max(MIN_PACKED_BYTES, PACKED_BYTES_PER_UNIT * units), MAX_PACKED_BYTES)
    if len(text) > 3 * room:
        return None
    compressed = gzip.compress(text.encode(), compresslevel=5, mtime=0)
    return base64.b64encode(compressed).decode() if len(compressed) <= room else None
