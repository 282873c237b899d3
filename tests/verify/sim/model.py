"""Plays a campaign on a model in this process, which is far quicker than starting Icarus."""

from functools import cache

from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.spec.model import Kind, Robustness
from gr1hw.verify.sim.campaign import Campaign, Job
from gr1hw.verify.sim.environment import plan_moves
from gr1hw.verify.sim.monitors import compile_rules
from gr1hw.verify.sim.run import Sample
from tests.oracle.machine import Machine


def synthesise(spec, robustness=Robustness.FULL, **options):
    return build(solve(spec, robustness, **options)).netlist


def job_for(spec, robustness=Robustness.FULL, cycles=1500, seed=1, **options):
    rules = compile_rules(spec)
    return Job(rules, plan_moves(spec, rules), robustness, seed, cycles, **options)


def drive(job, step, hidden=0):
    """The tally for `step(state, *inputs) -> (outputs, state)`. The state is a number, from 0.

    The bench does not see the state's bits that are set in `hidden`.
    """
    inputs, driven = job.rules.of_kind(Kind.INPUT), job.rules.of_kind(Kind.OUTPUT, Kind.STATE)

    @cache
    def cycle(state, word):
        values, state = step(state, *(slot.read(word) for slot in inputs))
        widths = [slot.signal.width for slot in driven]
        pins = [f"{v % (1 << w):0{w}b}" for v, w in zip(values, widths, strict=True)]
        return "".join(reversed(pins)), state

    campaign = Campaign(job)
    cycles, sample, state = campaign.cycles(), None, 0
    while True:
        try:
            resets, action = cycles.send(sample)
        except StopIteration:
            return campaign.tally
        state = (0 if resets else state) ^ action.flips
        early = cycle(state, 0)[0] if job.rules.moore else ""
        pins, state = cycle(state, action.inputs)
        sample = Sample(pins, f"{state & ~hidden:b}", early, "", 0)


def play(job, spec, netlist):
    """The tally for a netlist."""
    machine = Machine(spec, netlist)
    resets = list(enumerate(machine.reset))

    def step(state, *inputs):
        registers = tuple(state >> k & 1 ^ reset for k, reset in resets)
        outputs, variables, following, _ = machine.cycle(registers, inputs)
        return outputs + variables, sum((following[k] ^ reset) << k for k, reset in resets)

    return drive(job, step)


def causes(tally):
    return {str(check): failure.cause for check, failure in tally.failures.items()}
