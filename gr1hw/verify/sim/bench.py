"""The cocotb test. It runs inside the simulator's process, in the build folder."""

from __future__ import annotations

import os
import pickle
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.handle import Immediate
from cocotb.triggers import Timer

from gr1hw.spec.model import Kind
from gr1hw.verify.sim.campaign import Campaign
from gr1hw.verify.sim.exchange import OUTCOME, SETUP, BenchSetup, Heartbeat
from gr1hw.verify.sim.harness import CONTROL_BITS, DUMPING, EDGE, ENABLE, GO, PERIOD_NS, RESET
from gr1hw.verify.sim.run import Action, Sample


class Bench:
    """Turns the campaign's cycles into clock periods, with resets and stalls between them."""

    def __init__(self, dut: Any, setup: BenchSetup, heartbeat: Heartbeat) -> None:
        self._command, self._seen = dut.command, dut.seen
        self._setup = setup
        self._heartbeat = heartbeat
        self._timer = Timer(PERIOD_NS, "ns")
        self._rng = Random(f"bench {setup.job.seed}")
        self._input_bits = setup.job.rules.bits(Kind.INPUT)
        self._pin_bits = setup.job.rules.bits(Kind.OUTPUT, Kind.STATE)
        self._stall_rate = 0.0
        self._in_reset: tuple[str, ...] = ()
        self._go = 0
        self.time_ns = 0
        self.cycles = 0

    async def idle(self) -> None:
        """Let one clock period pass."""
        self._heartbeat.enter(self.cycles)
        await self._timer
        self._heartbeat.leave()
        self.time_ns += PERIOD_NS

    async def _period(self, controls: int, inputs: int, flips: int = 0) -> None:
        self._go ^= GO
        dump_from = self._setup.dump_from_ns
        if dump_from is not None and self.time_ns >= dump_from:
            controls |= DUMPING
        data = flips << self._input_bits | inputs
        self._command.set(Immediate(data << CONTROL_BITS | controls | self._go))
        await self.idle()

    def _noise(self) -> int:
        return self._rng.getrandbits(self._input_bits)

    async def reset(self) -> None:
        """Reset for as few clock edges as promised, whatever the enable.

        An asynchronous reset of one cycle often gets no edge at all.
        """
        rng, interface, cycles = self._rng, self._setup.interface, self._setup.reset_cycles
        edgeless = interface.reset_async and cycles == 1 and self.cycles and rng.random() < 0.5
        for _ in range(cycles):
            controls = RESET | (0 if edgeless else EDGE) | rng.choice((0, ENABLE))
            await self._period(controls, self._noise())
            self._in_reset += (self._sample(self.time_ns).pins,) if interface.reset_outputs else ()
        self._stall_rate = rng.choice((0, 0.1, 0.4)) if interface.enable else 0

    async def step(self, action: Action) -> Sample:
        while self._stall_rate and self._rng.random() < self._stall_rate:
            await self._period(EDGE, self._noise())
        time_ns = self.time_ns
        await self._period(EDGE | ENABLE, action.inputs, action.flips)
        self.cycles += 1
        sample, self._in_reset = self._sample(time_ns), ()
        return sample

    def _sample(self, time_ns: int) -> Sample:
        seen, pins = str(self._seen.get()), self._pin_bits
        late, early = seen[2 : 2 + pins], seen[3 + pins : 3 + 2 * pins]
        return Sample(late, seen[3 + 2 * pins :], early, seen[0], time_ns, self._in_reset)


@cocotb.test()
async def inject_faults(dut: Any) -> None:
    setup: BenchSetup = pickle.loads(Path(SETUP).read_bytes())
    campaign = Campaign(setup.job)
    cycles = campaign.cycles()
    with Heartbeat(Path()) as heartbeat:
        bench = Bench(dut, setup, heartbeat)
        await bench.idle()  # the harness and the module reach their first event controls
        request = next(cycles, None)
        while request and (setup.stop_ns is None or bench.time_ns <= setup.stop_ns):
            resets, action = request
            if resets:
                if os.getppid() != setup.parent:
                    return  # the caller was killed, and nobody waits for the outcome
                await bench.reset()
            sample = await bench.step(action)
            try:
                request = cycles.send(sample)
            except StopIteration:
                request = None
    Path(OUTCOME).write_bytes(pickle.dumps(campaign.tally))
