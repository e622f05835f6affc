/* global L, element, format, measures */
/* exported mainMap, policyMaps */
// The main map, which folium made, and the three small ones that borrow its shapes.

function zoneStyle(data, fillColor) {
  return {
    color: "#44515e",
    weight: data.names.length > 500 ? 0.25 : 0.7,
    fillColor,
    fillOpacity: 0.92,
  };
}

// A map's size changes with the window and for print; it should still show the same place.
function keepFramed(map, frame) {
  const refit = () => map.invalidateSize().fitBounds(frame, { padding: [12, 12], animate: false });
  new ResizeObserver(refit).observe(map.getContainer());
  matchMedia("print").addEventListener("change", refit);
}

function mainMap(map, zones, data, state, select) {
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
  keepFramed(map, data.frame);
  map
    .on("focus", () => map.scrollWheelZoom.enable())
    .on("blur", () => map.scrollWheelZoom.disable());
  map.on("overlayadd overlayremove", () => showBaseMap(map));
  showBaseMap(map);
  return {
    paint: ({ classes, classOf }) =>
      layers.forEach((layer, at) => layer.setStyle(zoneStyle(data, classes[classOf[at]].fill))),
    outline: (at) => ring.clearLayers().addData(layers[at].feature),
    reveal(at) {
      const bounds = layers[at].getBounds();
      const [corner, opposite] = [bounds.getNorthWest(), bounds.getSouthEast()].map((place) =>
        map.latLngToLayerPoint(place),
      );
      if (!map.getBounds().contains(bounds) || corner.distanceTo(opposite) < 14) {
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
    data.swatches[step.fleet[at]].label,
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
    element("strong", {}, data.names[at]),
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
    return L.geoJSON(shapes, { interactive: false }).addTo(map);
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
  return (step) =>
    data.policies.forEach((policy, at) => {
      const kindOf = (zone) =>
        step.fleet[zone] < data.fleets ? (policy.kind ?? step.fleet[zone]) : step.fleet[zone];
      layers[at].setStyle((feature) => ({
        ...zoneStyle(data, `url(#fill-${kindOf(feature.id)})`),
        opacity: 0.5,
      }));
      const cost = step.cost[policy.name];
      figures[at]
        .querySelector("figcaption")
        .replaceChildren(
          element("strong", {}, policy.label),
          cost === null ? "Cannot reach every zone" : `${format.usd(cost)} a day`,
        );
    });
}
