"""The promises, checked one after another so that a spent budget loses only those still open."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from gr1hw.circuit.certificate import Certificate
from gr1hw.game.bdd import Node, primed
from gr1hw.hdl.interface import Interface
from gr1hw.spec import expr
from gr1hw.spec.bits import wires
from gr1hw.spec.model import Kind, Robustness, Spec
from gr1hw.verify.proof.edges import Edges
from gr1hw.verify.proof.fairness import fair_loops, starvation
from gr1hw.verify.proof.figures import Harm
from gr1hw.verify.proof.hints import Hints
from gr1hw.verify.proof.logic import Logic
from gr1hw.verify.proof.meter import Meter, OutOfBudget
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.reach import explore
from gr1hw.verify.proof.result import Claim, Counterexample, Outcome, Promise, Proof
from gr1hw.verify.proof.witness import Witness, value_of

_Explained = tuple[str, Counterexample]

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
    registers: Mapping[str, str],
    budget: int | None,
) -> Proof:
    """`blank`, which says what is asked, with the claims and figures filled in."""
    bdd, findings, exhausted = Meter(budget), _Findings(blank, spec, interface), True
    with suppress(OutOfBudget):
        product = Product(bdd, spec, logic, registers, certificate.order if certificate else ())
        _Checker(product, Hints(product, certificate), interface, findings).run()
        exhausted = False
    names = [p.name for p in spec.guarantees]
    return replace(
        findings.proof,
        claims=tuple(findings.claims.values()),
        violated=tuple(name for name in names if findings.violated.get(name)),
        never_violated=tuple(name for name in names if findings.violated.get(name) is False),
        work=bdd.work,
        exhausted=exhausted,
    )


class _Findings:
    """What is known so far. A promise that says nothing about this spec gets no claim."""

    def __init__(self, blank: Proof, spec: Spec, interface: Interface) -> None:
        self.proof = blank
        self.violated: dict[str, bool] = {}
        goals = not all(p.is_safety for p in spec.guarantees)
        robust = blank.robustness is not Robustness.NONE
        driven = spec.of_kind(Kind.OUTPUT, Kind.STATE)
        applies = {
            Promise.LIVE: goals,
            Promise.IN_RANGE: any(signal.in_range() is not expr.TRUE for signal in driven),
            Promise.MOORE: spec.moore,
            Promise.HOLDS_STILL: interface.enable is not None,
            Promise.RECOVERS: robust,
            Promise.LIVE_AGAIN: goals and robust,
            Promise.LIVE_UNDER_FAULTS: goals and blank.robustness is Robustness.FULL,
            Promise.HARDENED: blank.harden,
        }
        hard = [p.name for p in spec.guarantees if p.hard]
        self.claims = {
            (promise, subject): Claim(promise, Outcome.UNPROVEN, subject)
            for promise in Promise
            if applies.get(promise, True)
            for subject in (hard if promise is Promise.HARD else [""])
        }

    def is_open(self, promise: Promise) -> bool:
        claim = self.claims.get((promise, ""))
        return claim is not None and claim.outcome is Outcome.UNPROVEN

    def settle(
        self, promise: Promise, explain: Callable[[], _Explained] | None = None, subject: str = ""
    ) -> None:
        """Record a proof, or a refutation. That stands even if the budget ends in `explain`."""
        key = (promise, subject)
        if key not in self.claims:
            return
        if explain is None:
            self.claims[key] = Claim(promise, Outcome.PROVEN, subject)
            return
        cause = "the budget ran out before an example was found"
        self.claims[key] = Claim(promise, Outcome.REFUTED, subject, cause)
        self.claims[key] = Claim(promise, Outcome.REFUTED, subject, *explain())


class _Checker:
    def __init__(
        self, product: Product, hints: Hints, interface: Interface, findings: _Findings
    ) -> None:
        self.product, self.spec, self.bdd = product, product.spec, product.bdd
        self.hints, self.enable, self.findings = hints, interface.enable, findings
        self.goals = {
            p.name: product.guarantees[p.name] for p in self.spec.guarantees if not p.is_safety
        }

    def run(self) -> None:
        product, findings = self.product, self.findings
        edges = explore(product, product.start, self.hints.invariants() + product.invariants())
        violating = self._safety(edges)
        self._ranges(edges)
        self._moore(edges)
        self._enable(edges)
        harm = Harm(edges, product.start, product.legal, violating)
        self._recovery(edges, harm, violating)
        self._liveness(edges, harm)
        if findings.is_open(Promise.HARDENED):
            self._hardening()
        findings.proof = replace(findings.proof, isolated_cost=harm.isolated_cost())
        findings.proof = replace(findings.proof, recovery_time=harm.recovery_time())
        findings.proof = replace(findings.proof, per_fault=harm.per_fault())

    def _witness(self, edges: Edges, upset: bool = False) -> Witness:
        return Witness(self.product, edges, self.enable, upset)

    def _run_to(self, edges: Edges, condition: Node) -> Counterexample:
        witness = self._witness(edges)
        return witness.shown(witness.steps_to(condition))

    def _safety(self, edges: Edges) -> Node:
        """Find which guarantees can be violated. Returns the steps that violate any."""
        bdd, findings, broken = self.bdd, self.findings, []
        for p in self.spec.guarantees:
            if not p.is_safety:
                continue
            steps = ~self.product.guarantees[p.name]
            violated = findings.violated[p.name] = edges.sources(steps) != bdd.false

            def explain(name: str = p.name, steps: Node = steps) -> _Explained:
                run = self._run_to(edges, steps)
                return f"'{name}' is violated in cycle {len(run.trace.cycles) - 1}", run

            findings.settle(Promise.HARD, explain if violated else None, p.name)
            if violated:
                broken.append(bdd.simplify(steps, edges.domain))
        return bdd.any(broken)

    def _ranges(self, edges: Edges) -> None:
        def explain() -> _Explained:
            run = self._run_to(edges, ~self.product.in_range)
            values, driven = run.trace.cycles[-1].values, self.spec.of_kind(Kind.OUTPUT, Kind.STATE)
            s = next(s for s in driven if not s.lo <= values[s.name] <= s.hi)
            cycle = len(run.trace.cycles) - 1
            return f"'{s.name}' is {values[s.name]} in cycle {cycle}, outside {s.lo}..{s.hi}", run

        wild = edges.sources(~self.product.in_range) != self.bdd.false
        self.findings.settle(Promise.IN_RANGE, explain if wild else None)

    def _moore(self, edges: Edges) -> None:
        if not self.findings.is_open(Promise.MOORE):
            return
        bdd, driven = self.bdd, self.product.logic.driven
        inputs = [primed(wire) for wire in wires(*self.spec.inputs)]
        for signal in self.spec.outputs:
            formulas = [driven[wire] for wire in wires(signal)]
            if not any(leaf.primed for leaf in expr.variables(*formulas)):
                continue
            for function in self.product.functions(formulas):
                swayed = bdd.both(~function, bdd.exists(inputs, function))
                if bdd.meet(swayed, edges.domain):
                    self._refute_moore(edges, signal.name, function, swayed)
                    return
        self.findings.settle(Promise.MOORE)

    def _refute_moore(self, edges: Edges, output: str, function: Node, swayed: Node) -> None:
        def explain() -> _Explained:
            witness = self._witness(edges)
            steps = witness.steps_to(swayed)
            inputs = {primed(wire) for wire in wires(*self.spec.inputs)}
            last = steps[-1]
            rest = self.bdd.let({v: last[v] for v in last if v not in inputs}, function)
            other = last | self.bdd.pick(rest, last.__getitem__)
            changes = ", ".join(
                f"{signal.name} = {value_of(signal, other)}"
                for signal in self.spec.inputs
                if value_of(signal, other) != value_of(signal, last)
            )
            cause = f"'{output}' would be different in cycle {len(steps) - 1} with {changes}"
            return cause, witness.shown(steps)

        self.findings.settle(Promise.MOORE, explain)

    def _changed_in_pause(
        self, edges: Edges, upset: bool = False
    ) -> Callable[[], _Explained] | None:
        for flop in self.product.logic.flops:
            change = expr.xor(expr.var(flop.leaf), flop.after_pause)
            (steps,) = self.product.functions([change])
            if self.bdd.meet(steps, edges.domain):
                break
        else:
            return None

        def explain() -> _Explained:
            witness = self._witness(edges, upset)
            run = witness.shown(witness.steps_to(steps), paused=True)
            cycle = len(run.trace.cycles) - 1
            return f"'{flop.register}' changes in cycle {cycle}, in which the enable is low", run

        return explain

    def _enable(self, edges: Edges) -> None:
        if self.enable:
            self.findings.settle(Promise.HOLDS_STILL, self._changed_in_pause(edges))

    def _recovery(self, edges: Edges, harm: Harm, violating: Node) -> None:
        def early() -> _Explained:
            run = self._run_to(harm.legal, violating)
            names, cycle = _listed(run.trace.cycles[-1].violations), len(run.trace.cycles) - 1
            return f"{names} violated in cycle {cycle}, before any fault", run

        def endless() -> _Explained:
            loops = fair_loops(harm.legal, [violating], harm.owing[-1])
            assert loops is not None
            run = self._witness(edges).lasso(loops)
            return f"{_in_loop(run)} violated again and again after the last fault", run

        self.findings.settle(Promise.SAFE, None if harm.safe else early)
        self.findings.settle(Promise.RECOVERS, None if harm.recovers else endless)

    def _liveness(self, edges: Edges, harm: Harm) -> None:
        """Strongest first: each of these promises implies those after it."""
        groups, holds = self.hints.groups(), False
        for promise, cause in _LIVENESS.items():
            if not self.findings.is_open(promise):
                continue
            stems = harm.legal if promise is Promise.LIVE else edges
            found = None
            if not holds:
                loops = edges if promise is Promise.LIVE_UNDER_FAULTS else harm.legal
                loops = loops.within(harm.clean) if promise is Promise.LIVE else loops
                found = starvation(loops, self.product.fair, self.goals, groups)
            holds = found is None
            if found is None:
                self.findings.settle(promise)
            else:
                name, witness = cause.format(found[0]), self._witness(stems)
                self.findings.settle(promise, lambda: (name, witness.lasso(found[1])))  # noqa: B023

    def _hardening(self) -> None:
        """Only loops matter after an upset, because any promise may break finitely often."""
        runs = explore(self.product, self.product.anywhere, [])
        self.findings.settle(Promise.HARDENED, self._broken_after_upset(runs))

    def _broken_after_upset(self, runs: Edges) -> Callable[[], _Explained] | None:
        product, bdd, level = self.product, self.bdd, self.findings.proof.robustness
        witness = self._witness(runs, upset=True)
        if self.enable and (explain := self._changed_in_pause(runs, upset=True)):
            return explain
        lasting = runs.domain
        while (later := runs.after(lasting)) != lasting:
            lasting = later
        edges = runs.within(lasting)
        legal = edges.where(product.legal)

        def broken(hard: bool) -> Node:
            chosen = (p for p in self.spec.guarantees if p.is_safety and p.hard == hard)
            steps = (~product.guarantees[p.name] for p in chosen)
            return bdd.any(node for node in steps if edges.sources(node) != bdd.false)

        searches = [
            (edges, ~product.in_range, "an output leaves its range"),
            (edges, broken(hard=True), "a hard guarantee is violated"),
        ]
        if level is not Robustness.NONE:
            searches.append((legal, broken(hard=False), "without faults, a guarantee is violated"))
        for among, steps, what in searches:
            if loops := fair_loops(among, [steps], lasting):
                return lambda: (f"after an upset, {what} again and again", witness.lasso(loops))
        if level is not Robustness.NONE:
            among = edges if level is Robustness.FULL else legal
            if found := starvation(among, product.fair, self.goals, self.hints.groups()):
                cause = f"after an upset, '{found[0]}' is never met in a fair loop"
                return lambda: (cause, witness.lasso(found[1]))
        return None


def _listed(names: tuple[str, ...]) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:3])
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{shown}{more} {'is' if len(names) == 1 else 'are'}"


def _in_loop(run: Counterexample) -> str:
    loop = run.trace.cycles[run.trace.loop :]
    return _listed(tuple(dict.fromkeys(name for cycle in loop for name in cycle.violations)))
