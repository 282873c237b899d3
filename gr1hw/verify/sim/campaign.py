"""A whole simulation: which run comes next, for how long, and what came of it.

The campaign knows no simulator. It asks for one cycle at a time, and is told what the module did.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from random import Random
from typing import TypeAlias

from gr1hw.spec.model import Robustness
from gr1hw.verify.sim import loops
from gr1hw.verify.sim.atlas import Atlas
from gr1hw.verify.sim.driver import Driver, Foresight
from gr1hw.verify.sim.judge import Judge, Proven
from gr1hw.verify.sim.monitors import Rules
from gr1hw.verify.sim.moves import Moves
from gr1hw.verify.sim.result import Check
from gr1hw.verify.sim.run import Action, Run, Sample
from gr1hw.verify.sim.scenarios import Plan, Play, Scenarios
from gr1hw.verify.sim.tally import Tally

Cycles: TypeAlias = Generator[tuple[bool, Action], Sample, None]
"""Yields whether to reset the module first, and what to do in the cycle."""

_QUIET = 12  # cycles without a violation after which a run may end


@dataclass(frozen=True)
class Job:
    rules: Rules
    moves: Moves
    robustness: Robustness
    seed: int
    cycles: int
    upset_bits: int = 0  # how many register bits there are to flip; 0 for no upsets
    proven: Proven | None = None
    transparent: bool = True  # the registers in each sample are all of the module's state
    until_failure: bool = False


class Campaign:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._monitor = job.rules.monitor()
        self._driver = Driver(job.rules, job.moves, Random(f"driver {job.seed}"))
        self._atlas = Atlas(job.rules)
        self._scenarios = Scenarios(
            self._driver, self._atlas, job.cycles, job.upset_bits, job.transparent
        )
        patience = max(1000, job.cycles // 8)
        proven = job.proven or Proven()
        self._judge = Judge(job.rules, job.robustness, proven, patience, job.transparent)
        self._overtime = 2 * patience  # cycles that may go to runs in doubt
        self.tally = Tally(job.rules)

    def cycles(self) -> Cycles:
        job, tally, plans = self._job, self.tally, self._scenarios.plans
        spent = dict.fromkeys(plans, 0)
        reviews = [job.cycles, job.cycles // 4]
        while tally.cycles < job.cycles and not (job.until_failure and tally.failures):
            plan = min(plans, key=lambda plan: spent[plan] / plan.share)
            run = Run(job.rules, self._monitor)
            self._driver.start_run()
            self._scenarios.aim = None
            yield from self._play(run, plan.play(run), job.cycles - tally.cycles)
            spent[plan] += max(len(run), 1)
            planned = len(run)
            yield from self._play(run, self._pursue(run), job.cycles - tally.cycles)
            self._overtime -= len(run) - planned
            if len(run) - planned > 8 * _QUIET and (self._unrecovered(run) or self._starving(run)):
                tally.in_doubt = True
            self._close(plan, run)
            if tally.cycles >= reviews[-1]:
                reviews.pop()
                yield from self._review()

    def _play(self, run: Run, play: Play, limit: int) -> Cycles:
        while len(run) < limit and not run.undefined and (action := next(play, None)):
            run.record(action, (yield not len(run), action))
            self._atlas.learn(run)

    def _close(self, plan: Plan, run: Run) -> None:
        if not len(run):
            return
        self.tally.add(plan.name, run, self._judge.findings(run))
        if plan.name == "none" and self._driver.foresight is not Foresight.BLIND:
            self.tally.cornered += self._driver.cornered(run)
        aim = self._scenarios.aim
        if plan.title:
            name = "" if aim is None else f"Breaking '{self._job.rules.assumptions[aim]}'"
            self.tally.picture(plan.name, plan.title.format(name), run, aim)

    def _pursue(self, run: Run) -> Play:
        """Go on with a run whose violations have not ceased, or whose goal does not come."""
        if self._overtime <= 0:
            return
        judge, scenarios, began = self._judge, self._scenarios, len(run)
        while len(run) - began <= judge.patience * 3 // 2 and not self._driver.cornered(run):
            if self._unrecovered(run):
                length = max((len(run) - run.last_disturbance) // 4, _QUIET)
                yield from scenarios.repeat(run, length)
                yield from scenarios.calm(run, length)
            elif span := self._starving(run):
                # Only the run's own inputs are known to keep the goal waiting.
                for step in run.steps[-min(len(span), judge.patience // 2) :]:
                    wish = step.action.inputs
                    yield Action(wish if step.disturbed else self._driver.nearest_legal(run, wish))
            else:
                return

    def _open(self, run: Run, check: Check) -> bool:
        return check not in self.tally.failures and self._judge.may_suspect(run, check)

    def _unrecovered(self, run: Run) -> bool:
        late = run.last_violation - run.last_disturbance
        quiet = len(run) - 1 - run.last_violation
        if not run.disturbances or late < 4 or quiet >= max(_QUIET, late):
            return False
        return self._open(run, Check.RECOVERY) and not self._judge.violating_loop(run)

    def _starving(self, run: Run) -> loops.Span | None:
        if not self._open(run, Check.LIVENESS):
            return None
        span = loops.suspected_starvation(run, self._job.robustness)
        if not span or len(span) >= self._judge.patience:
            return None
        return None if self._judge.starving_loop(run) else span

    def _review(self) -> Cycles:
        """Play a failing run, if the atlas holds one. It may go past the cycles asked for."""
        if self.tally.failures or not self._job.transparent:
            return
        if actions := self._atlas.counterexample(self._job.robustness):
            run = Run(self._job.rules, self._monitor)
            yield from self._play(run, iter(actions), len(actions))
            self.tally.add("replay", run, self._judge.findings(run))
