"""A checked scenario from its layers: base, file, carrier, single values, fleets."""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fleetswitch.data.scenarios import BUILT_IN, carrier_layer, scenario_layers
from fleetswitch.engine.fleets import KINDS
from fleetswitch.engine.fleets.drone import Drone
from fleetswitch.engine.parameters import DAYS_PER_YEAR
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.scenario.fleet import built_in_fleet, fleet_key
from fleetswitch.engine.scenario.keys import NumberKey, all_keys, number_keys, sections
from fleetswitch.errors import InputError, about, suggestion
from fleetswitch.inputs.request import Request

Table = dict[str, Any]

# The rates that may be given by the year: the daily key, and what the yearly value is divided by.
YEARLY_RATES = {
    "growth_per_year": ("growth_per_day", DAYS_PER_YEAR),
    "volatility_per_year": ("volatility_per_day", math.sqrt(DAYS_PER_YEAR)),
    "jumps_per_year": ("jumps_per_day", DAYS_PER_YEAR),
    "discount_per_year": ("discount_per_day", DAYS_PER_YEAR),
}


class SettingError(InputError):
    """A fault in one layer of a scenario.

    `problem` is the message without the flag or file that the layer came from. `limits` are those
    of a key that takes a number, if it was given anything else or one beyond them.
    """

    def __init__(self, origin: str, problem: str, *, limits: NumberKey | None = None) -> None:
        super().__init__(f"{origin}: {problem}")
        self.problem = problem
        self.limits = limits

    def __reduce__(self) -> tuple[Any, ...]:
        """Let it cross from one process to another, although it takes two arguments."""
        return SettingError, ("", ""), {**vars(self), "args": self.args}


@dataclass(frozen=True)
class _Layer:
    table: Table
    origin: str  # the flag or file, as a message names it
    option: str  # what an error in it is laid to


def scenario_of(request: Request) -> Scenario:
    """The scenario that a request asks for."""
    return load_scenario(request.scenario, request.carrier, request.settings, request.fleets)


def changed_keys(scenario: Scenario) -> dict[str, str]:
    """Each key, with its words, in which a scenario differs from the built-in one of its name."""
    if scenario.name not in BUILT_IN:
        return {}
    built_in = load_scenario(scenario.name)
    return {
        key: declared.title or key
        for key, declared in all_keys()
        if key != "demand.start_date" and scenario.value_of(key) != built_in.value_of(key)
    }


def load_scenario(
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
) -> Scenario:
    """A built-in scenario or a file, then a carrier, values by `section.key`, and some fleets.

    An error's `option` is `scenario`, `carrier`, `fleets`, or the key among `settings` at fault.
    """
    table: Table = {}
    loaded = Scenario()

    def lay(layer: _Layer) -> Scenario:
        with about(layer.option):
            table.update(_overlaid(table, layer.table, layer.origin))
            return checked(table, layer.origin)

    for from_file in scenario_layers(scenario):
        loaded = lay(_Layer(from_file, origin=Path(scenario).name, option="scenario"))
    if carrier:
        of_carrier = carrier_layer(carrier, with_rates=not loaded.demand.keeps_rates)
        loaded = lay(_Layer(of_carrier, origin="--carrier", option="carrier"))

    single_values = [
        _Layer(_nested(key, value), origin="--set", option=key)
        for key, value in (settings or {}).items()
    ]
    # Ranges go last, so that no value set beside one removes it.
    for layer in sorted(single_values, key=lambda layer: "ranges" in layer.table):
        loaded = lay(layer)

    if not fleets:
        return loaded
    with about("fleets"):
        return _only_fleets(loaded, fleets)


def changed(scenario: Scenario, key: str, value: object, origin: str) -> Scenario:
    """The scenario with one value replaced, checked as a user's input from the flag `origin`."""
    with about(key):
        table = _overlaid(scenario.as_table(), _nested(key, value), origin)
        return checked(table, origin)


def parse_settings(typed: Sequence[str]) -> dict[str, Any]:
    """Values by key, from texts such as KEY=VALUE."""
    settings = {}
    for text in typed:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set {key} has no value. Write it as --set KEY=VALUE.", option=key)
        settings[key] = parse_value(value)
    return settings


def parse_value(text: str) -> Any:
    """A value typed after KEY=: TOML if it parses as that, else a number or bare text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return text.strip()


def known_keys() -> tuple[str, ...]:
    """Every key that a file or --set may give, with the yearly spelling of each daily rate."""
    keys = [key for key, _ in all_keys()]
    yearly_rates = [
        f"{section}.{yearly}"
        for section in sections()
        for yearly, (daily, _) in YEARLY_RATES.items()
        if f"{section}.{daily}" in keys
    ]
    at_the_top = [name for name in Scenario.model_fields if name not in sections()]
    return (*keys, *yearly_rates, *at_the_top)


def stored_key(key: str) -> str:
    """The `section.key` that a scenario keeps a value under: the daily one, for a yearly rate."""
    section, _, name = key.rpartition(".")
    if name not in YEARLY_RATES:
        return key
    daily, _ = YEARLY_RATES[name]
    return f"{section}.{daily}"


def checked(table: Table, origin: str) -> Scenario:
    """A whole table as a scenario. An error names `origin`, the flag or file that it came from."""
    try:
        return Scenario.model_validate(table)
    except ValidationError as error:
        raise _explained(error, origin) from None


def _explained(error: ValidationError, origin: str) -> InputError:
    """The first of pydantic's complaints, in a user's words."""
    fault = error.errors()[0]
    key = _joined(fault["loc"])
    if fault["type"] == "extra_forbidden":
        return SettingError(origin, _no_such_key(fault))
    if key == "format":
        return InputError(f"{origin} is in a format that this release cannot read. Upgrade it.")

    mend = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] == "string_pattern_mismatch":
        mend = "start with a letter, and use up to 30 letters, digits, spaces and hyphens"
    if not key:
        return SettingError(origin, f"{mend}.")
    if isinstance(fault["input"], dict | list):
        return SettingError(origin, f"{key}: {mend}.")
    # A key's own rule says its own mend, which its limits would contradict.
    limits = None if fault["type"] == "value_error" else number_keys().get(key)
    return SettingError(origin, f"{key} cannot be {fault['input']!r}: {mend}.", limits=limits)


def _no_such_key(fault: ErrorDetails) -> str:
    place = list(fault["loc"])
    if isinstance(fault["input"], dict) and fault["input"]:
        first_key_in_it = next(iter(fault["input"]))
        place.append(first_key_in_it)
    match place:
        case ["fleets", int(), *within_a_fleet] | ["baseline", *within_a_fleet]:
            hint = suggestion(_joined(within_a_fleet), (*known_keys(), "drones", "kind"))
        case _:
            hint = suggestion(_joined(place), known_keys())
    return f"there is no key {_joined(place)}. {hint}"


def _joined(parts: Sequence[object]) -> str:
    return ".".join(str(part) for part in parts)


def _nested(dotted: str, value: Any) -> Table:
    """{"a": {"b": value}} for the key a.b. Numpy's numbers and arrays become Python's."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    key, _, rest = dotted.strip().partition(".")
    return {key: _nested(rest, value) if rest else value}


def _flattened(table: Table) -> Iterator[tuple[str, Any]]:
    """Each value of some nested tables, with its dotted key."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{rest}", each) for rest, each in _flattened(value))
        else:
            yield name, value


def _overlaid(under: Table, layer: Table, origin: str) -> Table:
    """A value set without a range loses the one it had. So do all, under an empty `ranges`."""
    values = {name: value for name, value in layer.items() if name != "ranges"}
    keys_set = {stored_key(key) for key, _ in _flattened(values)}
    old_ranges = {} if layer.get("ranges") == {} else under.get("ranges", {})
    ranges = {key: ends for key, ends in old_ranges.items() if key not in keys_set}
    ranges.update(_ranges_in(layer, origin))
    with_two_ends = {key: ends for key, ends in ranges.items() if ends}
    return _merged(under, values, origin) | {"ranges": with_two_ends}


def _ranges_in(layer: Table, origin: str) -> Iterator[tuple[str, list[Any]]]:
    """Each key that a layer gives a range, and its ends as stored. No ends remove the range."""
    keys = known_keys()
    for typed, ends in _flattened({"ranges": layer.get("ranges", {})}):
        key = typed.removeprefix("ranges.").replace('"', "").replace("'", "")
        is_a_range = isinstance(ends, list | tuple) and len(ends) in (0, 2)
        if not is_a_range or key == "ranges":
            raise SettingError(
                origin,
                "a range is a key's 5th and 95th percentiles, as in "
                f'"drone.usd_per_flight" = [0.1, 0.9]. Mend {typed}.',
            )
        if key not in keys:
            hint = suggestion(key, keys)
            raise SettingError(origin, f"there is no key {key} to give a range. {hint}")
        name = key.rpartition(".")[2]
        yield stored_key(key), [_as_stored(name, end) for end in ends]


def _merged(under: Table, over: Table, origin: str) -> Table:
    """One table laid over another, with yearly rates turned into daily ones."""
    merged = dict(under)
    for name, value in over.items():
        if name in YEARLY_RATES:
            daily, _ = YEARLY_RATES[name]
            if daily in over:
                raise InputError(f"{origin} gives both {name} and {daily}. Keep one.")
            merged[daily] = _as_stored(name, value)
        elif isinstance(value, dict):
            inner = under.get(name)
            merged[name] = _merged(inner if isinstance(inner, dict) else {}, value, origin)
        else:
            merged[name] = value
    return merged


def _as_stored(name: str, value: Any) -> Any:
    """A yearly rate as a daily one. Anything else is left as it is, for the scenario to check."""
    if name not in YEARLY_RATES or not isinstance(value, int | float):
        return value
    _, divisor = YEARLY_RATES[name]
    return value / divisor


def _only_fleets(scenario: Scenario, fleets: str | Sequence[str]) -> Scenario:
    """The scenario with the fleets that are named, whether its own or built in."""
    own = {fleet_key(fleet.name): fleet for fleet in (scenario.truck_only, *scenario.fleets)}
    own["dt0"] = scenario.truck_only
    names = fleets.split(",") if isinstance(fleets, str) else fleets
    chosen = {}
    for typed in names:
        fleet = own.get(fleet_key(typed)) or built_in_fleet(typed)
        if fleet is None:
            other_kinds = [kind.code for kind in KINDS.values() if kind is not Drone]
            hint = suggestion(typed, [*scenario.fleet_names, *other_kinds])
            raise SettingError(
                "--fleets",
                f"there is no fleet {typed.strip()!r}. {hint} DT-n works for any n up to 999.",
            )
        fleet = own.get(fleet_key(fleet.name), fleet)  # DT-02 is the scenario's own DT-2
        chosen[fleet.name] = fleet
    try:
        return scenario.with_fleets(list(chosen.values()))
    except ValidationError as error:
        raise _explained(error, "--fleets") from None
