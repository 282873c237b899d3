"""cocotb bench: four cocotbext-wishbone masters use `shared_ram`, and one of them goes wrong."""

import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, gather
from cocotbext.wishbone.driver import WBOp, WishboneMaster

WORDS = 16  # that each master uses, from the start of its quarter of the RAM
BURST = 4
TURN = 3 * (2 * BURST + 3) + 3  # cycles in which three other masters each finish a burst
HOG = 60  # the longest that the bad master holds CYC


class Client:
    """A well-behaved master that knows what its words must hold."""

    def __init__(self, dut, number):
        self.bus = WishboneMaster(dut.master[number], None, dut.clk)
        self.addresses = range(64 * number, 64 * number + WORDS)
        self.random = random.Random(number)
        self.words = {}
        self.transfers = 0

    async def write(self, addresses, patience):
        operations = []
        for address in addresses:
            data = self.random.getrandbits(32)
            lanes = self.random.randrange(1, 16) if address in self.words else 0b1111
            mask = sum(0xFF << 8 * lane for lane in range(4) if lanes >> lane & 1)
            self.words[address] = self.words.get(address, 0) & ~mask | data & mask
            operations.append(WBOp(address, data, sel=lanes, acktimeout=patience))
        await self.bus.send_cycle(operations)
        self.transfers += len(operations)

    async def check(self, addresses, patience):
        replies = await self.bus.send_cycle([WBOp(a, acktimeout=patience) for a in addresses])
        found = [reply.datrd for reply in replies]
        assert found == [self.words[a] for a in addresses], f"wrong data at {list(addresses)}"
        self.transfers += len(replies)

    async def sweep(self, action):
        for start in range(0, WORDS, BURST):
            await action(self.addresses[start : start + BURST], TURN)

    async def work_until(self, task, clock):
        while not task.done():
            action = self.random.choice([self.write, self.check])
            await action(self.random.sample(self.addresses, BURST), TURN + HOG)
            await ClockCycles(clock, self.random.randrange(1, 60))


async def misbehave(dut, victims):
    """Drive master 3 by hand. Only inside a cycle does it keep to its own words."""
    pins, rng = dut.master[3], random.Random(3)

    async def drive(cyc, stb, cycles):
        for _ in range(cycles):
            pins.cyc.value, pins.stb.value = cyc, stb
            pins.we.value, pins.sel.value, pins.datwr.value = 1, 0b1111, rng.getrandbits(32)
            pins.adr.value = rng.randrange(192, 256) if cyc else rng.choice(victims)
            await RisingEdge(dut.clk)

    for _ in range(8):
        await drive(1, 0, HOG)  # takes the bus and sits on it
        await drive(0, 1, 10)  # strobes outside a cycle, while the grant may still be its own
        for _ in range(20):
            await drive(1, 1, rng.randrange(1, 4))  # leaves without waiting for ACK
            await drive(0, rng.getrandbits(1), 1)
    await drive(0, 0, 1)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def one_master_misbehaves(dut):
    Clock(dut.clk, 10, "ns").start()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    clients = [Client(dut, number) for number in range(4)]
    good = clients[:3]
    dut.rst.value = 0
    alarms = 0

    async def watch():
        nonlocal alarms
        while True:
            await RisingEdge(dut.clk)
            alarms += int(dut.fault_seen.value)

    cocotb.start_soon(watch())
    await gather(*(client.sweep(client.write) for client in clients))
    assert alarms == 0, "legal traffic was taken for a fault"

    storm = cocotb.start_soon(misbehave(dut, [a for client in good for a in client.addresses]))
    await gather(*(client.work_until(storm, dut.clk) for client in good))
    assert alarms > 0, "the faults went unseen"
    assert all(client.transfers >= 4 * WORDS for client in good), "a master was starved"

    # The others' data is intact, and all four are served within a turn again.
    await ClockCycles(dut.clk, TURN)
    alarms = 0
    clients[3].words.clear()
    await clients[3].sweep(clients[3].write)
    await gather(*(client.sweep(client.check) for client in clients))
    assert alarms == 0, "fault_seen did not clear"
