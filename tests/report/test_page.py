import shutil
from pathlib import Path

import pytest

import egt

sync_api = pytest.importorskip("playwright.sync_api")
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(BROWSER is None, reason="no Chromium or Chrome on the PATH"),
]
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture
def visit(browser, write):
    """Open a page. It must log no error, open no dialog, and ask for nothing but itself."""
    page, troubles = browser.new_page(offline=True), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on(
        "request",
        lambda request: request.url.endswith("/page.html") or troubles.append(request.url),
    )

    def open_page():
        page.goto(Path("page.html").resolve().as_uri())
        return page

    yield open_page
    page.close()
    assert not troubles


def test_toy_poker_has_bars_by_card(visit, cli):
    cli("solve", "leduc", "--report", "page.html", "-o", "leduc.egt")
    page, strategy = visit(), egt.load_strategy("leduc.egt")
    assert "mbb" in page.inner_text("#facts")
    assert page.locator("#convergence polyline").count() == 1
    for name in ("r", "rc/", "Qh", "rc/r"):
        page.click(f'button[name="{name}"]')
    assert "Player 2 to act on Q♥" in page.inner_text("#view")
    king = page.locator("#hands tbody tr").first.inner_text()
    assert f"{100 * strategy.probabilities('Ks/Qh:rc/r')['f']:.1f}%" in king
    page.click('button[name="rc/rf"]')
    assert "Player 1 wins 3" in page.inner_text("#view")


def test_the_grid_follows_the_line_and_the_board(visit):
    strategy = egt.solve(egt.load_game("turn"), "2%").strategy
    egt.write_report(strategy, "page.html", lines=["2s:r200c/r800"], max_mb=2)
    assert Path("page.html").stat().st_size <= 2e6
    page, grids = visit(), set()
    assert page.locator("#grid button").count() == 169
    assert "left out" in page.inner_text("#left-out")
    for names in (["r200"], ["r200c/", "As"], ["2s"], ["r200c/r800"]):
        for name in names:
            page.click(f'button[name="{name}"]')
        grids.add(page.inner_html("#view"))
    assert len(grids) == 4
    page.click('#grid button[name="AKs"]')
    row = strategy.probabilities("AsKs/Td9d6hQc/2s:r200c/r800")
    assert page.locator("#hands tbody tr").count() == 4
    assert f"{100 * row['c']:.1f}%" in page.locator("#hands tbody tr").first.inner_text()
    page.click('button[name="3s"]')
    assert "--line 3s:r200c/r800" in page.inner_text("#view")


def test_hostile_labels_stay_text(visit):
    labels = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<!--{data}"]

    def rules(state):
        if len(state) == 2:
            return egt.Terminal(state[0] == state[1])
        return egt.Decision(len(state), labels[len(state)], {a: (*state, a) for a in labels})

    egt.write_report(egt.solve(egt.build_game(rules, (), name=labels[0])).strategy, "page.html")
    page = visit()
    assert page.inner_text("h1") == page.title() == labels[0]
    assert all(label in page.inner_text("tbody") for label in labels)
    assert page.locator("img").count() == 0
    page.fill("#search", "ONERROR")
    assert page.locator("tbody tr").count() == 1


def test_a_large_table_says_what_is_left_out(visit):
    egt.write_report(egt.solve(egt.load_game("goofspiel"), "5%").strategy, "page.html", max_mb=0.1)
    assert Path("page.html").stat().st_size <= 1e5
    assert "of 3608 infosets are left out" in visit().inner_text("#left-out")
