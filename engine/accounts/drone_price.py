"""The cost of a drone mile at which drones stop costing less to run than the best without them."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.accounts.ledger import Ledger
from fleetswitch.engine.accounts.network import Network
from fleetswitch.engine.arrays import Floats, batches
from fleetswitch.engine.fleets.drone import Drone
from fleetswitch.engine.scenario import Scenario

USD_PER_MILE_TRIED = np.concatenate([[0], np.geomspace(0.01, 1000, 251)])
CELLS_PER_BATCH = 10_000
NEVER_USD = -1e30  # the saving of a fleet that cannot serve, or that is not on offer


@dataclass(frozen=True)
class PriceScan:
    """A last price is 0 where drones never pay, and infinite where they always do."""

    saving_usd: Floats  # a day's, of all zones, at each of `USD_PER_MILE_TRIED`
    last_price_by_zone: Floats
    last_price_for_one_fleet: float  # run in every zone


def scan_drone_price(scenario: Scenario, network: Network) -> PriceScan:
    """Cost every zone at each price."""
    by_zone, everywhere = [], []
    for rows in batches(len(USD_PER_MILE_TRIED), CELLS_PER_BATCH // len(network.zones) + 1):
        prices = USD_PER_MILE_TRIED[rows, None]
        priced = scenario.with_columns({"drone.usd_per_mile": prices})
        ledger = Ledger(priced, network, demand_factor=np.ones_like(prices))
        flies = ledger.having(frozenset([Drone]))
        without_usd = ledger.best_saving_without(frozenset([Drone]))
        saved_usd = np.where(ledger.serves, ledger.saving_usd - without_usd, NEVER_USD)[flies]
        by_zone.append(saved_usd.max(axis=0, initial=NEVER_USD))
        everywhere.append(saved_usd.sum(axis=2, keepdims=True).max(axis=0, initial=NEVER_USD))
    saving_usd = np.concatenate(by_zone)
    return PriceScan(
        saving_usd=np.maximum(saving_usd, 0).sum(axis=1),
        last_price_by_zone=_last_paying_price(saving_usd),
        last_price_for_one_fleet=float(_last_paying_price(np.concatenate(everywhere))[0]),
    )


def _last_paying_price(saving_usd: Floats) -> Floats:
    """Where each column of `saving_usd` [price, column] first falls to nothing."""
    pays = saving_usd > 1e-9
    after = np.maximum((~pays).argmax(axis=0), 1)
    columns = np.arange(saving_usd.shape[1])
    before_usd, after_usd = saving_usd[after - 1, columns], saving_usd[after, columns]
    part = np.clip(before_usd / np.maximum(before_usd - after_usd, 1e-12), 0, 1)
    price = USD_PER_MILE_TRIED[after - 1] + part * np.diff(USD_PER_MILE_TRIED)[after - 1]
    return np.select([~pays[0], pays.all(axis=0)], [0, np.inf], default=price)
