"""What the page is served from, and under which rules."""

import re

from playwright.sync_api import expect

from tests.servers import ROOT


def test_the_policy_allows_nothing_inline_or_foreign(client):
    policy = client.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert not re.search(r"unsafe|\*|http|data:", policy)


def test_no_script_writes_markup():
    scripts = list((ROOT / "service" / "static").rglob("*.js"))
    assert scripts
    assert [path.name for path in scripts if re.search(r"(inner|outer|Adjacent)HTML", path.read_text())] == []


def test_the_chart_library_is_cached_for_good_and_our_files_are_revalidated(client):
    address = re.search(r'src="(static/plotly[^"]+\?v=\w+)"', client.get("/").text)[1]
    compressed, whole = client.get(address), client.get(address, headers={"Accept-Encoding": "identity"})
    assert compressed.headers["content-encoding"] == "gzip"
    assert "immutable" in compressed.headers["cache-control"]
    assert compressed.content == whole.content
    assert b"plotly.js" in whole.content[:100]

    module = client.get("/static/main.js")
    assert module.headers["cache-control"] == "no-cache"
    assert client.get("/static/main.js", headers={"If-None-Match": module.headers["etag"]}).status_code == 304


def test_only_the_static_folder_is_served(client):
    for path in ("missing.js", "views", "%2e%2e/app.py", "a%00b"):
        assert client.get(f"/static/{path}").status_code == 404


def test_the_page_works_under_a_proxy_prefix(visitor, server):
    def forward(route):
        route.fulfill(response=route.fetch(url=route.request.url.replace("/risk/cedent/", "/")))

    visitor.url = f"{server.url}/risk/cedent"
    visitor.page.route(f"{visitor.url}/**", forward)
    visitor.open()
    assert visitor.charts()


def test_the_api_reference_renders_from_this_origin(visitor):
    visitor.page.goto(f"{visitor.url}/docs")
    expect(visitor.page.get_by_text("How much should we retain?").first).to_be_visible()
