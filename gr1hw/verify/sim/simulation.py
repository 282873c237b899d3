"""From a spec and a Verilog text to a `SimResult`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from gr1hw import progress
from gr1hw.errors import SpecError
from gr1hw.files import scratch_folder, write_atomically
from gr1hw.hdl.interface import Interface
from gr1hw.spec.model import Robustness, Spec
from gr1hw.verify.frontend.binding import Binding
from gr1hw.verify.frontend.dut import dut_of, prepare_dut
from gr1hw.verify.frontend.icarus import require
from gr1hw.verify.frontend.module import BoundModule
from gr1hw.verify.frontend.sources import Sources
from gr1hw.verify.proof.result import Bound, Outcome, Promise, Proof
from gr1hw.verify.sim import harness, icarus
from gr1hw.verify.sim.campaign import Job
from gr1hw.verify.sim.environment import plan_moves
from gr1hw.verify.sim.exchange import BenchSetup
from gr1hw.verify.sim.monitors import Rules, compile_rules
from gr1hw.verify.sim.result import DEFAULT_CYCLES, Check, Figure, SimResult, Unexercised
from gr1hw.verify.sim.scaling import shortfall
from gr1hw.verify.sim.scoreboard import COST_LABELS, Costs, Proven, applicable, listed
from gr1hw.verify.sim.tally import Tally


def simulate(
    spec: Spec,
    verilog: str | Sources | BoundModule,
    interface: Interface,
    *,
    robustness: Robustness = Robustness.FULL,
    seed: int = 1,
    cycles: int = DEFAULT_CYCLES,
    top: str | None = None,
    file: str = "",
    binding: Binding | None = None,
    upsets: bool = False,
    proof: Proof | None = None,
    waves: Path | None = None,
    failure_waves: Path | None = None,
    until_failure: bool = False,
) -> SimResult:
    """Drive the module through every scenario, and judge its pins by the spec.

    A broken promise is part of the result. `waves` gets a VCD of the whole simulation; without it,
    `failure_waves` gets one of the run that failed first, if any did. `file` is where `verilog`
    came from, for messages and includes. A module that has been read brings its own binding.
    """
    if cycles < 1:
        raise SpecError(f"cannot simulate {cycles} cycles", hint="ask for at least 1")
    require()
    progress.report("building the bench")
    given = Sources.of(verilog, file, top) if isinstance(verilog, str) else verilog
    binding = given.binding if isinstance(given, BoundModule) else binding or Binding()
    with scratch_folder() as folder:
        if isinstance(given, BoundModule):
            dut = dut_of(folder, given)
        else:
            dut = prepare_dut(folder, given, spec, interface, binding)
        spec, rules = dut.spec, compile_rules(dut.spec)
        dut.compile(folder, harness.harness(rules, dut, upsets), harness.TOP)
        job = Job(
            rules,
            plan_moves(spec, rules),
            robustness,
            seed,
            cycles,
            upset_bits=dut.register_bits if upsets else 0,
            proven=_proven(proof, rules) if proof else None,
            observable=dut.observable,
            until_failure=until_failure,
        )
        setup = BenchSetup(job, interface, os.getpid(), binding.reset_cycles, 0 if waves else None)
        tally = icarus.run(folder, setup, dut.name)
        if tally.failures and failure_waves and not waves:
            # The same seed gives the same cycles, so a passing simulation need never dump.
            start, stop = tally.failed_run
            reset = start - binding.reset_cycles * harness.PERIOD_NS
            again = replace(setup, dump_from_ns=reset, stop_ns=stop)
            icarus.run(folder, again, dut.name)
            waves = failure_waves
        if waves:
            write_atomically(waves, (folder / harness.DUMP).read_bytes())

    assert tally.ordinary  # the first run is always offered
    return SimResult(
        spec=spec,
        module=dut.name,
        robustness=robustness,
        seed=seed,
        cycles=tally.cycles,
        assumption_violations=tally.faulty,
        guarantee_violations=tally.violating,
        upsets=tally.upsets,
        faults=tally.faults,
        violations=tally.violations,
        fairness=tally.fairness,
        goals=tally.goals,
        triggers=tally.coverage.triggers,
        unexercised=_unexercised(tally),
        covers=tally.coverage.covers,
        latencies={
            name: replace(latency, proven=_wait(proof, name))
            for name, latency in tally.coverage.latencies().items()
        },
        shares=tally.coverage.shares,
        scenarios=tuple(tally.scenarios.values()),
        figures=tuple(_figures(tally, proof)),
        checks=applicable(rules, robustness, job.proven, interface.reset_outputs),
        failures=tuple(tally.failures.values()),
        ordinary=tally.ordinary,
        episodes=tally.episodes(),
        notes=tuple(_notes(tally, job, upsets)),
        netlist=dut.remark,
        shortfall=shortfall(spec, cycles),
        waves=waves,
    )


def _bounds(proof: Proof | None) -> tuple[Bound, ...]:
    if proof is None:
        return (Bound(),) * len(COST_LABELS)
    return proof.isolated_cost, proof.per_fault, proof.recovery_time


def _wait(proof: Proof | None, name: str) -> Bound:
    return next((r.wait for r in (proof.rules if proof else ()) if r.name == name), Bound())


def _proven(proof: Proof, rules: Rules) -> Proven:
    shown = {claim.promise for claim in proof.claims if claim.outcome is Outcome.PROVEN}
    doubted = {claim.promise for claim in proof.claims if claim.outcome is not Outcome.PROVEN}
    live = {Promise.LIVE, Promise.LIVE_AGAIN, Promise.LIVE_UNDER_FAULTS}
    holds = {
        Check.RECOVERY: Promise.RECOVERS in shown,
        Check.LIVENESS: Promise.LIVE in shown and not live & doubted,
    }
    settled = frozenset(check for check, proven in holds.items() if proven)
    return Proven(
        costs=tuple(bound.value for bound in _bounds(proof)),
        never_violated=sum(
            1 << k for k, name in enumerate(rules.guarantees) if name in proof.never_violated
        ),
        waits=tuple(_wait(proof, name).value for name in rules.obligations),
        holds=settled,
        holds_after_upsets=settled if Promise.HARDENED in shown else frozenset(),
    )


def _figures(tally: Tally, proof: Proof | None) -> Iterator[Figure]:
    columns = zip(Costs._fields, COST_LABELS, tally.costs, _bounds(proof), strict=True)
    yield from (Figure(*column) for column in columns)
    if tally.upsets:
        label = "cycles from an upset to a violation"
        yield Figure("upset_recovery", label, tally.upset_recovery, Bound())


def _unexercised(tally: Tally) -> dict[str, Unexercised]:
    """A rule that failed for want of an answer has been exercised."""
    failed = {name for name, times in tally.violations.items() if times}
    failed.update(tally.goals if Check.LIVENESS in tally.failures else ())
    return {
        name: reason
        for name, reason in tally.coverage.unexercised().items()
        if reason is not Unexercised.UNANSWERED or name not in failed
    }


def _never(counts: Mapping[str, int]) -> str:
    return listed([name for name, times in counts.items() if not times])


def _notes(tally: Tally, job: Job, upsets: bool) -> Iterator[str]:
    if not tally.faults:
        yield "the spec has no safety assumption, so no input is a fault"
    elif never := _never(tally.faults):
        yield f"no cycle broke {never}"
    if never := _never(tally.fairness):
        yield f"the environment was never fair, as {never} never held: liveness is untested"
    elif Check.LIVENESS not in tally.failures and (never := _never(tally.goals)):
        yield f"no cycle served {never}, but no run showed starvation"
    if never := _never(tally.coverage.covers):
        yield f"no run without a fault reached the cover {never}"
    if tally.undecided and not tally.failures:
        yield (
            "a long run ended with violations going on or a goal waiting, and the module may only "
            "be slow: simulate more cycles, or prove it"
        )
    if tally.cornered:
        yield "runs that were to have no fault came to states in which no input is legal"
    if not job.observable:
        yield "not all of the module's state could be found, so no run counts as a loop"
    if upsets and not job.upset_bits:
        yield "no register was found to upset"
    elif upsets and job.robustness is Robustness.NONE:
        yield "robustness 'none' promises nothing after an upset"
