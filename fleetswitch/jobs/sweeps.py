"""One scenario key varied at a time, and what that does to one service zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetswitch.engine.options import Options
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.steps import Step, service_site, service_steps
from fleetswitch.errors import InputError, suggestion
from fleetswitch.maps.charts import DENSITY, Line, line_chart
from fleetswitch.maps.page import Figure, number
from fleetswitch.settings import PER_YEAR, changed, known_keys, parse_value

DEFAULT_CHANGE = 0.25
DRONES_KEY = "drones"
# The study's Figure 7 and Table 4, then the limits that it lacks. Keys that are off are skipped.
DEFAULT_KEYS = (
    *("truck.shift_hours", "truck.stop_minutes", "truck.usd_per_mile", "drone.usd_per_mile"),
    *("truck.linehaul_mph", "truck.local_mph", "demand.share", "switching.discount_per_day"),
    *("demand.growth_per_day", "demand.volatility_per_day", "switching.cost_usd"),
    *("truck.wage_usd_per_hour", "truck.capacity_parcels", "drone.launch_seconds"),
    *("drone.usd_per_day", "drone.grounded_share", "drone.range_miles"),
)


@dataclass(frozen=True)
class Sweep:
    key: str
    cases: list[tuple[Any, Scenario]]

    def steps(self) -> list[list[Step]]:
        return [service_steps(Options.fleets(scenario))[0] for _, scenario in self.cases]

    def chart(self, caption: str, most_density: float = 150) -> Figure:
        """The last fleet's saving in one service zone, against density."""
        density, lines = np.linspace(most_density / 200, most_density, 200), []
        for value, scenario in self.cases:
            options = Options.fleets(scenario)
            saving = options.saving_per_sqmi(service_site(options), density[:, None])[-1, :, 0]
            lines.append(Line(shown(value), density, saving * scenario.zone.area_sqmi))
        return line_chart(caption, lines, DENSITY, "Saving, $ a day", zero_line=True)


def shown(value: Any) -> str:
    return number(value, "inf") if isinstance(value, float) else str(value)


def sweep(scenario: Scenario, key: str, values: Sequence[Any] | None = None) -> Sweep:
    """Without `values`, a quarter either side of the scenario's own, as far as is allowed."""
    if key == DRONES_KEY:
        counts = values or (1, 2, 5, 10, 15)
        if not all(isinstance(count, int) and 0 < count < 1000 for count in counts):
            raise InputError("--vary drones takes whole numbers from 1 to 999.")
        return Sweep(key, [(count, scenario.with_drones(0, count)) for count in counts])
    if key not in known_keys():
        raise InputError(
            f"--vary: there is no key {key}. {suggestion(key, [*known_keys(), DRONES_KEY])}"
        )
    if values:
        return Sweep(key, [(value, changed(scenario, key, value, "--vary")) for value in values])
    if not (base := _variable(scenario, key)):
        raise InputError(f"--vary {key} has no size to vary. List its values, as in {key}=A,B.")
    cases = []
    for value in sorted((base * (1 - DEFAULT_CHANGE), base, base * (1 + DEFAULT_CHANGE))):
        try:
            cases.append((value, changed(scenario, key, value, "--vary")))
        except InputError:
            continue  # such as a share above 1
    return Sweep(key, cases)


def sweeps_from(scenario: Scenario, typed: Sequence[str]) -> list[Sweep]:
    """Each of `typed` is KEY or KEY=V1,V2,...; none means the usual keys."""
    if not typed:
        keys = [key for key in DEFAULT_KEYS if _variable(scenario, key)]
        return [sweep(scenario, key) for key in (DRONES_KEY, *keys)]
    pairs = [text.partition("=")[::2] for text in typed]
    return [
        sweep(scenario, key.strip(), [parse_value(v) for v in values.split(",") if v.strip()])
        for key, values in pairs
    ]


def _variable(scenario: Scenario, key: str) -> float:
    """The key's value if it is a finite number, else 0."""
    section, _, name = key.partition(".")
    rate = name.removesuffix("_per_year")
    per_year = PER_YEAR.get(rate) if rate != name else None
    value = getattr(getattr(scenario, section), f"{rate}_per_day" if per_year else name, None)
    return value * (per_year or 1) if isinstance(value, float) and np.isfinite(value) else 0.0
