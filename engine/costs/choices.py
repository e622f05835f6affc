"""What a zone can switch between: daily cost curves, and the cost of each move among them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fleetswitch.engine.arrays import Floats, Ints
from fleetswitch.engine.costs.equipment import Equipment
from fleetswitch.engine.costs.parcel import Parcel, cost_parcel, cost_parcels
from fleetswitch.engine.scenario import MIXED, Scenario
from fleetswitch.engine.sites import Sites
from fleetswitch.errors import InputError

DRONES_PER_SWITCHING_COST = 10


@dataclass(frozen=True)
class Choices:
    """Each choice gives every fleet a share of the territory; a plain fleet has all of it.

    Money is per square mile, so a zone's triggers do not depend on its size.
    """

    scenario: Scenario
    names: list[str]
    shares: Floats  # [choice, fleet]

    @classmethod
    def fleets(cls, scenario: Scenario) -> Self:
        return cls(scenario, scenario.fleet_names, np.eye(len(scenario.fleets)))

    @classmethod
    def regional(cls, scenario: Scenario) -> Self:
        """The first fleet everywhere, a fixed mix, and the last fleet everywhere (Table 5)."""
        names, given = scenario.fleet_names, scenario.regional.mix
        mix = np.array([given.get(name, 0.0) if given else 1.0 for name in names])
        if len(names) < 2 or not mix.any():
            raise InputError("The regional model needs two fleets or more in regional.mix.")
        pure = np.eye(len(names))
        shares = np.stack([pure[0], mix / mix.sum(), pure[-1]])
        return cls(scenario, [names[0], MIXED, names[-1]], shares)

    @property
    def is_regional(self) -> bool:
        return MIXED in self.names

    def with_scenario(self, scenario: Scenario) -> "Choices":
        return Choices(scenario, self.names, self.shares)

    def costs(self, sites: Sites, density: Floats) -> "Costs":
        scenario = self.scenario
        return Costs(self, cost_parcels(scenario, scenario.fleets, sites, density), density)

    def usd_per_sqmi(self, sites: Sites, density: Floats) -> Floats:
        return self.costs(sites, density).daily_usd

    def mixed(self, by_fleet: Floats) -> Floats:
        """Each choice's figure from each fleet's."""
        if not self.is_regional:
            return by_fleet
        return np.stack(
            [sum(row[i] * by_fleet[i] for i in np.flatnonzero(row)) for row in self.shares]
        )

    def saving_per_sqmi(self, sites: Sites, density: Floats) -> Floats:
        """Daily saving against trucks alone, choices first."""
        alone = cost_parcel(self.scenario, self.scenario.truck_only, sites, density).usd
        return alone * density - self.usd_per_sqmi(sites, density)

    @property
    def fixed_switch_usd_per_sqmi(self) -> Floats:
        """[from, to]: by the drones added or removed on each truck, unless the matrix says."""
        switching = self.scenario.switching
        drones = self.shares @ np.array([fleet.drones for fleet in self.scenario.fleets])
        added = (drones[None, :] - drones[:, None]) / DRONES_PER_SWITCHING_COST
        exit_usd = (
            switching.cost_usd if switching.exit_cost_usd is None else switching.exit_cost_usd
        )
        usd = np.abs(added) * np.where(added > 0, switching.cost_usd, exit_usd)
        for start, row in switching.matrix_usd.items():
            for end, cost_usd in row.items():
                if start != end and {start, end} <= set(self.names):
                    usd[self.names.index(start), self.names.index(end)] = cost_usd
        return np.asarray(usd / self.scenario.zone.area_sqmi)

    @property
    def stakes_equipment(self) -> bool:
        """Whether the cost of a move depends on how many vans it equips."""
        switching = self.scenario.switching
        return switching.resale_share < 1 or switching.training_usd_per_van > 0

    def move_usd_per_sqmi(self, sites: Sites, density: Floats, start: Ints, end: Ints) -> Floats:
        """The cost of one move at each site."""
        return of_moves(self.costs(sites, density).switch_usd, start, end)

    def distinct(self, sites: Sites, anchors: Floats) -> tuple[Ints, Ints]:
        """One site for each distinct switching problem, and each site's place among those."""
        keys = np.column_stack([anchors, *sites.traits(self.scenario.drones)])
        _, first, place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return first, place.ravel()


@dataclass(frozen=True)
class Costs:
    """What each choice costs a square mile at some densities. Choices come first in every array."""

    choices: Choices
    parcels: list[Parcel]  # by fleet
    density: Floats

    @cached_property
    def daily_usd(self) -> Floats:
        """Infinite where a choice cannot reach the site."""
        usd = np.stack([parcel.usd for parcel in self.parcels])
        return self.choices.mixed(np.where(np.isnan(usd), np.inf, usd) * self.density)

    @cached_property
    def equipment(self) -> Equipment:
        scenario = self.choices.scenario
        fleets = zip(self.parcels, scenario.drones, scenario.fleets, strict=True)
        by_fleet = [
            Equipment.on(p.routes * self.density, drone, f.drones) for p, drone, f in fleets
        ]
        return Equipment.stack(by_fleet).apply(self.choices.mixed)

    @cached_property
    def switch_usd(self) -> Floats:
        """[from, to, ...]: what a move costs beyond the daily write-off, which pays for wear.

        That is the fixed cost, the training of new crews, and the loss on selling equipment. Its
        worn part is replaced yearly, so it is sold with a year's wear.
        """
        usd = self.choices.fixed_switch_usd_per_sqmi
        usd = usd.reshape(usd.shape + (1,) * self.parcels[0].routes.ndim)
        if not self.choices.stakes_equipment:
            return usd
        switching, equipment = self.choices.scenario.switching, self.equipment
        lost_usd = (1 - switching.resale_share) * equipment.left_usd(years=1)
        moves = _added(switching.training_usd_per_van * equipment.vans)
        moves += _added(-lost_usd)
        return moves + usd if usd.any() else moves

    @property
    def committed_usd(self) -> Floats:
        """[from, to, ...]: a move's cost, with the price less the resale of whatever it buys."""
        unrecovered = 1 - self.choices.scenario.switching.resale_share
        return self.switch_usd + unrecovered * _added(self.equipment.price_usd)

    @property
    def switch_usd_per_day(self) -> Floats:
        """Each move as a daily payment of the same present value, over the scenario's horizon."""
        scenario = self.choices.scenario
        rate, days = scenario.switching.discount_per_day, scenario.switching.horizon_days
        per_day = rate / -np.expm1(-rate * days) if rate else 1 / days
        return np.asarray(self.switch_usd * per_day / scenario.demand.open_share)


def of_moves(usd: Floats, start: Ints, end: Ints) -> Floats:
    """One move at each site, from a table [from, to, site] whose last size may be 1."""
    return np.asarray(usd[start, end, np.arange(len(start)) % usd.shape[-1]])


def _added(by_choice: Floats) -> Floats:
    change = by_choice[None] - by_choice[:, None]
    return np.maximum(change, 0, out=change)
