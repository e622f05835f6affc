"""The rollout with every ranged input uncertain, as they are in a plan's odds.

In each draw of the inputs the rollout is solved again, on a coarser lattice, and two planners are
followed. One keeps to the advice worked out at the medians. The other knows the draw, and times
each start for it. The difference between them is what learning the inputs first is worth.

The draws are always the same, so no seed moves these figures.
"""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

import numpy as np

from fleetswitch.engine.accounts.network import Network
from fleetswitch.engine.arrays import Floats, Ints, one_blas_thread
from fleetswitch.engine.odds.cases import directions_of_keys
from fleetswitch.engine.odds.draws import joint_scores, values_at
from fleetswitch.engine.rollout.factors import COARSE, across, interpolation
from fleetswitch.engine.rollout.futures import simulate_futures
from fleetswitch.engine.rollout.operation import Beside, cost_operation
from fleetswitch.engine.rollout.option import solve_option
from fleetswitch.engine.rollout.outlook import Outlook
from fleetswitch.engine.rollout.rules import Rule, prospects_of, rules_of
from fleetswitch.engine.rollout.scores import chance_of_loss, standard_error
from fleetswitch.engine.scenario import Scenario

DRAWS = 239
PATHS_PER_DRAW = 100
COSTED_LEVELS = (5, 11)  # of demand, and of cost
MOST_ZONES_PER_DRAW = 200  # beyond which each draw takes a sample of the sites
GOLDEN_SHARE = (5**0.5 - 1) / 2  # its multiples spread evenly over 0 to 1


@dataclass(frozen=True)
class AllInputs:
    """Means over the draws, of following the advice. The errors are those of independent draws."""

    npv: float
    npv_se: float
    p_loss: float
    value_of_learning: float
    value_of_learning_se: float
    npv_now: float  # of starting every site as soon as that is allowed
    draws: int


@dataclass(frozen=True)
class Advice:
    """When to start one kind, as worked out at the medians."""

    outlook: Outlook
    margin_usd: Floats  # [step, demand, cost, site]: positive where it says to start
    beside: Beside

    def of_sites(self, sites: Ints) -> "Advice":
        """For some of the sites alone."""
        beside = {kind: runs[sites] for kind, runs in self.beside.items()}
        return replace(self, margin_usd=self.margin_usd[..., sites], beside=beside)

    def rule_on(self, outlook: Outlook) -> Rule:
        """The same advice, on another lattice."""
        own, margins_usd = self.outlook, []
        for step, margin_usd in enumerate(self.margin_usd):
            by_demand = interpolation(own.demand.levels(step), outlook.demand.levels(step))
            by_cost = interpolation(own.cost.levels(step), outlook.cost.levels(step))
            margins_usd.append(across(by_demand, by_cost, margin_usd))
        return Rule(np.stack(margins_usd) > 0)


@dataclass(frozen=True)
class Draw:
    """One task, which any worker can do."""

    number: int
    scenario: Scenario
    network: Network
    stands_for: Floats  # [site]: how many of the region's sites each counts as
    advice: list[Advice]  # by kind


@dataclass(frozen=True)
class DrawResult:
    """The region's net present values in one draw."""

    advised_usd: float
    informed_usd: float
    now_usd: float
    p_loss: float  # of following the advice


def draws_of(
    scenario: Scenario, network: Network, advice: list[Advice], stakes_usd: Floats
) -> list[Draw]:
    """The tasks; none if no input has a range. `stakes_usd` [site] steers any sampling."""
    directions = {key: 0.0 for key in sorted(scenario.ranges) if scenario.is_in_use(key)}
    if not directions:
        return []
    directions |= directions_of_keys(scenario, network)
    scores = joint_scores(scenario, directions, seed=0, draws=DRAWS)
    values = values_at(scenario, list(directions), scores)
    chances = _chances_of_being_sampled(network, stakes_usd)

    draws = []
    for number in range(DRAWS):
        drawn = scenario.with_columns({key: float(each[number]) for key, each in values.items()})
        if (chances == 1).all():
            draws.append(Draw(number, drawn, network, chances, advice))
            continue
        sites = _systematic_sample(chances, start=number * GOLDEN_SHARE % 1)
        part, _ = network.part(sites)
        its_advice = [each.of_sites(sites) for each in advice]
        draws.append(Draw(number, drawn, part, 1 / chances[sites], its_advice))
    return draws


def roll_out(draw: Draw) -> DrawResult:
    """Solve one draw."""
    advised_usd = informed_usd = now_usd = 0.0
    npv_by_path = np.zeros(PATHS_PER_DRAW)
    with one_blas_thread():
        for advice in draw.advice:
            outlook = Outlook(draw.scenario, advice.outlook.kind, COARSE)
            operation = cost_operation(outlook, draw.network, advice.beside, COSTED_LEVELS)
            operation = operation.standing_for(draw.stands_for)
            option = solve_option(outlook, operation)
            rules, advised = rules_of(option), advice.rule_on(outlook)
            advised_usd += prospects_of(outlook, option, advised).npv_usd.sum()
            informed_usd += prospects_of(outlook, option, rules["optimal"]).npv_usd.sum()
            now_usd += prospects_of(outlook, option, rules["now"]).npv_usd.sum()
            futures = simulate_futures(
                outlook,
                operation,
                option,
                [advised],
                site_of_zone=draw.network.site,
                paths=PATHS_PER_DRAW,
                seed=draw.number,
            )
            npv_by_path += futures.cash.npv_usd[0]
    return DrawResult(advised_usd, informed_usd, now_usd, chance_of_loss(npv_by_path))


def over_all(results: Iterable[DrawResult]) -> AllInputs:
    """The means of the draws' results."""
    by_draw = np.array([astuple(each) for each in results])
    advised_usd, informed_usd, now_usd, p_loss = by_draw.T
    learning_usd = informed_usd - advised_usd
    return AllInputs(
        npv=float(advised_usd.mean()),
        npv_se=standard_error(advised_usd),
        p_loss=float(p_loss.mean()),
        value_of_learning=float(learning_usd.mean()),
        value_of_learning_se=standard_error(learning_usd),
        npv_now=float(now_usd.mean()),
        draws=len(p_loss),
    )


def _chances_of_being_sampled(network: Network, stakes_usd: Floats) -> Floats:
    """[site]. Half of the sample goes by the money at stake, and half to all sites alike."""
    if len(network.zones) <= MOST_ZONES_PER_DRAW:
        return np.ones(network.sites)
    sizes = stakes_usd + stakes_usd.mean() + 1
    zones_if_by_size = sizes @ np.bincount(network.site)
    scale = max(MOST_ZONES_PER_DRAW / zones_if_by_size, 1 / sizes.sum())
    return np.asarray(np.minimum(scale * sizes, 1))


def _systematic_sample(chances: Floats, start: float) -> Ints:
    """Lay the chances end to end from `start`, and take each site that holds a whole number."""
    whole_numbers_passed = np.floor(start + np.concatenate([[0], chances.cumsum()]) + 1e-9)
    return np.flatnonzero(np.diff(whole_numbers_passed))
