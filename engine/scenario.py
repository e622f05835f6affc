"""A scenario: every parameter, the fleets to choose from, and the ranges of uncertain values."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.parameters import (
    Demand,
    Drone,
    Regional,
    Rollout,
    Section,
    Switching,
    Truck,
    Zone,
    number_keys,
)

TRUCK_ONLY = "TO"
MIXED = "HD"
NO_DEMAND = "none"
End = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# These choose which airspace and which parcels are read, so a plan cannot vary them.
UNRANGED = ("drone.airport_buffer_miles", "drone.flight_height_feet", "drone.payload_pounds")


def fleet_key(name: str) -> str:
    """A fleet's name without case or punctuation, so that dt10 finds DT-10."""
    return re.sub("[^a-z0-9]", "", name.lower())


class Fleet(Section):
    """A kind of vehicle. `truck` and `drone` override the scenario's values for it alone."""

    name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9 _-]{0,29}$")]
    drones: Annotated[int, Field(ge=0, le=999)] = 0
    truck: Truck = Field(default_factory=Truck)
    drone: Drone = Field(default_factory=Drone)

    @model_validator(mode="before")
    @classmethod
    def _drones_as_named(cls, row: object) -> object:
        named = isinstance(row, dict) and re.fullmatch(r"(?i)dt-?(\d+)", str(row.get("name")))
        if not (isinstance(row, dict) and named):
            return row
        if row.get("drones", int(named[1])) != int(named[1]):
            raise ValueError(f"{named[0]} has {row['drones']} drones: rename it")
        return row | {"drones": int(named[1])}

    @property
    def cost_column(self) -> str:
        return "cost_" + fleet_key(self.name)[:5]


def drone_fleet(drones: int) -> Fleet:
    return Fleet(name=f"DT-{drones}" if drones else TRUCK_ONLY, drones=drones)


class Scenario(Section):
    format: Literal[1] = 1
    name: str = "study"
    truck: Truck = Field(default_factory=Truck)
    drone: Drone = Field(default_factory=Drone)
    zone: Zone = Field(default_factory=Zone)
    demand: Demand = Field(default_factory=Demand)
    switching: Switching = Field(default_factory=Switching)
    regional: Regional = Field(default_factory=Regional)
    rollout: Rollout = Field(default_factory=Rollout)
    ranges: dict[str, tuple[End, End]] = Field(default_factory=dict)  # 5th and 95th percentiles
    fleets: Annotated[tuple[Fleet, ...], Field(min_length=1, max_length=24)] = Field(
        default_factory=lambda: tuple(drone_fleet(drones) for drones in (0, 2, 5, 10))
    )
    baseline: Fleet | None = None  # the row for TO, while it is not among the fleets

    @field_validator("baseline")
    @classmethod
    def _trucks_alone(cls, fleet: Fleet | None) -> Fleet | None:
        if fleet and (fleet.name != TRUCK_ONLY or fleet.drones):
            raise ValueError("name it TO, and give it no drones")
        return fleet

    @field_validator("fleets")
    @classmethod
    def _distinct_and_ordered(cls, fleets: tuple[Fleet, ...]) -> tuple[Fleet, ...]:
        columns = [fleet.cost_column for fleet in fleets]
        for fleet in fleets:
            if fleet.name.lower() in (MIXED.lower(), NO_DEMAND):
                raise ValueError(f"the name {fleet.name} is reserved: choose another")
            if fleet.cost_column == "cost_to" and (fleet.name != TRUCK_ONLY or fleet.drones):
                raise ValueError(f"rename {fleet.name}: TO is the fleet without drones")
            if columns.count(fleet.cost_column) > 1:
                raise ValueError(
                    f"two fleets would share the column {fleet.cost_column}: "
                    "make the first five letters and digits of their names differ"
                )
        return tuple(sorted(fleets, key=lambda fleet: (fleet.name != TRUCK_ONLY, fleet.drones)))

    @model_validator(mode="after")
    def _names_are_fleets(self) -> Self:
        matrix = self.switching.matrix_usd
        for key, named in (
            ("switching.matrix_usd", {*matrix, *(to for row in matrix.values() for to in row)}),
            ("regional.mix", set(self.regional.mix)),
        ):
            if strangers := sorted(named - set(self.fleet_names)):
                raise ValueError(
                    f"{key} names {strangers[0]}; the fleets are {', '.join(self.fleet_names)}"
                )
        return self

    @model_validator(mode="after")
    def _a_stop_fits_a_van(self) -> Self:
        smallest = min(self.vehicles(fleet)[0].capacity_parcels for fleet in self.fleets)
        for name in ("demand.parcels_per_stop", "demand.parcels_per_business_stop"):
            if smallest < self.value_of(name):
                raise ValueError(f"truck.capacity_parcels is under {name}: raise it")
        return self

    @model_validator(mode="after")
    def _ranges_hold_their_values(self) -> Self:
        for name, (low, high) in self.ranges.items():
            if name not in number_keys() or name in UNRANGED:
                raise ValueError(f"{name} cannot have a range: delete it from [ranges]")
            limits, value = number_keys()[name], self.value_of(name)
            if low < limits.lowest or high > limits.highest:
                raise ValueError(
                    f"the range of {name} goes beyond what the key allows, which is "
                    f"{limits.lowest:g} to {limits.highest:g}"
                )
            if not low <= value <= high:
                raise ValueError(
                    f"{name} is {value:g}, outside its range of [{low:g}, {high:g}]. The value is "
                    "the median and the low end comes first: change one, or delete the range"
                )
        return self

    def value_of(self, dotted: str) -> Any:
        section, name = dotted.split(".")
        return getattr(getattr(self, section), name)

    @property
    def fleet_names(self) -> list[str]:
        return [fleet.name for fleet in self.fleets]

    @property
    def truck_only(self) -> Fleet:
        """The yardstick of every saving, whether or not it is among the fleets to choose from."""
        return (
            self.fleets[0] if self.fleets[0].name == TRUCK_ONLY else self.baseline or drone_fleet(0)
        )

    @property
    def compared_fleets(self) -> list[Fleet]:
        """Trucks alone, and then every other fleet on offer."""
        return [self.truck_only, *(fleet for fleet in self.fleets if fleet.name != TRUCK_ONLY)]

    @property
    def service_density(self) -> float:
        """The service zone's, on a working day."""
        return self.zone.density / self.demand.open_share

    @property
    def drones(self) -> list[Drone]:
        """Each fleet's. One that has none is given the scenario's own."""
        return [self.vehicles(fleet)[1] if fleet.drones else self.drone for fleet in self.fleets]

    @property
    def clearances(self) -> set[tuple[float, float]]:
        return {drone.clearance for drone in (self.drone, *self.drones)}

    def fleet_with(self, drones: int) -> Fleet:
        """TO or DT-n, with whatever this scenario says of it."""
        plain = drone_fleet(drones)
        return next((f for f in (self.truck_only, *self.fleets) if f.name == plain.name), plain)

    def vehicles(self, fleet: Fleet) -> tuple[Truck, Drone]:
        return (
            self.truck.model_copy(update=fleet.truck.given),
            self.drone.model_copy(update=fleet.drone.given),
        )

    def as_table(self) -> dict[str, Any]:
        """Every value, as nested tables; a fleet lists only what it overrides."""
        fleets = [fleet.model_dump(exclude_unset=True) for fleet in self.fleets]
        table = self.model_dump(exclude_none=True) | {"fleets": fleets}
        return table | (
            {"baseline": self.baseline.model_dump(exclude_unset=True)} if self.baseline else {}
        )

    def with_values(self, values: Mapping[str, object]) -> "Scenario":
        """A checked copy with some `section.key` values replaced, which lose their ranges."""
        table = self.as_table()
        for dotted, value in values.items():
            section, _, key = dotted.rpartition(".")
            (table[section] if section else table)[key] = value
            table["ranges"].pop(dotted, None)
        return Scenario.model_validate(table)

    def with_columns(self, columns: Mapping[str, Floats]) -> "Scenario":
        """An unchecked copy with an array for each of some numbers, to cost many cases at once."""
        sections: dict[str, dict[str, Floats]] = {}
        for dotted, column in columns.items():
            section, name = dotted.split(".")
            sections.setdefault(section, {})[name] = column
        return self.model_copy(
            update={
                name: getattr(self, name).model_copy(update=values)
                for name, values in sections.items()
            }
        )

    def with_drone_costs_times(self, factor: float) -> "Scenario":
        """A copy in which every price of buying and running drones is scaled."""

        def scaled(drone: Drone) -> Drone:
            prices = {name: usd * factor for name, usd in drone.given.items() if "usd" in name}
            prices.pop("waiting_usd_per_hour", None)  # that is the van's time
            return drone.model_copy(update=prices)

        fleets = tuple(f.model_copy(update={"drone": scaled(f.drone)}) for f in self.fleets)
        drone = scaled(self.drone.model_copy(update=dict(self.drone)))
        return self.model_copy(update={"drone": drone, "fleets": fleets})

    def with_drones(self, *counts: int) -> "Scenario":
        """A copy whose fleets carry these numbers of drones."""
        return self.with_fleets([self.fleet_with(count) for count in counts])

    def with_fleets(self, fleets: list[Fleet]) -> "Scenario":
        """A copy with these fleets, less whatever it says of any others."""
        names = {fleet.name for fleet in fleets}

        def kept(by_fleet: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in by_fleet.items() if name in names}

        matrix = {name: kept(row) for name, row in kept(self.switching.matrix_usd).items()}
        alone = self.truck_only
        baseline = None if TRUCK_ONLY in names or alone == drone_fleet(0) else alone
        return self.model_copy(update={"fleets": tuple(fleets), "baseline": baseline}).with_values(
            {"switching.matrix_usd": matrix, "regional.mix": kept(self.regional.mix)}
        )
