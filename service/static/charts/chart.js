// Charts of lines, points and bars, described in the page's own terms:
//   series  [{name, x, y, kind, colour}], where kind is line, baseline, faint, points, joined, bars,
//           or area, which also has `lower`
//   bands   [{start, stop, name, colour}], shaded ranges of x; a null stop runs on for ever
//   marks   [{x or y, name}], thresholds
//   spot    {x, y}, the point that the sentence speaks of

import { exact, format } from "../format.js";
import { INK, plain, plotlyAxis } from "./axes.js";
import { COLOURS, plotCard } from "./plot.js";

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
  const hint = (at) => [place(x[at]), `${name ?? axes.y.label}: ${format(y[at], axes.y.unit)}`].map(plain).join("<br>");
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
  return { type: "rect", xref: "paper", yref: "paper", x0, x1, y0: 0, y1: 1, ...look };
}

/** A dotted line and its label. Labels step down, and lean away from the nearer edge, so that none overlap. */
function markParts(mark, index, xaxis, yaxis) {
  const isUpright = "x" in mark;
  const at = isUpright ? position(mark.x, xaxis) : position(mark.y, yaxis);
  if (!(at >= 0 && at <= 1)) return [];
  const paper = { xref: "paper", yref: "paper" };
  const ends = isUpright ? { x0: at, x1: at, y0: 0, y1: 1 } : { x0: 0, x1: 1, y0: at, y1: at };
  const place = isUpright
    ? { x: at, y: 1, yshift: -18 * index, xanchor: at > 0.55 ? "right" : "left", yanchor: "top" }
    : { x: 0, y: at, xanchor: "left", yanchor: at > 0.9 ? "top" : "bottom" };
  const look = { showarrow: false, font: { size: 11 }, bgcolor: "rgba(255,255,255,0.75)" };
  const shape = { type: "line", ...paper, ...ends, line: { color: INK, width: 1, dash: "2px,3px" } };
  return [{ shape, annotation: { text: plain(mark.name), ...paper, ...place, ...look } }];
}

function figure({ x, y, series, bands, marks, spot }, width) {
  const levels = marks.filter((mark) => "y" in mark);
  const xaxis = plotlyAxis(x, series.flatMap((each) => each.x), Math.max(3, width / 85), x.tight ? 0.04 : 0);
  const heights = [...series.flatMap((each) => each.y.concat(each.lower ?? [])), ...levels.map((mark) => mark.y)];
  const yaxis = plotlyAxis(y, heights, 6, 0.08);
  const parts = [marks.filter((mark) => "x" in mark), levels].flatMap((group) => {
    return group.flatMap((mark, index) => markParts(mark, index, xaxis, yaxis));
  });
  // The first series is the main one, so it is drawn last, on top. Bars stand side by side in order.
  const traces = series.map((each) => (each.lower ? areaTrace(each) : trace(each, { x, y })));
  if (!x.categories) traces.reverse();
  return {
    data: spot?.y == null ? traces : [...traces, spotTrace(spot)],
    layout: {
      xaxis,
      yaxis,
      bargap: 0.35,
      shapes: [...bands.map((band) => bandShape(band, xaxis)), ...parts.map(({ shape }) => shape)],
      annotations: parts.map(({ annotation }) => annotation),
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
  return plotCard({ ...rest, legend }, (width) => figure({ ...rest, series: drawn, bands: shaded, marks: known }, width));
}
