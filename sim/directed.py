"""Directed cocotb tests. Their expected values are written out, and owe nothing to the monitors.

Each test's name starts with the module that it is for.
"""

from __future__ import annotations

from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge


class Pins:
    """A module with `req` and `gnt`, one cycle at a time. `start` also resets it."""

    def __init__(self, dut: Any) -> None:
        self._dut = dut
        self.fault_seen = 0

    @classmethod
    async def start(cls, dut: Any) -> Pins:
        Clock(dut.clk, 10, "ns").start(start_high=False)
        pins = cls(dut)
        await pins.reset()
        return pins

    async def reset(self) -> None:
        self._dut.rst.value, self._dut.req.value = 1, 0
        await RisingEdge(self._dut.clk)

    async def step(self, req: int) -> int:
        """Apply `req`, and return `gnt` as the next clock edge sees it."""
        await FallingEdge(self._dut.clk)
        self._dut.rst.value, self._dut.req.value = 0, req
        await RisingEdge(self._dut.clk)
        self.fault_seen = int(self._dut.fault_seen.value)
        return int(self._dut.gnt.value)


@cocotb.test()
async def arbiter4_grants_each_request_a_cycle_later(dut: Any) -> None:
    pins = await Pins.start(dut)
    grants = [await pins.step(req) for req in (0b0001, 0b1000, 0, 0b0100, 0b0100, 0b0010, 0, 0)]
    assert grants == [0, 0b0001, 0b1000, 0, 0b0100, 0b0100, 0b0010, 0]
    assert not pins.fault_seen


@cocotb.test()
async def arbiter4_answers_every_clash_with_one_grant_and_goes_on(dut: Any) -> None:
    pins = await Pins.start(dut)
    for clash in (req for req in range(16) if req.bit_count() > 1):
        await pins.step(clash)
        grant = await pins.step(0b0100)
        assert grant.bit_count() == 1 and grant & clash
        assert pins.fault_seen
        assert await pins.step(0) == 0b0100
        assert not pins.fault_seen


@cocotb.test()
async def arbiter4_forgets_a_clash_after_one_reset_edge(dut: Any) -> None:
    pins = await Pins.start(dut)
    await pins.step(0b1111)
    await pins.reset()
    assert await pins.step(0) == 0
    assert not pins.fault_seen


async def _serve_all(pins: Pins, gnt: int) -> None:
    """Four eager clients keep to the protocol. Each must be granted again and again."""
    served = [0] * 4
    for _ in range(200):
        before = gnt
        gnt = await pins.step(~before & 0b1111)
        assert gnt.bit_count() <= 1
        for k in range(4):
            served[k] += (gnt & ~before) >> k & 1
    assert min(served) >= 5, served


@cocotb.test()
async def handshake4_serves_eager_clients_in_turn(dut: Any) -> None:
    pins = await Pins.start(dut)
    await _serve_all(pins, await pins.step(0))
    assert not pins.fault_seen


@cocotb.test()
async def handshake4_serves_everyone_after_a_babbling_client(dut: Any) -> None:
    pins = await Pins.start(dut)
    noticed = 0
    for cycle in range(50):
        gnt = await pins.step(0b1110 | cycle % 2)
        noticed += pins.fault_seen
        assert gnt.bit_count() <= 1
    assert noticed
    await _serve_all(pins, gnt)
