"""The page, as a report and from the viewer, in a real browser."""

import functools
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import quote, urlsplit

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
    assert "mbb" in tab.text("#headline") and "target 1e-4" in tab.page.text_content("#convergence")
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
    figures = (f"{100 * king['probabilities'][a]:.1f}% {king['values'][a]:.3f}" for a in "fcr")
    row = f"K {' '.join(figures)} {2 * king['weight']:.2f} {100 * king['equity']:.1f}% -3.00"
    assert row in tab.text("#hands")
    assert f"100.0% {position.worth(0)[2]:.3f}" in tab.text("#other-hands")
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
    assert "only player 2's" in tab.page.text_content("#facts") and "rare" not in tab.text(
        '[name="c"]'
    )
    assert "equity" not in tab.text("#range-0 .summary")


def test_the_keyboard_keeps_its_place(shown, leduc):
    tab = shown(leduc.strategy)

    def press(*keys):
        for key in keys:
            tab.page.keyboard.press(key)
            tab.settled()
        return tab.page.evaluate("document.activeElement.name")

    assert press("Tab", "Tab", "Tab", "Enter") == "c"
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
    tab.page.click('#range-0 [name="copy"]')
    tab.page.wait_for_selector("#range-0 >> text=Copied")
    assert tab.text("#ranges").count("Copied") == 1
    ranges = [
        tab.page.evaluate("navigator.clipboard.readText()"),
        turn.at("2s:r200c/r800").range(0),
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
    assert min(colour("body")) > 240
    tab.page.emulate_media(color_scheme="dark")
    assert max(colour("body")) < 50


def test_a_report_holds_what_is_reached_most_and_its_hint_works(visit, turn, cli):
    turn.save("my turn.egt")
    cli("report", "my turn.egt", "-o", "page.html", "--max-mb", 4, "--line", "2s:r200c/r800")
    assert 3e6 < Path("page.html").stat().st_size <= 4e6
    tab = visit()
    assert "egt view 'my turn.egt'" in tab.text("#left-out")
    rivers = [f"As:{history}" for history in turn.game.index.tree.points if history.endswith("/")]
    for line in ("2s:r200c/r800", max(rivers, key=lambda line: turn.at(line).reach)):
        assert "Player" in tab.open(f"#line={line}").text("#view h2 >> nth=0")
    assert tab.open("#line=3s:r200c/r800").count("#ranges") == 0
    cli(*shlex.split(tab.page.inner_text("#hint code"))[1:])
    deep = "4s:cr100r500c/r900"  # whose earlier decisions are left out too
    tab.open(f"#line={deep.split(':')[1]}&cards=4s")
    cli(*shlex.split(tab.page.inner_text("#hint code"))[1:])
    for line in (deep, "3s:r200c/r800", "2s:r200c/r800"):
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
    assert "Player 1 to act" in tab.open("#line=cr50").text("#view")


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


@pytest.mark.parametrize("has_hands", [False, True])
def test_hostile_labels_stay_text(shown, has_hands):
    labels = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<!--{data}"]

    def rules(state):
        if len(state) == 2:
            return egt.Terminal(state[0] == state[1])
        key = None if has_hands else labels[len(state)]
        return egt.Decision(len(state), key, {a: (*state, a) for a in labels})

    words = {"name": labels[0], "players": labels[:2], "legend": labels[1]}
    game = egt.build_game(rules, (), hands=(labels, labels) if has_hands else None, **words)
    tab = shown(as_strategy(game, "uniform"))
    assert tab.text("h1") == labels[0] and tab.page.title().endswith(labels[0])
    assert all(label in tab.text("#step") for label in labels) and tab.text("#legend") == labels[1]
    tab.click(labels[1], within="#step")
    assert f"{labels[1]} to move" in tab.text("#step") and labels[1] in tab.text("#path")
    tab.page.fill("#search", " ONERROR ")
    assert tab.settled().count(".hit") >= 2 and tab.count("img") == 0


def test_any_game_is_followed_from_its_start(shown):
    strategy = egt.solve(egt.load_game("goofspiel:cards=3"), "1%").strategy
    tab = shown(strategy)
    assert "Chance moves" in tab.text("#step") and "prize" in tab.text("#legend")
    tab.click("2", "3")
    assert "Chance gave 2, then Player 1 chose 3" in tab.text("#step")
    (hand,) = strategy.at("P2 2").hands
    assert f"1 {100 * hand['probabilities']['1']:.1f}% {hand['values']['1']:.3f}" in tab.text(
        "#step"
    )
    tab.click("1", "1", "1", "2")
    assert "Player 1 gets -1.000" in tab.text("#step") and tab.page.title().startswith("2, 3, 1")
    tab.click("at @1")
    assert "without seeing" in tab.text("#unseen")
    assert "P1 2(3>?) 1" in tab.open("#line=P1 2(3>?) 1").text("#step")


def test_a_game_with_public_moves_shows_every_hand(shown):
    tab = shown(strategy := egt.solve(egt.load_game("liars-dice:sides=3")).strategy)
    tab.click("1-2")
    share = strategy.probabilities("2:1-2")["2-2"]
    assert tab.count("#picture .plot > *") == 3 and f"{100 * share:.1f}%" in tab.text("#hands")
    assert tab.text("#step") == tab.open("#line=2:1-2").text("#step")


def test_a_large_table_lists_what_is_played_largest_first(shown):
    table = np.random.default_rng(0).random((60, 60))
    tab = shown(strategy := egt.solve(egt.matrix_game(table)).strategy)
    for part, key in (("#step", "row"), ("#unseen", "column")):
        shares = strategy.probabilities(key)
        played = sorted((a for a in shares if shares[a] >= 5e-4), key=lambda a: -shares[a])
        assert tab.page.locator(f"{part} > .moves button b").all_inner_texts() == played


def test_an_exact_key_comes_first_and_every_infoset_has_a_page(shown):
    def rules(state):  # a chain in which the longer keys come first
        if state in (0, "over"):
            return egt.Terminal(state == 0)
        return egt.Decision(0, "k" * state, {"on": state - 1, "off": "over"})

    game = egt.build_game(rules, 150)
    tab = shown(as_strategy(game, lambda key: {"on": 1} if len(key) > 9 else {"off": 1}))
    tab.page.fill("#search", "kkk")
    assert tab.settled().text(".hit >> nth=0") == "Player 1 kkk off 100.0%"
    tab.click("Next")
    tab.page.reload()
    assert tab.settled().count(".hit") == 48
    tab.page.set_viewport_size({"width": 390, "height": 800})
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390
    assert "Barely reached" in tab.open("#line=kkk").text("#rare")


@pytest.mark.parametrize("name", ["goofspiel", "liars-dice", "stud"])
def test_one_command_puts_a_line_in_and_pushes_none_out(name, visit, cli):
    cli("solve", name, "--target", "5%", "-o", "game.egt")
    cli("report", "game.egt", "-o", "page.html", "--max-mb", 0.1)
    assert Path("page.html").stat().st_size <= 1e5
    tab, strategy = visit(), egt.load_strategy("game.egt")
    assert "reached most" in tab.text("#left-out")
    keys = [key for key, _ in strategy.rows(1)][-900::300]
    for key in keys:
        if tab.open(f"#line={quote(key)}").count("#hint"):
            cli(*shlex.split(tab.page.inner_text("#hint code"))[1:])
    assert "--line" in Path("page.html").read_text().partition('"after":')[2]
    assert all("Player 2 to move" in tab.open(f"#line={quote(key)}").text("#step") for key in keys)


def test_the_page_has_the_terminals_digits(visit, serve, turn, cli):
    turn.save("turn.egt")
    tab = visit(serve(turn))
    for line in ("r100", "2s:r100c/c"):
        printed = [row.split() for row in cli("show", "turn.egt", "--line", line).out.splitlines()]
        rows = {row[0]: row[1:] for row in printed if row}
        tab.open(f"#line={line}&unused=yes")
        for name, *cells in map(str.split, tab.page.locator("#hands tbody tr").all_inner_texts()):
            assert [*cells[-3:-1], *cells[:-3:2], *cells[1:-3:2]] == rows[name]
    assert tab.page.evaluate("[percent(0.0625), figure(2.5, 1), figure(-0.01, 0.1)]") == [
        f"{6.25:.1f}%",
        f"{2.5:.0f}",
        "0.0",
    ]


def test_a_category_filters_the_grid_and_a_hand_comes_into_view(visit, serve, turn):
    tab = visit(serve(turn))
    tab.page.set_viewport_size({"width": 1280, "height": 800})
    (sets,) = [row for row in turn.at("").categories if row["category"] == "set"]
    assert tab.text('#categories [name="set"]') == f"set {100 * sets['share']:.1f}%"
    tab.click("set", within="#categories")
    assert tab.page.locator("#grid button:enabled b").all_inner_texts() == ["TT", "99", "66"]
    tab.click("set", within="#categories")
    tab.click("22", within="#grid")
    box = tab.page.locator("#hands").bounding_box()
    assert tab.count("#hands tbody tr") == 7 and 0 <= box["y"] < 801 - box["height"]


def test_a_late_line_leads_with_the_hands_that_are_held(visit, serve):
    game = egt.load_game("river")
    unused = dict.fromkeys(game.index.point("").actions[:2], 0.5)
    tab = visit(serve(egt.solve(game, "2%", lock={"*:": unused, "AA:": {"c": 1}}).strategy))
    assert tab.count("#hands th .swatch") == 2
    tab.click("All")
    assert tab.count("#hands th .swatch") == len(game.index.point("").actions) > 3
    tab.open(f"#line={[*unused][1]}")
    held = tab.page.eval_on_selector_all(
        "#other-hands tbody tr", "all => all.map(e => e.className)"
    )
    assert held[0] == "" and held[-2:] == ["quiet", "sum"]


def test_the_deck_compares_how_often_each_card_is_bet(visit, serve, turn):
    tab = visit(serve(turn)).open("#line=r100c/")
    bets = 1 - turn.at("As:r100c/").frequencies[0]
    assert tab.text('#cards [name="As"] small') == f"{100 * bets:.0f}%"
    assert "all-in 800" in tab.text("#deck") and "bet 100, call" in tab.page.title()
    tab.click("Equity", within="#deck")
    assert "player 1's equity here" in tab.text("#deck")


def test_one_card_is_one_picture(shown):
    tab, pictures = shown(egt.solve(egt.load_game("kuhn:ranks=100")).strategy), set()
    assert tab.count("#picture .plot > *") == 100 and tab.count("#hands tbody tr") <= 8
    for view in ("Strategy", "EV", "Equity"):
        tab.click(view)
        pictures.add(tab.page.inner_html("#picture"))
    assert len(pictures) == 3 and tab.text("h1") == "Kuhn poker (ranks=100)"


def test_a_phone_has_every_action_in_view(visit, serve, turn):
    tab = visit(serve(turn)).open("#line=r100")
    tab.page.set_viewport_size({"width": 390, "height": 800})
    assert tab.page.eval_on_selector("#hands", "e => e.getBoundingClientRect().right") <= 390
    sizes = "all => all.map(e => parseFloat(getComputedStyle(e).fontSize))"
    assert min(tab.page.eval_on_selector_all("#main *", sizes)) >= 10


@pytest.mark.parametrize("is_served", [False, True])
def test_boards_are_sorted_grouped_and_followed(is_served, visit, serve):
    keys = {"pot": 10, "stack": 10, "bets": "allin", "ranges": ["TT+,AKs,87s", "99-QQ,AQs"]}
    spot = functools.partial(egt.load_game, "holdem", **keys)
    boards = egt.solve_boards(spot, {"Td9d6h2c": 2, "AsKsKd3h": 1, "Qh7h2h2s": 1}, "out")
    egt.write_report(boards, "page.html")
    tab, report = visit(serve(boards) if is_served else None), boards.at("r10")
    tab.click("r10", "sort f")
    assert f"{100 * report.total['frequencies']['f']:.1f}%" in tab.text("#by-board .sum")
    order = sorted(report.boards, key=lambda row: -row["frequencies"]["f"])
    links = tab.page.eval_on_selector_all("#by-board a", "all => all.map(e => e.search)")
    assert links == [f"?board={row['board']}" for row in order]
    tab.click("Pairing")
    assert "paired" in tab.text("#by-board") and tab.count("#by-board .sum") == 3
    tab.page.click('a[href^="?board=AsKsKd3h"]')
    tab.page.wait_for_selector("#all-boards")
    assert "Player 2 to act on A♠K♠K♦3♥" in tab.settled().text("#view")
    tab.page.go_back()
    tab.page.wait_for_selector("#by-board")
