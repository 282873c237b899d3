"""Runs for the side-by-side check: random ones, then some for each gate that those left still."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node
from gr1hw.logic.bits import leaf, variable
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr, Op
from gr1hw.logic.work import OverBudget
from gr1hw.verify.crosscheck import tuning
from gr1hw.verify.frontend.binding import ENABLE, RESET
from gr1hw.verify.frontend.lower import LoweredModule

Levels = Mapping[Expr, int]

# For each random run: the odds that an input bit changes in a cycle, and that it then becomes 1.
_ODDS = [(1.0, 0.5), (0.2, 0.5), (1.0, 0.15), (1.0, 0.85), (0.05, 0.5), (0.5, 0.3)]


@dataclass(frozen=True)
class BenchRun:
    """Unless it `jumps` to its `contents`, a run begins with a reset, and any contents will do."""

    contents: Levels | None  # of the registers; None leaves them as they are at power-up
    cycles: Sequence[Levels]  # the inputs, `RESET` and `ENABLE`
    jumps: bool = False


def runs_for(
    module: LoweredModule, inputs: Sequence[Sequence[Expr]], resets: int
) -> list[BenchRun]:
    """`inputs` has the leaves of each input, and `resets` is the length of a reset."""
    return _Generator(module, inputs, resets).runs()


class _Generator:
    def __init__(
        self, module: LoweredModule, inputs: Sequence[Sequence[Expr]], resets: int
    ) -> None:
        self._module, self._inputs, self._resets = module, inputs, resets
        self._random = Random(tuning.SEED)
        self._nexts = module.circuit.nexts
        self._nodes = list(expr.walk(*reversed(module.circuit.roots)))
        self._seen: set[tuple[Expr, int]] = set()  # the values that each gate has had
        self._zeros = dict.fromkeys(module.undefined, 0)

    def runs(self) -> list[BenchRun]:
        affordable = tuning.GATE_CYCLES // (len(self._nodes) * tuning.RUN_CYCLES + 1)
        count = min(max(affordable, tuning.FEWEST_RUNS), tuning.RUNS)
        runs = [self._random_run(k) for k in range(count)]
        states = self._simulate(runs)
        return [BenchRun(None, runs[0].cycles), *runs, *self._aimed(runs, states)]

    def _random_run(self, number: int) -> BenchRun:
        """The enable is low now and then, and in every fourth run the reset comes back."""
        random, (changes, ones) = self._random, _ODDS[number % len(_ODDS)]
        cycles = [self._any_inputs()]
        for cycle in range(self._resets + tuning.RUN_CYCLES):
            levels = dict(cycles[-1])
            for bits in self._inputs:
                if len(bits) > 32 or changes == 1:
                    odds = 1.0 if random.random() < changes else 0.0
                else:
                    odds = changes
                changed = (bit for bit in bits if odds and random.random() < odds)
                levels.update((bit, random.random() < ones) for bit in changed)
            levels[RESET] = cycle < self._resets or (number % 4 == 3 and random.random() < 0.1)
            levels[ENABLE] = random.random() < 0.85
            cycles.append(levels)
        return BenchRun({bit: random.getrandbits(1) for bit in self._nexts}, cycles[1:])

    def _any_inputs(self) -> dict[Expr, int]:
        levels = {bit: self._random.getrandbits(1) for bits in self._inputs for bit in bits}
        return levels | {RESET: 0, ENABLE: 1}

    def _simulate(self, runs: Sequence[BenchRun]) -> list[Levels]:
        """The registers in each cycle. Bit k of each value belongs to run k."""

        def packed(levels: Sequence[Levels], bits: Iterator[Expr]) -> dict[Expr, int]:
            return {bit: sum(each[bit] << k for k, each in enumerate(levels)) for bit in bits}

        read = [n for n in self._nodes if n.op is Op.VAR and n in runs[0].cycles[0]]
        states: list[Levels] = [packed([run.contents or {} for run in runs], iter(self._nexts))]
        ones, zeros = dict.fromkeys(self._nodes, 0), dict.fromkeys(self._nodes, 0)
        for cycle, levels in enumerate(zip(*(run.cycles for run in runs), strict=True)):
            leaves = {**self._zeros, **states[-1], **packed(levels, iter(read))}
            found = values(self._nodes, leaves, len(runs))
            states.append({bit: found[update] for bit, update in self._nexts.items()})
            for node in self._nodes if cycle >= self._resets else ():
                ones[node] |= found[node]
                zeros[node] |= found[node] ^ (1 << len(runs)) - 1
        self._seen = {(n, 1) for n in ones if ones[n]} | {(n, 0) for n in zeros if zeros[n]}
        return states

    def _aimed(self, runs: Sequence[BenchRun], states: Sequence[Levels]) -> Iterator[BenchRun]:
        """Gates near the outputs come first, because switching one switches many before it."""
        gates = [node for node in reversed(self._nodes) if node.args]
        aims = [(g, level) for g in gates for level in (0, 1) if (g, level) not in self._seen]
        if not aims:
            return
        bdd, built = Manager(), dict[Expr, Node]()
        for each in reversed(expr.variables(*self._nodes)):
            bdd.declare(variable(each))
        left = min(tuning.AIMS, tuning.AIM_GATES // len(self._nodes) + 1)
        for gate, level in aims:
            if not left or bdd.work > tuning.AIMS_WORK:
                return
            if (gate, level) not in self._seen:
                with suppress(OverBudget), bdd.allowance(tuning.AIM_WORK):
                    for node in expr.walk(gate, known=built):
                        built[node] = bdd.formula(node)
                        bdd.charge(size := bdd.size(built[node]), size)
                    if (goal := built[gate] if level else ~built[gate]) != bdd.false:
                        left -= 1
                        for variant in range(tuning.VARIANTS):
                            yield self._run_to(bdd, goal, runs, states, mark=not variant)

    def _run_to(
        self,
        bdd: Manager,
        goal: Node,
        runs: Sequence[BenchRun],
        states: Sequence[Levels],
        mark: bool,
    ) -> BenchRun:
        """A random run's start and then the right inputs, or a jump if no inputs will do there."""
        number, cycle = self._random.randrange(len(runs)), self._resets + self._random.randrange(6)
        state = {bit: value >> number & 1 for bit, value in states[cycle].items()}
        fixed = {name: bool(state[leaf(name)]) for name in bdd.support(goal) if leaf(name) in state}
        by_inputs = bdd.let(fixed, goal)
        jumps = by_inputs == bdd.false
        levels = {**self._zeros, **state, **self._any_inputs()}
        picked = bdd.pick(goal if jumps else by_inputs, lambda name: bool(levels[leaf(name)]))
        levels.update((leaf(name), int(value)) for name, value in picked.items())
        if mark:
            self._seen.update(values(self._nodes, levels).items())
        tail = [levels, *(self._any_inputs() for _ in range(tuning.TAIL_CYCLES))]
        if jumps:
            return BenchRun({bit: levels[bit] for bit in state}, tail, jumps=True)
        return BenchRun(runs[number].contents, [*runs[number].cycles[:cycle], *tail])
