"""The views of a tower's cost, a book and a programme."""

from playwright.sync_api import expect

from solvers.operations import BY_NAME


def test_a_tower_says_its_cost_with_reinstatements(visitor):
    visitor.open(BY_NAME["tower"].route)
    assert "is expected to cost 2.02m with reinstatements (1.71m up front)" in visitor.sentence()


def test_a_book_says_which_treaties_pay(visitor):
    visitor.open(BY_NAME["book"].route)
    rows = visitor.page.get_by_role("group", name="Each treaty, with the others").locator("tbody tr")
    expect(rows.locator("th")).to_have_text(["property: 38m xs 2m", "liability: 25% quota share"])
    expect(rows.locator("td:last-child")).to_have_text(["Yes", "No"])


def test_clicking_a_point_of_the_frontier_shows_its_treaties(visitor):
    visitor.open(BY_NAME["programme"].route)
    panel = visitor.page.locator("section.card[aria-live]")
    expect(panel).to_contain_text("The best programme: cost 994k")
    expect(panel).to_contain_text("35m xs 5m")

    safest = visitor.page.locator("figure .scatterlayer .trace").first.locator(".point").first
    safest.scroll_into_view_if_needed()
    safest.hover(force=True)
    expect(visitor.page.locator(".hovertext")).to_be_visible()
    safest.click(force=True)
    expect(panel).to_contain_text("Frontier point")
    expect(panel).to_contain_text("50% quota share")

    visitor.press("The current programme")
    expect(panel).to_contain_text("25% quota share")
