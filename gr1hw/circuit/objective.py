"""Solving a spec and extracting its functions, for the least latency or the least area."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gr1hw.circuit import tuning
from gr1hw.circuit.dictated import completed, dictated
from gr1hw.circuit.goalwise import goal_by_goal
from gr1hw.circuit.search import Extraction, search
from gr1hw.game.choice import choose
from gr1hw.game.choice.choose import Choice
from gr1hw.game.choice.obligations import untriggered
from gr1hw.game.choice.wavefront import wavefront
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import gate_count, leaf, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.options import Options
from gr1hw.spec.model import Spec
from gr1hw.stopwatch import Stopwatch


class Extracted(NamedTuple):
    choice: Choice
    extraction: Extraction
    is_outlined: bool = False  # it was extracted from the strategy's outline


def extracted(spec: Spec, optimize: str, options: Options, watch: Stopwatch) -> Extracted:
    """Where `latency` takes too much work, it gives way to `area`. Raises as `solve` does."""
    level, engine, harden = options.level, options.engine, options.harden

    def attempt(how: Callable[[], Choice | None], work: float = math.inf) -> list[Extracted]:
        with watch.stage("solve", "solving"):
            choice = how()
        if choice is None:
            return []
        work = work if choice.is_narrowed else math.inf
        with watch.stage("build", "building the circuit"), allowance(work):
            return [_extracted(choice)]

    if optimize == "latency":
        with suppress(OverBudget):
            prompt = partial(choose.for_latency, spec, level, engine, harden)
            return attempt(prompt, tuning.LATENCY_WORK)[0]

    # Which way to take turns is smallest depends on the spec, so each is tried if it comes cheap.
    found: list[Extracted] = []
    for each in filter(None, (untriggered(spec), spec)) if engine == "auto" and not harden else ():
        with suppress(OverBudget), allowance(tuning.RIVAL_WORK if found else tuning.TOKEN_WORK):
            found += attempt(partial(choose.with_token, each, level))
    try:
        with allowance(tuning.RIVAL_WORK if found else math.inf):
            found += attempt(partial(choose.for_area, spec, level, engine, harden))
    except OverBudget:
        if not found:
            raise
    if optimize == "area" and engine == "auto" and not found[-1].is_outlined:
        with suppress(OverBudget), allowance(tuning.RIVAL_WORK):
            found += attempt(partial(choose.with_rotation, spec, level, harden))
    return min(found, key=_gates)


def _extracted(choice: Choice) -> Extracted:
    """From the whole strategy, unless that takes too much work and there is an outline."""
    strategy, bdd = choice.strategy, choice.strategy.game.bdd
    size = sum(bdd.size(case.moves) for case in strategy.cases) or math.inf
    outline = strategy.outline() if size > tuning.QUICK_NODES and not choice.is_narrowed else None
    if outline is None:
        return Extracted(choice, search(strategy, choice.structure))
    if size < tuning.HOPELESS_NODES:
        with suppress(OverBudget):
            return Extracted(choice, search(strategy, work=tuning.WHOLE_STRATEGY_WORK))
    frame = replace(outline.frame, variant=strategy.variant, late=strategy.late, fair=strategy.fair)
    return Extracted(Choice(frame), goal_by_goal(outline), is_outlined=True)


def as_dictated(spec: Spec, options: Options, watch: Stopwatch) -> Extracted | None:
    """For a spec without obligations whose guarantees leave one move, if that is quickly seen."""
    with suppress(OverBudget), allowance(tuning.DICTATED_WORK):
        with watch.stage("solve", "solving"):
            choice = choose.unconditional(spec, options.level)
        with watch.stage("build", "building the circuit"):
            if choice and (extraction := dictated(choice.strategy)):
                return Extracted(choice, extraction)
    return None


def as_picked(spec: Spec, options: Options, watch: Stopwatch) -> Extracted | None:
    """For a spec that serves several of many obligations at once, a guess that needs the proof."""
    with suppress(OverBudget), allowance(tuning.DICTATED_WORK), watch.stage("solve", "solving"):
        if found := wavefront(spec, options.level):
            choice = Choice(found.strategy, is_prompt=True)
            return Extracted(choice, completed(found.strategy, found.picks))
    return None


def _gates(found: Extracted) -> int:
    """About how many gates the outputs need. A flip-flop's enable costs none."""
    strategy, extraction = found.choice.strategy, found.extraction
    drivers = {
        leaf(name): function.formula
        for name, function in {**extraction.divisors, **extraction.functions}.items()
    }
    drivers |= {leaf(primed(bit.name)): bit.next for bit in strategy.memory}
    needed: dict[Expr, Expr] = {}
    pending = [leaf(primed(wire)) for wire in wires(*strategy.game.spec.outputs)]
    while pending:
        if (wire := pending.pop()) in drivers and wire not in needed:
            needed[wire] = formula = drivers[wire]
            pending += (v if v in drivers else expr.prime(v) for v in expr.variables(formula))
    holding = (f for w, f in needed.items() if f.op is Op.ITE and f.args[2] is leaf(w.name))
    return gate_count(*needed.values()) - 3 * len(list(holding))
