// Tabs that follow the ARIA pattern: arrow keys move between them.

import { button, element } from "../dom.js";

const MOVES = { ArrowRight: 1, ArrowLeft: -1 };

/** Each tab is `{title, element, show(answer), hide()}`. Only the one in sight hears of new answers. */
export function tabbed(tabs) {
  let selected = 0;
  let answer;
  const select = (chosen) => {
    tabs[selected].hide?.();
    selected = chosen;
    tabs.forEach((_, index) => {
      buttons[index].ariaSelected = String(index === chosen);
      buttons[index].tabIndex = index === chosen ? 0 : -1;
      panels[index].hidden = index !== chosen;
    });
    if (answer) tabs[chosen].show(answer);
  };
  const onkeydown = ({ key }) => {
    if (!MOVES[key]) return;
    select((selected + MOVES[key] + tabs.length) % tabs.length);
    buttons[selected].focus();
  };
  const buttons = tabs.map(({ title }, index) => {
    return button(title, () => select(index), "tab", {
      role: "tab",
      id: `tab-${index}`,
      "aria-controls": `panel-${index}`,
    });
  });
  const panels = tabs.map((tab, index) => {
    return element(
      "div",
      { role: "tabpanel", id: `panel-${index}`, "aria-labelledby": `tab-${index}` },
      tab.element,
    );
  });
  select(0);
  return {
    list: element("div.tabs", { role: "tablist", onkeydown }, buttons),
    panels,
    show(latest) {
      answer = latest;
      tabs[selected].show(answer);
    },
  };
}
