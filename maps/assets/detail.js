/* global element, table, format, measures, lineChart, lineKey */
/* exported detailOf */
// Why one zone got its fleet.

function detailOf(data, step, at) {
  const kind = step.fleet[at];
  const heading = element(
    "h3",
    {},
    `${data.titles[at]}: ${data.swatches[kind].label.replace(/^(Trucks|No) /, (word) => word.toLowerCase())}`,
  );
  const note = data.notes[at] ? element("p", {}, `Note: ${data.notes[at]}.`) : "";
  if (kind >= data.fleets) return [heading, note];

  const series = data.swatches
    .slice(0, data.fleets)
    .map((swatch, dash) => ({ colour: swatch.line, dash }));
  const fleets = table(
    ["Fleet", "Cost a day"],
    series.map((each, fleet) => [
      element("span", {}, data.curves ? lineKey(each) : null, data.swatches[fleet].label),
      step.fleet_costs[fleet][at] === null
        ? "cannot reach"
        : format.usd(step.fleet_costs[fleet][at]),
    ]),
  );
  if (data.curves) fleets.tBodies[0].rows[kind].className = "chosen";
  const components = table(
    ["Cost a day", "Trucks only", "This plan"],
    step.components
      .filter(({ plan, trucks }) => plan[at] || trucks[at])
      .map(({ label, plan, trucks }) => [label, format.usd(trucks[at]), format.usd(plan[at])]),
  );
  const facts =
    `${format.figure(measures.parcels(data, step, at))} parcels a day, or ${format.figure(measures.density(data, step, at))} ` +
    `a square mile, on ${format.tenths(step.vans[at])} ${step.vans[at] === 1 ? "van" : "vans"}` +
    (data.curves ? ` (a full route carries ${format.whole(step.load[at])}).` : ".");
  const why = data.curves
    ? [element("p", {}, triggerSentence(data, at)), curveChart(data, step, at, series)]
    : [];
  const odds = data.p_pays
    ? ` At today's demand, the chance that drones pay here is ${format.percent(data.p_pays[at])}.`
    : "";
  return [heading, element("p", {}, facts + odds), note, ...why, fleets, components];
}

function triggerSentence(data, at) {
  const fleet = data.swatches[data.steps[data.today].fleet[at]].name;
  const moves = [
    data.down_at[at] === null ? null : `falls to ${format.figure(data.down_at[at])}`,
    data.up_at[at] === null ? null : `rises to ${format.figure(data.up_at[at])}`,
  ].filter(Boolean);
  const density = data.density[at];
  if (density < data.down_at[at] || density > (data.up_at[at] ?? Infinity)) {
    return `Today's plan: density is already past the trigger for leaving ${fleet}.`;
  }
  return moves.length
    ? `Today's plan: leave ${fleet} when density ${moves.join(" or ")}. ` +
        `The chance of that within ${data.outlook_days} days is ${format.percent(data.chance[at])}.`
    : `Today's plan: ${fleet} has no trigger here.`;
}

function curveChart(data, step, at, series) {
  const density = measures.density(data, step, at);
  const shown = [density / 5, density * 5, data.down_at[at] / 1.6, data.up_at[at] * 1.6].filter(
    (value) => value > 0,
  );
  const [low, high] = [
    Math.max(Math.min(...shown), density / 100),
    Math.min(Math.max(...shown), density * 100),
  ];
  const grid = data.curves.density;
  const inView = (point) => (grid[point + 1] ?? Infinity) > low && (grid[point - 1] ?? 0) < high;
  const curves = data.curves.usd[data.curves.of_zone[at]];
  return lineChart({
    title: "Cost per parcel",
    series: series.map((each, fleet) => ({
      ...each,
      points: curves[fleet]
        .map((usd, point) => [grid[point], usd])
        .filter(([, usd], point) => usd !== null && inView(point)),
    })),
    markers: [
      { at: density, label: step.factor === 1 ? "today" : "what if", side: 0 },
      { at: data.down_at[at], label: "down", side: -1 },
      { at: data.up_at[at], label: "up", side: 1 },
    ],
    log: true,
    xLabel: "Parcels per square mile a day",
    xFormat: format.short,
    yFormat: (usd) => format.cents(usd).replace(/0$/, ""),
  });
}
