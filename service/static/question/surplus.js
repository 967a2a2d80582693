// The box and the slider that choose the surplus of which the answer speaks.

import { roundStep } from "../charts/axes.js";
import { element } from "../dom.js";
import { exact, rounded } from "../format.js";
import { readNumber } from "../form/numbers.js";

const SLIDER_STEPS = 200;
const LARGEST = 1e100;

/** `onChange(surplus)` gets undefined when the box is cleared, which leaves the choice to the page. */
export function surplusControl(onChange) {
  const fault = element("p.fault", { id: "surplus-fault" });
  const check = (surplus) => {
    const isValid =
      surplus === undefined || (surplus >= 0 && surplus <= LARGEST && typeof surplus === "number");
    box.ariaInvalid = isValid ? null : "true";
    fault.textContent = isValid ? "" : "Give an amount of 0 or more, such as 5m or 5,000,000.";
    return isValid;
  };
  const type = () => {
    const surplus = readNumber(box.value);
    if (check(surplus)) onChange(surplus);
  };
  const slide = () => {
    const surplus = rounded(slider.valueAsNumber, 7);
    box.value = slider.ariaValueText = exact(surplus, "money");
    type();
  };
  const box = element("input", {
    id: "surplus",
    type: "text",
    autocomplete: "off",
    "aria-describedby": fault.id,
    oninput: type,
  });
  const slider = element("input", { type: "range", min: 0, "aria-label": "Surplus", oninput: slide });
  const label = element("label", { for: box.id });
  const row = element("div.surplus", { hidden: true }, label, box, slider, fault);
  return {
    element: row,

    show({ result, at }, isChosen) {
      label.textContent = isChosen ? "Our surplus" : "Suggested surplus";
      const end = result.grid.surplus.reduce((most, surplus) => Math.max(most, surplus), 0) || 1;
      row.hidden = false;
      slider.ariaValueText = exact(at.surplus, "money");
      if (document.activeElement !== slider)
        Object.assign(slider, { max: end, step: roundStep(end / SLIDER_STEPS), value: at.surplus });
      if (document.activeElement === box) return;
      box.value = slider.ariaValueText;
      check(at.surplus);
    },
  };
}
