"""PioSOLVER's files and TexasSolver's scripts."""

import itertools
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import egt

PIO = """#TreeBuilding#V2
#Range0#AA,87s:0.5,55
#Range1#KK,AQs
#Board#Td 9d 6h Qc
#Pot#50
#EffectiveStacks#400
#AllinThreshold#67
#AddAllinOnlyIfLessThanThisTimesThePot#250
#MinimumBetsize#0
#CapEnabled#False
#Cap#3
#RemovedLines#
#FlopConfig.BetSize#100
#TurnConfig.BetSize#33 5
#TurnConfig.RaiseSize#3x
#TurnConfig.AddAllin#False
#TurnConfigIP.BetSize#50
#TurnConfigIP.RaiseSize#50
#TurnConfigIP.Dont3bet#True
#RiverConfig.BetSize#50
#RiverConfig.AddAllin#True
#RiverConfig.DonkBetSize#
#RiverConfigIP.BetSize#50
#Rake.Fraction#5
#Rake.Enabled#False
"""
RIVER = "#Range0#AA,QQ\n#Range1#KK\n#Board#9s 7h 4d 3c 2s\n#Pot#100\n#EffectiveStacks#1000\n"
TEXAS = """set_pot 50
set_effective_stack 200
set_board Td,9d,6h,Qc
set_range_oop AA,87s:0.5,55
set_range_ip KK,AQs
set_bet_sizes oop,turn,bet,50,218,220
set_bet_sizes oop,turn,raise,60
set_bet_sizes ip,turn,bet,10
set_bet_sizes ip,turn,raise,45
set_bet_sizes oop,river,bet,50
set_bet_sizes oop,river,allin
set_allin_threshold 0.67
build_tree
set_thread_num 8
start_solve
dump_result out.json
"""


def pairs(*ranks):
    """Pio's 1,326 weights for those pairs."""
    cards = [rank for rank in "23456789TJQKA" for _ in "cdhs"]
    return " ".join(str(int(a == b in ranks)) for i, a in enumerate(cards) for b in cards[:i])


COMMANDS = f"""set_range OOP {pairs("A", "Q")}
set_range IP {pairs("K")}
set_board 9s7h4d3c2s
set_eff_stack 1000
set_isomorphism 1 0
set_pot 0 0 100
clear_lines
add_line 0 50 150
add_line 100
build_tree
"""
AGREEING = "#RiverConfig.BetSize#100\n#RiverConfig.RaiseSize#50\n#RiverConfigIP.BetSize#50\n"


def tree(path, **parameters):
    points = egt.load_game(path, **parameters).index.tree.points
    return {history: " ".join(point.actions) for history, point in points.items()}


def test_pios_tree(write):
    found = tree(write("spot.txt", PIO))
    assert found[""] == "c r2 r16"  # 2.5 and 16.5 go to even
    assert (found["cr25"], found["cr25r75"]) == ("f c r75", "f c")
    assert (found["r16"], found["r16r57"]) == ("f c r57", "f c r139")  # 16 + 3 * 41
    assert (found["cr25r75c/"], found["cc/"]) == ("c r175 r400", "c r25")
    assert found["r16r57c/"] == "c"  # no donk bet, though all-in is small enough


def test_parameters_replace_settings(write):
    path = write("spot.txt", PIO)
    assert tree(path, stack=20)[""] == "c r2 r20"
    assert tree(path, pot=5.5)[""] == "c r0.28 r1.82"
    assert tree(path, bets="10%", board="Td9d6hQc2s")[""] == "c r5"
    assert tree(path, add=["r9"], remove="r2")[""] == "c r9 r16"
    assert tree(path, add="r3")[""] == "c r2 r3 r16"  # which our own rounding would have given
    assert tree(write("no-board.txt", PIO.replace("#Board#Td 9d 6h Qc\n", "")), board="Td9d6hQc")


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (
            "RiverConfig.BetSize#20 RiverConfig.RaiseSize#3x RiverConfigIP.RaiseSize#3x",
            {"r20": "f c r60", "r20r60": "f c r140"},
        ),
        ("RiverConfig.AddAllin#True RiverConfigIP.BetSize#50", {"": "c"}),
        (
            "RiverConfig.BetSize#50 RiverConfigIP.RaiseSize#50 RiverConfig.AddAllin#True "
            "RiverConfigIP.AddAllin#True AddAllinOnlyIfLessThanThisTimesThePot#1000",
            {"": "c r50", "r50": "f c r150 r1000"},
        ),
        (
            r"RiverConfig.BetSize#50 RiverConfigIP.RaiseSize#50 RiverConfig.RaiseSize#50 "
            r"CapEnabled#True CapPerStreet#0\n0\n3 CapMode#NoLimit",
            {"r50": "f c r150", "r50r150": "f c r1000"},
        ),
        (
            r"RiverConfig.BetSize#30,40 CapPerStreet#1\n1\n1 MergeSimilarBetsThreshold#12 "
            r"ICM.Payouts#5\n3 Rake.Fraction#5 UnifiedRaiseAfterRaise#a UnifiedBetAfterRaise#70",
            {"": "c r30 r40"},
        ),
        (
            "RiverConfig.BetSize#30,55,66 MergeSimilarBets#True MergeSimilarBetsThreshold#12",
            {"": "c r30 r66"},
        ),
        (
            "RiverConfig.BetSize#50 RiverConfigIP.RaiseSize#50 RiverConfig.RaiseSize#50 "
            "UseUnifiedRaiseAfterRaise#True UnifiedRaiseAfterRaise#100",
            {"r50": "f c r150", "r50r150": "f c r550"},
        ),
        ("RiverConfig.BetSize#50 ForceOOPBet#True", {"": "r50"}),
        ("RiverConfigIP.BetSize#50 ForceIPBet#True", {"": "c", "c": "r50"}),
        ("RiverConfig.BetSize#25 RiverConfigIP.RaiseSize#33", {"r25": "f c r74"}),  # 25 + 49.5
    ],
)
def test_pios_settings(header, expected, write):
    found = tree(write("spot.txt", RIVER + "".join(f"#{line}\n" for line in header.split())))
    assert {history: found[history] for history in expected} == expected


def test_pios_commands_count_where_the_header_differs(write):
    alone = egt.load_game(write("commands.txt", COMMANDS))
    assert tree("commands.txt") == tree(write("header.txt", RIVER + AGREEING))
    assert alone.definition.ranges == egt.load_game("header.txt").definition.ranges
    stale = RIVER.replace("KK", "JJ").replace("#100\n", "#60\n") + "#RiverConfig.BetSize#33\n"
    for header in (stale, RIVER + "#RemovedLines_2#Bet 75\n"):
        assert egt.load_game(write("both.txt", header + COMMANDS)).fingerprint == alone.fingerprint


def test_pios_removed_lines_and_idle_commands(write):
    edits = "remove_line 0 50 0\nremove_line 100\nbuild_tree\nset_rake 0 0\ngo 60 seconds"
    found = tree(write("spot.txt", COMMANDS.replace("build_tree", edits)))
    assert (found[""], found["cr50"]) == ("c", "c r150")


def test_parameters_change_listed_lines_only_through_a_header(write):
    assert tree(write("both.txt", RIVER + AGREEING + COMMANDS), pot=60)[""] == "c r60"
    path = write("commands.txt", COMMANDS)
    assert tree(path, ranges=["AA", "JJ"], board="As7h4d3c2s", add="r7")[""] == "c r7 r100"
    for key, value in {"pot": 60, "stack": 80, "bets": "33%", "board": "9s7h4d"}.items():
        with pytest.raises(egt.GameError, match=f"{key} cannot be replaced, since add_line"):
            egt.load_game(path, **{key: value})


def test_a_tree_past_the_limit_is_refused(write):
    configs = [f"{street}Config{side}" for street in ("Turn", "River") for side in ("", "IP")]
    sizes = "".join(f"#{name}.BetSize#1c,2c\n#{name}.RaiseSize#1c,2c\n" for name in configs)
    with pytest.raises(egt.GameError, match="past the limit of 300,000 sequences"):
        egt.load_game(write("spot.txt", RIVER.replace(" 2s", "") + sizes))


def random_settings(rng):
    def sizes(*choices):
        return rng.sample(choices, rng.choice([0, 1, 1, 2]))

    found = {
        "Pot": rng.randint(20, 200),
        "EffectiveStacks": rng.choice([100, 150, 400, rng.randint(30, 500)]),
        "AllinThreshold": rng.choice([50, 67, 100]),
        "AddAllinOnlyIfLessThanThisTimesThePot": rng.choice([50, 100, 250]),
        "MergeSimilarBetsThreshold": rng.choice([5, 12, 30]),
        "CapPerStreet": [rng.choice([0, 2, 3, 4]) for _ in range(3)],
        "UnifiedRaiseAfterRaise": sizes("75", "3x", "a"),
    }
    switches = ["MergeSimilarBets", "CapEnabled", "UseUnifiedRaiseAfterRaise"]
    switches += ["ForceOOPBet", "ForceIPBet"]
    for street, side in itertools.product(("Flop", "Turn", "River"), ("", "IP")):
        config = f"{street}Config{side}"
        found[f"{config}.BetSize"] = sizes("25", "33", "50", "62.5", "150", "e", "2e75", "a")
        found[f"{config}.RaiseSize"] = sizes("15", "50", "100", "2.5x", "3x", "2e", "a")
        switches.append(f"{config}.AddAllin")
        if side:
            switches.append(f"{config}.Dont3bet")
        else:
            found[f"{config}.DonkBetSize"] = sizes("30", "75")
    return found | {switch: True for switch in switches if rng.random() < 0.3}


def pios_totals(pio, street, player, mine, theirs, bets, donk, raised):
    """One decision's bets, straight from the rules. `bets` counts this street's so far."""
    config = ("Flop", "Turn", "River")[street] + "Config" + ("IP" if player else "")
    stack, pot = pio["EffectiveStacks"], pio["Pot"] + 2 * theirs
    if theirs == stack or (bets == 2 and pio.get(f"{config}.Dont3bet")):
        return []
    if pio.get("CapEnabled") and pio["CapPerStreet"][street] == bets + 1:
        return [stack]
    sizes = pio[f"{config}.{'RaiseSize' if bets else 'DonkBetSize' if donk else 'BetSize'}"]
    if bets and raised and pio.get("UseUnifiedRaiseAfterRaise"):
        sizes = pio["UnifiedRaiseAfterRaise"]
    totals = set()
    for size in sizes:
        if size == "a":
            total = stack
        elif "x" in size:
            total = mine + Fraction(size[:-1]) * (theirs - mine)
        elif "e" in size:
            streets, most = size.split("e")
            growth = (1 + 2 * (stack - theirs) / pot) ** (1 / int(streets or 3 - street))
            total = theirs + round(pot * min((growth - 1) / 2, float(most or "inf") / 100), 6)
        else:
            total = theirs + Fraction(size) * pot / 100
        total = max(round(total), 2 * theirs - mine)
        totals.add(stack if 100 * total > pio["AllinThreshold"] * stack else total)
    small = 100 * (stack - theirs) < pio["AddAllinOnlyIfLessThanThisTimesThePot"] * pot
    if sizes and small and pio.get(f"{config}.AddAllin"):
        totals.add(stack)
    kept = []
    for total in sorted(totals, reverse=True):
        near = Fraction(pio["MergeSimilarBetsThreshold"], 100) * (pio["Pot"] + theirs + total)
        if not (kept and pio.get("MergeSimilarBets") and kept[-1] - total < near):
            kept.append(total)
    return kept


def pios_lines(pio, first):
    """The longest lines that end in a bet, and the checks that are forced out."""
    lines, forced = set(), set()

    def walk(line, street, player, mine, theirs, bets, donk, raised):
        totals = pios_totals(pio, street, player, mine, theirs, bets, donk, raised)
        for total in totals:
            lines.add(longer := (*line, total))
            walk(longer, street, 1 - player, theirs, total, bets + 1, False, raised or bets > 0)
        force = pio.get(("ForceOOPBet", "ForceIPBet")[player])
        if force and totals and street == first and not bets:
            forced.add((*line, 0))
        elif not (bets or player):
            walk((*line, theirs), street, 1, theirs, theirs, 0, False, raised)
        elif street < 2:
            walk((*line, theirs), street + 1, 0, theirs, theirs, 0, bets and not player, raised)

    walk((), first, 0, 0, 0, 0, False, False)
    return lines - {line[:end] for line in lines for end in range(len(line))}, forced


@given(seed=st.integers(0, 2**32))
def test_pios_header_gives_the_tree_of_its_commands(seed, tmp_path_factory):
    rng = random.Random(seed)
    pio, first = random_settings(rng), rng.choice([0, 1, 1, 2])
    board = "9s7h4d3c2s"[: 6 + 2 * first]
    header = f"#Range0#AA,QQ\n#Range1#KK\n#Board#{board}\n"
    for key, value in pio.items():
        separator = "\\n" if key == "CapPerStreet" else rng.choice([",", " ", ", "])
        header += f"#{key}#{separator.join(map(str, value)) if type(value) is list else value}\n"
    lines, forced = pios_lines(pio, first)
    spot = COMMANDS[: COMMANDS.index("set_board")] + f"set_board {board}\n"
    spot += f"set_eff_stack {pio['EffectiveStacks']}\nset_pot 0 0 {pio['Pot']}\nclear_lines\n"
    added, removed = (
        "".join(f"{verb}_line {' '.join(map(str, line))}\n" for line in sorted(listed))
        for verb, listed in (("add", lines), ("remove", forced))
    )
    texts = {"header": header, "commands": spot + added + removed, "both": header + spot + added}
    folder = tmp_path_factory.mktemp("pio")
    for name, text in texts.items():
        (folder / name).write_text(text)
    assert tree(folder / "header") == tree(folder / "commands")
    assert (
        egt.load_game(folder / "both").fingerprint == egt.load_game(folder / "header").fingerprint
    )


def test_texassolvers_tree(write):
    found = tree(write("script", TEXAS))
    assert found[""] == "c r25 r109 r200"  # all-in from past 0.67 * 200 - 25
    assert (found["r25"], found["r25r70"]) == ("f c r70", "f c r200")
    assert found["r109"] == "f c r200"  # though it is less than a full raise
    assert (found["cr5c/"], found["r25c/"]) == ("c r200", "c r75 r200")
    assert found["r25c/c"] == "c"  # all-in needs its line
    assert tree("script", stack=100)[""] == "c r25 r100"
    assert tree("script", allin_threshold="100%")[""] == "c r25 r109 r110"


def test_texassolver_bets_whole_chips_and_drops_rare_hands(write):
    script = TEXAS.replace("set_pot 50", "set_pot 5.5").replace("KK,AQs", "KK:0.006,AQs:0.005")
    path = write("script", script.replace("bet,10", "bet,5"))
    assert (tree(path)[""], tree(path)["c"]) == ("c r3 r12", "c")
    assert set(egt.load_game(path).definition.ranges[1].values()) == {0.006}


def test_texassolvers_window_and_forks(write):
    extras = "set_print_interval10\nset_use_halffloats 1\nset_profile_mode 0\nset_log_file a.log\n"
    script = "set_bet_sizes oop,flop,bet,\nset_bet_sizes ip,flop,raise,2.5x\n" + TEXAS + extras
    assert tree(write("exported.txt", script)) == tree(write("script", TEXAS))
    assert tree(write("limited.txt", "set_raise_limit 2\n" + TEXAS))["r25r70"] == "f c"
    write("multiple.txt", TEXAS.replace("raise,45", "raise,2.5x"))
    assert tree("multiple.txt", raises="3x")["r25"] == "f c r75"


def test_a_script_that_may_be_for_short_deck(write):
    spot = "set_pot 50\nset_effective_stack 9\nset_board Qs,Jh,Tc,7d,6s\n"
    path = write("spot.txt", spot + "set_range_oop QQ\nset_range_ip AKo\n")
    with pytest.raises(egt.GameError, match="ranking=short-deck-trips .*:ranking=acpc"):
        egt.load_game(path)
    for ranking, value in (("short-deck-trips", 25), ("acpc", -25)):
        assert egt.solve(egt.load_game(f"{path}:ranking={ranking}")).value == pytest.approx(value)


@pytest.mark.parametrize(
    "text", [PIO, COMMANDS, RIVER + AGREEING + COMMANDS, TEXAS], ids=["pio", "upi", "both", "texas"]
)
@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", " \r\n\r\n"),
        lambda text: text.upper().encode("utf-16"),
        lambda text: "My spot\n# a comment\n#\n" + text,
        lambda text: "".join(f'"{line}",,\n' for line in text.splitlines()),
    ],
)
def test_files_as_people_save_them_and_as_toml(text, change, cli, write):
    clean = egt.load_game(write("clean.txt", text)).fingerprint
    cli("convert", write("saved.csv", change(text)), "-o", "out.toml")
    assert egt.load_game("out.toml").fingerprint == clean


TEXTS = {"pio": PIO, "upi": COMMANDS, "texas": TEXAS}


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("pio", "CapEnabled#False", "CapEnabled#True", "line 11: Cap is '3', which egt cannot"),
        ("pio", "CapEnabled#False", "CapEnabled#True\n#CapPerStreet#4", "line 11: .*three numbers"),
        (
            "pio",
            "Rake.Enabled#False",
            "Rake.Enabled#True",
            "line 24: Rake.Fraction needs a fraction",
        ),
        ("pio", "RemovedLines#", "RemovedLines#0:50", "line 12: RemovedLines .* add_line"),
        ("pio", "MinimumBetsize#0", "Novelty#7", "line 9: Novelty is '7'"),
        ("pio", "MinimumBetsize#0", "MergeSimilarBets#True", "line 9: .*Threshold# is missing"),
        ("pio", "#Pot#50\n", "", "#Pot# is missing"),
        ("pio", "#Pot#50\n", "#Pot#50\n#pot#60\n", "line 6: pot has another value in line 5"),
        ("pio", "BetSize#33 5", "BetSize 33", "line 14: expected #Key#Value"),
        ("pio", "33 5", "33 big", "line 14: TurnConfig.BetSize.*'big'"),
        ("pio", "KK,AQs", "KK,AQx", "line 3: Range1.*second range.*'AQx'"),
        ("pio", "6h Qc", "", "line 4: Board: 'Td 9d' is not a flop"),
        ("pio", "3bet#True", "3bet#Often", "line 19: TurnConfigIP.Dont3bet is True or False"),
        (
            "upi",
            "set_range OOP",
            "#ICM.Enabled#True\nset_range OOP",
            "line 1: ICM.*both players' stacks",
        ),
        ("upi", "build_tree", "build_tree\nset_icm 100 100", "line 11: set_icm .*give prizes"),
        ("upi", "build_tree", "build_tree\nlock_node r:0", "line 11: .* honour 'lock_node'"),
        ("upi", "0 50 150", "0 50 60", "line 8: 60 is not legal .* from r100 to r1000"),
        ("upi", "0 50 150", "0 50 50 70", "line 8: 70 is not legal .* the betting is over"),
        ("upi", "0 50 150", "0 half", "line 8: 'half' is not a number"),
        ("upi", "add_line 100", "remove_line 70", "line 9: remove_line: 'r70' is not in the tree"),
        ("upi", "0 0 100", "5 10 100", "line 6: expected set_pot 0 0 POT"),
        ("upi", "set_range IP", "set_range BTN", "line 2: expected set_range OOP"),
        ("upi", "set_eff_stack 1000", "", "set_eff_stack is missing"),
        ("texas", "set_pot 50", "set_pot 50\nset_rake 5", "line 2: egt cannot honour 'set_rake'"),
        ("texas", "set_pot 50\n", "", "set_pot is missing"),
        ("texas", "set_pot 50", "set_pot lots", "line 1: set_pot: must be a number"),
        ("texas", "0.67", "67", "line 12: set_allin_threshold is a fraction"),
        ("texas", "oop,river,allin", "btn,river,allin", "line 11: expected set_bet_sizes oop"),
        ("texas", "start_solve", "set_pot 9", "line 15: set_pot comes after build_tree in line 13"),
        ("texas", "raise,45", "raise,2.5x", "line 9: 2.5x is 250% .* window, and 2.5% in its"),
        ("texas", "raise,45", "raise,20c", "line 9: a size is a percentage"),
        ("texas", "raise,45", "raise,10", "line 9: .*from 25 to 35 is below the legal minimum"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(kind, old, new, message, write):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(write("spot.txt", TEXTS[kind].replace(old, new, 1)))
