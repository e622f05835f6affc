"""What drones and van kits cost to buy, to keep and to give up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.parameters import Drone


def yearly_usd(drone: Drone, drones: int) -> dict[str, float]:
    """What one van's drones cost to have, flown or not. Prices are written off evenly."""
    return {
        "buy": drones * drone.price_usd / drone.life_years,
        "kit": bool(drones) * drone.van_kit_usd / drone.van_kit_life_years,
        "upkeep": drones * drone.price_usd * drone.upkeep_share_of_price,
        "insure": drones
        * (drone.price_usd * drone.insurance_share_of_price + drone.liability_usd_per_year),
    }


@dataclass(frozen=True)
class Equipment:
    """The drones and kits on some vans."""

    vans: Floats  # those that carry any
    price_usd: Floats
    wear_usd_per_year: Floats  # which a day's cost writes off

    @classmethod
    def on(cls, vans: Floats, drone: Drone, drones: int) -> "Equipment":
        vans, yearly = np.fmax(vans, 0) * bool(drones), yearly_usd(drone, drones)
        price_usd = drones * drone.price_usd + drone.van_kit_usd
        return cls(vans, vans * price_usd, vans * (yearly["buy"] + yearly["kit"]))

    @classmethod
    def stack(cls, each: list["Equipment"]) -> "Equipment":
        return cls(*map(np.stack, zip(*(vars(one).values() for one in each), strict=True)))

    def apply(self, function: Callable[[Floats], Floats]) -> "Equipment":
        return Equipment(*map(function, vars(self).values()))

    def left_usd(self, years: float) -> Floats:
        """What is not yet written off."""
        return np.maximum(self.price_usd - years * self.wear_usd_per_year, 0)
