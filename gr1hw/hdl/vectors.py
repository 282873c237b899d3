"""A controller under the names that it has in hardware, with its flip-flops joined in vectors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import Scope, plain
from gr1hw.hdl.nets import boundary_names, wire_name
from gr1hw.hdl.reset import with_outputs_at_rest
from gr1hw.logic import aiger, expr
from gr1hw.logic.bits import wires
from gr1hw.logic.circuit import FAULT_SEEN, MEMORY_BIT, OK_E, OK_S, Circuit, Register, Vector, flat
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Spec

_NUMBERED = re.compile(r"(.+)_(0|[1-9][0-9]*)")


def as_hardware(spec: Spec, circuit: Circuit, interface: Interface) -> Circuit:
    """An output that is all flip-flops becomes the register of that name."""
    if interface.reset_outputs:
        circuit = with_outputs_at_rest(spec, circuit, interface)
    ours = {FAULT_SEEN: interface.fault_seen, OK_E: interface.ok_e, OK_S: interface.ok_s}
    outputs = {ours.get(name, name): bits for name, bits in circuit.outputs.items()}
    scope = Scope(boundary_names(spec, interface))
    loose = {r.bits[0]: r for r in circuit.registers if len(r.bits) == 1}
    memory_bit = loose.pop(expr.var(MEMORY_BIT), None)
    registers = [
        _joined(name, [loose.pop(bit) for bit in bits])
        for name, bits in outputs.items()
        if len(loose.keys() & bits) == len(bits)
    ]
    registers += (replace(r, name=scope.fresh(r.name)) for r in circuit.registers if r.bits[1:])
    shown = {**circuit.inputs, **outputs}
    names = {bit: _name(spec, bit.name, shown) for bit in loose}
    for monitor in spec.of_kind(Kind.MONITOR):  # `past_x_2` says more than `prev_prev_x`
        for wire, bit in zip(wires(monitor), circuit.nets.get(monitor.name, ()), strict=False):
            if bit in names and bit.name.rpartition("@")[0] not in shown:
                names[bit] = wire_name(spec, wire)
    for name, parts in _families([(names[bit], flop) for bit, flop in loose.items()], shown):
        registers.append(_joined(scope.fresh(name), parts))
    if memory_bit:
        registers.append(replace(memory_bit, name=interface.memory_bit))

    return Circuit(circuit.inputs, tuple(registers), outputs, labels(circuit, scope))


def labels(circuit: Circuit, scope: Scope) -> dict[str, Vector]:
    """The named nets that the circuit computes: as vectors where all bits are, else bit by bit."""
    unnamed = {node for node in expr.walk(*circuit.roots) if node.args}
    whole = {n: v for n, v in circuit.nets.items() if unnamed.issuperset(map(expr.positive, v))}
    looped = feeding_themselves([*circuit.outputs.values(), *whole.values()])
    nets: dict[str, Vector] = {}
    for name, bits in circuit.nets.items():
        gates = list(map(expr.positive, bits))
        if len(unnamed.intersection(gates)) == len(bits) and bits not in looped:
            nets[scope.fresh(name)] = bits
        else:
            for k, gate in enumerate(gates):
                if gate in unnamed and gate not in gates[:k]:
                    nets[scope.fresh(f"{name}_{k}" if bits[1:] else name)] = (bits[k],)
        unnamed.difference_update(gates)
    return nets


def feeding_themselves(nets: Iterable[Vector]) -> set[Vector]:
    """The vectors that lie on a loop if each is taken whole, as Verilator takes them."""
    vectors = [bits for bits in dict.fromkeys(nets) if bits[1:]]
    member: dict[Expr, set[int]] = {}
    for k, bits in enumerate(vectors):
        for gate in (gate for gate in map(expr.positive, bits) if gate.args):
            member.setdefault(gate, set()).add(k)
    reads: dict[Expr, set[int]] = {}
    for node in expr.walk(*flat(vectors)):
        reads[node] = set().union(*(reads[a] | member.get(a, set()) for a in node.args))
    sources = []
    for k, bits in enumerate(vectors):
        gates = [gate for gate in map(expr.positive, bits) if gate.args]
        sources.append({j for gate in gates for j in reads[gate] | (member[gate] - {k})})
        sources[k].update([k] if len(set(gates)) < len(gates) else [])
    for via, further in enumerate(sources):  # Warshall's closure
        for found in sources:
            found.update(further if via in found else ())
    return {bits for k, bits in enumerate(vectors) if k in sources[k]}


def as_aiger(spec: Spec, circuit: Circuit, interface: Interface, *, binary: bool) -> bytes:
    """The circuit with the Verilog's ports and registers, but no clock, reset or enable."""
    hardware = as_hardware(spec, circuit, replace(interface, reset_outputs=False))
    state = {signal.name for signal in spec.of_kind(Kind.STATE)}
    outputs = {name: bits for name, bits in hardware.outputs.items() if name not in state}
    return aiger.write(replace(hardware, outputs=outputs), binary)


def _joined(name: str, parts: Sequence[Register]) -> Register:
    bits, nexts = (tuple(r.bits[0] for r in parts), tuple(r.next[0] for r in parts))
    return Register(name, bits, nexts, sum(r.reset << k for k, r in enumerate(parts)))


def _families(
    flops: Sequence[tuple[str, Register]], shown: Mapping[str, Vector]
) -> Iterator[tuple[str, list[Register]]]:
    """Flip-flops whose names differ only in a number, where few are missing from a vector."""
    families: dict[str, dict[int, Register]] = {}
    for name, flop in flops:
        numbered = _NUMBERED.fullmatch(name)
        if numbered and int(numbered[2]) not in families.setdefault(numbered[1], {}):
            families[numbered[1]][int(numbered[2])] = flop
        else:
            yield name, [flop]
    for name, family in families.items():
        width = max(family) + 1
        if 2 * len(family) <= width:
            yield from ((f"{name}_{k}", [flop]) for k, flop in family.items())
            continue
        # A missing bit is read by nothing. It follows its bus, so that one assignment serves all.
        source: Sequence[Expr] = [*shown.get(name.removeprefix("prev_"), ()), *[expr.FALSE] * width]
        spare = [Register.single(f"$spare {name} {k}", source[k]) for k in range(width)]
        yield name, [family.get(k, spare[k]) for k in range(width)]


def _name(spec: Spec, register: str, shown: Mapping[str, Vector]) -> str:
    """`prev_req_2` for `req@2`, and `goal_0` for `$goal_0`."""
    signal, now, index = register.removeprefix("$").rpartition("_now_")
    if "@" in register and not (now and register.startswith("$")):
        return f"prev_{wire_name(spec, register)}"
    if now and signal not in shown:  # nothing else has the signal's name
        return wire_name(spec, f"{signal}@{index}")
    return plain(register)
