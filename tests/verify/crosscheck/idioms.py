"""Seeded Verilog of the idioms that readers get wrong, for Icarus to check the front end on.

python -m tests.verify.crosscheck.idioms FIRST_SEED LAST_SEED
"""

import sys
from random import Random

from gr1hw.errors import Gr1Error
from gr1hw.hdl.interface import Interface
from gr1hw.spec.load import loads
from gr1hw.verify.crosscheck.side_by_side import run_side_by_side
from gr1hw.verify.frontend.module import read_module
from gr1hw.verify.frontend.sources import Sources

INPUTS = {"a": 4, "b": 3, "c": 2, "e": 1}
OPERATORS = ["+", "-", "*", "&", "|", "^", "~^", "<<", ">>", ">>>", "<", ">=", "==", "!=", "&&"]


class Idioms:
    """Each public method gives module items that drive the four bits of `y`."""

    def __init__(self, random):
        self.random, self.pick = random, random.choice

    def _operand(self):
        name = self.pick(list(INPUTS))
        width = self.random.randint(1, 4)
        constant = f"{width}'{self.pick(['', 's'])}h{self.random.randrange(2**width):x}"
        return self.pick([name, name, f"$signed({name})", f"$signed({name})", constant])

    def _value(self, depth=2):
        if depth == 0:
            return self._operand()
        x, z = self._value(depth - 1), self._value(self.random.randrange(depth))
        binary = f"({x} {self.pick(OPERATORS)} {z})"
        unary = f"({self.pick('-~!&|^')}{x})"
        return self.pick([binary] * 4 + [unary, f"(e ? {x} : {z})", f"{{{x}, {z}}}"])

    def _bounds(self):
        low = self.random.randint(-3, 2)
        ends = [low, low + self.random.randint(1, 5)]
        self.random.shuffle(ends)
        return ends

    def _index(self, name):
        """A wire, because Icarus 11 gives an index that is a sum one bit too many."""
        sign, width = self.pick(["", "signed"]), self.random.randint(1, 4)
        return f"wire {sign} [{width - 1}:0] {name} = {self._value(1)};"

    def arithmetic(self):
        return f"assign y = {self._value(3)};"

    def division(self):
        sign = self.pick(["", "signed"])
        return (
            f"wire {sign} [3:0] n = a; wire {sign} [2:0] d = b; assign y = n {self.pick('/%')} d;"
        )

    def rom(self):
        left, right = self._bounds()
        words = range(min(left, right), max(left, right) + 1)
        contents = " ".join(f"t[{k}] = {self.random.randrange(16)};" for k in words)
        table = f"reg [3:0] t [{left}:{right}]; initial begin {contents} end"
        return f"{table} {self._index('i')} assign y = t[i];"

    def ram(self):
        left, right = self._bounds()
        write = self.pick(["t[w] <= a;", "if (e) t[w] <= a;", "t[w][2:1] <= c;", "t[w] <= ~t[r];"])
        edges = self.pick(["posedge clk", "posedge clk or posedge rst"])
        return (
            f"reg [3:0] t [{left}:{right}]; integer k; {self._index('w')} {self._index('r')}"
            f" always @({edges}) if (rst) for (k = {min(left, right)}; k <= {max(left, right)};"
            f" k = k + 1) t[k] <= k; else {write} assign y = t[r];"
        )

    def select(self):
        left, right = self._bounds()
        part = self.pick(["i", "i +: 2", "i -: 2"])
        vector = f"[{left}:{right}] v"
        if self.random.random() < 0.5:
            return f"wire {vector} = {{a, b}}; {self._index('i')} assign y = v[{part}];"
        return f"reg {vector}; {self._index('i')} always @* begin v = a; v[{part}] = c; end " + (
            "assign y = v;"
        )

    def plain_select(self):
        """Icarus 11 drops a write to `v[i -: 2]` at an unsigned 0, so there is none."""
        part = self.pick(["i", "i +: 2"])
        block = f"always @* begin v = a; v[{part}] = c; end"
        read = f"assign y = v[j {self.pick('+-')}: 4];"
        return f"reg [4:0] v; {self._index('i')} {self._index('j')} {block} {read}"

    def case(self):
        keyword, digits = self.pick([("case", "01"), ("casez", "01?z"), ("casex", "01?x")])
        patterns = [f"3'b{''.join(self.random.choices(digits, k=3))}" for _ in range(4)]
        selector = self.pick(["b", "a", "$signed(c)", "1'b1"])
        if selector == "1'b1":
            patterns = ["a[0]", "b[1], e", "c == 2", "a[3]"]
        arms = [f"{pattern}: r = {self._value(1)};" for pattern in patterns]
        arms.insert(self.random.randrange(5), self.pick(["default: r = 5;", ""]))
        body = f"r = a; {keyword} ({selector}) {' '.join(arms)} endcase"
        return f"reg [3:0] r; always @* begin {body} end assign y = r;"

    def order(self):
        """Blocking and nonblocking assignments in one clocked block, in any order."""
        steps = ["t = a + t;", "if (e) t = t >> 1;", "q <= t;", "u <= q ^ t;", "if (c[0]) q <= u;"]
        steps += ["q[c] <= e;", "t[1:0] = c;"]
        self.random.shuffle(steps)
        block = f"always @(posedge clk) begin {' '.join(steps)} if (rst) q <= 0; end"
        return f"reg [3:0] t, q, u; {block} assign y = q;"

    def reset(self):
        start, update = self.random.randrange(16), f"q <= q + {self._value(1)};"
        blocks = [
            f"always @(posedge clk) if (rst) q <= {start}; else {update}",
            f"always @(posedge clk) begin {update} if (rst) q[1:0] <= {start % 4}; end",
            f"always @(posedge clk or posedge rst) if (rst) q <= {start}; else if (e) {update}",
            f"wire n = ~rst; always @(posedge clk, negedge n) if (!n) q <= {start}; else {update}",
            f"always @(posedge clk, posedge rst) if (rst) q[0] <= 1; else {update}",
        ]
        return f"reg [3:0] q; {self.pick(blocks)} assign y = q;"

    def function(self):
        signs = [self.pick(["", "signed"]) for _ in range(2)]
        header = f"function {signs[0]} [2:0] f(input {signs[1]} [3:0] x, input [1:0] n);"
        loop = (
            "integer k; begin f = x >>> 1; for (k = 0; k < 3; k = k + 1) if (n == k) f[k] = x[3];"
        )
        return f"{header} {loop} end endfunction assign y = f({self._value(1)}, c);"


def generated(seed):
    """A spec that only names the ports, and a module with one instance of every idiom."""
    idioms = Idioms(Random(seed))
    names = [name for name in vars(Idioms) if not name.startswith("_")]
    ports = ", ".join(f"input [{width - 1}:0] {name}" for name, width in INPUTS.items())
    ports = f"input clk, input rst, {ports}"
    lines = [
        f"module m_{n}({ports}, output [3:0] y); {getattr(idioms, n)()} endmodule" for n in names
    ]
    lines.append(f"module top({ports}, {', '.join(f'output [3:0] y_{n}' for n in names)});")
    lines += (f"m_{n} u_{n}(clk, rst, {', '.join(INPUTS)}, y_{n});" for n in names)
    spec = [f"input {name}[{width}]" for name, width in INPUTS.items()]
    spec += (f"output y_{name}[4]" for name in names)
    return loads("\n".join(spec), format="gr1"), "\n".join([*lines, "endmodule\n"])


def without_odd_indices(spec, text):
    """The same for Yosys' own reader, which is not given a module whose indices it misreads."""
    kept = [line for line in text.splitlines() if not line.startswith(("m_rom", "m_ram", "m_sel"))]
    return spec, "\n".join([*kept[:-1], "assign y_rom = 0, y_ram = 0, y_select = 0;", kept[-1], ""])


def compared(spec, text, file):
    module = read_module(Sources.of(text, file, "top"), spec, Interface.of(spec))
    return module, run_side_by_side(module)


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        for case, file in (
            (generated(seed), "top.sv"),
            (without_odd_indices(*generated(seed)), "top.v"),
        ):
            try:
                print(seed, file, compared(*case, file)[1], flush=True)
            except Gr1Error as error:
                print(seed, file, error, flush=True)
