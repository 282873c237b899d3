"""The promises, checked one after another so that a spent budget loses only those still open."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from gr1hw.hdl.interface import Interface
from gr1hw.logic.bdd import Node
from gr1hw.logic.certificate import Certificate
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Kind, Spec
from gr1hw.verify.proof.fairness import fair_loops, starvation
from gr1hw.verify.proof.figures import Harm
from gr1hw.verify.proof.findings import Explained, Findings
from gr1hw.verify.proof.hints import Hints
from gr1hw.verify.proof.layout import Registers
from gr1hw.verify.proof.logic import Logic
from gr1hw.verify.proof.metered import MeteredManager
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.reach import explore
from gr1hw.verify.proof.result import Claim, Counterexample, Promise, Proof
from gr1hw.verify.proof.transitions import Transitions
from gr1hw.verify.proof.upsets import lasting_damage
from gr1hw.verify.proof.wiring import change_in_pause, mealy_output
from gr1hw.verify.proof.witness import Witness

_LIVENESS = {
    Promise.LIVE_UNDER_FAULTS: "'{}' is never met in a fair loop",
    Promise.LIVE_AGAIN: "'{}' is never met in a fair loop without faults",
    Promise.LIVE: "'{}' is never met in a fair loop, in a run without faults",
}


def check(
    blank: Proof,
    spec: Spec,
    logic: Logic,
    interface: Interface,
    certificate: Certificate | None,
    registers: Registers,
    budget: int | None,
) -> Proof:
    """`blank`, which says what is asked, with the claims and figures filled in."""
    bdd, findings, exhausted = MeteredManager(budget), Findings(blank, spec, interface), True
    with suppress(OverBudget):
        product = Product(bdd, spec, logic, registers, certificate.order if certificate else ())
        _Checker(product, Hints(product, certificate), interface, findings).run()
        exhausted = False
    names = [p.name for p in spec.guarantees]
    return replace(
        findings.proof,
        claims=tuple(_with_undriven(claim, logic) for claim in findings.claims.values()),
        violated=tuple(name for name in names if findings.violated.get(name)),
        never_violated=tuple(name for name in names if findings.violated.get(name) is False),
        work=bdd.work,
        exhausted=exhausted,
    )


class _Checker:
    def __init__(
        self, product: Product, hints: Hints, interface: Interface, findings: Findings
    ) -> None:
        self.product, self.spec, self.bdd = product, product.spec, product.bdd
        self.hints, self.enable, self.findings = hints, interface.enable, findings

    def run(self) -> None:
        product, findings = self.product, self.findings
        relation = explore(product, product.start, self.hints.invariants + product.invariants())
        violating = self._safety(relation)
        self._ranges(relation)
        if self.spec.moore:
            dependent = mealy_output(product, relation.domain, self._witness(relation))
            findings.settle(Promise.MOORE, dependent)
        if self.enable:
            change = change_in_pause(product, relation.domain, self._witness(relation))
            findings.settle(Promise.HOLDS_STILL, change)
        harm = Harm(relation, product.start, product.legal, violating)
        self._recovery(relation, harm, violating)
        groups = self.hints.groups
        self._liveness(relation, harm, groups)
        if findings.proof.harden:
            damage = lasting_damage(product, findings.proof.robustness, self.enable, groups)
            findings.settle(Promise.HARDENED, damage)
        findings.proof = replace(findings.proof, isolated_cost=harm.isolated_cost())
        findings.proof = replace(findings.proof, recovery_time=harm.recovery_time())
        findings.proof = replace(findings.proof, per_fault=harm.per_fault())

    def _witness(self, relation: Transitions) -> Witness:
        return Witness(self.product, relation, self.enable)

    def _run_to(self, relation: Transitions, condition: Node) -> Counterexample:
        witness = self._witness(relation)
        return witness.shown(witness.steps_to(condition))

    def _safety(self, relation: Transitions) -> Node:
        """Find which guarantees can be violated. Returns the steps that violate any."""
        bdd, findings, broken = self.bdd, self.findings, []
        for p in self.spec.guarantees:
            if not p.is_safety:
                continue
            steps = ~self.product.guarantees[p.name]
            violated = findings.violated[p.name] = relation.sources(steps) != bdd.false

            def explain(name: str = p.name, steps: Node = steps) -> Explained:
                run = self._run_to(relation, steps)
                return f"'{name}' is violated in cycle {len(run.trace.cycles) - 1}", run

            findings.settle(Promise.HARD, explain if violated else None, p.name)
            if violated:
                broken.append(bdd.simplify(steps, relation.domain))
        return bdd.any(broken)

    def _ranges(self, relation: Transitions) -> None:
        def explain() -> Explained:
            run = self._run_to(relation, ~self.product.in_range)
            values, driven = run.trace.cycles[-1].values, self.spec.of_kind(Kind.OUTPUT, Kind.STATE)
            s = next(s for s in driven if not s.lo <= values[s.name] <= s.hi)
            cycle = len(run.trace.cycles) - 1
            return f"'{s.name}' is {values[s.name]} in cycle {cycle}, outside {s.lo}..{s.hi}", run

        wild = relation.sources(~self.product.in_range) != self.bdd.false
        self.findings.settle(Promise.IN_RANGE, explain if wild else None)

    def _recovery(self, relation: Transitions, harm: Harm, violating: Node) -> None:
        def early() -> Explained:
            run = self._run_to(harm.legal, violating)
            names, cycle = _listed(run.trace.cycles[-1].violations), len(run.trace.cycles) - 1
            return f"{names} violated in cycle {cycle}, before any fault", run

        def endless() -> Explained:
            loops = fair_loops(harm.legal, [violating], harm.owing[-1])
            assert loops is not None
            run = self._witness(relation).lasso(loops)
            return f"{_in_loop(run)} violated again and again after the last fault", run

        self.findings.settle(Promise.SAFE, None if harm.safe else early)
        self.findings.settle(Promise.RECOVERS, None if harm.recovers else endless)

    def _liveness(self, relation: Transitions, harm: Harm, groups: Sequence[Sequence[str]]) -> None:
        """Strongest first: each of these promises implies those after it."""
        product, holds = self.product, False
        for promise, cause in _LIVENESS.items():
            if not self.findings.is_open(promise):
                continue
            stems, loops = (
                relation,
                relation if promise is Promise.LIVE_UNDER_FAULTS else harm.legal,
            )
            if promise is Promise.LIVE and not holds:
                stems = loops = harm.legal.within(harm.clean)
            found = None if holds else starvation(loops, product.fair, product.goals, groups)
            holds = found is None
            explain = found and partial(
                self._witness(stems).explained, cause.format(found[0]), found[1]
            )
            self.findings.settle(promise, explain)


def _with_undriven(claim: Claim, logic: Logic) -> Claim:
    """A misspelt name is an undriven net in Verilog, and a likely cause."""
    if logic.undriven and claim.counterexample and claim.counterexample.undefined:
        return replace(claim, cause=f"{claim.cause} ({_listed(logic.undriven)} undriven)")
    return claim


def _listed(names: tuple[str, ...]) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:3])
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{shown}{more} {'is' if len(names) == 1 else 'are'}"


def _in_loop(run: Counterexample) -> str:
    loop = run.trace.cycles[run.trace.loop :]
    return _listed(tuple(dict.fromkeys(name for cycle in loop for name in cycle.violations)))
