"""Scenario files as nested tables: the built-in ones, users' TOML, and the study's carriers."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from fleetswitch.data.files import BUNDLED, decode, read_bytes
from fleetswitch.errors import InputError, suggestion

BUILT_IN = ("study", "field")
# Lu et al., Table 7: market share, growth a day and volatility a day.
CARRIERS = {
    "usps": (0.32, 0.000234, 0.0823),
    "ups": (0.25, 0.000172, 0.0826),
    "fedex": (0.20, 0.000304, 0.0815),
    "all": (1.0, 0.000234, 0.0823),
}
FITTED_TO_THE_STUDY = ("truck.usd_per_mile", "truck.stop_minutes", "drone.usd_per_mile")
FIELD_TAGS = {
    "Amazon": "Fitted to Amazon's 2018 routes",
    "LML": "LastMile-Logistics' Los Angeles case",
    "mFSTSP": "Murray and Raj's mFSTSP",
}
MAX_SCENARIO_BYTES = 1_000_000
HEADER = "# Written by fleetswitch. Pass it back with --scenario."


def scenario_layers(source: str | Path) -> list[dict[str, Any]]:
    """The tables to lay over the study's values, in order."""
    if source in BUILT_IN:
        return [] if source == "study" else [_read_toml(BUNDLED / f"{source}.toml")]
    path = Path(source)
    if not path.suffix and not path.exists():
        raise InputError(
            f"No scenario is called {source}. {suggestion(str(source), BUILT_IN)} "
            "A TOML file's path works too."
        )
    table = _read_toml(path)
    base = table.pop("base", "study")
    if base not in BUILT_IN:
        raise InputError(f"{path.name}: base is {base!r}. {suggestion(str(base), BUILT_IN)}")
    return [*scenario_layers(base), {"name": path.stem} | table]


def carrier_layer(name: str, *, with_rates: bool) -> dict[str, Any]:
    if name.lower() not in CARRIERS:
        raise InputError(f"No carrier is called {name}. {suggestion(name, CARRIERS)}")
    keys = ("share", "growth_per_day", "volatility_per_day")
    values = dict(zip(keys, CARRIERS[name.lower()], strict=True))
    return {"demand": values if with_rates else {"share": values["share"]}}


@cache
def field_sources() -> dict[str, str]:
    """Where each of the field scenario's values comes from, by the remark beside it."""
    sources, section = {}, ""
    for line in (BUNDLED / "field.toml").read_text(encoding="utf-8").splitlines():
        if heading := re.fullmatch(r"\[(\w+)]", line):
            section = heading[1]
        elif found := re.fullmatch(r"(\w+) = .*?# (.*)", line):
            remark = re.sub(r"\[(\w+)] ?", lambda tag: f"{FIELD_TAGS[tag[1]]}: ", found[2]).rstrip(
                ": "
            )
            name = re.sub(r"^(growth|volatility|discount)_per_year", r"\1_per_day", found[1])
            sources[f"{section}.{name}"] = remark[0].upper() + remark[1:]
    return sources


def scenario_text(table: dict[str, Any]) -> str:
    return f"{HEADER}\n{tomli_w.dumps(table)}"


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(read_bytes(path, MAX_SCENARIO_BYTES), path.name))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Write lines such as "
            "usd_per_mile = 1.25 under headings such as [truck]."
        ) from None
