"""One scenario key varied at a time, and what that does to one service zone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.costs.choices import Choices
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.scenario.keys import UNRANGED, number_keys
from fleetswitch.engine.switching.thresholds import Threshold, served_zone, service_thresholds
from fleetswitch.errors import InputError, suggestion
from fleetswitch.inputs.settings import YEARLY_RATES, changed, known_keys, parse_value

DEFAULT_CHANGE = 0.25
CURVE_POINTS = 200
DRONES_KEY = "drones"
SETUP_KEY = "rollout.site_setup_usd"
UNCOSTED = (".co2_kg_per_mile", ".correlation", ".cost_fall_per_year", ".cost_volatility_per_year")
# Beside the vehicles' numbers and those with ranges: the study's Figure 7 and Table 4.
OTHER_KEYS = (
    "demand.share",
    "demand.parcels_per_stop",
    "switching.discount_per_day",
    "demand.growth_per_day",
    "demand.volatility_per_day",
    "switching.cost_usd",
)


@dataclass(frozen=True)
class Sweep:
    """One key's values, and for each the scenario that has it and a service zone's triggers."""

    key: str
    name: str
    unit: str
    values: list[object]
    scenarios: list[Scenario]
    steps: list[list[Threshold]]


@dataclass(frozen=True)
class SavingCurves:
    """The last fleet's daily saving in one service zone, at each of a key's values."""

    values: list[object]
    density: Floats
    saving_usd: list[Floats]


def sweep(scenario: Scenario, key: str, values: Sequence[object] | None = None) -> Sweep:
    """Without `values`: the key's range, or else a quarter either way, as far as is allowed."""
    if key == DRONES_KEY:
        values = values or (1, 2, 5, 10, 15)
        counts = [count for count in values if isinstance(count, int) and 0 < count < 1000]
        if len(counts) < len(values):
            raise InputError("--vary drones takes whole numbers from 1 to 999.")
        return _solved(key, [(count, scenario.with_drones(0, count)) for count in counts])
    if key not in known_keys():
        raise InputError(
            f"--vary: there is no key {key}. {suggestion(key, [*known_keys(), DRONES_KEY])}"
        )
    if not values and key in scenario.ranges:
        values = sorted({scenario.value_of(key), *scenario.ranges[key]})
    if values:
        return _solved(key, [(value, changed(scenario, key, value, "--vary")) for value in values])
    if not (base := _variable(scenario, key)):
        raise InputError(f"--vary {key} has no size to vary. List its values, as in {key}=A,B.")
    cases: list[tuple[object, Scenario]] = []
    for value in sorted((base * (1 - DEFAULT_CHANGE), base, base * (1 + DEFAULT_CHANGE))):
        try:
            cases.append((value, changed(scenario, key, value, "--vary")))
        except InputError:
            continue  # such as a share above 1
    return _solved(key, cases)


def _solved(key: str, cases: Sequence[tuple[object, Scenario]]) -> Sweep:
    name, unit = _words_for(key)
    scenarios = [scenario for _, scenario in cases]
    steps = [service_thresholds(Choices.fleets(scenario))[0] for scenario in scenarios]
    return Sweep(key, name, unit, [value for value, _ in cases], scenarios, steps)


def saving_curves(varied: Sweep, most_density: float = 150) -> SavingCurves:
    """For densities up to so many parcels a square mile."""
    density = np.linspace(most_density / CURVE_POINTS, most_density, CURVE_POINTS)
    curves = []
    for scenario in varied.scenarios:
        choices = Choices.fleets(scenario)
        per_sqmi = choices.saving_per_sqmi(served_zone(choices), density[:, None])[-1, :, 0]
        curves.append(per_sqmi * scenario.zone.area_sqmi)
    return SavingCurves(varied.values, density, curves)


def sweeps_from(scenario: Scenario, typed: Sequence[str]) -> list[Sweep]:
    """Each of `typed` is KEY or KEY=V1,V2,...; none means the usual keys."""
    if not typed:
        keys = [key for key in number_keys() if _is_usual(scenario, key)]
        return [sweep(scenario, key) for key in (DRONES_KEY, *keys)]
    return [_typed_sweep(scenario, text) for text in typed]


def _typed_sweep(scenario: Scenario, text: str) -> Sweep:
    key, _, listed = text.partition("=")
    values = [parse_value(each) for each in listed.split(",") if each.strip()]
    return sweep(scenario, key.strip(), values)


def _is_usual(scenario: Scenario, key: str) -> bool:
    """Keys that are off are left out, as are those that no plan's cost or trigger depends on."""
    if key == SETUP_KEY:
        return bool(scenario.value_of(key))
    if key.startswith("rollout.") or key.endswith(UNCOSTED) or key in UNRANGED:
        return False
    if not scenario.is_in_use(key):
        return False
    is_listed = key.startswith(("truck.", "drone.")) or key in OTHER_KEYS
    return key in scenario.ranges or (is_listed and bool(_variable(scenario, key)))


def _words_for(key: str) -> tuple[str, str]:
    """A key's name and unit, as far as it has them."""
    if meaning := number_keys().get(key):
        return meaning.words, meaning.unit
    return ("Drones a van" if key == DRONES_KEY else key), ""


def _variable(scenario: Scenario, key: str) -> float:
    """The key's value if it is a finite number, else 0."""
    section, _, name = key.partition(".")
    stored_name, multiple = YEARLY_RATES.get(name, (name, 1))
    value = getattr(scenario.section(section), stored_name, None)
    return value * multiple if isinstance(value, float) and np.isfinite(value) else 0.0
