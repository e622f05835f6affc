/* global shape */
/* exported lineChart, lineKey */
// A small line chart in SVG.

const CHART = { width: 400, height: 210, left: 52, right: 12, top: 28, bottom: 36 };
const DASHES = [null, "6 3", "2 2", "9 3 2 3", "12 4"];

function strokeOf(series) {
  return {
    class: "series",
    stroke: series.colour,
    "stroke-dasharray": DASHES[series.dash % DASHES.length],
  };
}

function lineKey(series) {
  const line = shape("path", { d: "M0 4h26", "stroke-width": 2, ...strokeOf(series) });
  return shape("svg", { class: "key", "aria-hidden": true }, line);
}

function ticks([low, high], log) {
  const found = [];
  if (log) {
    const multiples = high / low > 300 ? [1] : [1, 3];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
      found.push(...multiples.map((multiple) => multiple * 10 ** power));
    }
  } else {
    const rough = (high - low) / 5 || 1;
    const unit = 10 ** Math.floor(Math.log10(rough));
    const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough);
    for (let count = Math.ceil(low / step); count * step <= high; count++) found.push(count * step);
  }
  return found.filter((tick) => tick >= low && tick <= high);
}

function scale([low, high], log, start, end) {
  const warp = log ? Math.log : (value) => value;
  return (value) =>
    start + ((warp(value) - warp(low)) / (warp(high) - warp(low) || 1)) * (end - start);
}

// Each series has `points` as [x, y] pairs; each marker is a labelled vertical line.
function lineChart({ title, series, markers, log, xLabel, xFormat, yFormat }) {
  const extent = (axis) => {
    const values = series.flatMap((each) => each.points.map((point) => point[axis]));
    return [Math.min(...values), Math.max(...values)];
  };
  const [xs, ys] = [extent(0), extent(1)];
  const [right, floor] = [CHART.width - CHART.right, CHART.height - CHART.bottom];
  const [x, y] = [scale(xs, log, CHART.left, right), scale(ys, false, floor, CHART.top)];
  const text = (content, atX, atY, anchor) =>
    shape("text", { x: atX, y: atY, "text-anchor": anchor }, content);
  return shape(
    "svg",
    {
      class: "chart",
      viewBox: `0 0 ${CHART.width} ${CHART.height}`,
      role: "img",
      "aria-label": title,
    },
    text(title, 0, 10, "start"),
    ticks(ys, false).flatMap((tick) => [
      shape("path", { class: "rule", d: `M${CHART.left} ${y(tick)}H${right}` }),
      text(yFormat(tick), CHART.left - 6, y(tick) + 4, "end"),
    ]),
    ticks(xs, log).map((tick) => text(xFormat(tick), x(tick), floor + 15, "middle")),
    text(xLabel, (CHART.left + right) / 2, CHART.height - 4, "middle"),
    series.map((each) =>
      shape("polyline", {
        ...strokeOf(each),
        points: each.points.map(([a, b]) => `${x(a)},${y(b)}`).join(" "),
      }),
    ),
    markers
      .filter((marker) => marker.at >= xs[0] && marker.at <= xs[1])
      .flatMap((marker) => [
        shape("path", {
          class: "marker",
          d: `M${x(marker.at)} ${CHART.top + (marker.side ? 4 : -2)}V${floor}`,
          "stroke-dasharray": marker.side ? "2 3" : null,
        }),
        marker.side
          ? text(
              marker.label,
              x(marker.at) + 4 * marker.side,
              CHART.top + 13,
              marker.side > 0 ? "start" : "end",
            )
          : text(marker.label, x(marker.at), CHART.top - 5, "middle"),
      ]),
  );
}
