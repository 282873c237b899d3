"""Plain GR(1) realizability of a slugsin file by omega, under the semantics of slugs.

Usage: python bench/omega_check.py FILE.slugsin
"""

from __future__ import annotations

import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from omega.games import gr1
from omega.symbolic import bdd_iterative, temporal


def read_sections(path: Path) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = defaultdict(list)
    current = ""
    for line in map(str.strip, path.read_text().splitlines()):
        if line.startswith("["):
            current = line.strip("[]")
        elif line and not line.startswith("#"):
            sections[current].append(line)
    return sections


def is_realizable(sections: dict[str, list[str]]) -> bool:
    # omega's lexer takes fewer characters in a name than slugs does.
    names = {name: f"v{k}" for k, name in enumerate(sections["INPUT"] + sections["OUTPUT"])}
    tokens = names | {f"{name}'": f"{plain}'" for name, plain in names.items()}
    game = temporal.Automaton()
    game.declare_variables(**dict.fromkeys(names.values(), "bool"))
    game.bdd.configure(reordering=True)
    game.moore, game.plus_one, game.qinit = False, False, r"\A \E"

    def formulas(section: str) -> list[Any]:
        lines = (" ".join(tokens.get(t, t) for t in line.split()) for line in sections[section])
        return [bdd_iterative.add_expr(line, game.bdd) for line in lines]

    def conjunction(section: str) -> Any:
        result = game.true
        for formula in formulas(section):
            result &= formula
        return result

    for player, signals in (("env", "INPUT"), ("sys", "OUTPUT")):
        game.varlist[player] = [names[name] for name in sections[signals]]
        game.init[player] = conjunction(f"{player.upper()}_INIT")
        game.action[player] = conjunction(f"{player.upper()}_TRANS")
    game.win["<>[]"] = [~goal for goal in formulas("ENV_LIVENESS")] or [game.false]
    game.win["[]<>"] = formulas("SYS_LIVENESS") or [game.true]
    winning, _, _ = gr1.solve_streett_game(game)
    return bool(gr1.is_realizable(winning, game))


if __name__ == "__main__":
    verdict = "realizable" if is_realizable(read_sections(Path(sys.argv[1]))) else "unrealizable"
    print(f"Specification is {verdict}.")
