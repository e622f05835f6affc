"""How far a kind's prices, or one other input, must move for it to break even."""

from collections.abc import Callable

import numpy as np

from fleetswitch.engine.accounts.ledger import Ledger
from fleetswitch.engine.accounts.network import Network
from fleetswitch.engine.accounts.purchases import LEAST_GAIN_USD, Purchases
from fleetswitch.engine.arrays import Bools, Floats, Values
from fleetswitch.engine.fleets.kind import Kind, Remedy
from fleetswitch.engine.scenario import Scenario

HALVINGS = 15
MOST = 1000.0  # the largest multiple of a price, or of a usual change, that is searched


def running_gain_usd(ledger: Ledger, kind: type[Kind]) -> Floats:
    """[..., zone]: a day's saving of the kind's best fleet, over the best fleet without it.

    It is minus infinity where no fleet of the kind can serve the zone.
    """
    kinds = frozenset([kind])
    saving_usd = np.where(ledger.serves, ledger.saving_usd, -np.inf)
    with_usd = saving_usd[ledger.having(kinds)].max(axis=0)
    return np.asarray(with_usd - ledger.best_saving_without(kinds))


def zones_pay_at(scenario: Scenario, network: Network, kind: type[Kind]) -> Floats:
    """[zone]: the multiple of the kind's prices at which its running cost breaks even.

    NaN where it would not even if it were free.
    """

    def pays(factor: Floats) -> Bools:
        return running_gain_usd(Ledger(scenario.with_prices_of(kind, factor), network), kind) > 0

    return _last_true(pays, len(network.zones))


def sites_pay_at(scenario: Scenario, network: Network, kind: type[Kind]) -> Floats:
    """[site]: likewise, for a purchase that must also repay the set-up, which is not scaled."""

    def pays(factor: Floats) -> Bools:
        return _repays(scenario.with_prices_of(kind, factor[network.site]), network, kind)

    return _last_true(pays, network.sites)


def remedy_sizes(scenario: Scenario, network: Network, kind: type[Kind], remedy: Remedy) -> Floats:
    """[site]: how far the remedy's key must move for a purchase to pay. NaN if no move will do."""

    def loses(usual_changes: Floats) -> Bools:
        change = usual_changes[network.site] * remedy.usual_change
        moved: Values = scenario.value_of(remedy.key) + change
        return ~_repays(scenario.with_columns({remedy.key: moved}), network, kind)

    usual_changes = np.nan_to_num(_last_true(loses, network.sites), nan=0.0)
    return np.where(usual_changes < MOST, usual_changes * abs(remedy.usual_change), np.nan)


def _repays(scenario: Scenario, network: Network, kind: type[Kind]) -> Bools:
    return Purchases(Ledger(scenario, network)).gain_usd(frozenset([kind])) > LEAST_GAIN_USD


def _last_true(holds: Callable[[Floats], Bools], count: int) -> Floats:
    """For each of `count` tests, the largest number up to `MOST` at which it holds.

    NaN if it fails at 0. The search halves x / (1 + x), so it is finest for numbers near 1.
    """
    low, high = np.zeros(count), np.full(count, MOST / (1 + MOST))
    at_zero = holds(low)
    if not at_zero.any():
        return np.full(count, np.nan)
    top = high
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_low = holds(middle / (1 - middle))
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    middle = (low + high) / 2
    found = np.where(high == top, MOST, middle / (1 - middle))
    return np.where(at_zero, found, np.nan)
