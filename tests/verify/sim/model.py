"""Plays a campaign on a netlist in this process, which is far quicker than starting Icarus."""

from functools import cache

from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.spec.model import Kind
from gr1hw.verify.sim.campaign import Campaign, Job
from gr1hw.verify.sim.environment import plan_moves
from gr1hw.verify.sim.monitors import compile_rules
from gr1hw.verify.sim.run import Sample
from tests.oracle.machine import Machine


def synthesise(spec, robustness, **options):
    return build(solve(spec, robustness, **options)).netlist


def job_for(spec, robustness, cycles, seed=1, **options):
    rules = compile_rules(spec)
    return Job(rules, plan_moves(spec, rules), robustness, seed, cycles, **options)


def play(job, spec, netlist):
    """The campaign's tally."""
    machine = Machine(spec, netlist)
    inputs, driven = job.rules.of_kind(Kind.INPUT), spec.outputs + spec.of_kind(Kind.STATE)

    @cache
    def cycle(registers, word):
        values = tuple(field.read(word) for field in inputs)
        outputs, state, following, _ = machine.cycle(registers, values)
        pins = "".join(
            f"{value % (1 << signal.width):0{signal.width}b}"
            for signal, value in reversed(list(zip(driven, outputs + state, strict=True)))
        )
        return pins, following

    campaign = Campaign(job)
    cycles, sample = campaign.cycles(), None
    while True:
        try:
            resets, action = cycles.send(sample)
        except StopIteration:
            return campaign.tally
        if resets:
            registers = machine.reset
        if action.flips:
            registers = tuple(bit ^ action.flips >> k & 1 for k, bit in enumerate(registers))
        early = cycle(registers, 0)[0] if spec.moore else ""
        pins, registers = cycle(registers, action.inputs)
        sample = Sample(pins, registers, early, "", 0)
