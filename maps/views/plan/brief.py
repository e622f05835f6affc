"""What the brief says: one page for a meeting, which must make sense with nothing beside it."""

from dataclasses import dataclass
from datetime import date

from fleetswitch.engine.scenario import MIXED, TRUCK_ONLY
from fleetswitch.errors import listing
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.maps.glossary import GLOSSARY
from fleetswitch.maps.page import mid_sentence, short_percent, short_usd, usd
from fleetswitch.maps.views.decision import CHANCE, LEARNING
from fleetswitch.maps.views.plan.first_screen import FirstScreen
from fleetswitch.maps.views.plan.wording import (
    basis,
    caveat,
    changed_inputs,
    policy_labels,
    scope,
    vehicles_in_words,
    what_if_advice,
)
from fleetswitch.notices import counted

MOST_BARS = 7
MOST_CHANGES_NAMED = 8
METHOD = (
    "fleetswitch. The model is from Lu, Guo, Sheng, Chen and Schonfeld (2025), arXiv:2508.16049, "
    "corrected and extended."
)


@dataclass(frozen=True)
class CostBar:
    """A day's running cost, of one fleet in every zone or of the plan."""

    label: str
    usd_per_day: float | None  # None if the fleet cannot reach every zone
    words: str
    is_plan: bool


@dataclass(frozen=True, kw_only=True)
class Brief:
    """Its words and figures, in the order of the page. The workbook's summary has the same."""

    title: str
    made_on: date
    headline: str
    warnings: list[str]
    answers: FirstScreen
    costs_title: str
    costs: list[CostBar]
    plan: str
    how_sure: str
    small_print: dict[str, str]  # by heading


def brief_of(
    plan: FleetPlan, answers: FirstScreen, *, title: str, headline: str, warnings: list[str]
) -> Brief:
    """Dated today."""
    costs_title = "Running cost a day"
    if plan.real_world:
        costs_title += ", in the study's model"
    return Brief(
        title=title,
        made_on=date.today(),
        headline=headline,
        warnings=warnings,
        answers=answers,
        costs_title=costs_title,
        costs=_cost_bars(plan),
        plan=_the_plan(plan, answers),
        how_sure=_how_sure(plan, answers),
        small_print={"Scenario": _the_scenario(plan), "Data": _the_data(plan), "Made by": METHOD},
    )


def _cost_bars(plan: FleetPlan) -> list[CostBar]:
    """Of many fleets, only the cheapest stand between trucks alone and the plan."""
    if not plan.workload.codes:
        return []
    cost_usd, labels = plan.today.cost_usd, policy_labels(plan.scenario)
    others = [name for name in cost_usd if name not in (TRUCK_ONLY, MIXED)]
    others.sort(key=lambda name: cost_usd[name] or float("inf"))
    left_out = others[MOST_BARS - 2 :]
    return [
        CostBar(labels[name], each, _cost_words(each, cost_usd[TRUCK_ONLY]), is_plan=name == MIXED)
        for name, each in cost_usd.items()
        if name not in left_out
    ]


def _cost_words(cost_usd: float | None, alone_usd: float | None) -> str:
    if cost_usd is None:
        return "cannot reach every zone"
    if not alone_usd or abs(cost_usd - alone_usd) < 0.5:
        return usd(cost_usd)
    change = cost_usd / alone_usd - 1
    sign = "+" if change > 0 else "−"
    size = short_percent(abs(change))
    return f"{usd(cost_usd)} ({sign}{size})"


def _the_plan(plan: FleetPlan, answers: FirstScreen) -> str:
    advice = what_if_advice(plan, plan.today)
    if not plan.workload.codes:
        return advice
    yearly_usd = (plan.today.cost_usd[MIXED] or 0) * plan.workload.working_days_per_year
    vehicles = vehicles_in_words(plan.scenario, plan.today.counts)
    sentences = [advice, f"That takes {vehicles}, and costs {short_usd(yearly_usd)} a year to run."]
    if answers.awaits_trial:
        sentences.append("It shows what to buy if the trial goes well.")
    return " ".join(sentences)


def _how_sure(plan: FleetPlan, answers: FirstScreen) -> str:
    sentences = []
    if plan.real_world:
        sentences.append(
            "Go by the estimate for a real depot, which counts the limits and costs that the "
            "study's model leaves out."
        )
    labels = {label for card in answers.cards for label in card.figures}
    if CHANCE in labels:
        years = counted(plan.scenario.rollout.years, "year")
        sentences.append(
            f"The chance is the share of simulated cases in which a purchase repays itself within "
            f"{years}. They are drawn from each input's likely range, which is a judgement and "
            "not a measurement."
        )
    elif plan.decision and not plan.real_world:
        sentences.append("No chance is given, because every input is taken as certain.")
    if LEARNING in labels or answers.awaits_trial:
        sentences.append(f"“{LEARNING}” is {mid_sentence(GLOSSARY[LEARNING])}.")
    return " ".join([*sentences, caveat(plan)])


def _the_scenario(plan: FleetPlan) -> str:
    scenario = plan.scenario
    sentences = [f"{scenario.name}. {basis(plan)}."]
    if scenario.what_if:
        sentences.append(f"It supposes that {scenario.what_if}.")
    if changes := changed_inputs(plan):
        sentences.append(f"Changed: {listing(changes, MOST_CHANGES_NAMED)}.")
    if plan.drone_budget is not None:
        sentences.append(f"At most {counted(plan.drone_budget, 'drone')} may be used.")
    return " ".join(sentences)


def _the_data(plan: FleetPlan) -> str:
    territory = plan.territory
    sentences = [scope(plan)]
    sentences += [f"{name.capitalize()}: {source}." for name, source in territory.sources.items()]
    return " ".join(sentences)
