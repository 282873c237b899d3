"""Arithmetic and comparisons as Verilog expressions.

Formulas never wrap, and Verilog does. So a number is written at the width that its reader needs,
with every operand extended or cut to just that width: sums and products are then right modulo
2**width, and no tool has a width to warn of.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from gr1hw.hdl import tuning
from gr1hw.hdl.formulas import Term, Writer, atom, bracketed
from gr1hw.hdl.nets import Declaration
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op, width_of


class WordWriter(Writer):
    """A `Writer` of formulas that hold words."""

    def number(self, node: Expr, like: Declaration) -> str:
        """`node` as a value for the net `like`."""
        return like.constant(node.value) if node.op is Op.CONST else self._word(node, like.width)[0]

    def _prepare(self, nodes: Sequence[Expr], numbers: Mapping[Expr, int]) -> None:
        self._widths = widths = dict(numbers)  # the most bits that a reader takes of each number
        self._words: dict[Expr, Declaration] = {}  # the numbers that have a wire
        for node in reversed(nodes):
            if node.args and not node.is_gate:
                for arg in node.args:
                    widths[arg] = max(widths.get(arg, 1), self._operand_width(node))

    def _operand_width(self, node: Expr) -> int:
        lo, hi = min(arg.lo for arg in node.args), max(arg.hi for arg in node.args)
        match node.op:
            case Op.EQ | Op.LT:
                return width_of(lo, hi)
            case Op.BIT:
                return node.value + 1
            case Op.DIV:
                raised = hi + _borrowed(node) * node.value
                return max(width_of(0, max(raised, node.value)), self._widths.get(node, 1))
        return self._widths.get(node, 1)

    def _visit(self, node: Expr) -> None:
        if node.is_gate or (node.is_boolean and not node.args):
            super()._visit(node)
        elif node.op in (Op.EQ, Op.LT):
            self._settle(node, self._comparison(node))
        elif node.op is Op.BIT:
            bit = self._stored(node.args[0]).bits[node.value]
            self._forms[node] = atom(bit)
            self.read.add(bit)
        elif node.is_boolean:
            self._stored(node)
            self._forms[node] = atom(self._word(node, 1)[0])
        elif node.args and self._needs_wire(node):
            self._stored(node)

    def _needs_wire(self, node: Expr) -> bool:
        if node.op is Op.CAT and not any(arg.args for arg in node.args):
            return False
        if node.op is Op.DIV or self._uses[node, False] > 1:
            return True
        return len(self._word(node, self._widths[node])[0]) > tuning.EXPRESSION_COLUMNS or (
            node.op is Op.CAT and len(node.args) > self._widths[node]  # lest a wire go unread
        )

    def _stored(self, node: Expr) -> Declaration:
        if node not in self._words:
            width = self._operand_width(node)
            if node.op is Op.CAT:
                width = max(width, len(node.args))
            text = self._operation(node, width)[0]
            self._words[node] = net = Declaration(self._scope.numbered("n"), width=width)
            self.wires.append(f"wire {net.type}{net.name} = {text};")
            self.slices.declare(net)
        return self._words[node]

    def _comparison(self, node: Expr) -> tuple[Term, Term]:
        symbols = ("==", "!=") if node.op is Op.EQ else ("<", ">=")
        a, b = node.args
        if a.op is Op.CONST:
            a, b, symbols = b, a, symbols if node.op is Op.EQ else (">", "<=")
        width = self._operand_width(node)
        left, right = (self._word(side, width) for side in (a, b))
        if b.op is Op.CONST and (net := self.slices.whole(left[0])):
            right = net.constant(b.value), ""
        if node.op is Op.LT and min(a.lo, b.lo) < 0:
            left, right = ((f"$signed({side[0]})", "") for side in (left, right))
        true, false = (f"{bracketed(left)} {symbol} {bracketed(right)}" for symbol in symbols)
        return (true, "=="), (false, "==")

    def _word(self, node: Expr, width: int) -> Term:
        if node in self._words:
            bits = self._words[node].bits[:width]
            self.read.update(bits)
            return self.slices.concatenation(bits), ""
        if node.op is Op.CONST:
            return Declaration("", width=width).constant(node.value), ""
        return self._bits([node], False, width) if node.is_boolean else self._operation(node, width)

    def _bits(self, bits: Sequence[Expr], signed: bool, width: int) -> Term:
        texts = [bracketed(self._term(bit)) for bit in bits[:width]]
        texts += [texts[-1] if signed else "1'b0"] * (width - len(texts))
        return self.slices.concatenation(texts), ""

    def _operation(self, node: Expr, width: int) -> Term:
        def operand(arg: Expr, within: str = "") -> str:
            return bracketed(self._word(arg, width), within)

        a, *others = node.args
        match node.op:
            case Op.CAT:
                return self._bits(node.args, node.lo < 0, width)
            case Op.ITE:
                return f"{bracketed(self._term(a))} ? {' : '.join(map(operand, others))}", "?"
            case Op.ADD if others[0] not in self._words and (less := expr.negated(others[0])):
                return f"{operand(a, '+')} - {operand(less)}", "+"
            case Op.DIV:
                divisor, borrowed = operand(expr.const(node.value)), _borrowed(node)
                if not borrowed:
                    return f"{operand(a)} / {divisor}", "/"
                up, down = (operand(expr.const(borrowed * k)) for k in (node.value, 1))
                return f"({operand(a, '+')} + {up}) / {divisor} - {down}", "+"
        symbol = "+" if node.op is Op.ADD else "*"
        return f"{operand(a, symbol)} {symbol} {operand(others[0])}", symbol


def _borrowed(quotient: Expr) -> int:
    """How often the divisor is added to make the dividend natural. Verilog rounds towards 0."""
    return max(-quotient.lo, 0)
