// Fills a report's page with what the workbench's views say of the answers that it holds.

import { element, fill } from "../dom.js";
import { exact, figureText, moneyLabel, rangeText, setMoneyUnit } from "../format.js";
import { claimSizeRemark, figureList, intervalMeaning } from "../report.js";
import { linkReferences } from "../schema.js";
import { cardsOf, figuresOf } from "../views/bounds.js";
import { viewOf } from "../views/index.js";

// A table with more rows may run on to the next page.
const MOST_ROWS_KEPT_TOGETHER = 14;
// The letters of names that fit side by side along an axis. With more, Plotly slants them.
const LETTERS_ACROSS = { half: 33, whole: 80 };
const [LETTER_PIXELS, AXIS_PIXELS] = [6.2, 50];
const MOST_RANGES_IN_SUMMARY = 3;

function questionAt(route, schema) {
  const [name, group] = route.split("/").reverse();
  return { route, name, group, result: schema };
}

/** Paper has no buttons. One in a table is also its cell's text. */
function withoutControls(part) {
  for (const control of part.querySelectorAll("button"))
    control.replaceWith(...(control.closest("th, td") ? control.childNodes : []));
  for (const scroller of part.querySelectorAll("[tabindex]")) scroller.removeAttribute("tabindex");
}

function lettersAcross({ description }) {
  const names = description?.x.categories ? description.series[0].x : [];
  return names.length * Math.max(0, ...names.map((name) => String(name).length + 1));
}

const fitsHalf = (card) => card.matches("figure:not(.wide)") && lettersAcross(card) <= LETTERS_ACROSS.half;

/** Tall enough for the names along both axes. */
function fitChart(card) {
  const { label = "", unit } = card.description.y;
  const letters = `${label} (${moneyLabel(unit) ?? ""})`.length;
  card.querySelector("cedent-plot").style.minHeight = `${LETTER_PIXELS * letters + AXIS_PIXELS}px`;
  card.classList.toggle("slanted", lettersAcross(card) > LETTERS_ACROSS.whole);
}

/** Paper does not scroll. Long names are broken first, and then the type shrinks, so that no number is split. */
function fitTable(card) {
  const table = card.querySelector("table");
  const excess = () => table.getBoundingClientRect().width / table.parentElement.getBoundingClientRect().width;
  card.classList.toggle("long", table.rows.length > MOST_ROWS_KEPT_TOGETHER);
  card.classList.toggle("crowded", excess() > 1);
  if (excess() > 1) table.style.zoom = 0.97 / excess();
}

/** Charts stand in pairs where they can. */
function layOut(cards) {
  cards.forEach((card, index) => {
    const pair = cards.slice(index, index + 2);
    if (pair.length === 2 && pair.every(fitsHalf) && !card.matches(".half"))
      for (const each of pair) each.classList.add("half");
    if (card.description) fitChart(card);
    if (card.querySelector("table")) fitTable(card);
  });
}

/** The sentence has no intervals, and the summary must not look surer than the answer is. */
function rangesText({ interval }, figures) {
  const ranges = figures
    .filter((figure) => figure.interval)
    .slice(0, MOST_RANGES_IN_SUMMARY)
    .map((figure) => `${figure.label}: ${figureText(figure)} (${rangeText(figure.interval.ends, figure)}).`);
  return ranges.length > 0 && `With ${exact(interval.level, "probability")} intervals. ${ranges.join(" ")}`;
}

function remarks({ result, interval }, figures) {
  const claimSize = claimSizeRemark(result);
  return [
    interval && (interval.lower ? intervalMeaning(interval, figures) : "No interval."),
    claimSize && `${claimSize.join(": ")}.`,
  ].map((remark) => remark && element("p.help.sureness", {}, remark));
}

function show(answer, section, summary) {
  const figures = figuresOf(answer);
  for (const part of [section, summary])
    fill(part.querySelector(".sentence"), viewOf(answer.question).sentence(answer));
  fill(summary.querySelector(".ranges"), rangesText(answer, figures));
  fill(section.querySelector(".findings"), figureList(figures), remarks(answer, figures));
  const cards = cardsOf(answer);
  fill(section.querySelector(".cards"), cards);
  [section, summary].forEach(withoutControls);
  layOut(cards);
}

const { moneyUnit, schemas, answers } = JSON.parse(document.getElementById("answers").textContent);
setMoneyUnit(moneyUnit);
for (const schema of Object.values(schemas)) linkReferences(schema, schema.$defs);
const [sections, summaries] = [".question", "#summary ol > li"].map((each) => document.querySelectorAll(each));

answers.forEach(({ route, ...answer }, index) => {
  const parts = [sections[index], summaries[index]];
  try {
    show({ ...answer, question: questionAt(route, schemas[route]) }, ...parts);
  } catch (error) {
    // The other questions still stand, but a gap must not pass unseen.
    reportError(error);
    for (const part of parts)
      part.append(element("p.problem", {}, "This answer could not be drawn. The workbook has its figures."));
  }
});
