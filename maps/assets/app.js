/* global byId, element, ask, showError, clearErrors, liveReport, scenarioInputs, fileSlot */
/* exported startApp */
// The app's state is its address. A change asks for a plan, and a good one becomes the address.

function startApp() {
  const fixed = JSON.parse(byId("fixed").textContent);
  const report = liveReport();
  let asked = new URLSearchParams(location.search);
  let good = null; // what the plan on the screen answers
  let newest = 0;

  const keyOf = (setting) => setting.split("=")[0];
  const showInputs = scenarioInputs({
    has: (key) => asked.getAll("set").some((each) => keyOf(each) === key),
    set(key, text) {
      const others = asked.getAll("set").filter((each) => keyOf(each) !== key);
      asked.delete("set");
      for (const each of text ? [...others, `${key}=${text}`] : others) asked.append("set", each);
      replan(key);
    },
  });
  const slots = fixed.slots.map((slot) => fileSlot(slot, { change, asked: () => asked }));

  function change(control, values) {
    // Another scenario comes whole: values set on the last one must not linger on it.
    if ("scenario" in values) asked.delete("set");
    const isFile = values.scenario && !["study", "field"].includes(values.scenario);
    if (isFile) for (const name of ["carrier", "fleets"]) asked.delete(name);
    for (const [name, value] of Object.entries(values)) {
      if (value) asked.set(name, value);
      else asked.delete(name);
    }
    replan(control);
  }

  // Without a `control`, the address itself changed.
  async function replan(control) {
    const ticket = ++newest;
    const query = new URLSearchParams(asked);
    try {
      const plan = await ask("plan", [...query, ["map", report.mapName()]]);
      if (!plan || ticket !== newest) return;
      if (control && `${query}` !== `${good}`) history.pushState(null, "", `/?${query}`);
      good = query;
      clearErrors();
      report.show(plan);
      showControls(plan);
    } catch (fault) {
      if (fault instanceof Error) throw fault;
      if (ticket === newest) showFault(fault, control);
    }
  }

  function showFault({ error, control: blamed }, touched) {
    clearErrors();
    for (const slot of slots) slot.update();
    const isPlaced = showError(error, blamed, touched);
    const kept = good ? "This is the last plan that could be made." : "There is no plan yet.";
    const undo = () => {
      asked = new URLSearchParams(good ?? "");
      replan("undo");
    };
    byId("stale").replaceChildren(
      `${isPlaced ? "A control needs mending." : error} ${kept} `,
      element("button", { type: "button", click: undo }, good ? "Undo the change" : "Start again"),
    );
    byId("stale").hidden = false;
    if (!good) byId("report").replaceChildren();
  }

  function showControls(plan) {
    const scenario = asked.get("scenario") ?? "study";
    byId("region").value = asked.has("zones") && !asked.has("region") ? "" : plan.region;
    byId("scenario").value = ["study", "field"].includes(scenario) ? scenario : "file";
    for (const name of ["carrier", "drone_budget"]) byId(name).value = asked.get(name) ?? "";
    byId("pin").textContent = asked.has("pin") ? "Unpin" : "Pin to compare";
    byId("command").textContent = plan.command;
    showFleets(plan);
    showInputs(plan.controls);
    for (const slot of slots) slot.update(plan.readings[slot.name]);
  }

  const ticked = () => [...byId("fleets").querySelectorAll(":checked")].map((box) => box.value);

  function showFleets({ fleets, offered_fleets: offered }) {
    const focused = byId("fleets").querySelector(":focus")?.value;
    const boxes = offered.map((value) =>
      Object.assign(element("input", { type: "checkbox", value }), {
        checked: fleets.includes(value),
      }),
    );
    byId("fleets").replaceChildren(
      ...boxes.map((box) =>
        element("label", {}, box, box.value === "TO" ? "Trucks only" : box.value),
      ),
    );
    boxes.find((box) => box.value === focused)?.focus();
  }

  function planQuery() {
    const query = new URLSearchParams(good);
    query.delete("pin");
    return query;
  }

  function rolloutQuery() {
    const budget = byId("capital_budget").value.replace(/[$, ]/g, "");
    return [...planQuery(), ...(budget ? [["capital_budget", budget]] : [])];
  }

  async function showRollout() {
    const dialog = byId("rollout");
    // A new frame each time, because reusing one would add to the browser's history.
    const frame = (srcdoc) =>
      dialog
        .querySelector("iframe")
        .replaceWith(element("iframe", { title: "The rollout", sandbox: "allow-scripts", srcdoc }));
    if (!dialog.open) {
      frame("");
      dialog.showModal();
    }
    dialog.querySelector(".error")?.remove();
    const rollout = await ask("rollout", rolloutQuery()).catch(
      ({ error }) => void showError(error, "capital_budget"),
    );
    if (!rollout) return;
    frame(rollout.page);
    byId("rollout-command").textContent = rollout.command;
  }

  async function saveFile(name) {
    const [query, control] = name.startsWith("rollout")
      ? [rolloutQuery(), "capital_budget"]
      : [planQuery(), "save"];
    const file = await ask(`files/${name}`, query).catch(
      ({ error }) => void showError(error, control),
    );
    if (!file) return;
    const href = URL.createObjectURL(file);
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  function on(id, kind, handle) {
    byId(id).addEventListener(kind, (event) => {
      if (kind === "submit") event.preventDefault();
      handle(event);
    });
  }

  const findRegion = () => change("region", { region: byId("region").value.trim() });
  on("region-form", "submit", findRegion);
  on("region", "focus", () => byId("region").select());
  on("region", "input", (event) => {
    const wasPicked = !event.inputType || event.inputType === "insertReplacementText";
    if (wasPicked && fixed.regions.includes(event.target.value)) findRegion();
  });
  for (const name of ["scenario", "carrier", "drone_budget"]) {
    on(name, "change", () => change(name, { [name]: byId(name).value.replace(/[, ]/g, "") }));
  }
  on("fleets", "change", () => {
    if (ticked().length) change("fleets", { fleets: ticked().join() });
    else showError("Choose at least one fleet.", "fleets");
  });
  on("fleet-form", "submit", () => {
    const drones = byId("more-drones").value;
    if (drones) change("fleets", { fleets: [...ticked(), `DT-${drones}`].join() });
    byId("more-drones").value = "";
  });
  on("pin", "click", () =>
    change("pin", { pin: asked.has("pin") ? "" : `${planQuery()}` || "scenario=study" }),
  );
  on("open-rollout", "click", showRollout);
  on("rollout-form", "submit", showRollout);
  on("close-rollout", "click", () => byId("rollout").close());
  for (const button of document.querySelectorAll("[data-save]")) {
    button.addEventListener("click", () => saveFile(button.dataset.save));
  }
  // A file that misses its slot must not take the app's place in the tab.
  for (const kind of ["dragover", "drop"]) {
    window.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      byId("panel").open = byId("files-panel").open = true;
    });
  }
  window.addEventListener("popstate", () => {
    if (`${new URLSearchParams(location.search)}` === `${asked}`) return; // a link within the page
    asked = new URLSearchParams(location.search);
    replan();
  });

  byId("regions").append(...fixed.regions.map((value) => element("option", { value })));
  byId("slots").append(...slots.map(({ node }) => node));
  const wide = matchMedia("(min-width: 1101px)");
  byId("panel").open = wide.matches;
  wide.addEventListener("change", () => (byId("panel").open ||= wide.matches));
  replan();
}
