"""What made a run large, for the message of the limit that ends it."""

from __future__ import annotations

from collections.abc import Sequence

from gr1hw.logic.bits import wires
from gr1hw.report.text import names
from gr1hw.spec.model import Property, Signal, Spec
from gr1hw.spec.reads import signals_read

_SHOWN = 4  # names of each kind
_WIDE_BITS = 4  # a word from this width on is worth naming before any BDD has grown


def culprits(spec: Spec, nodes: int = 0, crowded: Sequence[str] = ()) -> str:
    """`crowded` are the variables that most of the largest BDD's `nodes` are on, the fullest first.

    Without them, the widest words are named.
    """
    owner = {wire: signal for signal in spec.signals for wire in wires(signal)}
    found = (owner.get(name.removesuffix("'")) for name in crowded)
    signals = list(dict.fromkeys(filter(None, found)))
    lead = f"the largest BDD so far has {nodes:,} nodes, most of them"
    if not signals:
        wide = (signal for signal in spec.signals if signal.width >= _WIDE_BITS)
        signals, lead = sorted(wide, key=lambda s: (not s.update, -s.width)), "the most bits are"
    if not signals:
        return ""
    reads = {rule: signals_read(spec, [rule]) for rule in (*spec.guarantees, *spec.assumptions)}
    wanted = {signal.name for signal in signals}
    readers = [rule for rule in reads if reads[rule] & wanted]
    readers.sort(key=lambda rule: -len(reads[rule] & wanted))
    shown = (_called(signal, [r for r in readers if signal.name in reads[r]]) for signal in signals)
    rules = {rule.rule: _placed(rule) for rule in readers}
    text = f"{lead} in {names(dict.fromkeys(shown), _SHOWN)}"
    return f"{text}; look at {names(rules.values(), _SHOWN)}" if rules else text


def _called(signal: Signal, readers: Sequence[Property]) -> str:
    kind = "counter" if signal.width > 1 else "monitor"
    if signal.hidden and readers:
        return f"the {kind} of '{readers[0].rule}'"
    return f"the {kind} '{signal.name}'" if signal.update else f"'{signal.name}'"


def _placed(rule: Property) -> str:
    return f"rule '{rule.rule}'" + (f" (line {rule.location.line})" if rule.location else "")
