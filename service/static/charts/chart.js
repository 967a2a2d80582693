// Charts of lines, points and bars, described in the page's own terms:
//   series  [{name, x, y, kind, colour}], where kind is line, baseline, faint, points, joined, bars,
//           or area, which also has `lower`
//   bands   [{start, stop, name, colour}], shaded ranges of x; a null stop runs on for ever
//   marks   [{x or y, name}], thresholds
//   spot    {x, y}, the point that the sentence speaks of
//   instead what to write in the plot if no series has a value

import { exact, format } from "../format.js";
import { INK, plain, plotlyAxis } from "./axes.js";
import { COLOURS, MARGIN, plotCard } from "./plot.js";

const PAPER = { xref: "paper", yref: "paper" };
const [LETTER_PIXELS, ROW_PIXELS, AXIS_PIXELS] = [6, 14, 90];
const STYLES = {
  line: (color) => ({ mode: "lines", line: { color, width: 2.5 } }),
  baseline: (color) => ({ mode: "lines", line: { color, width: 2, dash: "6px,4px" } }),
  faint: (color) => ({ mode: "lines", line: { color, width: 1.2 }, opacity: 0.6 }),
  points: (color) => ({ mode: "markers", marker: { color, size: 5 } }),
  joined: (color) => ({ mode: "lines+markers", line: { color, width: 2 }, marker: { color, size: 6 } }),
  bars: (color) => ({ type: "bar", marker: { color } }),
};

function trace({ name, x, y, kind, colour }, axes) {
  const order = [...x.keys()];
  if (!axes.x.categories) order.sort((left, right) => x[left] - x[right]);
  const place = (value) => (axes.x.categories ? value : `${axes.x.label}: ${format(value, axes.x.unit)}`);
  const hint = (at) =>
    [place(x[at]), `${name ?? axes.y.label ?? "Value"}: ${format(y[at], axes.y.unit)}`]
      .map(plain)
      .join("<br>");
  return {
    ...STYLES[x.length === 1 && kind !== "bars" ? "joined" : kind](colour),
    x: order.map((at) => (axes.x.categories ? plain(x[at]) : x[at])),
    y: order.map((at) => y[at]),
    hovertext: order.map((at) => (x[at] == null || y[at] == null ? "" : hint(at))),
    hoverinfo: "text",
  };
}

function areaTrace({ x, y, lower, colour }) {
  const outline = { x: [...x, ...x.toReversed()], y: [...y, ...lower.toReversed()] };
  return { ...outline, mode: "none", fill: "toself", fillcolor: colour, hoverinfo: "skip" };
}

function spotTrace({ x, y }) {
  const marker = { color: COLOURS.accent, size: 11, line: { color: "#fff", width: 2 } };
  return { x: [x], y: [y], mode: "markers", marker, hoverinfo: "skip" };
}

/** How far along an axis a value lies, from 0 to 1 where it is in view. */
function position(value, { type, range: [low, high] }) {
  return ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
}

function bandShape({ start, stop, colour }, xaxis) {
  const [x0, x1] = [start, stop ?? Infinity].map((edge) => Math.min(Math.max(position(edge, xaxis), 0), 1));
  const look = { fillcolor: colour, line: { width: 0 }, layer: "below" };
  return { type: "rect", ...PAPER, x0, x1, y0: 0, y1: 1, ...look };
}

const markLine = (ends) => ({
  type: "line",
  ...PAPER,
  ...ends,
  line: { color: INK, width: 1, dash: "2px,3px" },
});
const markLabel = (name, place) => ({
  text: plain(name),
  ...PAPER,
  ...place,
  showarrow: false,
  font: { size: 11 },
});

function inView(marks, coordinate, axis) {
  const placed = marks
    .filter((mark) => coordinate in mark)
    .map((mark) => ({ ...mark, at: position(mark[coordinate], axis) }));
  return placed.filter(({ at }) => at >= 0 && at <= 1).sort((one, other) => one.at - other.at);
}

/** Labels stand above the plot, clear of its curves. One that would touch its neighbour goes a row higher. */
function uprightMarks(marks, width) {
  const rowEnds = [];
  return marks.map(({ name, at }) => {
    const half = (name.length * LETTER_PIXELS) / 2 / (width - AXIS_PIXELS);
    const centre = Math.min(Math.max(at, half - 0.1), 1.03 - half);
    const free = rowEnds.findIndex((end) => end < centre - half);
    const row = free < 0 ? rowEnds.length : free;
    rowEnds[row] = centre + half;
    const place = { x: centre, y: 1, yshift: ROW_PIXELS * row, xanchor: "center", yanchor: "bottom" };
    return { row, shape: markLine({ x0: at, x1: at, y0: 0, y1: 1 }), annotation: markLabel(name, place) };
  });
}

function levelMark({ name, at }) {
  const place = { x: 0, y: at, xanchor: "left", yanchor: at > 0.8 ? "bottom" : "top" };
  return { shape: markLine({ x0: 0, x1: 1, y0: at, y1: at }), annotation: markLabel(name, place) };
}

function figure({ x, y, series, bands, marks, spot, instead }, width) {
  const heights = [
    ...series.flatMap((each) => each.y.concat(each.lower ?? [])),
    ...marks.map((mark) => mark.y),
  ];
  const xaxis = plotlyAxis(
    x,
    series.flatMap((each) => each.x),
    Math.max(3, width / 70),
    x.tight ? 0.04 : 0,
  );
  const yaxis = plotlyAxis(y, heights, 6, 0.08);
  const uprights = uprightMarks(inView(marks, "x", xaxis), width);
  const parts = [...uprights, ...inView(marks, "y", yaxis).map(levelMark)];
  const isBlank = instead && !heights.some(Number.isFinite);
  const notices = isBlank ? [{ ...markLabel(instead, { x: 0.5, y: 0.5 }), font: { size: 15 } }] : [];
  // The first series is the main one, so it is drawn last, on top. Bars stand side by side in order.
  const traces = series.map((each) => (each.lower ? areaTrace(each) : trace(each, { x, y })));
  if (!x.categories) traces.reverse();
  return {
    data: spot?.y == null ? traces : [...traces, spotTrace(spot)],
    layout: {
      xaxis,
      yaxis,
      margin: { ...MARGIN, t: MARGIN.t + ROW_PIXELS * Math.max(0, ...uprights.map(({ row }) => row)) },
      bargap: 0.35,
      shapes: [...bands.map((band) => bandShape(band, xaxis)), ...parts.map(({ shape }) => shape)],
      annotations: [...parts.map(({ annotation }) => annotation), ...notices],
    },
  };
}

export function chart({ series, bands = [], marks = [], ...rest }) {
  const drawn = series.map(({ kind = "line", colour, ...each }, index) => {
    const usual = kind === "baseline" ? COLOURS.baseline : COLOURS.series[index % COLOURS.series.length];
    return { ...each, kind, colour: colour ?? usual };
  });
  const end = drawn[0].x.reduce((most, value) => Math.max(most, value), -Infinity);
  const shaded = bands.filter(({ start, stop }) => start < end && start !== stop);
  const entries = [
    ...drawn.filter(({ name, y }) => name && y.some((value) => value != null)),
    ...shaded.map((band) => ({ ...band, kind: "band" })),
  ];
  const legend = [...new Map(entries.map((entry) => [entry.name, entry])).values()];
  if (rest.spot?.y != null && rest.spot.x <= end) {
    legend.push({ name: `At ${exact(rest.spot.x, rest.x.unit)}`, colour: COLOURS.accent, kind: "points" });
  }
  const known = marks.filter((mark) => (mark.x ?? mark.y) != null);
  return plotCard({ ...rest, legend }, (width) =>
    figure({ ...rest, series: drawn, bands: shaded, marks: known }, width),
  );
}
