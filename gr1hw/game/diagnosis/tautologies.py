"""Rules that no run can break, whatever the inputs and the outputs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from gr1hw.game.diagnosis.core import cone, exploring, families
from gr1hw.game.diagnosis.tuning import SAMPLES
from gr1hw.game.encoding import Game
from gr1hw.game.runs import endless
from gr1hw.logic import expr
from gr1hw.logic.bits import Blaster
from gr1hw.logic.evaluate import values
from gr1hw.spec.model import Property, Remark, Spec
from gr1hw.spec.monitors import relax_deadlines

_PLACEHOLDER = re.compile(r"[\s()\[\]<>GF;]*(true|1)[\s();]*", re.IGNORECASE)
"""How the other formats fill a section that has nothing to say."""


def tautologies(spec: Spec) -> Iterator[Remark]:
    """A warning for each statement of which every instance is constantly true."""
    for family in families(spec.assumptions + spec.guarantees):
        first = family[0]
        if spec.format != "gr1" and _PLACEHOLDER.fullmatch(first.text):
            continue
        judged = [prop for prop in family if not prop.switched_off]
        if judged and not any(_can_break(spec, prop) for prop in judged):
            yield Remark(
                f"'{first.rule}' is constantly true: no inputs and outputs can break it",
                first.location,
                "look at its ranges, widths and constants, or remove it",
            )


def _can_break(spec: Spec, prop: Property) -> bool:
    if _breaks_at_random(spec, prop):
        return True
    alone = cone(replace(spec, guarantees=(prop,)), (), [prop])
    # A run that never responds misses any deadline, and is found without counting.
    if prop.response and prop.response.deadline and _breakable(Game(relax_deadlines(alone))):
        return True
    return _breakable(Game(alone))


def _breaks_at_random(spec: Spec, prop: Property) -> bool:
    """Whether random values break a rule that reads no monitor. That settles most rules."""
    leaves = [(leaf, spec.by_name[leaf.name]) for leaf in expr.variables(prop.formula)]
    if any(signal.update for _, signal in leaves):
        return False
    ranges = (signal.in_range(leaf.primed) for leaf, signal in leaves)
    broken = Blaster().boolean(expr.and_(expr.not_(prop.formula), *ranges))
    random = Random(0)
    # Wide conjunctions need values that are mostly 0 or mostly 1, so each third has its own odds.
    samples = {}
    for wire in expr.variables(broken):
        a, b, c = (random.getrandbits(SAMPLES) for _ in range(3))
        samples[wire] = a | (a & b & c) << SAMPLES | (a | b | c) << 2 * SAMPLES
    return values(expr.walk(broken), samples, 3 * SAMPLES)[broken] != 0


def _breakable(game: Game) -> bool:
    """Whether some run breaks the one guarantee of `game`."""
    bdd, (prop,) = game.bdd, game.spec.guarantees
    first, later = game.first.rules, game.later.rules
    if not prop.hard:  # a hard rule also speaks of inputs outside their range
        first, later = first & game.first.legal, later & game.later.legal
    if not first <= game.first.ok:
        return True
    breaks = later & ~game.later.ok
    if not prop.is_safety:
        breaks = endless(game, later & ~game.goals[0].node)
    runs = exploring(game, first, later)
    return breaks != bdd.false and any(states & breaks != bdd.false for states in runs)
