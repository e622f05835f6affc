"""Flags that several commands share, each declared once."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Command = Callable[..., None]


def option(kind: Any, metavar: str | None, text: str, *names: str) -> Any:
    return Annotated[kind, typer.Option(*names, metavar=metavar, help=text, show_default=False)]


def _flag(name: str, annotation: Any, default: object = None) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _text(name: str, metavar: str, text: str, default: str | None = None) -> inspect.Parameter:
    return _flag(name, option(str | None, metavar, text, "--" + name.replace("_", "-")), default)


OUTPUT = [
    _flag("out", option(Path | None, "DIR", "Where to write. [default: results/COMMAND]", "--out")),
    _flag("as_json", option(bool, None, "Print the result as JSON.", "--json"), False),
    _flag("offline", option(bool, None, "Open no connection.", "--offline"), False),
]
SETTINGS = [
    _text("scenario", "NAME|FILE", "study (the default), field, or a TOML file.", "study"),
    _flag(
        "settings", option(list[str] | None, "KEY=VALUE", "Change one value. Repeatable.", "--set")
    ),
]
SCENARIO = [
    *SETTINGS,
    _text("carrier", "NAME", "usps, ups, fedex or all: sets share, growth and volatility."),
    _text("fleets", "LIST", "The fleets to choose from, such as TO,DT-3,DT-10."),
]
COLUMNS = [
    _text("key_column", "NAME", "The column of zone codes in your tables."),
    _text("demand_column", "NAME", "The column of parcels."),
]
DATA = [
    _flag("year", option(int | None, "YEAR", "ACS population year, from 2021. [default: 2022]")),
    _text("population", "FILE", "People by zone: CSV, Excel or a Census download."),
    _text("demand", "FILE", "Your own parcels a day, by zone."),
    _text("current", "FILE", "Today's fleets: a zone/fleet table, or an earlier plan."),
    _text("zones", "FILE", "Outlines for REGION or, without one, the zones themselves."),
    _text("depots", "FILE", "Depots: a table with lon and lat, or a GIS file."),
    _text("no_fly", "FILE", "No-fly polygons, or the word airports for a stand-in."),
    *COLUMNS,
    _text("population_column", "NAME", "The column of people."),
    _text("zones_key", "NAME", "The column of zone codes in --zones."),
    _text("layer", "NAME", "The layer to read from --zones."),
    _text("crs", "CRS", "The CRS of --zones, such as EPSG:2236."),
]


def with_flags(*groups: list[inspect.Parameter]) -> Callable[[Command], Command]:
    """Add these flags to a command, which takes them as `**options`."""

    def extend(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        parameters = [*own, *(flag for group in groups for flag in group)]
        vars(command)["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return extend
