"""`Spec` to slugsin, which has only Boolean inputs and outputs and a Mealy game."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.bits import Blaster, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Remark, Shape, Signal, Spec, When
from gr1hw.spec.text import listing
from gr1hw.spec.write.sharing import comments, heading, plan

_SECTIONS = {
    When.INITIALLY: ("INIT",),
    When.ALWAYS: ("INIT", "TRANS"),
    When.STEP: ("TRANS",),
    When.EVENTUALLY: ("LIVENESS",),
}
_SYMBOLS = {Op.NOT: "!", Op.AND: "&", Op.OR: "|", Op.XOR: "^"}


def to_slugsin(spec: Spec) -> str:
    """A spec that is realizable exactly if `spec` is, with no guarantee hard.

    Its first comments say what else it loses: see `lost_in_slugsin`.
    """
    notes = [f"Note: {remark.cause}." for remark in lost_in_slugsin(spec)]
    lines = heading(spec) + comments(notes) + _Writer(_as_mealy(spec)).lines()
    return "\n".join(lines) + "\n"


def lost_in_slugsin(spec: Spec) -> tuple[Remark, ...]:
    """What `to_slugsin` cannot keep."""
    remarks = []
    if hard := [prop.name for prop in spec.guarantees if prop.hard]:
        cause = "slugsin has no hard guarantees, so these become ordinary: "
        cause += listing(hard, "and", 8)
        remarks.append(Remark(cause, hint="comments mark their lines; give those to --hard"))
    if inner := [signal.name for signal in spec.of_kind(Kind.STATE, Kind.MONITOR)]:
        cause = (
            f"slugsin has no internal state, so these become outputs: {listing(inner, 'and', 8)}"
        )
        if spec.of_kind(Kind.MONITOR):
            cause += "; after a fault a controller may bend a monitor, so robustness may differ"
        remarks.append(Remark(cause))
    if dropped := [prop.name for prop in spec.preferences + spec.covers]:
        cause = "slugsin has no preferences or covers, so these are left out: "
        remarks.append(Remark(cause + listing(dropped, "and", 8)))
    if spec.moore:
        cause = (
            "slugsin has no Moore games, so the result starts with an idle cycle and has "
            "extra outputs that announce each output a cycle ahead"
        )
        remarks.append(Remark(cause))
    if renamed := [f"{old} to {new}" for old, new in _names(spec.signals).items() if old != new]:
        cause = f"slugsin cannot spell some names, which change: {listing(renamed, 'and', 8)}"
        remarks.append(Remark(cause))
    return tuple(remarks)


def _free(wish: str, taken: set[str]) -> str:
    while wish in taken:
        wish += "_"
    taken.add(wish)
    return wish


def _names(signals: Sequence[Signal]) -> dict[str, str]:
    """Each signal's name in slugsin: its own, unless that would be read as something else."""
    names = {}
    integers = {s.name for s in signals if s.shape is not Shape.BOOL}
    for signal in signals:
        name = re.sub(r"[\s#:'(),]|^(?=[\[01!&|^$?])", "_", signal.name)
        stem, at, rest = name.partition("@")
        clashes = at and (signal.name in integers or stem in integers or rest.startswith("0."))
        names[signal.name] = name.replace("@", "_") if clashes else name
    taken = {old for old, new in names.items() if old == new}
    return {old: new if old == new else _free(new, taken) for old, new in names.items()}


def _as_mealy(spec: Spec) -> Spec:
    """A Moore game as a Mealy game: each output is announced in the cycle before it is given."""
    if not spec.moore:
        return spec
    taken = set(spec.by_name)
    flag = Signal(_free("started", taken), Kind.MONITOR, update=expr.TRUE)
    started = flag.ref()
    plans = {s.name: replace(s, name=_free(f"{s.name}_next", taken)) for s in spec.outputs}

    def later(prop: Property) -> Property:
        if prop.when is When.EVENTUALLY:
            return prop
        formula = prop.formula if prop.when is When.STEP else expr.prime(prop.formula)
        guard = {When.INITIALLY: expr.not_(started), When.STEP: started}.get(prop.when, expr.TRUE)
        return replace(prop, when=When.STEP, formula=expr.implies(guard, formula))

    signals = [
        replace(s, update=expr.ite(started, s.update, expr.const(s.reset))) if s.update else s
        for s in spec.signals
    ]
    announced = [
        Property(f"{s.name} as announced", When.STEP, expr.eq(s.ref(True), plans[s.name].ref()))
        for s in spec.outputs
    ]
    return replace(
        spec,
        signals=(*signals, *plans.values(), flag),
        assumptions=tuple(map(later, spec.assumptions)),
        guarantees=(*announced, *map(later, spec.guarantees)),
    )


class _Writer:
    """As in slugs, an integer is stored less its lower bound."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._blaster = Blaster()
        self._values: dict[Expr, Expr] = {}  # each variable in terms of what is stored
        self._ranges: dict[str, Expr] = {}
        self._bits: dict[str, list[str]] = {}
        self._spelling: dict[str, str] = {}
        for signal, name in zip(spec.signals, _names(spec.signals).values(), strict=True):
            stored = replace(signal, lo=0, hi=signal.hi - signal.lo)
            bits = [name]
            if signal.shape is not Shape.BOOL and stored.hi:
                bits = [f"{name}@0.{signal.lo}.{signal.hi}"]
                bits += [f"{name}@{k}" for k in range(1, stored.width)]
            self._bits[signal.name] = bits
            self._ranges[signal.name] = stored.in_range()
            self._spelling.update(zip(wires(stored), bits, strict=True))
            for primed in (False, True):
                value = expr.add(stored.ref(primed), expr.const(signal.lo))
                self._values[signal.ref(primed)] = value
        # An assumption cannot read the outputs that monitors become, but it can compute them.
        monitors = spec.of_kind(Kind.MONITOR)
        self._resolved = {
            "INIT": {m.ref(): expr.const(m.reset) for m in monitors},
            "TRANS": {m.ref(True): m.update for m in monitors if m.update},
        }

    def lines(self) -> list[str]:
        spec = self._spec
        own = spec.of_kind(Kind.OUTPUT, Kind.STATE, Kind.MONITOR)
        sections = {
            "INPUT": [bit for signal in spec.inputs for bit in self._bits[signal.name]],
            "OUTPUT": [bit for signal in own for bit in self._bits[signal.name]],
        }
        for side, signals, props in (
            ("ENV", spec.inputs, spec.assumptions),
            ("SYS", own, spec.guarantees),
        ):
            parts: dict[str, list[str]] = {"INIT": [], "TRANS": [], "LIVENESS": []}
            for signal in signals:
                if (bound := self._ranges[signal.name]) is not expr.TRUE:
                    parts["INIT"] += self._entry(f"range of {signal.name}", bound)
                    parts["TRANS"] += self._entry(f"range of {signal.name}", expr.prime(bound))
            for prop in (*self._monitor_rules(signals), *props):
                for part in _SECTIONS[prop.when]:
                    title = prop.name + " (hard)" * prop.hard
                    parts[part] += self._entry(title, self._stored(prop, side, part))
            sections.update((f"{side}_{part}", body) for part, body in parts.items() if body)
        return [line for name, body in sections.items() for line in ("", f"[{name}]", *body)]

    def _monitor_rules(self, signals: Iterable[Signal]) -> Iterator[Property]:
        for signal in signals:
            if signal.update:
                start = expr.eq(signal.ref(), expr.const(signal.reset))
                yield Property(f"reset of {signal.name}", When.INITIALLY, start)
                step = expr.eq(signal.ref(True), signal.update)
                yield Property(f"update of {signal.name}", When.STEP, step)

    def _stored(self, prop: Property, side: str, part: str) -> Expr:
        formula = prop.formula
        if prop.when is When.ALWAYS and part == "TRANS":
            formula = expr.prime(formula)
        if side == "ENV" and (resolved := self._resolved.get(part)):
            formula = expr.substitute(formula, lambda v: resolved.get(v, v))
        return expr.substitute(formula, self._values.__getitem__)

    def _entry(self, title: str, formula: Expr) -> list[str]:
        return [*comments([title]), self._prefix(self._blaster.boolean(formula))]

    def _prefix(self, root: Expr) -> str:
        texts: dict[Expr, str] = {}
        buffer: list[str] = []
        for node, named in plan([root], _operands):
            args = [texts[arg] for arg in node.args]
            if node.op is Op.CONST:
                text = str(node.value)
            elif node.op is Op.VAR:
                text = self._spelling[node.name] + "'" * node.primed
            elif node.op is Op.ITE:
                text = "| & {0} {1} & ! {0} {2}".format(*args)
            else:
                text = _nested(_SYMBOLS[node.op], args)
            texts[node] = f"? {len(buffer)}" if named else text
            buffer += [text] * named
        return " ".join([f"$ {len(buffer) + 1}", *buffer, texts[root]]) if buffer else texts[root]


def _operands(node: Expr) -> tuple[Expr, ...]:
    return (node.args[0], *node.args) if node.op is Op.ITE else node.args


def _nested(symbol: str, args: list[str]) -> str:
    """A balanced tree, because slugs parses by recursion."""
    if len(args) <= 2:
        return " ".join([symbol, *args])
    half = len(args) // 2
    first = args[0] if half == 1 else _nested(symbol, args[:half])
    return f"{symbol} {first} {_nested(symbol, args[half:])}"
