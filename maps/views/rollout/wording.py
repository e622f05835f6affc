"""A rollout in words."""

import math
from collections.abc import Iterator

from fleetswitch.engine.decision.verdicts import Verdict
from fleetswitch.engine.fleets.kind import Kind
from fleetswitch.engine.parameters import DAYS_PER_YEAR
from fleetswitch.engine.rollout.all_inputs import AllInputs
from fleetswitch.engine.rollout.scores import RuleScore
from fleetswitch.engine.scenario import Scenario
from fleetswitch.errors import listing
from fleetswitch.jobs.rollout import RolloutPlan, Site
from fleetswitch.maps.page import chance, in_words, percent, short_usd, usd
from fleetswitch.maps.views.decision import RegionAnswer
from fleetswitch.maps.views.left_out import zone_notices
from fleetswitch.maps.wording import headline
from fleetswitch.notices import Notice, counted, warning_if

# Beyond these yearly rates, a decision about years means little.
MOST_DISCOUNT = 1.0
MOST_VOLATILITY = 1.0
NEARLY_BEST = 0.95  # a start at once is advised if it is worth this share of the best time
LEAST_CHANCE_OF_A_START = 0.005


def kinds_in_words(scenario: Scenario) -> str:
    """Such as "electric vans and drones"."""
    return in_words([kind.words.many for kind in scenario.kinds])


def site_label(plan: RolloutPlan, site: Site) -> str:
    """A site's name, with its kind if several are on offer."""
    if len(plan.scenario.kinds) == 1:
        return site.name
    return f"{site.name} ({_kind_of(plan, site).words.many})"


def lead(plan: RolloutPlan) -> str:
    """What to do."""
    return headline(plan.scenario, _advice(plan))


def lines_under_headline(plan: RolloutPlan, today: RegionAnswer) -> list[str]:
    """What the advice is worth, and how it squares with a plan's answer."""
    lines = [f"A plan for today says, “{today.headline}” {_difference(plan)}".strip()]
    if plan.rules["optimal"].p_start >= LEAST_CHANCE_OF_A_START:
        lines.insert(0, _worth(plan))
    gain = plan.value_of_waiting["break_even"]
    if gain.npv < -3 * gain.npv_se - 1:
        better = short_usd(plan.rules["break_even"].npv)
        lines.append(f"Under this budget, starting at break-even is worth more: {better}.")
    return lines


def key_figures(plan: RolloutPlan) -> dict[str, str]:
    """The few figures that stand under the headline."""
    score = _leading_score(plan)
    figures = {"Starting at once, at the median inputs": short_usd(plan.rules["now"].npv)}
    if plan.rules["optimal"].p_start >= LEAST_CHANCE_OF_A_START:
        figures = {"Value of this advice": short_usd(score.npv)}
        figures["Chance of a loss"] = chance(score.p_loss)
        figures["Capital that a start needs"] = short_usd(capital_of_a_start(plan))
        figures["Value of waiting"] = short_usd(plan.value_of_waiting["now_or_never"].npv)
    if plan.all_inputs.draws:
        figures["Value of learning before the set-up"] = short_usd(
            plan.all_inputs.value_of_learning
        )
    return figures


def _leading_score(plan: RolloutPlan) -> AllInputs | RuleScore:
    """With every input uncertain, unless there is a budget, which that score does not heed."""
    return plan.all_inputs if plan.capital_budget is None else plan.rules["optimal"]


def _worth(plan: RolloutPlan) -> str:
    score, terms = _leading_score(plan), "With every ranged input uncertain, that"
    if plan.capital_budget is not None:
        terms = "Within the budget and at the median inputs, that"
    elif not plan.all_inputs.draws:
        terms = "That"
    worth, risk = short_usd(score.npv), chance(score.p_loss)
    return f"{terms} is worth {worth}, and the chance of a loss is {risk}."


def ready_sites(plan: RolloutPlan) -> list[Site]:
    """Those for which starting as soon as allowed is best, or nearly so. The best comes first."""
    ready = [site for site in plan.sites if site.npv_now > 0 < site.p_start]
    ready = [site for site in ready if site.npv_now >= NEARLY_BEST * site.npv]
    return sorted(ready, key=lambda site: -site.npv)


def capital_of_a_start(plan: RolloutPlan) -> float:
    """What the sites that should start need; or else the likeliest one, when it does."""
    sites = ready_sites(plan) or [_likeliest(plan)]
    return sum(site.capital for site in sites)


def _kind_of(plan: RolloutPlan, site: Site) -> type[Kind]:
    return next(kind for kind in plan.scenario.kinds if kind.section == site.kind)


def _likeliest(plan: RolloutPlan) -> Site:
    return max(plan.sites, key=lambda site: site.p_start)


def _advice(plan: RolloutPlan) -> str:
    """A plan's verdict of `trial` stands, since the rollout is timed at the median inputs."""
    is_unsure = plan.decision.whole.verdict == Verdict.TRIAL
    kinds = kinds_in_words(plan.scenario)
    within = f"within {counted(plan.scenario.rollout.years, 'year')}"
    if ready := ready_sites(plan):
        start = _start(plan, ready)
        return f"trial first, then {start}." if is_unsure else f"{start}."
    if plan.rules["optimal"].p_start >= LEAST_CHANCE_OF_A_START:
        site = _likeliest(plan)
        wait = "run a trial, and wait" if is_unsure else "wait"
        where = f" at {site_label(plan, site)}, the likeliest site," if len(plan.sites) > 1 else ""
        futures = f"{chance(site.p_start)} of futures"
        return f"{wait}: the time to start comes{where} {within} in {futures}."
    if plan.capital_budget is not None and any(site.starts_at_once for site in plan.sites):
        return "nothing starts, as no start that is worth making fits that budget. Try without one."
    if is_unsure:
        return f"do not start {kinds} {within}, unless a trial shows better figures."
    return f"do not start {kinds}. It is not worth it {within}."


def _start(plan: RolloutPlan, ready: list[Site]) -> str:
    scenario, clauses = plan.scenario, []
    for kind in scenario.kinds:
        sites = [site for site in ready if site.kind == kind.section]
        if not sites:
            continue
        when = "as soon as they are allowed" if scenario.adoption(kind).earliest_year else "now"
        where = ""
        if len(plan.workload.site_codes) > 1:
            where = f" at {sites[0].name}"
        if len(sites) > 1:
            where += f" and {counted(len(sites) - 1, 'other site')}"
        clauses.append(f"{kind.words.many}{where} {when}")
    return f"start {in_words(clauses)}"


def _difference(plan: RolloutPlan) -> str:
    """Why the rollout's advice is not the plan's, if it is not."""
    starts, verdict = bool(ready_sites(plan)), plan.decision.whole.verdict
    trends = in_words(list(_trends(plan.scenario)))
    if starts and verdict == Verdict.NO:
        if plan.decision.whole.npv > 0 or not trends:
            return "The rollout differs because it times the start at the median inputs."
        return f"The rollout differs because it counts on {trends}."
    if starts and verdict == Verdict.TRIAL:
        return (
            "A plan buys all its equipment at once. A rollout risks less: after the set-up, it "
            "buys only what turns out to pay."
        )
    if not starts and verdict == Verdict.GO:
        if plan.capital_budget is not None:
            return "The rollout differs because it must keep within the capital budget."
        if any(site.npv_now > 0 for site in plan.sites):
            return "The rollout differs because starting pays, but waiting to see pays more."
        return f"The rollout differs because it counts on {trends or 'a later start'}."
    return ""


def _trends(scenario: Scenario) -> Iterator[str]:
    """What moves in a rollout, and stands still in a plan."""
    growth = scenario.demand.growth_per_day * DAYS_PER_YEAR
    if growth:
        yield f"demand {'growing' if growth > 0 else 'shrinking'} {percent(abs(growth), 0)} a year"
    for kind in scenario.kinds:
        adoption = scenario.adoption(kind)
        if fall := float(adoption.cost_fall_per_year):
            way = "falling" if fall > 0 else "rising"
            yield f"the cost of {kind.words.many} {way} {percent(abs(fall), 0)} a year"
        if adoption.earliest_year:
            yield f"{kind.words.many} waiting for approval"


def caveat(plan: RolloutPlan) -> str:
    """What every reader should know before trusting the figures."""
    sentences = ["Modelled futures, not a forecast."]
    if plan.all_inputs.draws:
        sentences.append(
            f"The headline draws every ranged input {plan.all_inputs.draws} times. The map and the "
            "tables hold them at their medians, and so show less risk."
        )
    sentences += [kind.words.caveat for kind in plan.scenario.kinds if kind.words.caveat]
    return " ".join(sentences)


def notices(plan: RolloutPlan) -> list[Notice]:
    """What was noticed in the inputs, and the terms on which the rollout was solved."""
    scenario = plan.scenario
    discount = scenario.switching.discount_per_day * DAYS_PER_YEAR
    volatility = scenario.demand.volatility_per_day * math.sqrt(DAYS_PER_YEAR)
    swings_wildly = volatility > MOST_VOLATILITY and not scenario.demand.reverts
    is_too_late = any(
        scenario.adoption(kind).earliest_year >= scenario.rollout.years for kind in scenario.kinds
    )
    return [
        *zone_notices(plan.territory, plan.workload),
        *map(Notice, _terms(plan, discount)),
        *warning_if(
            is_too_late, "rollout.earliest_year is not within rollout.years, so nothing can start."
        ),
        *warning_if(
            discount > MOST_DISCOUNT or swings_wildly,
            f"This scenario discounts at {percent(discount, 0)} a year and its demand swings by "
            f"{percent(volatility, 0)}, so its timing means little. Use --scenario field.",
        ),
        Notice(caveat(plan)),
    ]


def _terms(plan: RolloutPlan, discount: float) -> Iterator[str]:
    scenario = plan.scenario
    yield (
        f"The horizon is {counted(scenario.rollout.years, 'year')}, and year 0 starts now. Money "
        f"is discounted at {percent(discount, 0)} a year."
    )
    for kind in scenario.kinds:
        adoption, many = scenario.adoption(kind), kind.words.many
        yield (
            f"Setting up a depot for {many} costs {usd(float(adoption.setup_usd))}. Their costs "
            f"fall by {percent(float(adoption.cost_fall_per_year), 0)} a year, give or take "
            f"{percent(float(adoption.cost_volatility_per_year), 0)}."
        )
        if adoption.earliest_year:
            yield (
                f"{many.capitalize()} may be allowed from year {adoption.earliest_year}, with a "
                f"chance of {percent(float(adoption.approval_chance_per_year), 0)} in each year, "
                f"and of {percent(float(adoption.approval_never_chance), 0)} that they never are."
            )
    if plan.territory.depots is None:
        yield (
            "Each county is one site, with a depot to set up for every "
            f"{scenario.zone.area_sqmi:,.0f} square miles. Give your own with --depots."
        )
    if plan.capital_budget is None:
        return
    yield (
        f"Starts may cost {usd(plan.capital_budget)} a year, and those that return most on a "
        "dollar go first. Renewals come on top, and nothing is carried over. Each site's best "
        "time ignores the queue, so under a tight budget an earlier rule can do better. The "
        "figures with every input uncertain leave the budget out."
    )
    passed_over = [site for site in plan.sites if site.starts_at_once and not site.p_start]
    if passed_over:
        names = listing((site_label(plan, site) for site in passed_over), 6)
        yield f"These sites are worth starting, but the budget never covers them: {names}."
