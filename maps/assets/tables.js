/* global element, table, format, measures, byId, lineChart */
/* exported zoneTable, showTotals, showNearest, showBudget */
// The totals and the tables under the map.

const ROWS_AT_FIRST = 300;

function zoneButton(name, at, jump) {
  return element("button", { type: "button", click: () => jump(at) }, name);
}

function showTotals(data, step) {
  byId("headline").textContent = step.headline;
  const money = (usd) => (Math.abs(usd) < 1e6 ? format.usd(usd) : format.shortUsd(usd));
  byId("saving-day").textContent = format.usd(step.totals.saving);
  byId("saving-year").textContent = money(step.totals.saving_per_year);
  byId("vans").textContent = format.whole(step.totals.vans);
  byId("drones").textContent = format.whole(step.totals.drones);

  const most = Math.max(...Object.values(step.cost)) || 1;
  byId("costs").replaceChildren(
    ...data.cost_bars.flatMap(({ name, label }) => {
      const chosen = name === "HD" ? " chosen" : "";
      return [
        element("span", { class: chosen }, label),
        element("div", {
          class: `bar${chosen}`,
          style: `width:${(100 * step.cost[name]) / most}%`,
        }),
        element(
          "span",
          { class: `value${chosen}`, "data-policy": name },
          format.usd(step.cost[name]),
        ),
      ];
    }),
  );
  const rows = step.comparison.map(({ label, trucks, plan, is_money }) => {
    const show = is_money ? format.usd : format.whole;
    return [label, show(trucks), show(plan), trucks ? format.change(plan / trucks - 1) : "–"];
  });
  byId("comparison").replaceChildren(table(["A day", "Trucks only", "This plan", "Change"], rows));
}

function showNearest(data, jump) {
  const rows = data.nearest.map(({ at, zone, move, density, trigger }) => [
    zoneButton(`${zone} ${data.unit === "zone" ? data.places[at] : ""}`.trim(), at, jump),
    move,
    format.figure(density),
    format.figure(trigger),
    format.change(trigger / density - 1),
  ]);
  byId("nearest").replaceChildren(table(["Zone", "Switch", "Density", "Trigger", "Gap"], rows, 2));
}

function showBudget({ limit, curve, first_moves: moves }) {
  byId("budget-chart").replaceChildren(
    lineChart({
      title: "Saving a day",
      series: [
        { colour: "#1d5f9e", dash: 0, points: curve.map((point) => [point.drones, point.saving]) },
      ],
      markers: [{ at: limit, label: "your budget", side: 0 }],
      log: false,
      xLabel: "Drones",
      xFormat: format.short,
      yFormat: format.shortUsd,
    }),
  );
  const rows = moves.map((move) => [
    move.zone,
    move.fleet,
    format.whole(move.drones),
    format.usd(move.saving),
  ]);
  byId("budget-moves").replaceChildren(
    rows.length
      ? table(["Zone", "Move to", "Drones added", "Saves a day"], rows, 2)
      : element("p", {}, "This plan adds drones to no zone."),
  );
}

function columnsOf(data) {
  const today = (key, label, show) => ({ label, show, value: (step, at) => data[key][at] });
  const isUnknown = (step, at) => step.fleet[at] > data.fleets;
  const measured = (key, label, show) => ({
    label,
    show,
    value: (step, at) => (isUnknown(step, at) ? null : measures[key](data, step, at)),
  });
  const stepped = (key, label) => ({
    label,
    show: key === "load" ? format.whole : format.tenths,
    value: (step, at) => (isUnknown(step, at) ? null : step[key][at]),
  });
  const zonesOnly = [
    stepped("load", "Parcels a route"),
    today("down_at", "Down at", format.figure),
    today("up_at", "Up at", format.figure),
  ];
  return [
    { label: data.unit === "zone" ? "Zone" : "County", value: (step, at) => data.names[at] },
    { label: "Town", value: (step, at) => data.places[at], show: (town) => town },
    {
      label: "Fleet",
      value: (step, at) => step.fleet[at],
      show: (kind) => data.swatches[kind].label,
    },
    measured("parcels", "Parcels a day", format.figure),
    measured("density", "Density", format.figure),
    measured("saving", "Saving a day", format.usd),
    measured("perParcel", "Cost per parcel", format.cents),
    stepped("vans", "Vans"),
    stepped("drones", "Drones"),
    ...(data.curves ? zonesOnly : []),
    measured("chance", "Chance of a switch", format.percent),
    ...(data.p_pays ? [measured("pays", "Chance that drones pay", format.percent)] : []),
  ];
}

function zoneTable(data, state, jump) {
  const columns = columnsOf(data);
  const sort = { column: 5, direction: -1 };
  let limit = ROWS_AT_FIRST;

  function sortBy(column) {
    sort.direction = sort.column === column ? -sort.direction : column < 3 ? 1 : -1;
    sort.column = column;
    draw();
    byId("table").querySelectorAll("th button")[column].focus();
  }

  function draw() {
    const keys = data.names.map((_, at) => columns[sort.column].value(state.step, at));
    const order = [...keys.keys()]
      .sort(
        (a, b) =>
          (keys[a] === null) - (keys[b] === null) ||
          sort.direction * ((keys[a] > keys[b]) - (keys[a] < keys[b])),
      )
      .filter((at, rank) => rank < limit || at === state.selected);
    const drawn = table(
      columns.map(({ label }, column) =>
        element("button", { type: "button", click: () => sortBy(column) }, label),
      ),
      order.map((at) =>
        columns.map(({ value, show }) =>
          show ? show(value(state.step, at)) : zoneButton(data.names[at], at, jump),
        ),
      ),
      3,
    );
    drawn.tHead.rows[0].cells[sort.column].setAttribute(
      "aria-sort",
      sort.direction > 0 ? "ascending" : "descending",
    );
    drawn.tBodies[0].rows[order.indexOf(state.selected)].setAttribute("aria-current", "true");
    byId("table").replaceChildren(drawn);
    byId("show-all").hidden = limit >= keys.length;
  }

  byId("show-all").textContent = `Show all ${format.whole(data.names.length)}`;
  byId("show-all").addEventListener("click", () => {
    limit = Infinity;
    draw();
  });
  return draw;
}
