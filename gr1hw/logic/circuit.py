"""The one circuit type: named vectors and registers over formulas.

The leaves of a circuit's formulas are Boolean variables, one for each bit of an input or of a
register. Words live between the bits: `expr.cat` packs bits into a number, arithmetic and
comparisons act on numbers, and `expr.bits_of` takes a number apart again. So a counter is
`Register("t", bits, bits_of(add(cat(bits), TRUE), len(bits)))`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from gr1hw.logic import expr
from gr1hw.logic.bits import Blaster
from gr1hw.logic.expr import Expr, Op

Vector = tuple[Expr, ...]
"""Boolean formulas, least significant bit first."""

MEMORY_BIT = "$m"
"""The register `m`, which every robust controller has."""

FAULT_SEEN, OK_E, OK_S = "$fault_seen", "$ok_e", "$ok_s"
"""The outputs that a controller may have beside the spec's outputs and state variables."""


@dataclass(frozen=True)
class Register:
    """Flip-flops that hold `reset` after a reset, else what `next` was a cycle ago."""

    name: str
    bits: Vector  # the leaves that read it
    next: Vector
    reset: int = 0  # bit k is that of `bits[k]`

    @staticmethod
    def single(name: str, next: Expr, reset: int = 0) -> Register:
        """One flip-flop, which `expr.var(name)` reads."""
        return Register(name, (expr.var(name),), (next,), int(reset))

    @property
    def cases(self) -> list[tuple[Expr, Expr]]:
        """Conditions with next values, of which the first that holds counts. Else it holds."""
        return expr.cases(expr.packed(self.next), expr.cat(self.bits))


@dataclass(frozen=True)
class Circuit:
    """A Mealy machine. Its formulas read leaves only, and share what they have in common."""

    inputs: Mapping[str, Vector]  # leaves
    registers: tuple[Register, ...]
    outputs: Mapping[str, Vector]
    nets: Mapping[str, Vector] = field(default_factory=dict)  # names for inner formulas

    @cached_property
    def nexts(self) -> dict[Expr, Expr]:
        """The next value of each register bit."""
        return {b: f for r in self.registers for b, f in zip(r.bits, r.next, strict=True)}

    @cached_property
    def resets(self) -> dict[Expr, int]:
        """The reset value of each register bit."""
        return {b: r.reset >> k & 1 for r in self.registers for k, b in enumerate(r.bits)}

    @property
    def roots(self) -> list[Expr]:
        """What the circuit computes: the bits of its outputs, then its next state."""
        return [*flat(self.outputs.values()), *self.nexts.values()]

    def mapped(self, change: Callable[[list[Expr]], Sequence[Expr]]) -> Circuit:
        """With the formulas that `change` gives for a list of all of them."""
        formulas = [*self.roots, *flat(self.nets.values())]
        new = dict(zip(formulas, change(formulas), strict=True)).__getitem__
        return Circuit(
            self.inputs,
            tuple(replace(r, next=tuple(map(new, r.next))) for r in self.registers),
            {name: tuple(map(new, bits)) for name, bits in self.outputs.items()},
            {name: tuple(map(new, bits)) for name, bits in self.nets.items()},
        )

    def rewritten(self, replacements: Mapping[Expr, Expr]) -> Circuit:
        return self.mapped(lambda formulas: expr.rewrite(formulas, replacements))

    def blasted(self) -> Circuit:
        """With gates in place of the operations on words."""
        blaster = Blaster(over_wires=True)
        return self.mapped(lambda formulas: [blaster.boolean(f) for f in formulas])

    def cone(self, roots: Iterable[Expr]) -> set[Expr]:
        """All nodes that `roots` depend on, in this cycle or through registers."""
        found: set[Expr] = set()
        pending = list(roots)
        while pending:
            nodes = list(expr.walk(*pending, known=found))
            found.update(nodes)
            pending = [self.nexts[node] for node in nodes if node in self.nexts]
        return found

    def trimmed(self) -> Circuit:
        """Without the registers that no output depends on."""
        needed = self.cone(flat(self.outputs.values()))
        kept = (r for r in self.registers if not needed.isdisjoint(r.bits))
        return replace(self, registers=tuple(kept))

    def follows(self, output: str) -> list[str]:
        """The inputs that reach `output` without passing a register."""
        read = set(expr.walk(*self.outputs[output]))
        return [name for name, bits in self.inputs.items() if not read.isdisjoint(bits)]

    @property
    def gates(self) -> int:
        """How many AND, OR, XOR and multiplexer gates it takes, with two inputs to each."""
        nodes = expr.walk(*self.blasted().roots)
        return sum(1 if n.op is Op.ITE else len(n.args) - 1 for n in nodes if n.args)


def flat(vectors: Iterable[Vector]) -> list[Expr]:
    return [bit for vector in vectors for bit in vector]


def bit_names(vectors: Mapping[str, Vector]) -> Iterator[tuple[Expr, str]]:
    """Each bit, with a name such as `req[2]`."""
    for name, bits in vectors.items():
        for index, bit in enumerate(bits):
            yield bit, f"{name}[{index}]" if len(bits) > 1 else name
