"""Section 5.1, Table 4 and Proposition 2: what needs no simulation."""

from dataclasses import replace

import numpy as np

from fleetswitch.engine.passage import mean_days_to
from fleetswitch.engine.scenario import Scenario
from fleetswitch.engine.switching import gbm_of
from fleetswitch.jobs.sweeps import DRONES_KEY, sweep
from fleetswitch.paper.claims import Chapter, Claim, direction, first_step

# Figure 7: each panel's key, the values of Table 2's range, and the break-even's stated direction.
FIGURE_7 = (
    ("a", "route time, hours", "truck.shift_hours", (4, 8, 12), "rises"),
    ("b", "stop time, minutes", "truck.stop_minutes", None, "falls"),
    ("c", "truck cost a mile", "truck.usd_per_mile", None, "falls"),
    ("d", "drone cost a mile", "drone.usd_per_mile", None, "rises"),
    ("e", "linehaul speed, mph", "truck.linehaul_mph", (40, 60, 80), "rises"),
    ("f", "local speed, mph", "truck.local_mph", (15, 30, 45), "rises"),
)
# Table 4: each value with its printed lower and upper trigger.
TABLE_4: dict[tuple[str, str], dict[float, tuple[float, float]]] = {
    ("switching.discount_per_day", "discount rate"): {
        0.01: (69.52, 75.46),
        0.025: (63.54, 79.26),
        0.04: (57.38, 82.84),
    },
    ("demand.growth_per_day", "growth"): {
        0.002: (67.62, 79.14),
        0.005: (63.54, 78.89),
        0.008: (60.66, 76.92),
    },
    ("demand.volatility_per_day", "volatility"): {
        0.05: (69.11, 73.85),
        0.1: (67.84, 75.68),
        0.15: (65.79, 78.23),
    },
    ("switching.cost_usd", "switching cost"): {
        500: (66.88, 78.23),
        1000: (66.64, 79.37),
        1500: (62.92, 82.06),
    },
}
TABLE_4_CONFLICT = (
    "Table 4 prints four different pairs of triggers for one and the same baseline, so no single "
    "model can match it. Its directions are the part that can be tested."
)


def cost_curves(pair: Scenario) -> Chapter:
    by_drones = sweep(pair, DRONES_KEY)
    figures = [
        sweep(pair, DRONES_KEY, [10]).chart("Figure 5. Saving of DT-10 over trucks alone."),
        by_drones.chart("Figure 6. Saving by the number of drones on a truck.", 400),
    ]
    break_evens = [first_step(case).break_even for _, case in by_drones.cases]
    claims = [
        Claim("Figure 5", "Break-even density", 70.2, first_step(pair).break_even, fitted=True),
        Claim("Figure 6", "Break-even, with more drones", "rises", direction(break_evens)),
    ]
    for panel, label, key, values, printed in FIGURE_7:
        varied = sweep(pair, key, values)
        figures.append(varied.chart(f"Figure 7{panel}. Saving by {label}."))
        ours = direction([first_step(case).break_even for _, case in varied.cases])
        claims.append(Claim("Figure 7", f"Break-even, with higher {label}", printed, ours))
    about = (
        "One service zone, trucks alone against ten drones a truck. The break-even agrees by "
        "construction: the costs that the study leaves blank were fitted to it."
    )
    return Chapter("Cost curves: Figures 5 to 7", about, figures, claims)


def trigger_sweeps(pair: Scenario) -> Chapter:
    claims = []
    for (key, label), rows in TABLE_4.items():
        steps = [first_step(case) for _, case in sweep(pair, key, list(rows)).cases]
        ours = [(step.down_at, step.up_at) for step in steps]
        for side, name in enumerate(("Lower", "Upper")):
            printed, found = ([each[side] for each in pairs] for pairs in (rows.values(), ours))
            claims += [
                Claim(
                    "Table 4",
                    f"{name} trigger, {label} {value:g}",
                    theirs or 0,
                    mine,
                    TABLE_4_CONFLICT,
                )
                for value, theirs, mine in zip(rows, printed, found, strict=True)
            ]
            what = f"{name} trigger, with higher {label}"
            claims.append(Claim("Table 4 directions", what, direction(printed), direction(found)))
        still = direction([step.break_even for step in steps])
        claims.append(
            Claim("Table 4 directions", f"Break-even, with higher {label}", "stays", still)
        )
    claims.append(Claim("Table 4", "Break-even", 70.6, first_step(pair).break_even, fitted=True))
    about = "Every rate is read as a rate per day, the discount rate too."
    return Chapter("Triggers: Table 4 and Proposition 2", about, [], claims + _proposition_2(pair))


def _proposition_2(pair: Scenario) -> list[Claim]:
    """At Table 4's highest growth, where log density drifts upward and the mean is finite."""
    step, gbm = first_step(pair), replace(gbm_of(pair), growth=0.008)
    drift, low, high = gbm.growth - gbm.variance / 2, step.down_at, step.up_at
    if not (low and high and drift > 0 and gbm.volatility > 0.01):
        return []
    eq26 = (
        np.log(high) * (low / high) ** (1 - 2 * gbm.growth / gbm.variance) - np.log(low)
    ) / drift
    reason = (
        "Eq. 26 is wrong: its answer changes with the unit of density. The mean time is "
        "ln(Q_H / Q) / (mu - sigma² / 2) where that drift is positive, and infinite otherwise."
    )
    what = "Days from the lower to the upper trigger at growth 0.008 (by Eq. 26)"
    return [Claim("Proposition 2", what, round(float(eq26)), mean_days_to(low, high, gbm), reason)]
