"""Someone at the web page, and what they see."""

import base64
import io
import json

from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from solvers.operations import BY_NAME

# Milliseconds. The limit only keeps a broken test from hanging.
PATIENCE = 60_000
_SETTLE = """async ([patience, busy]) => {
    const isUndrawn = plot => plot.clientWidth && !plot.querySelector(".main-svg");
    const isSettled = () => document.querySelector("h1") && !document.querySelector(busy)
        && ![...document.querySelectorAll("cedent-plot")].some(isUndrawn);
    const expires = Date.now() + patience;
    do {
        await new Promise(resolve => setTimeout(resolve, 30));
        if (Date.now() > expires) throw new Error("the page is still busy");
    } while (!isSettled());
}"""


def cells_of(workbook):
    sheets = CalamineWorkbook.from_filelike(io.BytesIO(workbook.read_bytes()))
    rows = (row for name in sheets.sheet_names for row in sheets.get_sheet_by_name(name).to_python())
    return [cell for row in rows for cell in row]


class Visitor:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.errors, self.requested = [], []
        self.expected_statuses = set()
        self._listeners = {
            "console": self._hear,
            "pageerror": lambda error: self.errors.append(error.stack),
            "request": lambda request: self.requested.append(request.url),
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def leave(self):
        self.page.goto("about:blank")
        self.page.unroute_all()
        origin = "/".join(self.url.split("/")[:3])
        session = self.page.context.new_cdp_session(self.page)
        session.send("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "indexeddb"})
        session.detach()
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)

    def _hear(self, message):
        """Chromium logs every refused request as an error, also one that a test means to provoke."""
        is_expected = any(f"status of {status}" in message.text for status in self.expected_statuses)
        if message.type in ("error", "warning") and not is_expected:
            self.errors.append(message.text)

    def open(self, route="", request=None, surplus=None):
        """A route's page, or a shared link to it."""
        inputs = base64.urlsafe_b64encode(json.dumps({"request": request, "surplus": surplus}).encode())
        query = f"?{inputs.decode()}" if request else ""
        self.page.goto(f"{self.url}/#{route.removeprefix('/v1')}{query}")
        self.settle()

    def settle(self, with_interval=False):
        busy = "[aria-busy=true]" if with_interval else "[aria-busy=true]:not(.findings)"
        self.page.evaluate(_SETTLE, [PATIENCE, busy])

    def field(self, path):
        return self.page.locator(f"#request-{path.replace('.', '-')}")

    def type(self, path, text):
        self.field(path).fill(text)
        self.settle()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        self.settle()

    def ask(self, name):
        """Goes to a question by the menu, which keeps what was loaded."""
        self.page.locator("nav").get_by_role("link", name=BY_NAME[name].question).click()
        expect(self.page.locator("h1")).to_have_text(BY_NAME[name].question)
        self.settle()

    def paste(self, cell, rows):
        """Pastes as a spreadsheet copies. `cell` is the id of the first cell."""
        text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.locator(f"#{cell}").press("Control+v")

    def upload(self, name, text, button=None):
        with self.page.expect_file_chooser() as chooser:
            (button or self.page.get_by_role("button", name="file").first).click()
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})
        expect(self.page.locator(".origin")).to_have_text(name)
        self.settle()

    def save(self, button):
        """The path of the file that the button downloads."""
        with self.page.expect_download() as download:
            self.press(button)
        return download.value.path()

    def download(self, button):
        return self.save(button).read_text()

    def answer_dialog(self, button, text=None):
        dialog = self.page.get_by_role("dialog")
        if text:
            dialog.locator("input").fill(text)
        dialog.get_by_role("button", name=button).click()
        expect(self.page.locator("dialog")).to_have_count(0)
        self.settle()

    def add_to_study(self, title):
        self.press("Add to the study")
        self.answer_dialog("Add", title)

    def go_to_study(self):
        self.page.locator("nav a[href='#/study']").click()
        expect(self.page.locator("h1")).to_have_text("The study")
        self.settle()

    def open_study(self, text):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name="Open a study").click()
        chooser.value.set_files({"name": "study.json", "mimeType": "text/plain", "buffer": text.encode()})

    def titles(self):
        return self.page.locator(".questions h3")

    def copy(self, button):
        self.page.evaluate("() => document.getElementById('toast').replaceChildren()")
        self.press(button)
        expect(self.page.locator("#toast")).to_contain_text("Copied")
        return self.page.evaluate("() => navigator.clipboard.readText()")

    def request(self):
        """What the form holds, as the copied command sends it."""
        self.settle()
        return json.loads(self.copy("Copy as curl").splitlines()[1])

    def sentence(self):
        return self.page.locator(".lead .sentence").inner_text()

    def figures(self):
        labels, values = (self.page.locator(f".figure {part}").all_inner_texts() for part in ("dt", ".value"))
        return dict(zip(labels, values, strict=True))

    def intervals(self):
        """The lines under each figure that has an interval, once they have come."""
        self.settle(with_interval=True)
        return dict(
            self.page.locator(".figure:has(.interval)").evaluate_all(
                """tiles => tiles.map(tile => [
                    tile.querySelector("dt").textContent,
                    [...tile.querySelectorAll(".interval")].map(line => line.textContent),
                ])"""
            )
        )

    def money(self, amounts):
        """Amounts as the page writes them."""
        script = "async amounts => amounts.map((await import('./static/format.js')).money)"
        return self.page.evaluate(script, list(amounts))

    def charts(self):
        """The traces that Plotly holds for each chart in sight, by the chart's title."""
        return dict(
            self.page.locator("figure:visible").evaluate_all(
                """cards => cards.map(card => [
                    card.querySelector("h3").textContent,
                    card.querySelector(".js-plotly-plot").data.map(({x, y}) => ({x, y})),
                ])"""
            )
        )

    def is_sound(self):
        """Nothing unwritten has leaked into the text, and the page is no wider than its window."""
        text = self.page.locator("main").inner_text()
        leaks = [word for word in ("undefined", "NaN", "Infinity", "[object") if word in text]
        return not leaks and self.page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")
