"""What each site saves, and must buy, when its zones run given fleets."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from fleetswitch.engine.accounts.discounting import Discounting
from fleetswitch.engine.accounts.network import Network
from fleetswitch.engine.arrays import Bools, Floats, Ints, Values
from fleetswitch.engine.costs.equipment import Equipment, outfit_of, outfits_needed
from fleetswitch.engine.costs.parcel import ROUNDING, cost_parcels, stacked_usd
from fleetswitch.engine.costs.vehicles import rounded_up
from fleetswitch.engine.fleets.kind import Kind, Outfit
from fleetswitch.engine.parameters import DAYS_PER_YEAR
from fleetswitch.engine.scenario import Scenario

LEAST_PARCELS = 1e-9  # a drawn case may have no demand, but a density must be positive


@dataclass(frozen=True)
class Books:
    """Each site's accounts [..., site], against trucks alone and before any set-up."""

    saving_usd_per_day: Floats  # of the zones' running costs
    saving_usd_per_year: Floats  # after wear, and the keep of equipment that is not fully used
    equipment: dict[type[Kind], Equipment]
    outlay_usd: Floats  # on that equipment, and on training its crews
    worth_usd: Floats  # the net present value


@dataclass(frozen=True)
class _Need:
    """One fleet's need for one kind's outfits."""

    fleet: int
    kind: type[Kind]
    outfit: Outfit
    outfits: Floats  # [..., zone], as a fraction


class Ledger:
    """The cost model's results for a network, ready to be added up for any choice of fleets.

    Fleets are numbered as in `scenario.compared_fleets`, so trucks alone are fleet 0. Arrays are
    [..., zone], where the leading axes are those of `demand_factor` and the scenario's columns.
    """

    def __init__(self, scenario: Scenario, network: Network, demand_factor: Values = 1.0) -> None:
        self.scenario = scenario
        self.network = network
        self.discounting = Discounting.of(scenario)
        self.fleets = scenario.compared_fleets
        zones = network.zones
        self.parcels = np.maximum(scenario.conditions(zones).parcels * demand_factor, LEAST_PARCELS)
        self._days = cost_parcels(scenario, self.fleets, zones, self.parcels / zones.land_sqmi)

        usd = stacked_usd(self._days)
        # A zone that a fleet cannot serve is left to trucks alone, so it saves and needs nothing.
        self.serves: Bools = np.isfinite(usd) & np.isfinite(usd[0])  # [fleet, ..., zone]
        saved_usd = np.subtract(usd[0], usd, out=np.zeros_like(usd), where=self.serves)
        saved_usd[np.abs(saved_usd) <= ROUNDING * usd[0]] = 0
        self.saving_usd: Floats = saved_usd * self.parcels  # a day's, [fleet, ..., zone]

    def having(self, kinds: frozenset[type[Kind]]) -> Bools:
        """[fleet]: which fleets have any of these kinds."""
        return np.array([not kinds.isdisjoint(fleet.kinds) for fleet in self.fleets])

    def best_saving_without(self, kinds: frozenset[type[Kind]]) -> Floats:
        """[..., zone]: a day's saving of the cheapest fleet that has none of these kinds."""
        return np.asarray(self.saving_usd[~self.having(kinds)].max(axis=0))

    def best_fleets(self, allowed: Bools) -> Ints:
        """[..., zone]: the allowed fleet that is worth most, if equipment came in fractions."""
        places = np.flatnonzero(allowed)
        return np.asarray(places[self._fractional_worth_usd[places].argmax(axis=0)])

    def books(self, fleet: Ints) -> Books:
        """The accounts of a choice of fleets [..., zone]."""
        network, discounting = self.network, self.discounting
        daily_usd = network.total(picked(self.saving_usd, fleet))
        yearly_usd = daily_usd * network.working_days_per_year - self._unsold_van_usd(fleet)
        nothing = np.zeros_like(daily_usd)
        equipment = {kind: Equipment(nothing, nothing, nothing) for kind in self.scenario.kinds}
        for need in self._needs:
            is_run = fleet == need.fleet
            if not is_run.any():
                continue
            used = network.total(np.where(is_run, need.outfits, 0))
            bought = rounded_up(used) if self.scenario.zone.pooled_vehicles else used
            keep_usd = network.per_site(sum(need.outfit.yearly_usd.values()))
            yearly_usd = (
                yearly_usd - (bought - used * self._share_of_keep_in_daily_costs) * keep_usd
            )
            equipment[need.kind] += Equipment(
                outfits=bought,
                price_usd=bought * network.per_site(need.outfit.price_usd),
                wear_usd_per_year=bought * network.per_site(need.outfit.wear_usd_per_year),
            )
        whole = sum(equipment.values(), start=Equipment(nothing, nothing, nothing))
        training_usd = self.scenario.switching.training_usd_per_van * whole.outfits
        return Books(
            saving_usd_per_day=daily_usd,
            saving_usd_per_year=yearly_usd,
            equipment=equipment,
            outlay_usd=whole.price_usd + training_usd,
            worth_usd=discounting.annuity(discounting.years) * yearly_usd - self.tied_up_usd(whole),
        )

    def units(self, fleet: Ints, kind: type[Kind]) -> Floats:
        """[site]: how many of a kind, such as drones, these fleets [zone] call for."""
        units = np.zeros(self.network.sites)
        for need in (need for need in self._needs if need.kind is kind):
            used = np.where(fleet == need.fleet, need.outfits, 0)
            if not self.scenario.zone.pooled_vehicles:
                used = rounded_up(used)
            units += rounded_up(self.network.total(used)) * need.outfit.units
        return units

    def tied_up_usd(self, equipment: Equipment) -> Floats:
        """Today's cost of having equipment, beyond the wear that a yearly saving is net of."""
        discounting = self.discounting
        owning_usd = discounting.owning_usd(equipment.price_usd, equipment.wear_usd_per_year)
        written_off_usd = discounting.annuity(discounting.years) * equipment.wear_usd_per_year
        training_usd = self.scenario.switching.training_usd_per_van * equipment.outfits
        return np.asarray(owning_usd - written_off_usd + training_usd)

    def co2_saved_kg_per_day(self, fleet: Ints) -> Floats:
        """[..., site]: against trucks alone."""
        emitted = self._stacked([day.amounts["co2_kg"] for day in self._days])
        saved = np.where(self.serves, emitted[0] - emitted, 0) * self.parcels
        return self.network.total(picked(saved, fleet))

    @cached_property
    def _needs(self) -> list[_Need]:
        needs = []
        for at, (fleet, day) in enumerate(zip(self.fleets, self._days, strict=True)):
            for kind in fleet.kinds:
                outfits = outfits_needed(fleet, kind, day, self.parcels) * self.serves[at]
                needs.append(_Need(at, kind, outfit_of(self.scenario, fleet, kind), outfits))
        return needs

    @property
    def _share_of_keep_in_daily_costs(self) -> float:
        """Under 1 where a user's file shows fewer working days than the scenario assumes."""
        assumed_days = DAYS_PER_YEAR * self.scenario.demand.open_share
        return self.network.working_days_per_year / assumed_days

    @cached_property
    def _fractional_worth_usd(self) -> Floats:
        """[fleet, ..., zone]: as `Books.worth_usd`; minus infinity where a fleet cannot serve."""
        annuity = self.discounting.annuity(self.discounting.years)
        worth_usd = self.saving_usd * (annuity * self.network.working_days_per_year)
        for need in self._needs:
            outfit = need.outfit
            one = Equipment(
                outfits=np.ones(1),
                price_usd=np.asarray(outfit.price_usd),
                wear_usd_per_year=np.asarray(outfit.wear_usd_per_year),
            )
            keep_usd = (1 - self._share_of_keep_in_daily_costs) * sum(outfit.yearly_usd.values())
            worth_usd[need.fleet] -= need.outfits * (self.tied_up_usd(one) + annuity * keep_usd)
        worth_usd[~self.serves] = -np.inf
        return worth_usd

    def _unsold_van_usd(self, fleet: Ints) -> Values:
        """A year's cost of the part of a van that is spared: only a whole one can be given up."""
        if not self.scenario.zone.pooled_vehicles:
            return 0.0
        spared = np.maximum(self.network.total(picked(self._vans_spared, fleet)), 0)
        prices = (self.scenario.truck_of(fleet).usd_per_day for fleet in self.fleets)
        usd_per_day = reduce(np.minimum, prices)  # the van that would run in any case
        return np.asarray(spared % 1 * usd_per_day * self.network.working_days_per_year)

    @cached_property
    def _vans_spared(self) -> Floats:
        """[fleet, ..., zone]: by a fleet's kinds. A plain van needs no purchase."""
        vans = self._stacked([day.vans for day in self._days])
        spared: Floats = np.where(self.serves, vans[0] - vans, 0) * self.parcels
        spared[~self.having(frozenset(self.scenario.kinds))] = 0
        return spared

    def _stacked(self, by_fleet: list[Values]) -> Floats:
        return np.stack([np.broadcast_to(each, self.serves.shape[1:]) for each in by_fleet])


def picked(rows: Floats, row: Ints) -> Floats:
    """From some rows [row, ...], such as a figure by fleet, the one that `row` [...] names."""
    chosen = np.broadcast_to(row, rows.shape[1:])
    return np.asarray(np.take_along_axis(rows, chosen[None], axis=0)[0])
