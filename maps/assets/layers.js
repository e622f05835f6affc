/* global element, shape, format */
/* exported CHANCES, shadesOf, measures, availableLayers, colouring, legendOf */
// What the map can be coloured by, and the legend of each.

// Figures of zone `at` under `step`. The engine costed them; this only divides.
const measures = {
  parcels: (data, step, at) => (data.parcels[at] === null ? null : data.parcels[at] * step.factor),
  density: (data, step, at) => (data.density[at] === null ? null : data.density[at] * step.factor),
  saving: (data, step, at) => step.saving[at],
  perParcel: (data, step, at) => step.per_parcel[at],
  chance: (data, step, at) => data.chance[at],
  pays: (data, step, at) => data.p_pays[at],
};

const CHANCES = { show: format.percent, breaks: [0.05, 0.2, 0.5, 0.8] };

function availableLayers(data) {
  return [
    {
      key: "fleet",
      label: "Fleet",
      title: data.unit === "zone" ? "Fleet" : "Fleet that carries most parcels",
    },
    {
      key: "density",
      label: "Demand",
      title: "Parcels per square mile a day",
      show: format.figure,
    },
    {
      key: "saving",
      label: "Saving",
      title: "Saving a day against trucks alone",
      show: format.usd,
    },
    { key: "perParcel", label: "Cost per parcel", title: "Cost per parcel", show: format.cents },
    {
      key: "chance",
      label: "Chance of a switch",
      title: `Chance of a switch within ${data.outlook_days} days, from today's demand`,
      show: format.percent,
    },
    {
      key: "pays",
      label: "Chance that drones pay",
      title: "Chance that drones pay, at today's demand",
      ...CHANCES,
    },
    { key: "changed", label: "Changes from the pinned plan", title: "Against the pinned plan" },
  ].filter(({ key }) => (key !== "pays" || data.p_pays) && (key !== "changed" || data.changed));
}

// Classes hold a fifth of the zones each at today's demand, and stay put as the slider moves.
function breaksOf(data, layer) {
  const values = data.names
    .map((_, at) =>
      data.steps[data.today].fleet[at] < data.fleets
        ? measures[layer.key](data, data.steps[data.today], at)
        : null,
    )
    .filter((value) => value !== null)
    .sort((a, b) => a - b);
  const digits = layer.key === "perParcel" ? 3 : 2;
  const cuts = [1, 2, 3, 4].map((fifth) => values[Math.floor((fifth * values.length) / 5)] ?? 0);
  const rounded = cuts.map((cut) => Number(cut.toPrecision(digits)));
  return rounded.filter((cut, at) => at === 0 || layer.show(cut) !== layer.show(rounded[at - 1]));
}

function shadesOf(breaks, show, ramp) {
  const labels = [
    `Under ${show(breaks[0])}`,
    ...breaks.slice(1).map((cut, at) => `${show(breaks[at])} to ${show(cut)}`),
    `${show(breaks.at(-1))} or more`,
  ];
  return labels.map((label, at) => ({
    label,
    fill: ramp[Math.round((4 * at) / breaks.length)],
    always: true,
  }));
}

function colouring(data, step, layer) {
  const kinds = data.swatches.map((swatch, kind) => ({
    label:
      swatch.label +
      (kind < data.fleets && swatch.label !== swatch.name ? ` (${swatch.name})` : ""),
    fill: `url(#fill-${kind})`,
    always: kind < data.fleets,
  }));
  if (layer.key === "fleet") return { classes: kinds, classOf: step.fleet };
  if (layer.key === "changed") {
    const moved = kinds.map(({ label, fill }) => ({ label: `Changed to: ${label}`, fill }));
    const today = data.steps[data.today].fleet;
    return {
      classes: [...moved, { label: "The same fleet, or not in both plans", fill: "#e3e5e8" }],
      classOf: today.map((kind, at) => (data.changed[at] ? kind : moved.length)),
    };
  }

  const breaks = layer.breaks ?? breaksOf(data, layer);
  const shades = shadesOf(breaks, layer.show, data.ramp);
  const classOf = step.fleet.map((kind, at) => {
    if (kind >= data.fleets) return shades.length + kind - data.fleets;
    const value = measures[layer.key](data, step, at);
    return breaks.filter((cut) => value >= cut).length;
  });
  return { classes: [...shades, ...kinds.slice(data.fleets)], classOf };
}

function legendOf(layer, { classes, classOf }) {
  const items = classes.map(({ label, fill, always }, at) => {
    const count = classOf.filter((each) => each === at).length;
    const swatch = shape(
      "svg",
      { class: "swatch" },
      shape("rect", { width: "100%", height: "100%", fill }),
    );
    return count || always
      ? element("li", {}, swatch, label, element("span", { class: "count" }, format.whole(count)))
      : null;
  });
  return [element("h3", {}, layer.title), element("ul", {}, items)];
}
