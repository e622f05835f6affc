/* global byId, element */
/* exported scenarioInputs */
// A control for each key of the scenario. They are made once, so that they keep the focus.

// $2,500 and 40% are numbers too; 1,5 is left for the server to refuse.
function plainNumber(typed) {
  const text = typed.trim();
  const isNumber = /^-?\$?(\d{1,3}(,\d{3})+|\d*)(\.\d+)? ?%?$/.test(text) && /\d/.test(text);
  return isNumber ? text.replace(/[$,% ]/g, "") : text;
}

function scenarioInputs(settings) {
  const made = new Map();

  function inputFor(control) {
    const { key, label, unit, choices, slider } = control;
    const id = `set-${key}`;
    // A share is shown as a percentage.
    const scale = unit === "share" ? 100 : 1;
    const scaled = (text, by) =>
      scale === 1 || !text.trim() || isNaN(text)
        ? text
        : String(Number((text * by).toPrecision(10)));
    const box = choices.length
      ? element(
          "select",
          { id },
          choices.map((value) =>
            element("option", { value }, { true: "yes", false: "no" }[value] ?? value),
          ),
        )
      : element("input", { id, autocomplete: "off" });
    box.addEventListener("change", () =>
      settings.set(key, scaled(plainNumber(box.value), 1 / scale)),
    );
    const range = slider
      ? element("input", {
          type: "range",
          "aria-label": `${label}, slider`,
          input: () => (box.value = scaled(range.value, scale)),
          change: () => settings.set(key, range.value),
        })
      : null;
    const note = element("span");
    const reset = element(
      "button",
      {
        type: "button",
        "aria-label": `Reset ${label}`,
        click: () => {
          box.focus();
          settings.set(key, "");
        },
      },
      "Reset",
    );
    const units = { share: "%" }[unit] ?? unit;
    const node = element(
      "div",
      { class: "input", "data-control": key },
      element("label", { for: id, title: key }, label, units ? `, ${units}` : ""),
      box,
      range,
      element("p", { class: "hint" }, note, " ", reset),
    );
    // A reply must not overwrite what is being typed or dragged.
    let isEditing = false;
    node.addEventListener("input", () => (isEditing = true));
    for (const kind of ["change", "focusout"])
      node.addEventListener(kind, () => (isEditing = false));
    function update(now) {
      if (isEditing) return;
      const isOwn = settings.has(key);
      box.value = scaled(now.text, scale);
      if (range) Object.assign(range, now.slider, { value: now.text });
      reset.hidden = !isOwn;
      const spread = now.range ? ` Odds use ${now.range}.` : "";
      note.textContent = isOwn
        ? `Your value${now.range ? "." + spread : ", taken as certain."}`
        : `${now.source}.${spread}`;
    }
    return { node, update };
  }

  function arrange(controls) {
    made.clear();
    for (const control of controls) made.set(control.key, inputFor(control));
    const nodes = (chosen) => chosen.map(({ key }) => made.get(key).node);
    const main = controls.filter(({ slider }) => slider).sort((a, b) => a.rank - b.rank);
    byId("sliders").replaceChildren(...nodes(main));
    const rest = controls.filter(({ slider }) => !slider);
    const sectionOf = ({ key }) => key.split(".")[0];
    byId("others").replaceChildren(
      ...[...new Set(rest.map(sectionOf))].flatMap((section) => [
        element("h3", {}, section),
        ...nodes(rest.filter((control) => sectionOf(control) === section)),
      ]),
    );
  }

  let layout;
  return (controls) => {
    const wanted = JSON.stringify(controls.map(({ rank }) => rank));
    if (wanted !== layout) arrange(controls);
    layout = wanted;
    for (const control of controls) made.get(control.key).update(control);
  };
}
