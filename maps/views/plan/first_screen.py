"""What a plan says first. The report's first screen, the brief and the workbook all show this."""

from dataclasses import dataclass, replace

from fleetswitch.engine.decision.verdicts import Verdict
from fleetswitch.engine.scenario import Scenario
from fleetswitch.jobs.plan import FleetPlan
from fleetswitch.jobs.real_world import RealWorld
from fleetswitch.maps.page import short_percent, usd
from fleetswitch.maps.views.decision import (
    VERDICT_WORDS,
    Answer,
    KindAnswer,
    RegionAnswer,
    fall_percent,
    key_figures,
)
from fleetswitch.maps.views.plan.break_evens import BreakEvenChart, break_even_chart
from fleetswitch.maps.views.plan.wording import basis, real_world_answer
from fleetswitch.notices import counted


@dataclass(frozen=True, kw_only=True)
class Card:
    """One answer: of the plan's scenario, of one kind in it, or of another scenario."""

    title: str
    verdict: Verdict
    text: str
    figures: dict[str, str]  # by label
    other_scenario: str = ""  # its name, if the answer is not this plan's

    @property
    def verdict_words(self) -> str:
        """Such as "Do not buy"."""
        return VERDICT_WORDS[self.verdict]


@dataclass(frozen=True)
class FirstScreen:
    """The answers that stand side by side, and what must be true."""

    cards: list[Card]
    together: dict[str, str]  # the figures of the whole purchase, if it is of several kinds
    break_evens: BreakEvenChart | None
    awaits_trial: bool  # whether the plan holds a purchase that should first be tried

    @property
    def has_room_for_chart(self) -> bool:
        """On a screen, the chart gives way to several answers if one has a purchase to show."""
        has_purchase = self.awaits_trial or self.cards[0].verdict == Verdict.GO
        is_crowded = len(self.cards) > 1 and has_purchase
        return self.break_evens is not None and not is_crowded


def first_screen(plan: FleetPlan, answer: RegionAnswer) -> FirstScreen:
    """A card for the plan, or for each of its kinds; and one for `field` beside the study's."""
    cards = [_kind_card(plan, kind) for kind in answer.kinds]
    if len(cards) < 2:
        cards = [_plan_card(plan, answer)]
    if plan.real_world:
        cards.append(_real_world_card(plan.real_world))
    together = {}
    if sum(bool(kind.buy) for kind in answer.kinds) > 1:
        together = key_figures(answer, plan.scenario.rollout.years)
    awaits_trial = any(kind.buy and kind.verdict == Verdict.TRIAL for kind in answer.kinds)
    return FirstScreen(cards, together, break_even_chart(plan, answer), awaits_trial)


def _plan_card(plan: FleetPlan, answer: RegionAnswer) -> Card:
    figures = _figures(answer, plan.scenario)
    if answer.buy and not answer.capital_usd:
        saved_share = plan.today.saving_usd / plan.today.allocation.truck_only["usd"].sum()
        figures["Less than trucks alone"] = short_percent(saved_share)
        figures["Up front"] = "Not counted" if plan.scenario.rests_on_study else usd(0)
    return Card(
        title=basis(plan),
        verdict=Verdict(answer.verdict),
        text=answer.why,
        figures=figures,
    )


def _kind_card(plan: FleetPlan, kind: KindAnswer) -> Card:
    title = kind.name.capitalize()
    if plan.scenario.rests_on_study:
        title += ", in the study's model"
    return Card(
        title=title,
        verdict=Verdict(kind.verdict),
        text=kind.why,
        figures=_figures(kind, plan.scenario) | _co2_figure(plan, kind),
    )


def _figures(answer: Answer, scenario: Scenario) -> dict[str, str]:
    """A start that would run nothing has only its set-up to show, which the words give."""
    if answer.verdict == Verdict.NO and answer.saving_per_year <= 0:
        answer = replace(answer, capital_usd=0.0)
    figures = key_figures(answer, scenario.rollout.years)
    if answer.verdict == Verdict.NO and answer.pays_at < 1:
        figures["Costs must fall"] = f"{fall_percent(answer.pays_at)}%"
    return figures


def _co2_figure(plan: FleetPlan, kind: KindAnswer) -> dict[str, str]:
    """What the kind's purchase avoids; without one, what its best fleet would in every zone."""
    label, tonnes = "CO₂ avoided a year", kind.co2_tonnes_per_year
    if not kind.buy:
        its_fleets = [
            fleet.name
            for fleet in plan.scenario.fleets
            if any(each.section == kind.kind for each in fleet.kinds)
        ]
        label = "Most CO₂ avoidable a year"
        tonnes = max(0, *(plan.co2[name].tonnes_avoided_per_year for name in its_fleets))
    return {label: counted(round(tonnes), "tonne")}


def _real_world_card(real_world: RealWorld) -> Card:
    answer = real_world_answer(real_world)
    return Card(
        title=basis(real_world),
        verdict=Verdict(answer.verdict),
        text=f"{answer.headline} {answer.why}",
        figures=_figures(answer, real_world.scenario),
        other_scenario=real_world.scenario.name,
    )
