// A titled card that holds one Plotly figure, and keeps it as wide as the card.

import { element } from "../dom.js";
import { downloadButton, saveFile } from "../downloads.js";
import { INK } from "./axes.js";
import { pictureOf } from "./picture.js";

export const COLOURS = {
  main: "#1f5fa8",
  baseline: "#8793a5",
  accent: "#b4610e",
  series: ["#1f5fa8", "#1d8a7a", "#b4610e", "#7a5aa6", "#a8436b", "#5b6b2f"],
  bands: ["#e9f1fa", "#e6f4ee", "#fbf1e1"],
};
export const MARGIN = { t: 20, r: 20, b: 8, l: 8 };
const LEAST_WIDTH = 150;
// Plotly is large and loads after the page's own modules, so that the first answer need not wait for it.
const plotlyLoaded = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

class Plot extends HTMLElement {
  #resizes = new ResizeObserver(() => plotlyLoaded.then(() => this.#draw()));

  connectedCallback() {
    this.#resizes.observe(this);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    window.Plotly?.purge(this.firstChild);
  }

  figureAt({ width, height }) {
    const { data, layout } = this.figure(width);
    const common = {
      width,
      height,
      margin: MARGIN,
      font: { family: getComputedStyle(this).fontFamily, size: 12, color: INK },
      showlegend: false,
      dragmode: false,
      hovermode: "closest",
      hoverlabel: { bgcolor: "#14243b", bordercolor: "#14243b", font: { color: "#fff" } },
    };
    return { data, layout: { ...common, ...layout } };
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this;
    if (width < LEAST_WIDTH) return; // hidden, or too narrow for Plotly to lay out
    const { data, layout } = this.figureAt({ width, height });
    Plotly.react(this.firstChild, data, layout, { displayModeBar: false });
    this.firstChild.removeAllListeners("plotly_click");
    this.firstChild.on("plotly_click", ({ points: [point] }) => {
      data[point.curveNumber].onpick?.(point.pointIndex);
    });
  }
}
customElements.define("cedent-plot", Plot);

function legendEntry({ name, colour, kind }) {
  const swatch = element(`span.swatch.${kind}`);
  swatch.style.color = colour;
  return element("li", {}, swatch, name);
}

/** `figure(width)` gives Plotly's data and layout. `legend` lists `{name, colour, kind}`. `hint` is not for paper. */
export function plotCard({ title, note, hint, wide, legend = [] }, figure) {
  const plot = element("cedent-plot", { role: "img", "aria-label": `Chart: ${title}` }, element("div"));
  plot.figure = figure;
  const save = async () =>
    saveFile(await pictureOf({ title, note, legend }, (size) => plot.figureAt(size)), title, "png");
  return element(
    wide ? "figure.card.wide" : "figure.card",
    {},
    element(
      "figcaption",
      {},
      element("h3", {}, title),
      element("p.help", {}, note, hint && element("span.hint", {}, ` ${hint}`)),
    ),
    downloadButton("PNG", `Save as a picture: ${title}`, save, "link.picture"),
    plot,
    element("ul.legend", {}, legend.map(legendEntry)),
  );
}
