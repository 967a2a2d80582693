// Charts of lines, points and bars, described in the page's own terms:
//   series  [{name, x, y, kind, colour}], where kind is line, baseline, faint, points, marked, joined, bars,
//           or area, which also has `lower`. `interval` is {name, x, lower, upper}, the ends of y.
//           `onpick(index)` hears of a click on one of its points
//   bands   [{start, stop, name, colour}], shaded ranges of x; a null stop runs on for ever
//   marks   [{x or y, name}], thresholds
//   spot    {x, y}, the point that the sentence speaks of
//   instead what to write in the plot if no series has a value

import { exact, format, rangeText } from "../format.js";
import { INK, plain, plotlyAxis } from "./axes.js";
import { COLOURS, MARGIN, plotCard } from "./plot.js";

const PAPER = { xref: "paper", yref: "paper" };
const [LETTER_PIXELS, ROW_PIXELS, AXIS_PIXELS] = [6, 14, 90];
const tint = (colour) => `${colour}2b`;
const STYLES = {
  line: (color) => ({ mode: "lines", line: { color, width: 2.5 } }),
  baseline: (color) => ({ mode: "lines", line: { color, width: 2, dash: "6px,4px" } }),
  faint: (color) => ({ mode: "lines", line: { color, width: 1.2 }, opacity: 0.6 }),
  points: (color) => ({ mode: "markers", marker: { color, size: 5 } }),
  marked: (color) => ({ mode: "markers", marker: { color, size: 13, symbol: "diamond" }, cliponaxis: false }),
  joined: (color) => ({ mode: "lines+markers", line: { color, width: 2 }, marker: { color, size: 6 } }),
  bars: (color) => ({ type: "bar", marker: { color } }),
};

function orderOf(x, axis) {
  return axis.categories ? [...x.keys()] : [...x.keys()].sort((left, right) => x[left] - x[right]);
}

function trace({ name, x, y, kind, colour, interval, onpick }, axes) {
  const order = orderOf(x, axes.x);
  const place = (value) => (axes.x.categories ? value : `${axes.x.label}: ${format(value, axes.x.unit)}`);
  const hint = (at) =>
    [
      place(x[at]),
      `${name ?? axes.y.label ?? "Value"}: ${format(y[at], axes.y.unit)}`,
      interval?.x.length === x.length &&
        interval.lower[at] != null &&
        `${interval.name}: ${rangeText([interval.lower[at], interval.upper[at]], axes.y)}`,
    ]
      .filter(Boolean)
      .map(plain)
      .join("<br>");
  return {
    ...STYLES[x.length === 1 && !["bars", "marked"].includes(kind) ? "joined" : kind](colour),
    x: order.map((at) => (axes.x.categories ? plain(x[at]) : x[at])),
    y: order.map((at) => y[at]),
    hovertext: order.map((at) => (x[at] == null || y[at] == null ? "" : hint(at))),
    hoverinfo: "text",
    ...(onpick && { onpick: (rank) => onpick(order[rank]) }),
  };
}

const isCurve = ({ kind, x }) => kind === "line" && x.length > 1;

/** An interval's ends in the order drawn. One that is unbounded or off the scale stops at the edge. */
function endsInView({ x, lower, upper }, axis, { type, range }) {
  const [least, most] = type === "log" ? range.map((power) => 10 ** power) : range;
  const inside = (end) => (end == null ? null : Math.min(Math.max(end, least), most));
  const ends = (at) => ({ x: x[at], lower: inside(lower[at]), upper: inside(upper[at]) });
  return orderOf(x, axis).map(ends);
}

function intervalTrace(ends, colour) {
  const known = ends.filter(({ x, lower, upper }) => x != null && lower != null && upper != null);
  const [x, y, lower] = ["x", "upper", "lower"].map((part) => known.map((point) => point[part]));
  return areaTrace({ x, y, lower, colour: tint(colour) });
}

function errorBars(ends, heights) {
  const reach = (part, sign) => ends.map((end, at) => sign * ((end[part] ?? heights[at]) - heights[at]));
  return {
    array: reach("upper", 1),
    arrayminus: reach("lower", -1),
    color: "#14243b",
    thickness: 1.4,
    width: 4,
  };
}

/** A series, and its interval as a band behind a curve or as whiskers on anything else. */
function tracesOf(series, axes, yaxis) {
  if (series.lower) return [areaTrace(series)];
  const main = trace(series, axes);
  if (!series.interval) return [main];
  const ends = endsInView(series.interval, axes.x, yaxis);
  return isCurve(series)
    ? [main, intervalTrace(ends, series.colour)]
    : [{ ...main, error_y: errorBars(ends, main.y) }];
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
    ...series.flatMap((each) =>
      each.y.concat(each.lower ?? [], each.interval?.lower ?? [], each.interval?.upper ?? []),
    ),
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
  const traces = series.flatMap((each) => tracesOf(each, { x, y }, yaxis));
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

/** The card keeps its `description`, so that the same chart can be drawn again with intervals. */
export function chart(description) {
  const { series, bands = [], marks = [], ...rest } = description;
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
  const unsure = drawn.find(({ interval }) => interval);
  if (unsure) {
    const look = isCurve(unsure) ? { kind: "band", colour: tint(unsure.colour) } : { kind: "whisker" };
    legend.push({ name: unsure.interval.name, colour: INK, ...look });
  }
  if (rest.spot?.y != null && rest.spot.x <= end) {
    legend.push({ name: `At ${exact(rest.spot.x, rest.x.unit)}`, colour: COLOURS.accent, kind: "points" });
  }
  const known = marks.filter((mark) => (mark.x ?? mark.y) != null);
  const card = plotCard({ ...rest, legend }, (width) =>
    figure({ ...rest, series: drawn, bands: shaded, marks: known }, width),
  );
  return Object.assign(card, { description });
}
