"""Seeded random specs in which clients compete, small enough for the oracle."""

import random

from gr1hw.spec.load import loads

ASSUMPTIONS = [
    "always req[i] & !gnt[i] -> next req[i]",
    "always req[i] != gnt[i] -> next req[i] == req[i]",
    "always eventually !req[i] | !gnt[i]",
    "always eventually ready",
    "always !(req[0] & ready)",
]
GUARANTEES = [
    "always gnt[i] -> req[i]",
    "always next gnt[i] -> req[i]",
    "always gnt[i] & req[i] -> next gnt[i]",
    "always req[i] == gnt[i] -> next gnt[i] == gnt[i]",
    "always gnt[i] -> next (gnt[i] | gnt == 0)",
    "always gnt[i] -> next !gnt[i]",
    "always any(req) -> any(gnt)",
    "always gnt[i] -> ready",
    "initially gnt == 0",
]
EXCLUSIONS = [
    *["always at_most_one(gnt)"] * 3,
    "always count(gnt) < N",
    "always !gnt[0] | gnt == 1",
]
GOALS = [
    "always req[i] -> eventually (gnt[i] | !req[i])",
    "always req[i] -> eventually gnt[i]",
    "always eventually req[i] == gnt[i]",
    "always req[i] -> (gnt[i] | !req[i]) within N",
    "always req[i] -> next (gnt[i] within N - i)",
]
PREFERENCES = ["!gnt[0]", "any(gnt) -> ready", "req[1] -> gnt[1]"]


def text_of(seed):
    chance = random.Random(seed)
    goal = chance.choice(GOALS)
    lines = [
        f"param N = {2 if 'next' in goal else chance.choice((2, 2, 3))}",
        "input req[N], ready",
        "output gnt[N]",
        *["moore"] * (chance.random() < 0.2),
        *(f"assume for i in 0..N-1: {a}" for a in chance.sample(ASSUMPTIONS, chance.randrange(4))),
        f"guarantee {chance.choice(('', 'hard'))} exclusion: {chance.choice(EXCLUSIONS)}",
    ]
    for k, rule in enumerate(chance.sample(GUARANTEES, chance.randrange(3))):
        lines.append(f"guarantee {chance.choice(('', '', 'hard'))} g{k}: for i in 0..N-1: {rule}")
    lines.append(f"guarantee serve: for i in 0..N-1: {goal}")
    if chance.random() < 0.25:
        lines.append(f"prefer wish: {chance.choice(PREFERENCES)}")
    return "\n".join(lines)


def random_clients(seed):
    return loads(text_of(seed))
