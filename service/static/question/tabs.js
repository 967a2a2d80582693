// Tabs that follow the ARIA pattern: arrow keys move between them.

import { button, element } from "../dom.js";

const MOVES = { ArrowRight: 1, ArrowLeft: -1 };

/** A row of tabs, and the maker of their panels. `onSelect(index)` must mark the choice, or draw the row again. */
export function tabList(name, titles, selected, onSelect) {
  const tabId = (index) => `${name}-tab-${index}`;
  const tab = (title, index) => {
    const onkeydown = ({ key }) => {
      if (!MOVES[key]) return;
      const next = (index + MOVES[key] + titles.length) % titles.length;
      onSelect(next);
      document.getElementById(tabId(next)).focus();
    };
    return button(title, () => onSelect(index), "tab", {
      role: "tab",
      id: tabId(index),
      "aria-controls": `${name}-panel-${index}`,
      "aria-selected": String(index === selected),
      tabindex: index === selected ? 0 : -1,
      onkeydown,
    });
  };
  const panelOf = (index, content, attributes) => {
    const aria = { role: "tabpanel", id: `${name}-panel-${index}`, "aria-labelledby": tabId(index) };
    return element("div", { ...aria, hidden: index !== selected, ...attributes }, content);
  };
  return { list: element("div.tabs", { role: "tablist" }, titles.map(tab)), panelOf };
}

/** Each tab is `{title, element, show(answer), hide()}`. Only the one in sight hears of new answers. */
export function tabbed(tabs) {
  let selected = 0;
  let answer;
  const select = (chosen) => {
    tabs[selected].hide?.();
    selected = chosen;
    [...list.children].forEach((tab, index) => {
      tab.ariaSelected = String(index === chosen);
      tab.tabIndex = index === chosen ? 0 : -1;
      panels[index].hidden = index !== chosen;
    });
    if (answer) tabs[chosen].show(answer);
  };
  const titles = tabs.map(({ title }) => title);
  const { list, panelOf } = tabList("answer", titles, selected, select);
  const panels = tabs.map((tab, index) => panelOf(index, tab.element));
  return {
    list,
    panels,
    show(latest) {
      answer = latest;
      tabs[selected].show(answer);
    },

    /** The same answer with its interval, which matters only to a tab that has `showInterval`. */
    showInterval(latest) {
      answer = latest;
      tabs[selected].showInterval?.(answer);
    },
  };
}
