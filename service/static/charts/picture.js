// A chart as a PNG for a slide or a paper, with the title, note and legend that the page writes around it.

import { element } from "../dom.js";
import { INK } from "./axes.js";

const [WIDTH, PLOT_HEIGHT, EDGE, ROW, SWATCH] = [800, 420, 20, 20, 18];
const SHARPNESS = 2;
const LINES = { line: [], joined: [], faint: [], baseline: [6, 4] };

async function plotImage(figure) {
  const size = { width: WIDTH - EDGE, height: PLOT_HEIGHT };
  const drawing = await Plotly.toImage(figure(size), { ...size, format: "svg", imageDataOnly: true });
  const image = element("img", { src: URL.createObjectURL(new Blob([drawing], { type: "image/svg+xml" })) });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  return image;
}

/** Sets `pieces` from left to right, in rows from `top`. Each gains its `x` and `y`. */
function flow(pieces, top, widthOf) {
  let [x, y] = [EDGE, top];
  const placed = pieces.map((piece) => {
    if (x > EDGE && x + widthOf(piece) > WIDTH - EDGE) [x, y] = [EDGE, y + ROW];
    const place = { ...piece, x, y: y + ROW / 2 };
    x += widthOf(piece);
    return place;
  });
  return { placed, bottom: pieces.length ? y + ROW : top };
}

function drawSwatch(pen, { kind, colour, x, y }) {
  const middle = x + SWATCH / 2;
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: kind === "faint" ? 1 : 2.5 });
  pen.beginPath();
  if (kind in LINES) {
    pen.setLineDash(LINES[kind]);
    pen.moveTo(x, y);
    pen.lineTo(x + SWATCH, y);
    return pen.stroke();
  }
  if (kind === "points") pen.arc(middle, y, 4.5, 0, 2 * Math.PI);
  else if (kind === "whisker") pen.rect(middle, y - 6, 1.5, 13);
  else if (kind !== "marked") pen.rect(middle - 6, y - 6, 13, 13);
  else
    for (const [right, down] of [
      [0, -6],
      [6, 0],
      [0, 6],
      [-6, 0],
    ])
      pen.lineTo(middle + right, y + down);
  pen.fill();
}

/** `figure({width, height})` gives Plotly's data and layout. */
export async function pictureOf({ title, note, legend }, figure) {
  const image = await plotImage(figure);
  const canvas = element("canvas");
  const pen = canvas.getContext("2d");
  const { fontFamily } = getComputedStyle(document.body);
  const font = (pen.font = `13px ${fontFamily}`);
  const widthOf = (text) => pen.measureText(text).width;
  const words = (note ? note.split(" ") : []).map((word) => ({ word }));
  const noted = flow(words, EDGE + ROW + 2, ({ word }) => widthOf(`${word} `));
  const keyed = flow(legend, noted.bottom + PLOT_HEIGHT + 4, ({ name }) => SWATCH + 24 + widthOf(name));

  Object.assign(canvas, { width: SHARPNESS * WIDTH, height: SHARPNESS * (keyed.bottom + EDGE) });
  pen.scale(SHARPNESS, SHARPNESS);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, WIDTH, keyed.bottom + EDGE);
  pen.drawImage(image, EDGE / 2, noted.bottom, WIDTH - EDGE, PLOT_HEIGHT);
  Object.assign(pen, { font: `600 17px ${fontFamily}`, fillStyle: "#14243b", textBaseline: "middle" });
  pen.fillText(title, EDGE, EDGE + ROW / 2, WIDTH - 2 * EDGE);
  Object.assign(pen, { font, fillStyle: INK });
  for (const { word, x, y } of noted.placed) pen.fillText(word, x, y);
  for (const { name, x, y } of keyed.placed) pen.fillText(name, x + SWATCH + 6, y);
  for (const entry of keyed.placed) drawSwatch(pen, entry);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
