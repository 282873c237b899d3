"""`Spec` to `.gr1`. Loops, parameters and patterns come out expanded."""

from __future__ import annotations

import re
from itertools import count
from typing import NamedTuple

from gr1hw.errors import Location, SpecError
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Shape, Signal, Spec, When
from gr1hw.spec.native.syntax import KEYWORDS, VERSION
from gr1hw.spec.reads import ReadsAny
from gr1hw.spec.text import tidy
from gr1hw.spec.write.sharing import heading, plan

# How tightly a piece of text binds.
_CHOICE, _IFF, _IMPLIES, _OR, _XOR, _AND, _COMPARE, _SUM, _PRODUCT, _PREFIX, _ATOM = range(11)
_WHEN = {When.INITIALLY: "initially", When.EVENTUALLY: "always eventually"}


class _Form(NamedTuple):
    """`pieces` go before, between and after the operands, each of which must bind at its level."""

    level: int
    pieces: tuple[str, ...]
    operands: tuple[Expr, ...] = ()
    levels: tuple[int, ...] = ()


def to_gr1(spec: Spec) -> str:
    """The text of a spec with the same signals, properties and names."""
    return _Writer(spec).text()


def quote(name: str, location: Location | None = None) -> str:
    if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and name not in KEYWORDS:
        return name
    quoted = '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'
    if "\n" in name or tidy(quoted) != quoted + "\n":
        raise SpecError(f"cannot write the name {name!r} in .gr1", location, "rename it")
    return quoted


def _infix(word: str, level: int, operands: tuple[Expr, ...], *levels: int) -> _Form:
    pieces = ("", *[f" {word} "] * (len(operands) - 1), "")
    return _Form(level, pieces, operands, levels or (level,) * len(operands))


class _Writer:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        # An enum whose labels cannot be names is written as a range.
        self._enums = {
            signal.name: signal.labels
            for signal in spec.signals
            if signal.shape is Shape.ENUM
            and len(set(signal.labels) - {""}) == signal.hi + 1
            and spec.by_name.keys().isdisjoint(signal.labels)
        }
        self._texts: dict[Expr, tuple[str, int]] = {}
        self._reads_next = ReadsAny()

    def text(self) -> str:
        spec = self._spec
        defines = self._defines()
        blocks = [
            heading(spec),
            [f"version {VERSION}", *["moore"] * spec.moore],
            [self._declaration(signal) for signal in spec.signals],
            defines,
            [self._property("assume", prop) for prop in spec.assumptions],
            [self._property("guarantee", prop) for prop in spec.guarantees],
            [self._property("prefer", prop) for prop in spec.preferences],
            [self._property("cover", prop) for prop in spec.covers],
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"

    def _defines(self) -> list[str]:
        spec = self._spec
        roots = [signal.update for signal in spec.signals if signal.update]
        roots += [prop.formula for prop in spec.properties]
        taken = {*spec.by_name, *(label for labels in self._enums.values() for label in labels)}
        names = (name for name in (f"t{k}" for k in count(1)) if name not in taken)
        lines = []
        for node, named in plan(roots, lambda node: self._form(node).operands):
            form = self._form(node)
            operands = [*map(self._operand, form.operands, form.levels), ""]
            text = "".join(a + b for a, b in zip(form.pieces, operands, strict=True))
            self._texts[node] = (next(names), _ATOM) if named else (text, form.level)
            if named:
                lines.append(f"define {self._texts[node][0]} = {text}")
        return lines

    def _operand(self, node: Expr, level: int) -> str:
        text, binds = self._texts[node]
        return text if binds >= level else f"({text})"

    def _declaration(self, signal: Signal) -> str:
        keyword = "state" if signal.kind is Kind.MONITOR else signal.kind.value
        text = f"{keyword} {quote(signal.name, signal.location)}"
        if signal.name in self._enums:
            text += f": {{{', '.join(quote(label, signal.location) for label in signal.labels)}}}"
        elif signal.shape is Shape.BUS:
            text += f"[{signal.width}]"
        elif signal.shape is not Shape.BOOL:
            text += f": {signal.lo}..{signal.hi}"
        if signal.update:
            update = self._operand(signal.update, _CHOICE)
            if signal.name in self._enums:
                update = f"({update}) + 0"  # as a number, whichever enum it reads
            text += f" reset {signal.reset} update {update}"
        return text

    def _property(self, keyword: str, prop: Property) -> str:
        constant = prop.formula.op is Op.CONST
        text = str(bool(prop.formula.value)).lower() if constant else ""
        if prop.when is When.STEP and not self._reads_next(prop.formula):
            text = "next true -> " + (text or self._operand(prop.formula, _IMPLIES))
        text = text or self._operand(prop.formula, _CHOICE)
        title = f"{'hard ' * prop.hard}{quote(prop.name, prop.location)}"
        if keyword in ("assume", "guarantee"):
            text = f"{_WHEN.get(prop.when, 'always')} {text}"
        return f"{keyword} {title}: {text}"

    def _variable(self, node: Expr) -> str:
        return "next " * node.primed + quote(node.name)

    def _form(self, node: Expr) -> _Form:
        args = node.args
        match node.op:
            case Op.CONST:
                return _Form(_PREFIX if node.value < 0 else _ATOM, (str(node.value),))
            case Op.VAR:
                return self._leaf(node)
            case Op.NOT:
                return self._negation(args[0])
            case Op.AND:
                return _infix("&", _AND, args)
            case Op.OR if len(args) == 2 and args[0].op is Op.NOT:
                return _infix("->", _IMPLIES, (args[0].args[0], args[1]), _OR, _IMPLIES)
            case Op.OR:
                return _infix("|", _OR, args)
            case Op.XOR:
                return _infix("^", _XOR, args, _XOR, _AND)
            case Op.ITE:
                return _Form(_CHOICE, ("", " ? ", " : ", ""), args, (_IFF, _IFF, _CHOICE))
            case Op.EQ:
                return self._comparison("==", node)
            case Op.LT:
                return self._comparison("<", node)
            case Op.ADD if args[1].op is Op.MUL and args[1].args[1].hi == -1 == args[1].args[1].lo:
                return _infix("-", _SUM, (args[0], args[1].args[0]), _SUM, _PRODUCT)
            case Op.ADD:
                return _infix("+", _SUM, args, _SUM, _PRODUCT)
            case Op.MUL:
                return _infix("*", _PRODUCT, args, _PRODUCT, _PREFIX)
            case Op.DIV:
                return _Form(_PRODUCT, ("", f" / {node.value}"), args, (_PRODUCT,))
            case Op.BIT if args[0].op is Op.VAR:
                index = min(node.value, self._spec.by_name[args[0].name].width - 1)
                return _Form(_PREFIX, (f"{self._variable(args[0])}[{index}]",))
        return _Form(_ATOM, ("(", f" + 0)[{node.value}]"), args, (_SUM,))

    def _leaf(self, node: Expr) -> _Form:
        """A variable as a plain number or condition, which is not what an enum is."""
        labels = self._enums.get(node.name)
        if labels is None:
            return _Form(_PREFIX, (self._variable(node),))
        if len(labels) == 2:
            return _Form(_COMPARE, (f"{self._variable(node)} == {quote(labels[1])}",))
        return _Form(_SUM, (f"{self._variable(node)} + 0",))

    def _negation(self, inner: Expr) -> _Form:
        if inner.op is Op.XOR:
            return _infix("<->", _IFF, inner.args, _IMPLIES, _IMPLIES)
        if inner.op in (Op.EQ, Op.LT):
            return self._comparison("!=" if inner.op is Op.EQ else ">=", inner)
        return _Form(_PREFIX, ("!", ""), (inner,), (_PREFIX,))

    def _comparison(self, word: str, node: Expr) -> _Form:
        a, b = node.args
        labels = self._enums.get(a.name, ()) if a.op is Op.VAR else ()
        if b.op is Op.CONST and 0 <= b.value < len(labels):
            return _Form(_COMPARE, (f"{self._variable(a)} {word} {quote(labels[b.value])}",))
        return _infix(word, _COMPARE, node.args, _SUM, _SUM)
