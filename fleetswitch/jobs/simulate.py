"""The switching rules compared on simulated demand."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Ints
from fleetswitch.engine.costs.allocation import UNKNOWN_FLEET
from fleetswitch.engine.costs.choices import Choices
from fleetswitch.engine.switching import simulation
from fleetswitch.engine.switching.example_path import example_path
from fleetswitch.engine.switching.replay import Replay
from fleetswitch.engine.switching.rules import OPTIMAL
from fleetswitch.engine.switching.scores import Score, score_rules
from fleetswitch.engine.switching.simulation import Experiment, Outcome
from fleetswitch.errors import InputError
from fleetswitch.inputs.loading import load_territory
from fleetswitch.inputs.request import Request
from fleetswitch.inputs.settings import changed, scenario_of
from fleetswitch.inputs.territory import Territory
from fleetswitch.inputs.workload import Workload
from fleetswitch.jobs.planner import Planner
from fleetswitch.jobs.workers import Workers

MAX_PATHS = 10_000_000
MAX_DAYS = 36_500


@dataclass(frozen=True)
class SimulatedRegion:
    """A territory, and which of its zones were simulated."""

    territory: Territory
    workload: Workload


@dataclass(frozen=True)
class Simulation:
    """What `simulate` found."""

    experiment: Experiment
    outcome: Outcome
    scores: dict[str, Score]  # by rule
    busiest_zone: int  # where the optimal rule switches most
    example: Replay  # one more path, in that zone
    region: SimulatedRegion | None  # None for a service zone


def simulate_rules(
    request: Request,
    workers: Workers,
    *,
    density: float | None,
    regional: bool,
    paths: int,
    days: int,
    seed: int,
) -> Simulation:
    """Simulate the request's region, or one service zone if given a `density` or `regional`."""
    check_sizes(paths, days, seed)
    scenario = scenario_of(request)
    if density is None and not regional:
        planner = Planner(scenario, load_territory(request, scenario, drawn=False))
        region = SimulatedRegion(planner.territory, planner.workload)
        return run_experiment(_in_region(planner, paths, days, seed), workers, region)

    if request.region is not None or request.given:
        raise InputError("--density and --regional stand for one zone. Drop the region and files.")
    if density is not None:
        scenario = changed(scenario, "zone.density", density, "--density")
    choices = Choices.regional(scenario) if regional else Choices.fleets(scenario)
    return run_experiment(Experiment.in_service_zone(choices, paths, days, seed), workers)


def check_sizes(paths: int, days: int, seed: int) -> None:
    """Refuse a simulation that is too small to average, or too large to run."""
    for flag, value, least, most in (
        ("--paths", paths, 2, MAX_PATHS),
        ("--days", days, 1, MAX_DAYS),
        ("--seed", seed, 0, 2**63),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} cannot be {value}. Use a number from {least} to {most:,}.")


def run_experiment(
    experiment: Experiment, workers: Workers, region: SimulatedRegion | None = None
) -> Simulation:
    """Run every rule on the experiment's paths, and score them."""
    tasks = simulation.split(experiment)
    tallies = workers.run_all(simulation.run, tasks)
    outcome = simulation.combine(experiment, tasks, tallies)
    busiest_zone = int(outcome.switches_by_zone[OPTIMAL].argmax())
    return Simulation(
        experiment=experiment,
        outcome=outcome,
        scores=score_rules(experiment, outcome),
        busiest_zone=busiest_zone,
        example=example_path(experiment, busiest_zone),
        region=region,
    )


def _in_region(planner: Planner, paths: int, days: int, seed: int) -> Experiment:
    work = planner.workload.require_demand(planner.territory.name)
    return Experiment(
        choices=planner.choices,
        zones=work.zones,
        density=work.density,
        area_sqmi=work.zones.land_sqmi,
        start=_starting_fleets(planner),
        paths=paths,
        days=days,
        seed=seed,
    )


def _starting_fleets(planner: Planner) -> Ints:
    """Today's fleets where they are given, and elsewhere the first that can reach the zone."""
    work = planner.workload
    can_reach = np.isfinite(planner.choices.usd_per_sqmi(work.zones, work.density))
    first_to_reach: Ints = can_reach.argmax(axis=0)
    if planner.held is None:
        return first_to_reach
    return np.where(planner.held == UNKNOWN_FLEET, first_to_reach, planner.held)
