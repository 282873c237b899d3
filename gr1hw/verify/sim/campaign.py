"""A whole simulation: schedules the scenarios' runs, and collects their results.

It does not depend on a simulator: it yields one action at a time, and is sent the sampled pins.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from random import Random
from typing import TypeAlias

from gr1hw.spec.model import Robustness
from gr1hw.verify.sim import loops, tuning
from gr1hw.verify.sim.driver import Driver, Lookahead
from gr1hw.verify.sim.graph import StateGraph
from gr1hw.verify.sim.monitors import Rules
from gr1hw.verify.sim.moves import Moves
from gr1hw.verify.sim.result import Check
from gr1hw.verify.sim.run import Action, Run, Sample
from gr1hw.verify.sim.scenarios import Play, Scenario, Sequences
from gr1hw.verify.sim.scoreboard import Proven, Scoreboard
from gr1hw.verify.sim.tally import Tally

Cycles: TypeAlias = Generator[tuple[bool, Action], Sample, None]
"""Yields whether to reset the module first, and what to do in the cycle."""


@dataclass(frozen=True)
class Job:
    rules: Rules
    moves: Moves
    robustness: Robustness
    seed: int
    cycles: int
    upset_bits: int = 0  # how many register bits there are to flip; 0 for no upsets
    proven: Proven | None = None
    observable: bool = True  # the registers in each sample are all of the module's state
    until_failure: bool = False


class Campaign:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._monitor = job.rules.monitor()
        self._driver = Driver(job.rules, job.moves, Random(f"driver {job.seed}"))
        self._graph = StateGraph(job.rules)
        self._sequences = Sequences(
            self._driver, self._graph, job.cycles, job.upset_bits, job.observable
        )
        timeout = max(tuning.LEAST_TIMEOUT, job.cycles // 8)
        proven = job.proven or Proven()
        self._scoreboard = Scoreboard(job.rules, job.robustness, proven, timeout, job.observable)
        self._overtime = 2 * timeout  # cycles left for prolonging undecided runs
        self.tally = Tally(job.rules)

    def cycles(self) -> Cycles:
        job, tally, scenarios = self._job, self.tally, self._sequences.scenarios
        spent = dict.fromkeys(scenarios, 0)
        reviews = [job.cycles, job.cycles // 4]
        while tally.cycles < job.cycles and not (job.until_failure and tally.failures):
            scenario = min(scenarios, key=lambda scenario: spent[scenario] / scenario.share)
            run = Run(job.rules, self._monitor)
            self._driver.start_run()
            self._sequences.aim = self._sequences.contest = None
            yield from self._play(run, scenario.play(run), job.cycles - tally.cycles)
            spent[scenario] += max(len(run), 1)
            planned = len(run)
            if contest := self._sequences.contest:
                tally.coverage.add_shares(run, contest.clients, contest.conclusive)
            yield from self._play(run, self._pursue(run), job.cycles - tally.cycles)
            self._overtime -= len(run) - planned
            if len(run) - planned > 8 * tuning.QUIET_CYCLES:
                tally.undecided |= bool(self._unrecovered(run) or self._starving(run))
            self._close(scenario, run)
            tally.undecided |= self._scoreboard.outlasted
            if tally.cycles >= reviews[-1]:
                reviews.pop()
                yield from self._review()

    def _play(self, run: Run, play: Play, limit: int) -> Cycles:
        while len(run) < limit and not run.undefined and (action := next(play, None)):
            run.record(action, (yield not len(run), action))
            if len(run) <= tuning.GRAPH_DEPTH:
                self._graph.learn(run)

    def _close(self, scenario: Scenario, run: Run) -> None:
        if not len(run):
            return
        self.tally.add(scenario.name, run, self._scoreboard.findings(run))
        if scenario.name == "none" and self._driver.lookahead is not Lookahead.NONE:
            self.tally.cornered += self._driver.cornered(run)
        aim = self._sequences.aim
        if scenario.title:
            name = "" if aim is None else f"Breaking '{self._job.rules.assumptions[aim]}'"
            self.tally.picture(scenario.name, scenario.title.format(name), run, aim)
        else:
            self.tally.picture_ordinary(run)

    def _pursue(self, run: Run) -> Play:
        """Prolong a run whose violations have not stopped, or in which a goal still waits."""
        if self._overtime <= 0:
            return
        scoreboard, sequences, began = self._scoreboard, self._sequences, len(run)
        while len(run) - began <= scoreboard.timeout * 3 // 2 and not self._driver.cornered(run):
            if self._unrecovered(run):
                length = max((len(run) - run.last_disturbance) // 4, tuning.QUIET_CYCLES)
                yield from sequences.repeat(run, length)
                yield from sequences.legal(run, length)
            elif window := self._starving(run):
                # Only the run's own inputs are known to keep the goal waiting.
                for step in run.steps[-min(len(window), scoreboard.timeout // 2) :]:
                    same = step.action.inputs
                    yield Action(same if step.disturbed else self._driver.nearest_legal(run, same))
            else:
                return

    def _open(self, run: Run, check: Check) -> bool:
        return check not in self.tally.failures and self._scoreboard.may_suspect(run, check)

    def _unrecovered(self, run: Run) -> bool:
        late = run.last_violation - run.last_disturbance
        quiet = len(run) - 1 - run.last_violation
        if not run.disturbances or late < 4 or quiet >= max(tuning.QUIET_CYCLES, late):
            return False
        return self._open(run, Check.RECOVERY) and not self._scoreboard.violating_loop(run)

    def _starving(self, run: Run) -> loops.Window | None:
        if not self._open(run, Check.LIVENESS):
            return None
        window = loops.suspected_starvation(run, self._job.robustness)
        if not window or len(window) >= self._scoreboard.timeout:
            return None
        return None if self._scoreboard.starving_loop(run) else window

    def _review(self) -> Cycles:
        """Replay a counterexample, if the state graph has one. It may exceed `Job.cycles`."""
        if self.tally.failures or not self._job.observable:
            return
        if actions := self._graph.counterexample(self._job.robustness):
            run = Run(self._job.rules, self._monitor)
            yield from self._play(run, iter(actions), len(actions))
            self.tally.add("replay", run, self._scoreboard.findings(run))
