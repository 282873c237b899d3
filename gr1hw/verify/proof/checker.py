"""The promises, checked one after another so that a spent budget loses only those still open."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from gr1hw.hdl.interface import Interface
from gr1hw.logic.bdd import Node
from gr1hw.logic.certificate import Certificate
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Spec
from gr1hw.verify.proof import tuning, wiring
from gr1hw.verify.proof.cones import Cones, Conjunct, Runs
from gr1hw.verify.proof.fairness import FairLoops, fair_loops, starvation
from gr1hw.verify.proof.figures import harm_figures, longest_wait
from gr1hw.verify.proof.findings import Explain, Explained, Findings
from gr1hw.verify.proof.hints import Hints
from gr1hw.verify.proof.layout import Registers
from gr1hw.verify.proof.logic import CycleModel
from gr1hw.verify.proof.metered import MeteredManager
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.result import Claim, Counterexample, Outcome, Promise, Proof
from gr1hw.verify.proof.upsets import lasting_damage
from gr1hw.verify.proof.vacuity import vacuity
from gr1hw.verify.proof.witness import Witness

_LIVENESS = {
    Promise.LIVE_UNDER_FAULTS: "'{}' is never met in a fair loop",
    Promise.LIVE_AGAIN: "'{}' is never met in a fair loop without faults",
    Promise.LIVE: "'{}' is never met in a fair loop, in a run without faults",
}

_Judged = Iterator[tuple[Conjunct, Explain | None]]
_Search = Callable[[Runs, list[Conjunct]], _Judged]
"""Judges conjuncts on the runs of a cone that holds them: each with its refutation, if any."""


def check(
    blank: Proof,
    spec: Spec,
    logic: CycleModel,
    interface: Interface,
    certificate: Certificate | None,
    registers: Registers,
    budget: int | None,
) -> Proof:
    """`blank`, which says what is asked, with the claims and figures filled in."""
    bdd, findings = MeteredManager(budget), Findings(blank, spec, interface)
    with _giving_up(findings):
        order, ranks = (certificate.order, certificate.ranks) if certificate else ((), ())
        product = Product(bdd, spec, logic, registers, order, by_goal=bool(ranks))
        checker = _Checker(product, Hints(product, certificate), interface, findings)
        checker.promises()
        checker.figures()
    proof = findings.result()
    claims = tuple(_with_undriven(claim, logic) for claim in proof.claims)
    return replace(proof, claims=claims, work=bdd.work)


@contextmanager
def _giving_up(findings: Findings) -> Iterator[None]:
    try:
        yield
    except OverBudget:
        findings.proof = replace(findings.proof, exhausted=True)


class _Checker:
    def __init__(
        self, product: Product, hints: Hints, interface: Interface, findings: Findings
    ) -> None:
        self.product, self.spec, self.bdd = product, product.spec, product.bdd
        self.groups, self.interface, self.findings = hints.groups(), interface, findings
        self.rankings = hints.rankings
        self.cones = Cones(product, product.start, hints.invariants + product.invariants())
        self.witness = partial(Witness, product, enable=interface.enable)
        self.violated: list[Conjunct] = []  # those that some run violates

    def promises(self) -> None:
        product, findings, enable = self.product, self.findings, self.interface.enable
        self._under_all_inputs()
        findings.settle(Promise.IN_RANGE, self._out_of_range())
        if self.spec.moore:
            findings.settle(Promise.MOORE, wiring.mealy_output(product, self.cones, self.witness))
        if enable:
            change = wiring.change_in_pause(product, self.cones, self.witness)
            findings.settle(Promise.HOLDS_STILL, change)
        if self.interface.reset_outputs:
            findings.settle(Promise.RESTS_IN_RESET, wiring.active_in_reset(product))
        self._each(Promise.SAFE, self.violated, self._before_faults)
        self._each(Promise.RECOVERS, self.violated, self._after_faults)
        liveness = (p.name for p in self.spec.guarantees if not p.is_safety)
        goals = [Conjunct(name, product.guarantees[name]) for name in liveness]
        for promise in _LIVENESS:  # a goal that keeps one keeps those after it
            goals = self._each(promise, goals, partial(self._starved, promise))
        if findings.proof.harden:
            damage = lasting_damage(product, findings.proof.robustness, enable, self.groups)
            findings.settle(Promise.HARDENED, damage)
        for cover in self.spec.covers:
            self._cover(cover.name, product.steps(cover.formula, cover.when))

    def figures(self) -> None:
        """What no promise rests on. Each part has an allowance, so none can hold up the verdict."""
        product, findings = self.product, self.findings
        share = 2 * self.bdd.work if self.bdd.budget is None else 0
        allowance = partial(self.bdd.allowance, max(tuning.FIGURE_WORK, share))
        with _giving_up(findings), allowance():
            findings.proof = replace(findings.proof, vacuity=tuple(vacuity(product, self.cones)))
        with _giving_up(findings), allowance():
            for name, bound in harm_figures(product, self.cones, self.violated):
                findings.proof = replace(findings.proof, **{name: bound})  # type: ignore[arg-type]
        with _giving_up(findings), allowance():
            for p in self.spec.guarantees:
                if p.response or not p.is_safety:
                    findings.waits[p.name] = longest_wait(product, self.cones, p)

    def _under_all_inputs(self) -> None:
        """Find which safety guarantees some run violates. Large cones go first: they serve more."""
        findings, cones, guarantees = self.findings, self.cones, self.product.guarantees

        def explain(conjunct: Conjunct) -> Explained:
            witness = self.witness(cones.assuming_nearby(conjunct.kept))
            run = witness.shown(witness.path_to(~conjunct.kept))
            return f"'{conjunct.name}' is violated in cycle {run.trace.length - 1}", run

        safety = [p for p in self.spec.guarantees if p.is_safety]
        for p in sorted(safety, key=lambda p: -len(cones.cone(guarantees[p.name]))):
            broken = [conjunct for conjunct in cones.conjuncts(p) if cones.can_take(~conjunct.kept)]
            self.violated += broken
            findings.keeps[Promise.HARD, p.name] = not broken
            findings.settle(Promise.HARD, partial(explain, broken[0]) if broken else None, p.name)
        places = {p.name: place for place, p in enumerate(safety)}
        self.violated.sort(key=lambda conjunct: places[conjunct.name])

    def _out_of_range(self) -> Explain | None:
        def explain(name: str, steps: Node) -> Explained:
            witness, s = self.witness(self.cones.assuming_nearby(steps)), self.spec.by_name[name]
            run = witness.shown(witness.path_to(steps))
            value, cycle = run.trace.last.values[name], run.trace.length - 1
            return f"'{name}' is {value} in cycle {cycle}, outside {s.lo}..{s.hi}", run

        ranges = self.product.in_range.items()
        return next((partial(explain, n, ~r) for n, r in ranges if self.cones.can_take(~r)), None)

    def _each(
        self, promise: Promise, conjuncts: Sequence[Conjunct], search: _Search
    ) -> list[Conjunct]:
        """Settle a promise that only these conjuncts can break. Returns those that may do so.

        What holds under some of the assumptions holds under all. A refutation needs them all.
        """
        findings, pending, broken = self.findings, list(conjuncts), list[Conjunct]()
        if not findings.is_open(promise):
            return pending
        for runs_of in (self.cones.assuming_nearby, self.cones.assuming):
            for runs, members in self.cones.grouped(pending, runs_of).items():
                for conjunct, explain in search(runs, members):
                    if explain is None or runs.has_all_assumptions:
                        pending.remove(conjunct)
                    if explain and runs.has_all_assumptions:
                        broken.append(conjunct)
                        findings.keeps[promise, conjunct.name] = False
                        findings.settle(promise, explain)
        for p in self.spec.guarantees:
            findings.keeps.setdefault((promise, p.name), True)
        findings.settle(promise)
        return broken

    def _before_faults(self, runs: Runs, conjuncts: list[Conjunct]) -> _Judged:
        def explain() -> Explained:
            witness = self.witness(runs)
            run = witness.shown(witness.path_to(violating, legally=True))
            broken, cycle = _listed(run.trace.last.violations), run.trace.length - 1
            return f"{broken} violated in cycle {cycle}, before any fault", run

        violating = runs.violating(runs.legally_violated(conjuncts, 0))
        unsafe = violating != self.bdd.false and runs.reach_legally(violating)
        for conjunct in conjuncts:
            yield conjunct, explain if unsafe and runs.reach_legally(~conjunct.kept) else None

    def _after_faults(self, runs: Runs, conjuncts: list[Conjunct]) -> _Judged:
        def explain(loops: FairLoops) -> Explained:
            run = self.witness(runs).lasso(loops)
            return f"{_in_loop(run)} violated again and again after the last fault", run

        violating = runs.violating(runs.legally_violated(conjuncts, tuning.SETTLING_ROUNDS))
        loops = None
        if violating != self.bdd.false:
            loops = fair_loops(runs.legal_steps, [violating], runs.relation.domain)
        for conjunct in conjuncts:
            if loops and fair_loops(loops.relation, [~conjunct.kept], loops.states):
                yield conjunct, partial(explain, loops)
            else:
                yield conjunct, None

    def _starved(self, promise: Promise, runs: Runs, conjuncts: list[Conjunct]) -> _Judged:
        def explain(name: str, loops: FairLoops) -> Explained:
            run = self.witness(runs).lasso(loops, legally=promise is Promise.LIVE)
            return _LIVENESS[promise].format(name), run

        relation = runs.relation if promise is Promise.LIVE_UNDER_FAULTS else runs.legal_steps
        if promise is Promise.LIVE:
            relation = relation.within(runs.clean)
        goals = [conjunct.kept for conjunct in conjuncts]
        found = starvation(relation, list(runs.fair.values()), goals, self.groups, self.rankings)
        for conjunct, loops in zip(conjuncts, found, strict=True):
            yield conjunct, partial(explain, conjunct.name, loops) if loops else None

    def _cover(self, name: str, steps: Node) -> None:
        claims, runs = self.findings.claims, self.cones.assuming(steps)
        if not runs.reach_legally(steps):
            cause = f"no run without faults reaches the cover '{name}'"
            claims[Promise.COVER, name] = Claim(Promise.COVER, Outcome.REFUTED, name, cause)
            return
        claim = claims[Promise.COVER, name] = Claim(Promise.COVER, Outcome.PROVEN, name)
        witness = self.witness(runs)
        run = witness.shown(witness.path_to(steps, legally=True))
        claims[Promise.COVER, name] = replace(claim, example=run.trace)


def _with_undriven(claim: Claim, logic: CycleModel) -> Claim:
    """A misspelt name is an undriven net in Verilog, and a likely cause."""
    if logic.undriven and claim.counterexample and claim.counterexample.undefined:
        return replace(claim, cause=f"{claim.cause} ({_listed(logic.undriven)} undriven)")
    return claim


def _listed(names: tuple[str, ...]) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:3]) or "a guarantee"
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{shown}{more} {'are' if len(names) > 1 else 'is'}"


def _in_loop(run: Counterexample) -> str:
    loop = run.trace.cycles[run.trace.loop :]
    return _listed(tuple(dict.fromkeys(name for cycle in loop for name in cycle.violations)))
