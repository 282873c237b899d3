"""Seeded random circuits with small counters, and specs for them, for the explicit-state oracle."""

import random

from gr1hw.logic import expr as x
from gr1hw.logic.circuit import Circuit, Register
from tests.verify.proof.designs import spec_of

EAGER = {
    "COUNTER_BITS": 4,
    "LONG_COUNTER_BITS": 4,
    "SHARED_MONITOR_BITS": 0,
    "LISTED_BITS": 0,
    "DIRECTION_WORK": 5000,
    "PLAIN_ROUNDS": 1,
    "JUMP_ROUNDS": 1,
    "PERIOD_ROUNDS": 3,
}
"""Tuning with which such small counters take every short cut."""


def timer_case(seed):
    rng = random.Random(seed)
    return _spec(rng), _circuit(rng)


def _condition(rng, atoms, size):
    literals = [rng.choice([atom, x.not_(atom)]) for atom in rng.sample(atoms, size)]
    return rng.choice([x.and_, x.and_, x.or_])(*literals)


def _circuit(rng):
    inputs = {name: (x.var(f"{name}@0", primed=True),) for name in "ab"}
    flags = [x.var(f"flag{k}") for k in range(rng.randint(1, 2))]
    atoms = [*flags, *(bits[0] for bits in inputs.values())]
    registers, ends = [], []
    for name in "cd"[: rng.choice([1, 1, 2])]:
        bits = tuple(x.var(f"{name}{k}") for k in range(4))
        value, limit = x.cat(bits), rng.randint(14, 15)
        start, end, step = rng.choice([(0, limit, 1), (0, limit, 1), (limit, 0, -1)])
        done = x.eq(value, x.const(end))
        counts = rng.choice([x.TRUE, x.TRUE, rng.choice(atoms), *ends])
        counted = x.ite(done, rng.choice([value, x.const(start)]), x.add(value, x.const(step)))
        restarts = rng.choice([x.FALSE, *(_condition(rng, atoms, n) for n in (1, 2, 2))])
        update = x.ite(restarts, x.const(start), x.ite(counts, counted, value))
        registers.append(Register(name, bits, x.bits_of(update, 4), rng.choice([start, end])))
        ends.append(done)
    for flag in flags:
        sets, clears = (_condition(rng, atoms + ends, rng.randint(1, 2)) for _ in range(2))
        update = x.ite(flag, x.not_(rng.choice([clears, *ends])), sets)
        registers.append(Register.single(flag.name, update))
    outputs = {
        "y": (rng.choice([x.and_, x.or_])(ends[-1], _condition(rng, atoms, 1)),),
        "z": (_condition(rng, atoms + ends[:1], rng.randint(1, 2)),),
    }
    return Circuit(inputs, tuple(registers), outputs)


def _spec(rng):
    def literal(names="abyz"):
        return rng.choice(["", "!"]) + rng.choice(names)

    def some(count, *kinds):
        return [kind() for kind in rng.choices(kinds, k=count)]

    def long():
        return rng.randint(14, 19)

    assumptions = some(
        rng.randint(0, 2),
        lambda: f"always {literal('ab')}",
        lambda: f"always {literal()} & {literal()} -> next {literal('ab')}",
        lambda: f"always eventually {literal('ab')} | {literal()}",
        lambda: f"always eventually {literal('ab')}",
    )
    guarantees = some(
        rng.randint(1, 2),
        lambda: f"always {literal('yz')} | {literal()}",
        lambda: f"always {literal()} -> eventually {literal('yz')}",
        lambda: f"always {literal()} -> next eventually ({literal('yz')} | {literal()})",
        lambda: f"always eventually {literal('yz')}",
    )
    timed = rng.randrange(5)
    monitor = f"state t: 0..{long()} reset 0 update {literal()} ? t + 1 : 0" if timed == 0 else ""
    if timed == 0:
        guarantees.append(f"always {literal('yz')} -> t {rng.choice('<>')} 13")
    elif timed < 3:
        guarantees.append(f"always {literal()} -> ({literal('yz')} | {literal()}) within {long()}")
    elif timed == 3:
        assumptions.append(f"always prev({literal()}) -> {literal('ab')} within {long()}")
    lines = ["input a, b", "output y, z", monitor]
    lines += (f"assume a{k}: {text}" for k, text in enumerate(assumptions))
    lines += (f"guarantee g{k}: {text}" for k, text in enumerate(guarantees))
    return spec_of("\n".join(lines))
