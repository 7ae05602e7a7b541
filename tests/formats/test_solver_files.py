"""PioSOLVER's tree configurations and TexasSolver's scripts."""

import pytest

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
TEXAS = """set_pot 50
set_effective_stack 200
set_board Td,9d,6h,Qc
set_range_oop AA,87s:0.5,55
set_range_ip KK,AQs
set_bet_sizes oop,turn,bet,50,240,260
set_bet_sizes oop,turn,raise,60
set_bet_sizes ip,turn,bet,10
set_bet_sizes ip,turn,raise,10,25
set_bet_sizes oop,river,bet,50
set_bet_sizes oop,river,allin
set_allin_threshold 0.67
build_tree
set_thread_num 8
start_solve
dump_result out.json
"""


def tree(path, **parameters):
    points = egt.load_game(path, **parameters).index.tree.points
    return {history: " ".join(point.actions) for history, point in points.items()}


def test_pios_tree(write):
    found = tree(write("spot.txt", PIO))
    assert found[""] == "c r2 r16"  # 2.5 and 16.5 go to even
    assert (found["cr25"], found["cr25r75"]) == ("f c r75", "f c")
    assert (found["r16"], found["r16r57"], found["r16r57r171"]) == (
        "f c r57",
        "f c r171",
        "f c r400",
    )
    assert (found["cr25r75c/"], found["cc/"]) == ("c r175 r400", "c r25")
    assert found["r16r57c/"] == "c"  # no donk bet, though all-in is small enough
    assert tree("spot.txt", stack=20)[""] == "c r2 r20"
    assert tree("spot.txt", add=["r9"], remove="r2")[""] == "c r9 r16"


def test_texassolvers_tree(write):
    found = tree(write("script", TEXAS))
    assert found[""] == "c r25 r120 r200"  # all-in from past 0.67 * 225 - 25
    assert found["r25"] == "f c r50"  # 10% is less than the least raise
    assert found["r25r50"] == "f c r200"
    assert (found["cr5c/"], found["r25c/"]) == ("c r200", "c r75 r200")


@pytest.mark.parametrize("text", [PIO, TEXAS])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", " \r\n\r\n"),
        lambda text: text.upper().encode("utf-16"),
        lambda text: "My spot\n" + text,
    ],
)
def test_files_as_people_save_them_and_as_toml(text, change, cli, write):
    clean = egt.load_game(write("clean.txt", text)).fingerprint
    cli("convert", write("saved.csv", change(text)), "-o", "out.toml")
    assert egt.load_game("out.toml").fingerprint == clean


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (
            PIO,
            "Enabled#False\n",
            "Enabled#True\n",
            "line 10: CapEnabled is 'True', which egt cannot",
        ),
        (PIO, "Rake.Enabled#False", "Rake.Enabled#True", "line 24: Rake.Fraction is '5'.*zero-sum"),
        (PIO, "RemovedLines#", "RemovedLines#0:50", "line 12: RemovedLines .* under remove"),
        (PIO, "MinimumBetsize#0", "Novelty#7", "line 9: Novelty is '7'"),
        (PIO, "#Pot#50\n", "", "#Pot# is missing"),
        (PIO, "#Pot#50\n", "#Pot#50\n#pot#60\n", "line 6: pot has another value in line 5"),
        (PIO, "33 5", "33 big", "line 14: TurnConfig.BetSize.*'big'"),
        (PIO, "KK,AQs", "KK,AQx", "line 3: Range1.*second range.*'AQx'"),
        (PIO, "6h Qc", "", "line 4: Board: 'Td 9d' is not a flop"),
        (PIO, "3bet#True", "3bet#Often", "line 19: TurnConfigIP.Dont3bet is True or False"),
        (TEXAS, "set_pot 50", "set_pot 50\nset_rake 5", "line 2: egt cannot honour 'set_rake'"),
        (TEXAS, "set_pot 50\n", "", "set_pot is missing"),
        (TEXAS, "set_pot 50", "set_pot lots", "line 1: set_pot: must be a number"),
        (TEXAS, "0.67", "67", "line 12: set_allin_threshold is a fraction"),
        (TEXAS, "oop,river,allin", "btn,river,allin", "line 11: expected set_bet_sizes oop"),
        (TEXAS, "start_solve", "set_pot 9", "line 15: set_pot comes after build_tree in line 13"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(text, old, new, message, write):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(write("spot.txt", text.replace(old, new, 1)))


def test_a_script_that_may_be_for_short_deck(write):
    path = write("spot.txt", TEXAS.replace(",55", ""))
    with pytest.warns(egt.EgtWarning, match="spot.txt:ranking=short-deck"):
        egt.load_game(path)
    assert len(egt.load_game(f"{path}:ranking=short-deck").definition.deck) == 32
