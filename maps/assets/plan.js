/* global element, byId, availableLayers, colouring, legendOf, policyMaps, detailOf */
/* global zoneTable, showTotals, showNearest, showBudget */
/* exported startPlan */
// The report's state and controls. Every figure comes from the engine, in `plan-data`.

// The app starts it again for each new plan, and passes the earlier state to keep what was chosen.
function startPlan(main, earlier) {
  const data = JSON.parse(byId("plan-data").textContent);
  const layers = availableLayers(data);
  const wanted = data.changed && !earlier?.data.changed ? "changed" : earlier?.layer.key;
  const kept = data.names.indexOf(earlier?.data.names[earlier.selected]);
  const state = {
    data,
    step: data.steps[data.today],
    layer: layers.find(({ key }) => key === wanted) ?? layers[0],
    selected: kept < 0 ? data.first_shown : kept,
    select,
  };
  earlier?.policies.remove();
  main.show(state);
  state.policies = policyMaps(main.zones, data);
  const drawTable = zoneTable(data, state, jump);

  function paint() {
    const colours = colouring(data, state.step, state.layer);
    main.paint(colours);
    byId("legend").replaceChildren(...legendOf(state.layer, colours));
  }

  function select(at) {
    state.selected = at;
    main.outline(at);
    byId("detail").replaceChildren(...detailOf(data, state.step, at));
    drawTable();
  }

  function jump(at) {
    select(at);
    main.reveal(at);
    main.map.getContainer().scrollIntoView({ block: "nearest" });
    byId("detail").focus({ preventScroll: true });
  }

  function setDemand(position) {
    state.step = data.steps[position];
    const words = state.step.factor === 1 ? "as it is today" : `${state.step.factor} × today's`;
    byId("demand-value").textContent = words;
    byId("demand").setAttribute("aria-valuetext", words);
    showTotals(data, state.step);
    paint();
    state.policies.draw(state.step);
    select(state.selected);
  }

  function search(event) {
    event.preventDefault();
    const typed = byId("query").value.trim();
    const at = findZone(data, typed.toLowerCase());
    byId("search-status").textContent =
      typed && at < 0 ? `No ${data.unit} here matches “${typed}”.` : "";
    if (typed && at >= 0) {
      select(at);
      main.reveal(at);
    }
  }

  byId("layer").append(...layers.map(({ key, label }) => element("option", { value: key }, label)));
  byId("names").append(
    ...[...new Set([...data.names, ...data.places])].map((value) => element("option", { value })),
  );
  byId("layer").addEventListener("change", (event) => {
    state.layer = layers[event.target.selectedIndex];
    paint();
  });
  byId("demand").addEventListener("input", (event) => setDemand(Number(event.target.value)));
  byId("search").addEventListener("submit", search);
  byId("query").addEventListener("change", search);
  for (const button of document.querySelectorAll("[data-file]")) {
    button.addEventListener("click", () =>
      save(button.dataset.file, data.files[button.dataset.file]),
    );
  }
  if (data.nearest.length) showNearest(data, jump);
  if (data.budget?.curve.length > 1) showBudget(data.budget);
  byId("layer").value = state.layer.key;
  setDemand(data.today);
  return state;
}

// An exact name first, then a town or a code, then any part of one. A town gives its busiest zone.
function findZone(data, typed) {
  const names = data.names.map((name) => name.toLowerCase());
  const words = data.codes.map((codes) => codes.toLowerCase().split("|"));
  const busiest = [...names.keys()].sort((a, b) => data.parcels[b] - data.parcels[a]);
  const tests = [
    (at) => names[at] === typed,
    (at) => words[at].includes(typed),
    (at) => names[at].includes(typed),
    (at) => words[at].some((word) => word.includes(typed)),
  ];
  return tests.map((test) => busiest.find(test)).find((at) => at !== undefined) ?? -1;
}

async function save(name, gzipBase64) {
  if (!gzipBase64) {
    // A page opened from disk may link to its neighbours, but not download them.
    const link = element("a", { href: name, target: "_blank" }, name);
    byId("save-status").replaceChildren(
      link,
      " is too large to travel inside this report. It was written to the same folder.",
    );
    return;
  }
  const packed = new Blob([Uint8Array.from(atob(gzipBase64), (letter) => letter.charCodeAt(0))]);
  const file = await new Response(
    packed.stream().pipeThrough(new DecompressionStream("gzip")),
  ).blob();
  element("a", { href: URL.createObjectURL(file), download: name }).click();
}
