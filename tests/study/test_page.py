"""The page, as a report and from the viewer, in a real browser."""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

import egt
from egt.report.server import Viewer
from egt.strategy.sources import as_strategy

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


@pytest.fixture(scope="module")
def turn():
    return egt.solve(egt.load_game("turn"), "2%").strategy


class Visit:
    """A page in the browser. Each step waits until the page has been drawn."""

    def __init__(self, page, url):
        self.page, self.url = page, url

    def settled(self):
        self.page.wait_for_selector("#main[aria-busy=false]", state="attached", timeout=120_000)
        return self

    def open(self, fragment=""):
        self.page.goto("about:blank")
        self.page.goto(self.url + fragment)
        return self.settled()

    def click(self, *names, within="body"):
        for name in names:
            self.page.click(f'{within} button[name="{name}"]')
            self.settled()

    def text(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    def count(self, selector):
        return self.page.locator(selector).count()


@pytest.fixture
def visit(browser, write):
    """Open a page. It must raise no error, open no dialog, and ask for nothing from elsewhere."""
    context, troubles = browser.new_context(), []

    def open_page(url=None):
        url, page = url or Path("page.html").resolve().as_uri(), context.new_page()
        expected = "Failed to load resource"  # the server's refusal of a bad question
        page.on("console", lambda m: expected in m.text or troubles.append(m.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith(url) or troubles.append(r.url))
        return Visit(page, url).open()

    yield open_page
    context.close()
    assert not troubles


@pytest.fixture(params=["report", "viewer"])
def shown(request, visit, serve):
    """Open a strategy's page, in each of its two forms."""

    def show(strategy):
        if request.param == "viewer":
            return visit(serve(strategy))
        egt.write_report(strategy, "page.html")
        return visit()

    return show


def test_the_page_has_the_positions_figures(shown, leduc):
    tab, position = shown(leduc.strategy), leduc.strategy.at("Qh:rc/r")
    assert "mbb" in tab.text("#facts") and "target 1e-4" in tab.page.text_content("#convergence")
    assert tab.count("#convergence polyline") == tab.count("#convergence #target") == 1
    tab.click("r", "rc/")
    assert "Pick a card" in tab.text("#view") and "F" not in tab.text("#cards")
    bets = 100 * leduc.strategy.at("Kh:rc/").frequencies[1]
    assert f"bet 4 {bets:.1f}%" in tab.page.get_attribute('#cards [name="Kh"]', "title")
    tab.click("Qh", "rc/r")
    assert (
        f"Player 2 to act on Q♥ Pot 10 · 4 to call · reached {100 * position.reach:.1f}%"
        in tab.text("#view")
    )
    king = position.hands[0]
    figures = (f"{100 * king['probabilities'][a]:.1f}% {king['values'][a]:.2f}" for a in "fcr")
    row = f"K {2 * king['weight']:.2f} {100 * king['equity']:.1f}% -3.00 {' '.join(figures)}"
    assert row in tab.text("#hands")
    assert f"100.0% {position.worth(0)[2]:.2f}" in tab.text("#other-hands")
    tab.click("The rest (a fold is 0)", "% of pot")
    assert f"{100 * king['probabilities']['f']:.1f}% 0.0 " in tab.text("#hands")
    assert "100.0% 100.0" in tab.text("#hands")  # a queen wins the whole pot
    assert tab.text("#line code") == "Qh:rc/r"
    tab.click("rc/rc")
    joint = [  # of the first player's hands, and the second's that call
        (
            a["hand"][0],
            b["hand"][0],
            a["weight"] * b["weight"] * b["probabilities"]["c"] * a["probabilities"]["r"],
        )
        for a in leduc.strategy.at("Qh:rc/").hands
        for b in position.hands
        if a["hand"] != b["hand"]
    ]
    won = sum(w * (1 + np.sign("JKQ".index(a) - "JKQ".index(b))) / 2 for a, b, w in joint)
    equity = 100 * won / sum(w for *_, w in joint)
    assert f"equity {equity:.1f}%" in tab.text("#range-0")
    assert f"equity {100 - equity:.1f}%" in tab.text("#range-1")
    tab.click("rc/rf")
    assert "Player 1 wins 3" in tab.text("#view")


def test_the_url_holds_the_line_the_cards_and_the_view(shown, leduc):
    tab = shown(leduc.strategy)
    tab.click("r", "rc/", "Qh", "Equity")
    before = tab.text("#main")
    assert tab.page.url.endswith("#line=rc/&cards=Qh&view=equity")
    tab.click("rc/r")
    assert tab.text("#main") != before
    for move in (tab.page.go_back, tab.page.reload):
        move()
        tab.page.wait_for_selector("text=Player 1 to act")
        assert tab.settled().text("#main") == before
    assert tab.open("#line=qh:RC&view=equity").text("#main") == before


@pytest.mark.parametrize(
    ("fragment", "message"),
    [
        ("#line=rx", 'no line "rx": the actions after "r" are f, c, r'),
        ("#line=rfc", 'the hand is over after "rf"'),
        ("#line=rc/&cards=As", "as is repeated or is not in the deck"),
        ("#line=rc/&cards=Qh/Js", "more rounds than the game has"),
        ("#line=<img src=x>", 'no line "<imgsrc=x>"'),
    ],
)
def test_a_bad_url_gets_a_message(fragment, message, visit, serve, leduc):
    tab = visit(serve(leduc.strategy)).open(fragment)
    assert message in tab.text("#trouble") and tab.count("img") == 0
    tab.click("restart")
    assert not tab.text("#trouble") and "Player 1 to act" in tab.text("#view")


def test_a_line_that_is_barely_reached_is_marked(shown):
    tab = shown(as_strategy(egt.load_game("leduc"), "call"))
    assert tab.count("#rare") == 0 and "rare" in tab.text('[name="r"]')
    tab.click("r")
    assert "Barely reached" in tab.text("#rare")


def test_buckets_and_missing_rows_are_owned_up_to(visit, serve, leduc):
    tab = visit(serve(as_strategy(egt.load_game("leduc:buckets=2,2"), "uniform")))
    assert "whole bucket's" in tab.text("#buckets")
    tab = visit(serve(egt.best_response(leduc.strategy.game, "uniform", 1))).open("#line=r")
    assert "only player 2's" in tab.text("#facts") and "rare" not in tab.text('[name="c"]')
    assert "equity" not in tab.text("#range-0 .row")


def test_the_keyboard_keeps_its_place(shown, leduc):
    tab = shown(leduc.strategy)

    def press(*keys):
        for key in keys:
            tab.page.keyboard.press(key)
            tab.settled()
        return tab.page.evaluate("document.activeElement.name")

    assert press("Tab", "Tab", "Enter") == "c"
    assert press("Tab", "Tab", "Tab", "Enter") == "cc/"
    assert press("Tab", "Tab", "Tab", "ArrowRight", "ArrowDown", "Enter") == "Qh"
    assert "Player 1 to act on Q♥" in tab.text("#view")


def test_the_viewer_has_every_card_and_both_ranges(visit, serve, turn):
    tab, grids = visit(serve(turn)), set()
    assert tab.count("#grid button") == tab.count("#other-grid button") == 169
    for names in (["r200"], ["r200c/", "As"], ["2s"], ["r200c/r800"], ["EV"], ["Equity"]):
        tab.click(*names)
        grids.add(tab.page.inner_html("#grid"))
    assert len(grids) == 6 and tab.count("#cards small") == 48
    assert "♠" in tab.open("#line=Td9d6hQc/2s:r200c/r800").text("#view h2 >> nth=0")
    assert "stacks OOP 100, IP 700" in tab.text("#view")
    tab.click("AKs", within="#grid")
    row = turn.probabilities("AsKs/Td9d6hQc/2s:r200c/r800")
    assert tab.count("#hands tbody tr") == 5
    assert f"{100 * row['c']:.1f}%" in tab.text("#hands tbody tr >> nth=0")

    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.click('#range-1 [name="copy"]')
    tab.page.wait_for_selector("text=Copied")
    ranges = [
        tab.page.evaluate("navigator.clipboard.readText()"),
        turn.at("2s:r200c/r800").range(1),
    ]
    copied, exact = egt.load_game("turn", board="Td9d6hQc2s", ranges=ranges).definition.ranges
    assert {hand: copied.get(hand, 0) for hand in exact | copied} == pytest.approx(exact, abs=1e-4)


def test_a_phone_the_dark_and_the_colours(visit, serve, turn):
    tab = visit(serve(turn)).open("#line=2s:r100c/r300")
    tab.page.set_viewport_size({"width": 390, "height": 800})
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390

    def colour(selector, part="backgroundColor"):
        style = tab.page.eval_on_selector(selector, f"e => getComputedStyle(e).{part}")
        return style if part != "backgroundColor" else list(map(int, re.findall(r"\d+", style)))

    names = "r100f", "r100c/", "r100", "r200", "r900"
    fold, call, *bets = (colour(f'[name="{name}"] .swatch') for name in names)
    assert [np.argmax(rgb) for rgb in (fold, call, *bets)] == [2, 1, 0, 0, 0]
    assert sum(bets[0]) > sum(bets[1]) > sum(bets[2])
    assert len({colour(f'[name="{name}"] .swatch', "backgroundImage") for name in names}) == 3
    assert min(colour("body")) == 255
    tab.page.emulate_media(color_scheme="dark")
    assert max(colour("body")) < 50


def test_a_report_holds_what_is_reached_most_and_its_hint_works(visit, turn, cli):
    turn.save("my turn.egt")
    cli("report", "my turn.egt", "-o", "page.html", "--max-mb", 2, "--line", "2s:r200c/r800")
    assert 1.5e6 < Path("page.html").stat().st_size <= 2e6
    tab = visit()
    assert "egt view 'my turn.egt'" in tab.text("#left-out")
    rivers = [f"As:{history}" for history in turn.game.index.tree.points if history.endswith("/")]
    for line in ("2s:r200c/r800", max(rivers, key=lambda line: turn.at(line).reach)):
        assert "Player" in tab.open(f"#line={line}").text("#view h2 >> nth=0")
    assert tab.open("#line=3s:r200c/r800").count("#ranges") == 0
    cli(*shlex.split(tab.page.inner_text("#hint code"))[1:])
    for line in ("3s:r200c/r800", "2s:r200c/r800"):
        assert "Player 2 to act" in tab.open(f"#line={line}").text("#view")


def test_the_hint_works_for_a_strategy_that_was_never_saved(visit, cli, monkeypatch):
    game = egt.load_game("leduc:ranks=13")
    egt.write_report(strategy := as_strategy(game, "call"), "page.html", max_mb=0.1)
    tab = visit().open("#line=2s:rrc/")
    exec(tab.page.inner_text("#hint code"), {"egt": egt, "strategy": strategy})
    assert "Player 1 to act" in tab.open("#line=2s:rrc/").text("#view")

    cli("solve", "turn", "--target", "9%", "--report", "page.html")
    tab.open("#line=2s:r200r800c/")
    for command in tab.page.inner_text("#hint code").split(" && "):
        cli(*shlex.split(command)[1:])
    assert "Player 1 to act" in tab.open("#line=2s:r200r800c/").text("#view")


def test_the_hint_raises_a_limit_that_holds_nothing(visit, cli):
    cli("solve", "river", "--target", "9%", "-o", "river.egt")
    printed = cli("report", "river.egt", "-o", "page.html", "--max-mb", 0.1, "--line", "c").err
    assert "no room for all of 'c'" in printed and "holds none of the strategy" in printed
    tab = visit().open("#line=cr50")
    cli(*shlex.split(tab.page.inner_text("#hint code"))[1:])
    assert "Player 1 to act" in tab.open().text("#view")


def test_damage_that_is_met_later_gets_a_message(visit, serve, turn):
    turn.save("turn.egt")
    data = bytearray(Path("turn.egt").read_bytes())
    data[len(data) // 4] ^= 1
    Path("turn.egt").write_bytes(data)
    tab = visit(serve(egt.load_strategy("turn.egt")))
    assert "turn.egt: is damaged" in tab.text("#trouble")


def test_the_link_for_the_browser_leads_to_the_page(browser, kuhn):
    viewer = Viewer(kuhn.strategy, 0)
    with viewer.private_link() as link, browser.new_context() as context:
        (page := context.new_page()).goto(link)
        page.wait_for_url(viewer.url)
        assert "Player 1 to act" in Visit(page, viewer.url).settled().text("#view")
        assert context.cookies() == []
    viewer.stop()


def test_a_tab_and_a_bookmark_outlive_the_server(visit, kuhn, leduc):
    def restart(solution, file):
        viewer.stop()
        solution.strategy.save(file)
        return Viewer(egt.load_strategy(file), urlsplit(viewer.url).port)

    kuhn.strategy.save("a.egt")
    tab = visit((viewer := Viewer(egt.load_strategy("a.egt"), 0)).url)
    viewer = restart(kuhn, "a.egt")
    assert "Player 2 to act" in tab.open("#line=r").text("#view")
    tab.open()
    viewer = restart(leduc, "a.egt")
    tab.page.click('button[name="r"]')
    tab.page.wait_for_selector("h1:has-text('Leduc')")
    assert "Player 2 to act" in tab.settled().text("#view")
    tab.open()
    viewer = restart(kuhn, "b.egt")
    tab.click("r")
    assert "may have changed" in tab.text("#trouble")
    viewer.stop()


def test_hostile_labels_stay_text(shown):
    labels = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<!--{data}"]

    def rules(state):
        if len(state) == 2:
            return egt.Terminal(state[0] == state[1])
        return egt.Decision(len(state), labels[len(state)], {a: (*state, a) for a in labels})

    tab = shown(egt.solve(egt.build_game(rules, (), name=labels[0])).strategy)
    assert tab.text("h1") == tab.page.title() == labels[0]
    assert all(label in tab.text("tbody") for label in labels)
    assert tab.count("img") == 0
    tab.page.fill("#search", "ONERROR")
    assert tab.settled().count("tbody tr") == 1


def test_an_exact_key_comes_first_and_every_infoset_has_a_page(shown):
    def rules(state):  # a chain in which the longer keys come first
        if state in (0, "over"):
            return egt.Terminal(state == 0)
        return egt.Decision(0, "k" * state, {"on": state - 1, "off": "over"})

    game = egt.build_game(rules, 250)
    tab = shown(as_strategy(game, lambda key: {"on": 1} if len(key) > 9 else {"off": 1}))
    tab.page.fill("#search", "kkk")
    assert tab.settled().text("tbody tr >> nth=0").startswith("1 kkk Reached 0.0% Barely reached")
    assert "248 found" in tab.text("#results") and tab.count("tbody tr") == 200
    tab.click("Next")
    tab.page.reload()
    assert tab.settled().count("tbody tr") == 48 and tab.count(".warning") == 0
    tab.page.set_viewport_size({"width": 390, "height": 800})
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_large_table_keeps_what_is_reached_most(visit, cli):
    cli("solve", "goofspiel", "--target", "5%", "-o", "game.egt")
    cli("report", "game.egt", "-o", "page.html", "--max-mb", 0.1)
    assert Path("page.html").stat().st_size <= 1e5
    tab, strategy = visit(), egt.load_strategy("game.egt")
    assert "least reached of 3,608 infosets are left out" in tab.text("#left-out")
    keys = sorted((key for key, _ in strategy.rows(1)), key=lambda key: strategy.at(key).reach)
    tab.page.fill("#search", keys[-50])
    assert tab.settled().count("#hint") == 0 and keys[-50] in tab.text("tbody")
    tab.page.fill("#search", keys[0])
    cli(*shlex.split(tab.settled().page.inner_text("#hint code"))[1:])
    tab.page.reload()
    assert keys[0] in tab.settled().text("tbody")
