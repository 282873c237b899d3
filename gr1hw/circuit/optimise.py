"""Multi-level optimisation of a circuit's gates. Its operations on words stay as they are."""

from __future__ import annotations

from collections import Counter

from gr1hw.circuit import abc, tuning
from gr1hw.circuit.retime import core
from gr1hw.logic import expr
from gr1hw.logic.bits import gate_count
from gr1hw.logic.circuit import Circuit, flat
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Spec


def optimise(spec: Spec, circuit: Circuit) -> Circuit:
    """What the spec's outputs depend on is optimised apart from the rest, which may read it.

    So the outputs share no gate that is there only for `fault_seen` or a status signal.
    """
    nodes = dict.fromkeys(expr.walk(*circuit.roots))
    held = _enabled(circuit)
    words = [node for node in nodes if node in held or (node.args and not node.is_gate)]
    operands = (arg for node in words for arg in node.args)
    named = (bit for bit in flat(circuit.nets.values()) if bit in nodes)
    wanted = dict.fromkeys((*named, *circuit.roots, *operands))
    roots = [bit for bit in wanted if bit.is_gate and bit not in held]
    needed = core(spec, circuit)
    first, rest = ([bit for bit in roots if (bit in needed) is side] for side in (True, False))

    # Where one part reads another, a variable stands in until all are optimised.
    results = [node for node in words if node.is_boolean]
    cut = {node: expr.var(f"$cut{k}") for k, node in enumerate([*results, *roots])}
    of_words = {node: cut[node] for node in results}
    of_first = {n.args[0]: expr.not_(cut[n]) for n in first if n.op is Op.NOT and n.args[0].args}
    of_first |= {node: cut[node] for node in first}
    outputs = expr.rewrite(first, of_words)
    is_large = gate_count(*outputs) > tuning.LARGE_GATES
    jobs = [
        (outputs, tuning.ABC_LARGE if is_large else tuning.ABC_THOROUGH),
        (expr.rewrite(rest, of_first | of_words), tuning.ABC_QUICK),
    ]
    formulas = dict(zip([*first, *rest], flat(abc.optimise(jobs)), strict=True))
    formulas |= {node: expr.rebuild(node, expr.rewrite(node.args, cut)) for node in results}
    joined = expr.inlined({cut[node]: formula for node, formula in formulas.items()})
    return circuit.rewritten({node: joined[cut[node]] for node in cut}).trimmed()


def _enabled(circuit: Circuit) -> set[Expr]:
    """The multiplexers by which several flip-flops hold their value on one condition.

    Left as they are, they become the flip-flops' enable, which takes no logic.
    """
    holding = [f for bit, f in circuit.nexts.items() if f.op is Op.ITE and f.args[2] is bit]
    sharing = Counter(f.args[0] for f in holding)
    return {f for f in holding if sharing[f.args[0]] >= tuning.ENABLED_BITS}
