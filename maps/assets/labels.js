/* global L */
/* exported labelTowns */
// Names on the map. Each is drawn only if it clears the edge, the controls and all before it.

function labelTowns(map, towns) {
  const pane = map.createPane("labels");
  const [letterPx, halfHeightPx, gapPx] = [7.6, 8, 5];
  let zones = [];

  function draw() {
    const size = map.getSize();
    const frame = map.getContainer().getBoundingClientRect();
    const taken = [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      return L.bounds(
        [left - frame.left, top - frame.top],
        [right - frame.left, bottom - frame.top],
      );
    });
    const roomy = zones.filter(([text, , , , bounds]) => {
      const span = map.project(bounds.getNorthEast()).subtract(map.project(bounds.getSouthWest()));
      return span.x > 1.3 * letterPx * text.length && -span.y > 3 * halfHeightPx;
    });
    const drawn = [];
    for (const [text, lon, lat, kind] of [...towns, ...roomy]) {
      const at = map.latLngToContainerPoint([lat, lon]);
      // Towns keep their distance, so that the map under them can still be read.
      const gap = kind === "code" ? 0 : gapPx * (drawn.length < 12 ? 1 : 3);
      const half = L.point((letterPx * text.length) / 2 + gap, halfHeightPx + gap);
      const box = L.bounds(at.subtract(half), at.add(half));
      if (!L.bounds([0, 0], size).contains(box) || taken.some((each) => each.overlaps(box)))
        continue;
      taken.push(box);
      const label = L.DomUtil.create("span", `map-label ${kind}`);
      const { x, y } = map.latLngToLayerPoint([lat, lon]);
      Object.assign(label.style, { left: `${x}px`, top: `${y}px` });
      label.textContent = text;
      drawn.push(label);
    }
    pane.replaceChildren(...drawn);
  }

  function mainRing(zone) {
    const rings = zone.getLatLngs().flatMap((part) => (L.LineUtil.isFlat(part) ? [part] : part));
    const area = (ring) => {
      const bounds = L.latLngBounds(ring);
      return (bounds.getEast() - bounds.getWest()) * (bounds.getNorth() - bounds.getSouth());
    };
    return rings.reduce((largest, ring) => (area(ring) > area(largest) ? ring : largest));
  }

  // Zones that are large enough on the screen show their codes too.
  map.labelZones = (layer, names) => {
    zones = layer.getLayers().map((zone) => {
      const ring = mainRing(zone);
      const { lng, lat } = L.PolyUtil.polygonCenter(ring, map.options.crs);
      return [names[zone.feature.id], lng, lat, "code", L.latLngBounds(ring)];
    });
    draw();
  };
  map.on("zoomstart", () => pane.replaceChildren());
  map.on("moveend resize", draw);
  map.whenReady(() => requestAnimationFrame(draw));
}
