"""What the page's address asks for, as a request and as the command line that repeats it.

Its parameters are the flags' names, with underscores. A file is a token from `Uploads`, and a route
log's options start with `log_`.
"""

import os
import re
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast
from urllib.parse import parse_qs

from fleetswitch.app.uploads import SLOTS, Uploads
from fleetswitch.data.census.regions import find_region
from fleetswitch.data.scenarios import BUILT_IN
from fleetswitch.errors import InputError
from fleetswitch.geo.airspace import STAND_IN
from fleetswitch.inputs.request import DATA_FLAGS, DataOptions, Request, flag_name
from fleetswitch.inputs.settings import parse_settings

PLAN_FILES = ("demand", "depots", "no_fly", "zones")
LOG_PREFIX, CALIBRATED = "log_", "calibrated"


class ControlError(InputError):
    """An error, and the control on the page that can mend it."""

    def __init__(self, control: str, message: str) -> None:
        super().__init__(message)
        self.control = control


@contextmanager
def blaming(control: str) -> Iterator[None]:
    try:
        yield
    except ControlError:
        raise
    except InputError as error:
        raise ControlError(control, str(error)) from None


@dataclass(frozen=True)
class Address:
    request: Request  # with a route log, its scenario is the one that the fit starts from
    settings: list[str]  # as typed
    route_log: str | None
    log_options: DataOptions
    drone_budget: int | None
    capital_budget: float | None

    def command_line(self, command: str, *more: str) -> str:
        """It names each file as if it lay in the working folder."""
        request, lines = self.request, []
        scenario = Path(request.scenario).name
        if self.route_log:
            log, options = Path(self.route_log).name, _flags(self.log_options)
            lines.append(
                [
                    "calibrate",
                    f"./{log}" if log[0] == "-" else log,
                    "--scenario",
                    scenario,
                    *options,
                    "--out",
                    CALIBRATED,
                ]
            )
            scenario = f"{CALIBRATED}/scenario.toml"
        chosen = {"scenario": scenario, "carrier": request.carrier, "fleets": request.fleets}
        budget = (
            {"drone_budget": self.drone_budget}
            if command == "plan"
            else {"capital_budget": self.capital_budget}
        )
        settings = [word for text in self.settings for word in ("--set", text)]
        region = [] if request.region is None else [str(request.region)]
        lines.append(
            [command, *region, *_flags(chosen | budget), *settings, *_flags(request.given), *more]
        )
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return "\n".join(join(["fleetswitch", *words]) for words in lines)


def read_address(query: str, uploads: Uploads, *, offline: bool) -> Address:
    every = parse_qs(query, errors="replace")
    given = {name: values[-1] for name, values in every.items()}

    def file(slot: str) -> str:
        with blaming(slot):
            path = uploads.path(given[slot])
        return (
            f"{path}#{part}"
            if (part := given.get(f"{slot}_part")) and "/" not in part and "\\" not in part
            else str(path)
        )

    data: dict[str, Any] = {"offline": offline}
    for slot in (slot for slot in PLAN_FILES if slot in given):
        data[slot] = STAND_IN if (slot, given[slot]) == ("no_fly", STAND_IN) else file(slot)
        data |= _options(slot, given)
    scenario = given.get("scenario", "study")
    with blaming("region"):
        region = given.get("region") and find_region(given["region"])
    with blaming("settings"):
        settings = parse_settings(every.get("set", []))
    request = Request(
        region=given["region"].lstrip("-") if region else None,
        scenario=scenario if scenario in BUILT_IN else file("scenario"),
        carrier=given.get("carrier"),
        settings=settings,
        fleets=given.get("fleets"),
        data=cast(DataOptions, data),
    )
    return Address(
        request,
        every.get("set", []),
        file("route_log") if "route_log" in given else None,
        _options("route_log", given, LOG_PREFIX),
        _amount(given, "drone_budget", int),
        _amount(given, "capital_budget", float),
    )


def _options(slot: str, given: dict[str, str], prefix: str = "") -> DataOptions:
    chosen = {name: given[prefix + name] for name in SLOTS[slot].options if prefix + name in given}
    # Other ways of writing a CRS can name a file or an address.
    if not re.fullmatch(r"(?i)(EPSG|ESRI):\d{1,7}", chosen.get("crs", "EPSG:4326")):
        raise ControlError(slot, "Give the CRS as a code, such as EPSG:2236.")
    flags = {name: DATA_FLAGS[name].kind is bool or text for name, text in chosen.items()}
    return cast(DataOptions, flags)


def _amount(given: dict[str, str], name: str, kind: type) -> Any:
    if name not in given:
        return None
    if not re.fullmatch(r"[0-9]{1,15}", given[name]):
        raise ControlError(name, "Use a whole number, 0 or more; or leave it empty for no limit.")
    return kind(given[name])


def _flags(options: Any) -> list[str]:
    words = []
    for name, value in options.items():
        is_file = name in DATA_FLAGS and DATA_FLAGS[name].is_file
        if value is not None:
            shown = (
                Path(value).name
                if is_file
                else str(value).removesuffix(".0" * isinstance(value, float))
            )
            words += [flag_name(name)] + [shown] * (value is not True)
    return words
