"""What a plan, and the best purchase, would come to in each draw of the ranged inputs."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetswitch.engine.accounts.ledger import Ledger, picked
from fleetswitch.engine.accounts.purchases import Kinds, Purchases
from fleetswitch.engine.arrays import Bools, Floats, Ints, one_blas_thread
from fleetswitch.engine.fleets.kind import Kind
from fleetswitch.engine.odds.cases import directions_of_keys, in_each_case
from fleetswitch.engine.odds.draws import draws_within, joint_scores, values_at
from fleetswitch.progress import progress_bar

MOST_CELLS = 1_700_000  # draws times zones; a county gets the largest lattice
Figure = tuple[str, object]  # what is measured, and for which kind or kinds


@dataclass(frozen=True)
class Outcomes:
    """Gains are net present values [draw, site], over the best purchase without those kinds."""

    keys: list[str]
    scores: Floats  # [key, draw]
    seed: int
    held_gain_usd: dict[Kinds, Floats]  # with both sides' fleets chosen at the medians
    informed_gain_usd: dict[Kinds, Floats]  # with the fleets that suit the draw
    # A day's running saving [draw, site], over the best plain vans.
    held_saving_usd: Floats
    replanned_saving_usd: Floats  # of the best purchase, which may be nothing
    # [draw, zone]: a day's saving of the kind's fleet that is best at the medians, over the best
    # fleet without it; 0 where that fleet cannot serve.
    zone_gain_usd: dict[type[Kind], Floats]
    pays_somewhere: Bools  # [draw]: some fleet with a kind costs less to run than any plain van


def offers(purchases: Purchases) -> list[Kinds]:
    """What is judged: all the kinds on offer together, and then each by itself."""
    each = (frozenset([kind]) for kind in purchases.ledger.scenario.kinds)
    return list(dict.fromkeys([purchases.all_kinds, *each]))


def best_fleets_with(ledger: Ledger, kinds: Kinds) -> Ints:
    """[zone]: of the fleets with any of these kinds, the one that costs least to run."""
    allowed = ledger.having(kinds)[:, None] & ledger.serves
    saving_usd = np.where(allowed, ledger.saving_usd, -np.inf)
    return np.asarray(saving_usd.argmax(axis=0))


def gain_over_best_without(ledger: Ledger, fleet: Ints, kinds: Kinds) -> Floats:
    """[..., zone]: a day's saving of given fleets [zone], where they have any of these kinds."""
    gain_usd = picked(ledger.saving_usd, fleet) - ledger.best_saving_without(kinds)
    return np.where(ledger.having(kinds)[fleet], gain_usd, 0)


@progress_bar("Working out the odds")
@one_blas_thread()
def draw_outcomes(central: Purchases, fleet: Ints, seed: int) -> Outcomes | None:
    """The outcomes of a plan's fleets [zone]. None if no ranged input moves the accounts."""
    scenario, network = central.ledger.scenario, central.ledger.network
    directions = directions_of_keys(scenario, network)
    if not directions:
        return None
    keys = list(directions)
    draws = draws_within(MOST_CELLS // len(network.zones))
    scores = joint_scores(scenario, directions, seed, draws)
    best_by_kind = {
        kind: best_fleets_with(central.ledger, frozenset([kind])) for kind in scenario.kinds
    }
    baselines = {
        kinds: central.fleets_of(central.best_without(kinds).menu) for kinds in offers(central)
    }
    measure = partial(_measure, fleet=fleet, baselines=baselines, best_by_kind=best_by_kind)
    figures = in_each_case(scenario, network, values_at(scenario, keys, scores), measure)
    return Outcomes(
        keys=keys,
        scores=scores,
        seed=seed,
        held_gain_usd={kinds: figures["held", kinds] for kinds in offers(central)},
        informed_gain_usd={kinds: figures["informed", kinds] for kinds in offers(central)},
        held_saving_usd=figures["saving", "held"],
        replanned_saving_usd=figures["saving", "replanned"],
        zone_gain_usd={kind: figures["zones", kind] for kind in scenario.kinds},
        pays_somewhere=figures["saving", "best zone"] > 0,
    )


def _measure(
    purchases: Purchases,
    fleet: Ints,
    baselines: dict[Kinds, Ints],
    best_by_kind: dict[type[Kind], Ints],
) -> dict[Figure, Floats]:
    ledger, all_kinds = purchases.ledger, purchases.all_kinds
    figures: dict[Figure, Floats] = {}
    npv_usd = purchases.npv_usd_of(fleet)
    for kinds, baseline in baselines.items():
        figures["held", kinds] = npv_usd - purchases.npv_usd_of(baseline)
        figures["informed", kinds] = purchases.gain_usd(kinds)
    for kind, best in best_by_kind.items():
        gain_usd = gain_over_best_without(ledger, best, frozenset([kind]))
        figures["zones", kind] = gain_usd.astype(np.float32)

    held_usd = gain_over_best_without(ledger, fleet, all_kinds)
    figures["saving", "held"] = ledger.network.total(held_usd)
    by_menu = np.stack([menu.books.saving_usd_per_day for menu in purchases.menus])
    figures["saving", "replanned"] = picked(by_menu, purchases.best().menu) - by_menu[0]
    with_usd = ledger.saving_usd[ledger.having(all_kinds)].max(axis=0)
    without_usd = ledger.best_saving_without(all_kinds)
    figures["saving", "best zone"] = (with_usd - without_usd).max(axis=-1)
    return figures
