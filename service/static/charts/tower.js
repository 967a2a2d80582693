// A tower diagram: each layer is a block as tall as its limit and as wide as its placed share.

import { exact, money, percent } from "../format.js";
import { plotlyAxis } from "./axes.js";
import { plotCard } from "./plot.js";

const SHADES = ["#17497f", "#1f5fa8", "#3a75b8"];
const RETAINED = "#e3e8ef";

const cover = (limit, start) =>
  `${limit == null ? "Unlimited" : exact(limit, "money")} xs ${exact(start, "money")}`;

/** A layer that takes every claim in full, and has only annual terms, is named as a stop loss. */
export function layerName({ attachment, limit, aggregate_deductible: deductible, aggregate_limit: annual }) {
  const isStopLoss = attachment === 0 && limit == null && (deductible > 0 || annual != null);
  return isStopLoss ? `${cover(annual, deductible ?? 0)} a year` : cover(limit, attachment);
}

/** Layers that cover the same sizes of claim stand side by side. */
function blocksOf(layers, top) {
  const blocks = [];
  for (const { attachment, limit, share = 1 } of layers) {
    const end = limit == null ? top : attachment + limit;
    const beside = blocks.filter(
      (other) => Math.min(other.end, end) - Math.max(other.start, attachment) > 1e-9 * top,
    );
    blocks.push({
      start: attachment,
      end,
      share,
      left: Math.max(0, ...beside.map((other) => other.left + other.share)),
    });
  }
  return blocks;
}

function blockTrace({ start, end, left, share }, lines, color, top) {
  const place = { x: [left + share / 2], width: [share], base: [start], y: [end - start] };
  const label = {
    text: [lines.join(" · ")],
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
  };
  const marker = { color, line: { color: "#fff", width: end - start > 0.03 * top ? 1.5 : 0 } };
  return { type: "bar", ...place, ...label, marker, hovertext: [lines.join("<br>")], hoverinfo: "text" };
}

/** The layers' edges, without those too close to the one below to be labelled. */
function readableEdges(edges, top) {
  const kept = [0];
  for (const edge of edges.toSorted((low, high) => low - high)) {
    if (edge - kept.at(-1) > 0.05 * top) kept.push(edge);
  }
  return kept;
}

/** `prices` are the service's answers for `layers`, in order. */
export function towerChart(title, layers, prices, meanClaim) {
  const edges = layers.flatMap(({ attachment, limit }) => [attachment, attachment + (limit ?? 0)]);
  const highest = Math.max(...edges) || meanClaim || 1;
  const top = highest * (layers.some(({ limit }) => limit == null) ? 1.6 : 1.1);
  const blocks = blocksOf(layers, top);
  const right = Math.max(1, ...blocks.map(({ left, share }) => left + share));
  const data = blocks.map((block, index) => {
    const { premium, rate_on_line: onLine } = prices[index];
    const price = onLine == null ? money(premium) : `${money(premium)} (${percent(onLine)} on line)`;
    return blockTrace(block, [layerName(layers[index]), price], SHADES[index % SHADES.length], top);
  });
  const axis = (...parts) => ({ ...plotlyAxis(...parts, [], 4, 0), showgrid: false, zeroline: false });
  const layout = {
    barmode: "overlay",
    plot_bgcolor: RETAINED,
    xaxis: axis({
      label: "Share placed",
      unit: "fraction",
      range: [0, right],
      ticks: [0, 0.25, 0.5, 0.75, 1],
    }),
    yaxis: axis({
      label: "Size of one claim",
      unit: "money",
      range: [0, top],
      ticks: readableEdges(edges, top),
    }),
  };
  const legend = [
    { name: "Ceded, with its premium", colour: SHADES[0], kind: "band" },
    { name: "Retained", colour: RETAINED, kind: "band" },
  ];
  return plotCard({ title, legend }, () => ({ data, layout }));
}
