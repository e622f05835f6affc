/* global element, byId, format, CHANCES, shadesOf, legendOf, zoneStyle, keepFramed */
/* exported startRollout */
// The rollout's map, year by year.

function startRollout(map, zones) {
  const data = JSON.parse(byId("rollout-data").textContent);
  const shades = shadesOf(CHANCES.breaks, CHANCES.show, data.ramp);
  const classes = [...shades, { label: "No demand, or not served", fill: "#fff" }];
  const chosen = () => data.layers[byId("layer").selectedIndex];
  const chances = (layer) => layer.by_year[byId("year").value];

  function paint() {
    const classOf = chances(chosen()).map((chance) =>
      chance === null ? shades.length : CHANCES.breaks.filter((cut) => chance >= cut).length,
    );
    zones.setStyle((feature) => zoneStyle(data, classes[classOf[feature.id]].fill));
    const year = data.years[byId("year").value];
    byId("legend").replaceChildren(...legendOf(chosen(), { classes, classOf }));
    byId("year-value").textContent = year.label;
    byId("year").setAttribute("aria-valuetext", year.label);
    byId("detail").textContent = year.sentence;
  }

  function tooltipOf(at) {
    const lines = data.layers.map((each) => `${each.title}: ${format.percent(chances(each)[at])}`);
    return element(
      "div",
      {},
      element("strong", {}, data.names[at]),
      [data.sites[at], ...lines].map((line) => element("div", {}, line)),
    );
  }

  zones.eachLayer((layer) => {
    layer.getElement().classList.add("zone");
    layer.bindTooltip(() => tooltipOf(layer.feature.id), { sticky: true });
  });
  byId("layer").append(...data.layers.map(({ title }) => element("option", {}, title)));
  byId("layer").addEventListener("change", paint);
  byId("year").addEventListener("input", paint);
  keepFramed(map, data.frame);
  paint();
}
