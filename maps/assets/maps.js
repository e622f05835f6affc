/* global L, element, format, measures */
/* exported zoneStyle, keepFramed, mainMap, policyMaps */
// The main map, which folium made, and the three small ones that borrow its shapes.

const LEAST_MAP_PX = 50;
const SMALL_ZONE_PX = 24;
const MOST_ZONES_DOTTED = 30;

function zoneStyle(data, fillColor) {
  // Lines under a pixel wide draw unevenly, so many zones get faint borders instead of thin ones.
  const border = data.names.length > 500 ? { weight: 1.05, opacity: 0.22 } : { weight: 0.7 };
  return { color: "#44515e", ...border, fillColor, fillOpacity: 0.92 };
}

// A map's width changes with the window and for print; it should still show the same place.
function keepFramed(map, frame) {
  const container = map.getContainer();
  let width = 0;
  const refit = () => {
    if (container.clientWidth < LEAST_MAP_PX) return;
    map.invalidateSize();
    if (container.clientWidth !== width)
      map.fitBounds(frame, { padding: [12, 12], animate: false });
    width = container.clientWidth;
  };
  const [observer, print] = [new ResizeObserver(refit), matchMedia("print")];
  observer.observe(container);
  print.addEventListener("change", refit);
  map.on("unload", () => {
    observer.disconnect();
    print.removeEventListener("change", refit);
  });
}

function sizePx(map, layer) {
  const bounds = layer.getBounds();
  return map.project(bounds.getNorthWest()).distanceTo(map.project(bounds.getSouthEast()));
}

function mainMap(map, zones) {
  let state, data;
  const select = (at) => state.select(at);
  const layers = [];
  const ring = L.geoJSON(null, {
    interactive: false,
    style: { color: "#111", weight: 3, fill: false },
  }).addTo(map);
  zones.eachLayer((layer) => {
    const at = layer.feature.id;
    layers[at] = layer;
    layer.getElement().classList.add("zone");
    layer.on("click", () => select(at));
    layer.bindTooltip(() => tooltipOf(data, state.step, at), { sticky: true });
  });
  // Where zones are few, those too small to see, such as islands, get a dot in their colour.
  const dots = L.layerGroup().addTo(map);
  function drawDots() {
    dots.clearLayers();
    if (layers.length > MOST_ZONES_DOTTED) return;
    layers.forEach((layer, at) => {
      if (state.step.fleet[at] >= data.fleets || sizePx(map, layer) > SMALL_ZONE_PX) return;
      L.circleMarker(layer.getBounds().getCenter(), {
        ...zoneStyle(data, layer.options.fillColor),
        radius: 6,
      })
        .on("click", () => select(at))
        .bindTooltip(() => tooltipOf(data, state.step, at))
        .addTo(dots);
    });
  }

  map.on("zoomend", drawDots);
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  map.on("overlayadd overlayremove", () => showBaseMap(map));
  showBaseMap(map);
  return {
    map,
    zones,
    show(shown) {
      if (!state) keepFramed(map, shown.data.frame);
      if (!state && shown.data.unit === "zone") map.labelZones(zones, shown.data.names);
      [state, data] = [shown, shown.data];
    },
    paint({ classes, classOf }) {
      layers.forEach((layer, at) => layer.setStyle(zoneStyle(data, classes[classOf[at]].fill)));
      drawDots();
    },
    outline: (at) => ring.clearLayers().addData(layers[at].feature),
    reveal(at) {
      const bounds = layers[at].getBounds();
      if (!map.getBounds().contains(bounds) || sizePx(map, layers[at]) < SMALL_ZONE_PX) {
        map.fitBounds(bounds.pad(2), { animate: false });
      }
    },
  };
}

// Zones turn translucent while there are streets to see under them.
function showBaseMap(map) {
  let tiled = false;
  map.eachLayer((layer) => (tiled ||= layer instanceof L.TileLayer));
  map.getPane("overlayPane").style.opacity = tiled ? 0.7 : 1;
}

function tooltipOf(data, step, at) {
  const served = step.fleet[at] < data.fleets;
  const lines = [
    data.swatches[step.fleet[at]].label + (data.changed?.[at] ? ` (${data.changed[at]})` : ""),
    ...(served
      ? [
          `${format.figure(measures.parcels(data, step, at))} parcels a day`,
          `Saves ${format.usd(step.saving[at])} a day`,
        ]
      : []),
  ];
  return element(
    "div",
    {},
    element("strong", {}, data.titles[at]),
    lines.map((line) => element("div", {}, line)),
  );
}

function policyMaps(zones, data) {
  const shapes = zones.toGeoJSON(false);
  const figures = [...document.querySelectorAll(".policies figure")];
  const maps = figures.map((figure) =>
    L.map(figure.querySelector(".map"), {
      zoomSnap: 0.1,
      scrollWheelZoom: false,
      attributionControl: false,
      zoomAnimation: false,
    }),
  );
  const layers = maps.map((map) => {
    map.fitBounds(data.frame);
    keepFramed(map, data.frame);
    return L.geoJSON(shapes, { interactive: false, smoothFactor: 0 }).addTo(map);
  });
  let following = false;
  for (const leader of maps) {
    leader.on("move", () => {
      if (following) return;
      following = true;
      for (const map of maps)
        if (map !== leader) map.setView(leader.getCenter(), leader.getZoom(), { animate: false });
      following = false;
    });
  }
  const draw = (step) =>
    data.policies.forEach((policy, at) => {
      const kindOf = (zone) =>
        step.fleet[zone] < data.fleets ? (policy.kind ?? step.fleet[zone]) : step.fleet[zone];
      layers[at].setStyle((feature) => zoneStyle(data, `url(#fill-${kindOf(feature.id)})`));
      const cost = step.cost[policy.name];
      figures[at]
        .querySelector("figcaption")
        .replaceChildren(
          element("strong", {}, policy.label),
          cost === null ? "Cannot reach every zone" : `${format.usd(cost)} a day`,
        );
    });
  return { draw, remove: () => maps.forEach((map) => map.remove()) };
}
