"""A scenario's tables and keys, those of every kind of fleet included."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import ConfigDict, Field, create_model, model_validator
from pydantic.fields import FieldInfo

from fleetswitch.engine.fleets import KINDS
from fleetswitch.engine.fleets.kind import Kind
from fleetswitch.engine.parameters import (
    Carbon,
    Demand,
    Regional,
    Rollout,
    Section,
    Switching,
    Truck,
    Zone,
)

# These choose which airspace and which parcels are read, so a plan cannot vary them.
UNRANGED = ("drone.airport_buffer_miles", "drone.flight_height_feet", "drone.payload_pounds")


def sections() -> dict[str, type[Section]]:
    """Each table of parameters, by its name in a scenario."""
    return {
        "truck": Truck,
        **KINDS,
        "zone": Zone,
        "demand": Demand,
        "switching": Switching,
        "regional": Regional,
        "rollout": Rollout,
        "carbon": Carbon,
    }


def all_keys() -> Iterator[tuple[str, FieldInfo]]:
    """Each `section.key`, with its declaration."""
    for section_name, section in sections().items():
        for name, declared in section.model_fields.items():
            yield f"{section_name}.{name}", declared


def unit_of(declared: FieldInfo) -> str:
    """A key's unit, such as "$" or "share", or nothing."""
    extra = declared.json_schema_extra
    return str(extra["unit"]) if isinstance(extra, dict) else ""


@dataclass(frozen=True)
class NumberKey:
    """A parameter that can take any value between two limits."""

    words: str
    unit: str
    lowest: float
    highest: float


def number_keys() -> dict[str, NumberKey]:
    """Every parameter that is a real number, by `section.key`."""
    return _number_keys(tuple(KINDS))


@cache
def _number_keys(_kinds: tuple[str, ...]) -> dict[str, NumberKey]:
    keys = {}
    for name, declared in all_keys():
        if declared.annotation is float:
            keys[name] = NumberKey(str(declared.title), unit_of(declared), *_limits(declared))
    return keys


def _limits(declared: FieldInfo) -> tuple[float, float]:
    lowest, highest = -math.inf, math.inf
    for rule in declared.metadata:
        lowest = getattr(rule, "ge", lowest)
        highest = getattr(rule, "le", highest)
        if hasattr(rule, "gt"):
            lowest = rule.gt + 1e-9
    return lowest, highest


class WithKinds(Section):
    """A table that may hold a table for each kind of fleet, beside its own fields."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _check_the_kinds_tables(cls, table: object) -> object:
        if not isinstance(table, dict):
            return table
        others = {name: value for name, value in table.items() if name not in cls.model_fields}
        checked = _kinds_model(tuple(KINDS.values())).model_validate(others)
        return table | checked.given

    def parameters_of(self, kind: type[Kind]) -> Kind:
        """This table's values for one kind, or the kind's defaults."""
        return getattr(self, kind.section, None) or _defaults(kind)


@cache
def _defaults(kind: type[Kind]) -> Kind:
    """Shared, as a section never changes."""
    return kind()


@cache
def _kinds_model(kinds: tuple[type[Kind], ...]) -> type[Section]:
    tables: dict[str, Any] = {kind.section: (kind, Field(default_factory=kind)) for kind in kinds}
    return create_model("Kinds", __base__=Section, **tables)
