"""The JavaScript export, in Node.js."""

import json
import runpy
import shutil
import subprocess

import pytest

import egt

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")

SCRIPT = """
import { readFileSync } from "node:fs";
import { probabilities, sample } from "./bot.mjs";
const answer = ([key, player]) => {
  try { return [probabilities(key, player), sample(key, () => 0.6, player)]; }
  catch { return null; }
};
console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(answer)));
"""


class Fixed:
    def random(self):
        return 0.6


def labels():
    def rules(path):
        if len(path) == 2:
            return egt.Terminal(float(path[0] == path[1]))
        return egt.Decision(
            len(path), "</script>\u2028`${x}`", {a: (*path, a) for a in ("__proto__", 'é"')}
        )

    return egt.build_game(rules, ())


@pytest.mark.parametrize(
    ("game", "others"),
    [
        (lambda: egt.load_game("leduc"), ["kS/qH:rc/r", "As:", "Ks"]),
        (
            lambda: egt.load_game("river", ranges=["AA,T9s", "KK"]),
            ["9d10d/2s4c7d9hKs:", "AhAs/Ks9h7d4c2s:"],
        ),
        (lambda: egt.load_game("kuhn:ranks=14"), ["10:", "T:"]),
        (labels, ["constructor"]),
    ],
)
def test_it_answers_as_the_python_module_does(game, others, write):
    strategy = egt.solve(game(), "1%").strategy
    for name in ("bot.py", "bot.mjs"):
        egt.export(strategy, name)
    python = runpy.run_path("bot.py")
    asked = [[key, who] for p in (0, 1) for key, _ in strategy.rows(p) for who in (p, None)]
    asked += [[key, None] for key in others]

    def answer(key, player):
        try:
            return [python["probabilities"](key, player), python["sample"](key, Fixed(), player)]
        except KeyError:
            return None

    printed = subprocess.check_output(
        ["node", write("ask.mjs", SCRIPT)], input=json.dumps(asked).encode()
    )
    assert json.loads(printed) == [answer(*pair) for pair in asked] and any(json.loads(printed))
