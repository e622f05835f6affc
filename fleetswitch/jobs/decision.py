"""A territory's fleets, decided: what a plan's columns, summary and report are all read from."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetswitch.engine.allocation import UNKNOWN_FLEET, Allocation, allocate
from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.options import Options
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.switching import Solution, solve
from fleetswitch.errors import BudgetError
from fleetswitch.maps.wording import headline
from fleetswitch.territory import Territory, Workload


@dataclass(frozen=True)
class Decision:
    """Arrays cover the planned zones."""

    scenario: Scenario
    territory: Territory
    drone_budget: int | None = None

    @cached_property
    def workload(self) -> Workload:
        return self.territory.workload(self.scenario)

    @cached_property
    def options(self) -> Options:
        return Options.fleets(self.scenario)

    @cached_property
    def solution(self) -> Solution:
        work, days = self.workload, self.scenario.switching.outlook_days
        return solve(self.options, work.sites, work.density, outlook_days=days)

    @cached_property
    def held(self) -> Ints | None:
        current = self.territory.current
        return None if current is None else current[self.workload.planned]

    @cached_property
    def allocation(self) -> Allocation:
        return self.allocate(1.0, self.drone_budget)

    def allocate(self, demand_factor: float, drone_budget: int | None) -> Allocation:
        work, current = self.workload, None
        density = work.density * demand_factor
        if self.held is not None:
            # Demand that reverts does so to its new level, which moves the triggers.
            moved = self.scenario.demand.reverts and demand_factor != 1
            solution = solve(self.options, work.sites, density) if moved else self.solution
            current = self.held, solution.policy
        return allocate(
            self.scenario,
            work.sites,
            density,
            work.area_sqmi,
            current=current,
            drone_budget=drone_budget,
        )

    def what_ifs(self, demand_factors: Iterable[float]) -> dict[float, Allocation]:
        """The allocation at each multiple of today's demand that the drone budget can serve."""
        allocations = {}
        for factor in demand_factors:
            with suppress(BudgetError):
                is_today = factor == 1
                allocations[factor] = (
                    self.allocation if is_today else self.allocate(factor, self.drone_budget)
                )
        return allocations

    @cached_property
    def triggers(self) -> tuple[Floats, Floats]:
        """The densities at which to leave the assigned fleet, down and up; NaN for never."""
        both = np.array(self.solution.policy.triggers(self.allocation.fleet, self.workload.density))
        down_at, up_at = np.where((both > 0) & np.isfinite(both), both, np.nan)
        return down_at, up_at

    @cached_property
    def held_back(self) -> Bools:
        """The zones that would have more drones without the budget."""
        free = self.allocation if self.drone_budget is None else self.allocate(1.0, None)
        return np.asarray(self.allocation.fleet != free.fleet)

    def changed(self, allocation: Allocation) -> Bools:
        held = allocation.fleet if self.held is None else self.held
        return np.asarray((held != UNKNOWN_FLEET) & (held != allocation.fleet))

    def headline(self, allocation: Allocation) -> str:
        changes = None if self.held is None else int(self.changed(allocation).sum())
        return headline(self.scenario, allocation, changes)

    @property
    def switch_usd(self) -> Floats:
        fleet, changed = self.allocation.fleet, self.changed(self.allocation)
        held = fleet if self.held is None else np.where(changed, self.held, fleet)
        return np.asarray(self.options.switch_usd_per_sqmi[held, fleet] * self.workload.area_sqmi)
