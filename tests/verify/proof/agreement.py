"""The prover beside the explicit-state oracle, on generated circuits and their mutants.

python -m tests.verify.proof.agreement SEEDS [--verilog | --timers]
"""

import sys
from collections import Counter
from functools import reduce
from operator import or_

from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.verilog import emit
from gr1hw.logic import expr
from gr1hw.logic.bits import wire
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof import Bound, Outcome, Promise, Proof, prove, tuning
from gr1hw.verify.proof.checker import check
from gr1hw.verify.proof.logic import CycleModel, Flop
from gr1hw.verify.proof.result import Gap
from tests.oracle import Rules, answer, model_check, mutants, random_spec
from tests.oracle.checker import Product
from tests.oracle.graphs import heaviest, loops, reachable
from tests.oracle.machine import Machine
from tests.verify.proof.timers import EAGER, timer_case


def cases(seed, count):
    """(description, rules, netlist, certificate) for a random spec's circuit and some mutants."""
    spec = random_spec(seed)
    rules = Rules(spec)
    level = answer(rules).strongest
    if level is None:
        return []
    circuit = build(solve(spec, level, "streett" if seed % 4 == 0 else "auto"))
    found = [("original", circuit.netlist), *mutants(circuit.netlist, count, seed)]
    return [(what, rules, netlist, circuit.certificate) for what, netlist in found]


def sweep(seeds, count, prover):
    """Compare at every level, with and without certificate and upsets. Counts what was found."""
    seen = Counter()
    for seed in seeds:
        for index, (_, rules, netlist, certificate) in enumerate(cases(seed, count)):
            level = [Robustness.FULL, *Robustness][(seed + index) % 4]
            harden = index % 2 == 0 and len(netlist.nexts) < 8
            hints = certificate if index % 3 else None
            proof = compare(rules, netlist, level, harden, hints, prover)
            seen.update(map(str, [proof.outcome, *(claim.promise for claim in proof.refuted)]))
    return seen


def sweep_timers(seeds):
    """The same on circuits with counters."""
    seen = Counter()
    for seed in seeds:
        spec, circuit = timer_case(seed)
        harden = seed % 5 == 0 and len(circuit.nexts) < 7
        proof = compare(Rules(spec), circuit, Robustness.FULL, harden, None)
        seen.update(map(str, [proof.outcome, *(claim.promise for claim in proof.refuted)]))
    return seen


def through_verilog(spec, netlist, level, harden, certificate):
    interface = Interface.of(spec)
    module = emit(spec, netlist, interface, "mutant")
    hints = {"certificate": certificate, "registers": module.registers}
    return prove(spec, module.text, interface, robustness=level, harden=harden, **hints)


def model_of(spec, netlist):
    netlist = netlist.blasted()
    names = {bit: f"flop{k}" for k, bit in enumerate(netlist.nexts)}
    netlist = netlist.rewritten({bit: expr.var(name) for bit, name in names.items()})
    shown = [name for name in netlist.outputs if name in spec.by_name]
    driven = {wire(name, k): f for name in shown for k, f in enumerate(netlist.outputs[name])}
    flops = tuple(
        Flop(name, bit.name, 0, netlist.nexts[bit], expr.const(netlist.resets[bit]), expr.var(name))
        for bit, name in names.items()
    )
    return CycleModel(driven, flops, ())


def directly(spec, netlist, level, harden, certificate, budget=None):
    """The same without Amaranth and Yosys, which take twenty times as long as the proof."""
    model, blank = model_of(spec, netlist), Proof("mutant", level, harden, ())
    registers = {flop.register: (flop.register, 0) for flop in model.flops}
    return check(blank, spec, model, Interface.of(spec), certificate, registers, budget)


def compare(rules, netlist, level, harden, certificate, prover=directly):
    """Assert that every verdict and figure is the oracle's, and every counterexample is one."""
    proof = prover(rules.spec, netlist, level, harden, certificate)
    truth = model_check(rules, netlist, harden)
    assert not proof.exhausted
    assert {claim.promise for claim in proof.refuted} == set(truth.broken(level, harden))
    assert proof.proven == truth.meets(level, harden)
    assert set(proof.violated) == truth.violated
    assert set(proof.never_violated) == rules.safety - truth.violated
    for claim in proof.claims:
        if claim.promise is Promise.HARD:
            assert (claim.outcome is Outcome.REFUTED) == (claim.subject in truth.violated)
    for name in ("isolated_cost", "per_fault", "recovery_time"):
        figure = getattr(truth, name)
        assert getattr(proof, name) == Bound(figure, unbounded=figure is None), name
    for claim in proof.refuted:
        if _shows_all_outputs(rules, netlist, claim.counterexample):
            assert_shows(rules, claim, level)
    _compare_rules(proof, rules, netlist)
    return proof


def _shows_all_outputs(rules, netlist, run):
    """A loop may leave out what does not repeat. What it shows must be what the circuit does."""
    trace, names = run.trace.unfolded(), [signal.name for signal in rules.spec.outputs]
    cycles = trace.cycles + (trace.cycles[trace.loop :] if trace.loop is not None else ())
    inputs = [tuple(cycle.values[s.name] for s in rules.spec.inputs) for cycle in cycles]
    for cycle, outputs in zip(cycles, Machine(rules.spec, netlist).run(inputs), strict=True):
        shown = zip(names, outputs, strict=True)
        assert run.upset or all(cycle.values.get(name, value) == value for name, value in shown)
    return all(cycle.values.keys() >= set(names) for cycle in cycles)


def _compare_rules(proof, rules, netlist):
    """Each rule's own result and longest wait, and whether the assumptions can be met at all."""
    spec, runs = rules.spec, Product(rules, netlist)
    legal = [edge for edge in runs.edges if not edge.fault]
    clean = reachable(legal, [0])
    goals = [p.name for p in spec.guarantees if not p.is_safety]

    def has_fair_loop(edges):
        return any(reduce(or_, (e.fair for e in loop)) == rules.all_fair for loop in loops(edges))

    def keeps(name, promise):
        edges = {Promise.SAFE: clean, Promise.LIVE: clean, Promise.RECOVERS: legal}
        edges = (edges | {Promise.LIVE_AGAIN: legal}).get(promise, runs.edges)
        if name in goals:
            return not has_fair_loop([e for e in edges if not e.goals >> goals.index(name) & 1])
        edges = [e for loop in loops(edges) for e in loop] if promise is Promise.RECOVERS else edges
        return not any(name in edge.violations for edge in edges)

    for p, result in zip(spec.guarantees, proof.rules, strict=True):
        assert keeps(p.name, result.promise) == (result.outcome is Outcome.PROVEN), result
        if p.response:
            assert result.wait == _longest_wait(runs, clean, p.response), result
    gaps = {found.gap for found in proof.vacuity}
    assert (Gap.NO_ENDLESS_RUN in gaps) == (not loops(clean))
    assert (Gap.NO_FAIR_RUN in gaps) == (bool(loops(clean)) and not has_fair_loop(clean))


def _longest_wait(runs, clean, asks):
    names = [signal.name for signal in runs.rules.signals]
    waiting, opened = [], []
    for state in {0, *(edge.target for edge in clean)}:
        registers, memory = runs.states[state]
        steps = zip(runs.moves[state], runs.rules.inputs, runs.cycles(registers), strict=True)
        for edge, inputs, cycle in steps:
            now = dict(zip(names, inputs + cycle[0] + cycle[1] + memory.monitors, strict=True))
            unmet = not evaluate(asks.goal, now)
            if unmet and not edge.fault:
                waiting.append(edge)
            if evaluate(asks.trigger, now) and (unmet or asks.delayed) and not edge.fault:
                opened.append(edge.target)
    rest = heaviest(waiting, lambda _: 1)
    waits = [rest[state] for state in opened]
    return Bound(unbounded=True) if None in waits else Bound(max(waits, default=-1) + 1)


def assert_shows(rules, claim, level=Robustness.FULL):
    """The trace, judged by the oracle, breaks the claim."""
    run, trace = claim.counterexample, claim.trace.unfolded()
    loop = trace.cycles[trace.loop :] if trace.loop is not None else ()
    cycles = trace.cycles + loop
    steps = rules.replay([cycle.values for cycle in cycles])
    for cycle, step in list(zip(cycles, steps, strict=True))[run.upset :]:
        assert (set(cycle.faults), set(cycle.violations)) == (
            set(step.faults),
            set(step.violations),
        )
    again = steps[len(trace.cycles) :]
    quiet = not any(step.faults for step in again)
    fair = goals = 0
    for step in again:
        fair, goals = fair | step.fair, goals | step.goals
    starves = bool(again) and fair == rules.all_fair and goals != rules.all_goals
    violations = {name for step in again for name in step.violations}

    def wild(cycle):
        driven = (s for s in rules.spec.signals if s not in rules.spec.inputs + rules.monitors)
        return any(not s.lo <= cycle.values[s.name] <= s.hi for s in driven)

    faultless = not any(step.faults for step in steps)
    assert {
        Promise.SAFE: faultless and steps[-1].violations,
        Promise.HARD: claim.subject in steps[-1].violations,
        Promise.IN_RANGE: wild(cycles[-1]),
        Promise.MOORE: "would be different" in claim.cause and not claim.cause.endswith("with "),
        Promise.RECOVERS: quiet and violations,
        Promise.LIVE: faultless and starves,
        Promise.LIVE_AGAIN: quiet and starves,
        Promise.LIVE_UNDER_FAULTS: starves,
        Promise.HARDENED: any(map(wild, loop))
        or violations & rules.hard
        or (level is not Robustness.NONE and quiet and (violations or starves))
        or (level is Robustness.FULL and starves),
    }[claim.promise], claim


if __name__ == "__main__":
    chosen = through_verilog if "--verilog" in sys.argv else directly
    if "--timers" in sys.argv:
        vars(tuning).update(EAGER)
        print(dict(sweep_timers(range(int(sys.argv[1])))))
    else:
        print(dict(sweep(range(int(sys.argv[1])), 10, chosen)))
