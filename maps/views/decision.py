"""The decision in plain words, and as the figures that every front and export shows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from fleetswitch.engine.arrays import Floats, Ints
from fleetswitch.engine.decision.decide import BusinessCase, Decision, KindDecision
from fleetswitch.engine.decision.verdicts import Verdict
from fleetswitch.engine.scenario import Scenario
from fleetswitch.maps.page import (
    TextTable,
    chance,
    in_words,
    mid_sentence,
    percent,
    short_usd,
)
from fleetswitch.maps.wording import headline
from fleetswitch.notices import counted

LONGEST_HEADLINE = 100
CHANCE, LEARNING = "Chance that it pays", "Knowing is worth"  # the labels of two key figures
VERDICT_WORDS = {Verdict.GO: "Buy", Verdict.TRIAL: "Trial", Verdict.NO: "Do not buy"}


@dataclass(frozen=True)
class Answer:
    """One verdict and its figures. docs/outputs.md describes each."""

    verdict: str
    headline: str
    why: str
    capital_usd: float = 0.0
    saving_per_year: float = 0.0
    payback_years: float = math.nan
    npv: float = 0.0
    p_pays: float = math.nan
    pays_at: float = math.nan
    setup_usd: float = 0.0
    depots: int = 0
    buy: dict[str, int] = field(default_factory=dict)  # by each kind's column
    value_of_learning: float = math.nan
    trial_usd: float = 0.0
    co2_tonnes_per_year: float = 0.0


@dataclass(frozen=True, kw_only=True)
class SiteAnswer(Answer):
    """For one depot, or one county."""

    site: str
    name: str


@dataclass(frozen=True, kw_only=True)
class KindAnswer(Answer):
    """What one kind adds to the best that can be done without it."""

    kind: str
    name: str
    to_measure: list[str]
    remedy_key: str | None
    remedy_size: float


@dataclass(frozen=True, kw_only=True)
class OverallAnswer(Answer):
    """For the sites that the plan buys for, or else for the one that comes nearest."""

    kinds: list[KindAnswer]


@dataclass(frozen=True, kw_only=True)
class RegionAnswer(OverallAnswer):
    """With every site's own answer, from the best case down."""

    sites: list[SiteAnswer]


def answer_of(
    scenario: Scenario, decision: Decision | None, codes: Sequence[object], names: Sequence[str]
) -> RegionAnswer:
    """`codes` and `names` are the sites'."""
    sites = []
    if decision:
        sites = [
            SiteAnswer(**vars(_at_site(scenario, decision, at)), site=str(code), name=names[at])
            for at, code in enumerate(codes)
        ]
    overall = overall_answer(scenario, decision, names)
    return RegionAnswer(**vars(overall), sites=sorted(sites, key=_nearest_first))


def overall_answer(
    scenario: Scenario, decision: Decision | None, names: Sequence[str]
) -> OverallAnswer:
    """`names` are the sites'."""
    if decision is None:
        why = "Only plain vans are on offer." if len(names) else "No zone has demand to serve."
        nothing = _introduced(scenario, "there is nothing to buy.")
        return OverallAnswer(Verdict.NO.value, nothing, why, kinds=[])

    kinds = []
    for decided in decision.kinds:
        place = _place(decided, names)
        figures = _figures(scenario, decided, decided.whole, decided.covered, place)
        remedy = decided.kind.remedy
        kinds.append(
            KindAnswer(
                **vars(figures),
                kind=decided.kind.section,
                name=decided.kind.words.many,
                to_measure=decided.to_measure,
                remedy_key=remedy.key if remedy else None,
                remedy_size=_least(decided.remedy_sizes[decided.covered]),
            )
        )
    leading = decision.leading
    whole = _figures(scenario, leading, decision.whole, leading.covered, _place(leading, names))
    figures_of_all = vars(whole)
    if len(kinds) > 1:
        first = next(each for each in kinds if each.kind == leading.kind.section)
        figures_of_all |= {
            "headline": _verdicts_listed(scenario, decision),
            "why": f"{first.name.capitalize()}: {first.why}",
        }
    return OverallAnswer(**figures_of_all, kinds=kinds)


def key_figures(answer: Answer, years: int) -> dict[str, str]:
    """The few figures that stand under the headline. Those that say nothing are left out."""
    figures = {}
    value = f"Value over {counted(years, 'year')}"
    if answer.buy and answer.capital_usd:
        figures["Up front"] = short_usd(answer.capital_usd)
        figures["Saving a year"] = short_usd(answer.saving_per_year)
        figures["Paid back in"] = _payback(answer)
        figures[value] = short_usd(answer.npv)
    elif answer.buy:
        figures["Saving a year"] = short_usd(answer.saving_per_year)
    elif answer.verdict == Verdict.TRIAL:
        figures["A trial costs"] = short_usd(answer.trial_usd)
        figures[LEARNING] = short_usd(answer.value_of_learning)
    elif answer.capital_usd:
        figures["A start would cost"] = short_usd(answer.capital_usd)
        figures["It would save a year"] = short_usd(answer.saving_per_year)
        figures[value] = short_usd(answer.npv)
    if not math.isnan(answer.p_pays):
        figures[CHANCE] = chance(answer.p_pays)
    return figures


def fall_percent(pays_at: float) -> int:
    """How far costs must fall for a purchase to break even, rounded to the side that pays."""
    return min(math.ceil(100 * (1 - pays_at)), 99)


def answer_tables(answer: RegionAnswer, years: int, most_sites: int) -> dict[str, TextTable]:
    """By heading: what each kind adds, and each site's answer, where there are several."""
    tables = {}
    if len(answer.kinds) > 1:
        rows = [(kind.name.capitalize(), kind) for kind in answer.kinds]
        caption = "Each kind, against the best that can be done without it"
        tables["What each kind adds"] = _table(caption, "Kind", rows, years)
    if len(answer.sites) > 1:
        by_site = [(site.name, site) for site in answer.sites]
        caption = "Each site, from the best case down"
        tables["The answer for each site"] = _table(caption, "Site", by_site, years).first(
            most_sites
        )
    return tables


def answer_frame(answer: RegionAnswer, region: str) -> pd.DataFrame:
    """For a spreadsheet: a row for the region, and then for each kind and each site."""
    answers: list[tuple[str, str, Answer]] = [("region", region, answer)]
    answers += [("kind", kind.name, kind) for kind in answer.kinds]
    answers += [("site", site.name, site) for site in answer.sites]
    shared = [each.name for each in fields(Answer) if each.name != "buy"]
    rows = [
        {"for": what, "name": name, **{key: getattr(each, key) for key in shared}, **each.buy}
        for what, name, each in answers
    ]
    return pd.DataFrame(rows)


def _table(caption: str, what: str, answers: Sequence[tuple[str, Answer]], years: int) -> TextTable:
    header = [what, "Verdict", "Up front", "Saving a year", "Paid back in"]
    header += [f"Value over {counted(years, 'year')}", "Chance", "Pays at costs of"]
    rows = [
        [
            name,
            VERDICT_WORDS[Verdict(answer.verdict)],
            short_usd(answer.capital_usd),
            short_usd(answer.saving_per_year),
            _payback(answer),
            short_usd(answer.npv),
            "n/a" if math.isnan(answer.p_pays) else chance(answer.p_pays),
            "none" if math.isnan(answer.pays_at) else percent(answer.pays_at, 0),
        ]
        for name, answer in answers
    ]
    return TextTable(caption, header, rows, words=(0, 1))


def _at_site(scenario: Scenario, decision: Decision, site: int) -> Answer:
    """In the words of the kind that does best there."""
    case = decision.sites[site]
    alike = (each for each in decision.kinds if each.sites[site].verdict == case.verdict)
    return _figures(scenario, next(alike, decision.leading), case, np.array([site]), place="")


def _nearest_first(site: SiteAnswer) -> tuple[int, float, float]:
    rank = list(Verdict).index(Verdict(site.verdict))
    return -rank, -max(site.npv, 0), -np.nan_to_num(site.pays_at)


def _place(decided: KindDecision, names: Sequence[str]) -> str:
    """The one site that the figures are for, if the region has others."""
    is_one_of_many = len(decided.covered) == 1 < len(names)
    return names[decided.covered[0]] if is_one_of_many else ""


def _figures(
    scenario: Scenario, decided: KindDecision, case: BusinessCase, sites: Ints, place: str
) -> Answer:
    pays_at = -_least(-decided.pays_at[sites])
    why = _why(scenario, decided, case, _least(decided.remedy_sizes[sites]))
    if place:
        why = f"The best site is {place}. {why}"
    return Answer(
        verdict=case.verdict.value,
        headline=_introduced(scenario, _advice(decided, case, pays_at)),
        why=why,
        capital_usd=case.capital_usd,
        saving_per_year=case.saving_per_year,
        payback_years=case.payback_years,
        npv=case.npv,
        p_pays=case.p_pays,
        pays_at=pays_at,
        setup_usd=case.setup_usd,
        depots=case.depots,
        buy={kind.words.column: count for kind, count in case.units.items() if case.is_bought},
        value_of_learning=case.value_of_learning,
        trial_usd=decided.trial_usd,
        co2_tonnes_per_year=case.co2_tonnes_per_year,
    )


def _least(values: Floats) -> float:
    """NaN only if they all are."""
    return float(np.fmin.reduce(values))


def _introduced(scenario: Scenario, sentence: str) -> str:
    """A headline that is labelled as any other is, and cut short if it is too long."""
    text = headline(scenario, sentence)
    if len(text) > LONGEST_HEADLINE:  # what follows its last colon or stop is only detail
        cut = max(text.rfind(mark, 0, LONGEST_HEADLINE - 1) for mark in (": ", ". ", "; "))
        return f"{text[:cut]}."
    return text


def _advice(decided: KindDecision, case: BusinessCase, pays_at: float) -> str:
    many = decided.kind.words.many
    if case.verdict == Verdict.GO and case.capital_usd <= 0:
        return f"run {_bought(case)}, to save {short_usd(case.saving_per_year)} a year."
    if case.verdict == Verdict.GO:
        capital = short_usd(case.capital_usd)
        return f"buy {_bought(case)}: {capital} up front, paid back in {_payback(case)}."
    if case.verdict == Verdict.TRIAL and case.is_bought:
        return f"trial {many} before buying. The chance that they pay is {chance(case.p_pays)}."
    if case.verdict == Verdict.TRIAL:
        odds = chance(case.p_pays)
        return f"do not buy {many} yet, but trial them. The chance that they pay is {odds}."
    if case.is_held_back:
        return f"add no {many} for now, although they would pay."
    if math.isnan(pays_at):
        return f"do not buy {many}: they would not pay even if they were free."
    if pays_at >= 1:
        return f"do not buy {many} on these figures: the gain is too small or too unsure."
    return f"do not buy {many}. Look again when their costs fall {fall_percent(pays_at)}%."


def _verdicts_listed(scenario: Scenario, decision: Decision) -> str:
    clauses = []
    for verdict in reversed(Verdict):
        kinds = [each for each in decision.kinds if each.whole.verdict == verdict]
        if verdict == Verdict.GO:
            things = in_words([_bought(each.whole) for each in kinds])
        else:
            conjunction = "or" if verdict == Verdict.NO else "and"
            things = in_words([each.kind.words.many for each in kinds], conjunction)
        if kinds:
            clauses.append(f"{VERDICT_WORDS[verdict].lower()} {things}")
    return _introduced(scenario, "; ".join(clauses) + ".")


def _bought(case: BusinessCase) -> str:
    bought = [(kind.words, count) for kind, count in case.units.items() if count]
    return in_words([counted(count, words.one, words.many) for words, count in bought])


def _payback(case: Answer | BusinessCase) -> str:
    years = case.payback_years
    if math.isnan(years):
        return "never"
    if years < 1:
        return counted(max(math.ceil(12 * years), 1), "month")
    return f"{years:.1f} years" if years < 100 else "over 100 years"


def _why(scenario: Scenario, decided: KindDecision, case: BusinessCase, remedy_size: float) -> str:
    if case.verdict == Verdict.GO:
        return _why_go(scenario, case)
    names = [mid_sentence(scenario.numbers[key].words) for key in decided.to_measure]
    to_measure = "; ".join(names) or "the uncertain inputs"
    trial = short_usd(decided.trial_usd)
    if case.verdict == Verdict.TRIAL:
        cost = f", and a trial costs about {trial}" if decided.trial_usd else ""
        if case.value_of_learning < decided.trial_usd:
            cost = f" here, and one trial of about {trial} would serve the other sites too"
        learning = short_usd(case.value_of_learning)
        knowing = "Knowing" if case.is_bought else "On the likeliest figures they lose, but knowing"
        return f"{knowing} is worth {learning}{cost}. Measure first: {to_measure}."
    if case.is_held_back:
        return "Either the drone budget is too small, or demand has yet to cross a trigger."
    if case.npv > 0:
        return (
            f"They may pay, but too little is at stake to repay a {trial} trial. Look again when "
            f"you have firm figures for: {to_measure}."
        )
    why = _shortfall(decided, case)
    if decided.kind.remedy and remedy_size > 0:
        why += f" They would pay if {decided.kind.remedy.words.format(remedy_size)}."
    return why


def _why_go(scenario: Scenario, case: BusinessCase) -> str:
    if scenario.rests_on_study:
        return "That model leaves out limits and costs that a real depot has."
    worth = f"is worth {short_usd(case.npv)} over {counted(scenario.rollout.years, 'year')}"
    if case.setup_usd > 0:
        worth += f", after {_setup(case)}"
    if math.isnan(case.p_pays):
        return f"With every input as given, it {worth}."
    return f"It pays in {chance(case.p_pays)} of cases, and {worth}."


def _shortfall(decided: KindDecision, case: BusinessCase) -> str:
    if case.saving_per_year <= 0:
        before = f", let alone {_setup(case)}" if case.setup_usd > 0 else ""
        return f"They save too little to pay for the {decided.kind.words.equipment}{before}."
    saving, capital = short_usd(case.saving_per_year), short_usd(case.capital_usd)
    including = f", including {_setup(case)}" if case.setup_usd > 0 else ""
    return f"A saving of {saving} a year does not repay {capital} up front{including}."


def _setup(case: BusinessCase) -> str:
    return f"{short_usd(case.setup_usd)} to set up {counted(case.depots, 'depot')}"
