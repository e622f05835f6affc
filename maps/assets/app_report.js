/* global byId, element, mainMap, startPlan */
/* exported liveReport */
// The command line's own report, shown again for each plan. Its map stays while the zones do.

function liveReport() {
  let main, state;
  const mapName = () => main?.map.getContainer().id ?? "";

  function show({ page, map }) {
    const parsed = new DOMParser().parseFromString(page, "text/html");
    const { scrollY } = window;
    const isSameRegion = document.title === parsed.title;
    const view = main && [main.map.getCenter(), main.map.getZoom()];
    if (map) main?.map.remove();
    else parsed.getElementById(mapName()).replaceWith(element("div", { id: "kept-map" }));
    const container = !map && main.map.getContainer();
    document.title = parsed.title;
    byId("report").replaceChildren(...parsed.body.childNodes);
    if (map) main = drawMap(map);
    else byId("kept-map").replaceWith(container);
    state = startPlan(main, state);
    if (map && view && isSameRegion) {
      // After the new map has framed itself.
      requestAnimationFrame(() =>
        requestAnimationFrame(() => main.map.setView(...view, { animate: false })),
      );
    }
    window.scrollTo(0, isSameRegion ? scrollY : 0);
  }
  return { show, mapName };
}

// folium's script is run inside a function, so that its names go when its map does.
function drawMap({ name, zones_name: zones, script }) {
  const runner = element(
    "script",
    {},
    `document.currentScript.made = (() => {${script}\nreturn [${name}, ${zones}];})();`,
  );
  document.head.append(runner);
  runner.remove();
  return mainMap(...runner.made);
}
