"""Counts and examples, gathered run by run."""

from __future__ import annotations

from collections.abc import Iterable

from gr1hw.verify.sim import episodes
from gr1hw.verify.sim.coverage import Coverage, add_counts
from gr1hw.verify.sim.monitors import Rules
from gr1hw.verify.sim.result import Check, Episode, Failure, ScenarioTotals
from gr1hw.verify.sim.run import Run
from gr1hw.verify.sim.scoreboard import Costs, Finding, costs

_PICTURED_ASSUMPTIONS = 24


class Tally:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.cycles = self.faulty = self.violating = self.upsets = self.cornered = 0
        self.faults = dict.fromkeys(rules.assumptions, 0)
        self.violations = dict.fromkeys(rules.guarantees, 0)
        self.fairness = dict.fromkeys(rules.fairness, 0)
        self.goals = dict.fromkeys(rules.goals, 0)
        self.coverage = Coverage(rules)
        self.costs = Costs(0, 0, 0)
        self.upset_recovery = 0
        self.undecided = False  # a prolonged run ended with violations going on or a goal waiting
        self.scenarios: dict[str, ScenarioTotals] = {}
        self.failures: dict[Check, Failure] = {}
        self.failed_run = (0, 0)  # the times at which the run of the first failure starts and ends
        self._pictures: dict[tuple[str, int], Episode] = {}
        self._interest: dict[tuple[str, int], episodes.Interest] = {}
        self.ordinary: Episode | None = None
        self._ordinary_interest: episodes.Interest = ()

    def add(self, scenario: str, run: Run, findings: Iterable[Finding]) -> None:
        judged = [step.judged for step in run.steps]
        violating = sum(bool(j.violations) for j in judged)
        self.cycles += len(run)
        self.faulty += sum(bool(j.faults) for j in judged)
        self.violating += violating
        self.upsets += sum(bool(step.action.flips) for step in run.steps)
        add_counts(self.faults, (j.faults for j in judged))
        add_counts(self.violations, (j.violations for j in judged))
        add_counts(self.fairness, (j.fair for j in judged))
        served = add_counts(self.goals, (j.goals for j in judged))
        self.coverage.add(run)
        for _, observed in costs(run):
            self.costs = Costs(*map(max, self.costs, observed))

        recovery, last = 0, None
        for cycle, step in enumerate(run.steps):
            last = cycle if step.disturbed else last
            if step.violating and last is not None:
                recovery = max(recovery, cycle - last)
                if run.steps[last].action.flips:
                    self.upset_recovery = max(self.upset_recovery, cycle - last)
        old = self.scenarios.get(scenario) or ScenarioTotals(scenario, 0, 0, 0, 0, 0, 0)
        self.scenarios[scenario] = ScenarioTotals(
            scenario,
            old.runs + 1,
            old.cycles + len(run),
            old.faults + run.disturbances,
            old.violations + violating,
            max(old.recovery, recovery),
            old.goals_served + served,
        )

        for finding in sorted(findings, key=lambda finding: finding.cycle):
            if not self.failures:
                self.failed_run = (run.steps[0].sample.time_ns, run.steps[-1].sample.time_ns)
            if finding.check not in self.failures:
                self.failures[finding.check] = Failure(
                    finding.check,
                    finding.cause,
                    scenario,
                    finding.cycle,
                    run.steps[finding.cycle].sample.time_ns,
                    episodes.around_failure(run, finding),
                )

    def picture_ordinary(self, run: Run) -> None:
        if better := episodes.ordinary(run, self._ordinary_interest):
            self._ordinary_interest, self.ordinary = better

    def picture(self, scenario: str, title: str, run: Run, assumption: int | None = None) -> None:
        """Keep the run's last faults as the scenario's example, if they show more than the old."""
        steps = run.steps
        if assumption is None:
            marked = [t for t, step in enumerate(steps) if step.disturbed]
        else:
            marked = [t for t, step in enumerate(steps) if step.judged.faults >> assumption & 1]
        key = (scenario, assumption or 0)
        full = sum(name == scenario for name, _ in self._pictures) >= _PICTURED_ASSUMPTIONS
        if not marked or (full and key not in self._pictures):
            return
        first, last = marked[0], marked[-1]
        near = steps[max(last - 8, 0) : last + 12]
        interest = (
            len(near) == 20,
            any(step.violating for step in near),
            assumption is None or steps[last].judged.faults.bit_count() == 1,
            len({step.word for step in near}),
        )
        if interest > self._interest.get(key, ()):
            self._interest[key] = interest
            self._pictures[key] = episodes.around_faults(run, title, first, last)

    def episodes(self) -> tuple[Episode, ...]:
        order = list(self.scenarios)
        keys = sorted(self._pictures, key=lambda key: (order.index(key[0]), key[1]))
        return tuple(self._pictures[key] for key in keys)
