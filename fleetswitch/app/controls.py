"""The page's controls, made from the scenario's schema, the kinds of fleet and the slots."""

import math
from typing import get_args

import numpy as np
from pydantic.fields import FieldInfo

from fleetswitch.app.bookmark import WAGE
from fleetswitch.app.slots import SLOTS, Correction, Slot
from fleetswitch.app.units import shown_unit
from fleetswitch.app.uploads import SAMPLES
from fleetswitch.data.scenarios import BUILT_IN, CARRIERS, FITTED_TO_THE_STUDY, STUDY, sources_of
from fleetswitch.engine.fleets import KINDS
from fleetswitch.engine.fleets.drone import Drone
from fleetswitch.engine.parameters import DayOfRun
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.scenario.fleet import built_in_fleet
from fleetswitch.engine.scenario.keys import all_keys, number_keys, unit_of
from fleetswitch.inputs.request import flag_name
from fleetswitch.inputs.settings import load_scenario, stored_key
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.jobs.real_world import VOLUME_KEYS
from fleetswitch.maps.page import usd

Control = dict[str, object]

SCENARIO_LABELS = {STUDY: "Published study", "field": "Best estimate", "automated": "If automated"}
CARRIER_LABELS = {"all": "All carriers", "fedex": "FedEx"}
SECTION_LABELS = {
    "truck": "Vans and drivers",
    **{section: kind.words.many.capitalize() for section, kind in KINDS.items()},
    "zone": "Zones and roads",
    "demand": "Demand",
    "switching": "Changing a fleet",
    "regional": "The study's regional model",
    "rollout": "When to start",
    "carbon": "Carbon",
}
# The keys that `sensitivity` ranks highest, with a drone's price and without one.
WITH_PRICES = (
    "drone.price_usd",
    WAGE,
    "drone.drones_per_pilot",
    "drone.launch_seconds",
    "drone.recovery_seconds",
    "drone.light_share",
    "drone.usd_per_flight",
)
WITHOUT_PRICES = (
    "truck.usd_per_mile",
    "drone.usd_per_mile",
    "truck.stop_minutes",
    "truck.shift_hours",
    "demand.share",
    "drone.light_share",
    "drone.launch_seconds",
)
SLIDER_STEPS = 40  # at least


def fixed_controls() -> Control:
    """What no choice changes."""
    return {
        "scenarios": {
            name: {"label": SCENARIO_LABELS[name], "hint": f"The {name} scenario: {description}."}
            for name, description in BUILT_IN.items()
        },
        "carriers": {
            name: f"{CARRIER_LABELS.get(name, name.upper())}, {carrier.share:.0%} of parcels"
            for name, carrier in CARRIERS.items()
        },
        "slots": [_slot(name, slot) for name, slot in SLOTS.items()],
        "samples": {slot: token for token, (slot, _) in SAMPLES.items()},
        "volume_keys": VOLUME_KEYS,
    }


def _slot(name: str, slot: Slot) -> Control:
    corrections = [_correction(each, slot.prefix) for each in slot.corrections]
    return {**vars(slot), "name": name, "corrections": corrections}


def _correction(correction: Correction, prefix: str) -> Control:
    return {
        "name": prefix + correction.option,
        "flag": flag_name(correction.option),
        "label": correction.label,
        "kind": correction.kind,
        "choices": list(correction.choices.items()),
    }


def fleet_choices(base: Scenario, scenario: Scenario) -> list[Control]:
    """The fleets of either scenario, and one of each other kind. `base` is before any choice."""
    of_other_kinds = [built_in_fleet(kind.code) for kind in KINDS.values()]
    fleets = [*base.fleets, *scenario.fleets, *filter(None, of_other_kinds)]
    by_name = {fleet.name: fleet for fleet in fleets}
    vans_first = sorted(by_name.values(), key=lambda fleet: (fleet.kind is not None, fleet.drones))
    return [
        {"name": fleet.name, "label": fleet.label, "is_chosen": fleet.name in scenario.fleet_names}
        for fleet in vans_first
    ]


def scenario_controls(
    base: Scenario, scenario: Scenario, plan: FleetPlan | None = None
) -> list[Control]:
    """One for each key. `base` is the scenario before the page's settings."""
    main = _main_keys(base, scenario)
    built_in = {name: load_scenario(name) for name in BUILT_IN}
    controls = []
    for key, declared in all_keys():
        control = _control(key, declared, scenario)
        control["source"] = _source(key, base.value_of(key), built_in)
        control["rank"] = main.index(key) if key in main else None
        if key in main:
            control["slider"] = _slider(key, base, built_in["field"])
        if key == WAGE and plan and scenario.zone.local_wages:
            control |= _local_wage(plan, str(control["source"]))
        controls.append(control)
    return controls


def _main_keys(base: Scenario, scenario: Scenario) -> list[str]:
    """Those with sliders: the levers of each other kind on offer, and then the drones' keys."""
    other_kinds = [kind for kind in scenario.kinds if kind is not Drone]
    levers = [key for kind in other_kinds for key in kind.lever_keys()]
    usual = WITH_PRICES if base.drone.price_usd else WITHOUT_PRICES
    applying = [key for key in usual if not _idle_kind(key, scenario)]
    return list(dict.fromkeys([*levers, *applying]))


def _idle_kind(key: str, scenario: Scenario) -> str | None:
    """The words for the key's kind, if no fleet is of that kind."""
    kind = KINDS.get(key.partition(".")[0])
    return kind.words.many if kind and kind not in scenario.kinds else None


def _control(key: str, declared: FieldInfo, scenario: Scenario) -> Control:
    value, unit = scenario.value_of(key), shown_unit(key, unit_of(declared))
    choices = [each for each in get_args(declared.annotation) if isinstance(each, str)]
    control: Control = {
        "key": key,
        "label": unit.label(str(declared.title)),
        "section": SECTION_LABELS[key.partition(".")[0]],
        "unit": unit_of(declared),
        "symbol": unit.symbol,
        "scale": unit.scale,
        "text": _as_typed(value),
        "choices": ["true", "false"] if isinstance(value, bool) else choices,
        "idle_kind": _idle_kind(key, scenario),
    }
    if ends := scenario.ranges.get(key):
        control["range"] = " to ".join(map(unit.written, ends))
    return control


def _slider(key: str, base: Scenario, field: Scenario) -> dict[str, float]:
    """From half the least likely value to half as much again as the most, in round steps."""
    likely = [base.value_of(key), *base.ranges.get(key, field.ranges.get(key, ()))]
    limits, top = number_keys()[key], 1.5 * max(likely) or 1.0
    step = 10.0 ** math.floor(math.log10(top / SLIDER_STEPS))
    least = 0 if limits.lowest == 0 else max(min(likely) / 2 // step, 1) * step
    return {"min": least, "max": min(math.ceil(top / step) * step, limits.highest), "step": step}


def _local_wage(plan: FleetPlan, source: str) -> Control:
    """The box shows the wage that is used, so that typing another changes just that."""
    wages_usd = plan.conditions["wage"][plan.workload.planned]
    if not wages_usd.any():
        return {}
    which = "The local wage" if np.ptp(wages_usd) < 0.005 else "The mean of the local wages"
    national = usd(plan.scenario.truck.wage_usd_per_hour)
    return {
        "used": f"{np.average(wages_usd, weights=plan.workload.parcels):.2f}",
        "source": f"{which}; one that you type is used as it is. Nationally {national} ({source})",
    }


def _source(key: str, value: object, built_in: dict[str, Scenario]) -> str:
    """Where a value comes from, by the first built-in scenario that has it."""
    name = next((name for name, each in built_in.items() if each.value_of(key) == value), None)
    if name is None:
        return "From your file or your carrier"
    if name == STUDY:
        is_fitted = key in FITTED_TO_THE_STUDY
        return "Fitted to the study's break-even" if is_fitted else "As in the study scenario"
    remarks = {stored_key(written): remark for written, remark in sources_of(name).items()}
    return remarks.get(key, f"As in the {name} scenario")


def _as_typed(value: object) -> str:
    """As it would follow KEY= on the command line."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_typed, value))}]"
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f'"{name}" = {_as_typed(each)}' for name, each in value.items()) + "}"
        )
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or isinstance(value, DayOfRun):
        return ""
    return f"{value:.10g}" if isinstance(value, float) else str(value)
