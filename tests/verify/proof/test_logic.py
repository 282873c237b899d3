"""What the prover makes of Verilog: what it reads, what it leaves open and what it refuses."""

import pytest

from gr1hw.errors import SpecError
from tests.verify.proof.designs import proof_of, refuted, spec_of

COPY = spec_of("input a\noutput y\nguarantee copy: always a == next y")


def test_ordinary_verilog():
    spec = spec_of("""
        input a: 0..7
        input b: 0..3
        output sum: 0..15
        output product: 0..31
        output half: 0..7
        output picked, low, odd
        output code[2], last[3], after[2]
        guarantee sum_:     always sum == a + b
        guarantee product_: always product == a * b
        guarantee half_:    always half == a / 2
        guarantee picked_:  always b < 3 -> picked == (b == 0 ? a % 2 : b == 1 ? a / 2 % 2 : a / 4)
        guarantee low_:     always low == (a < b)
        guarantee odd_:     always odd == (b == 1 | b == 2)
        guarantee code_:    always code == (a >= 4 ? 2 : a >= 2 ? 1 : 0)
        guarantee after_:   always after == (a + 1) % 3
        guarantee last_:    always next last == a
    """)
    body = """
        adder #(.W(3)) add(a, {1'b0, b}, sum);
        function less(input [2:0] x, input [2:0] y); less = x < y; endfunction
        reg rom [0:3];
        initial begin rom[0] = 0; rom[1] = 1; rom[2] = 1; rom[3] = 0; end
        reg [1:0] top;
        always @* casez (a) 3'b1??: top = 2; 3'b01?: top = 1; default: top = 0; endcase
        reg [2:0] ram [0:3];
        reg [1:0] address;
        always @(posedge clk) begin ram[b] <= a; address <= b; $display("%d", a); end
        assign {product, half, picked} = {5'd1 * a * b, a / 3'd2, a[b]};
        assign after = (a + 4'd1) % 4'd3;
        assign {low, odd, code, last} = {less(a, b), rom[b], top, ram[address]};
    endmodule
    (* keep_hierarchy *)
    module adder #(parameter W = 1) (input [W-1:0] x, input [W-1:0] y, output [W:0] z);
        assign z = x + y;"""
    proof = proof_of(spec, body)
    assert proof.proven
    assert len(proof.never_violated) == 9


def test_every_undefined_value_is_free():
    sources = {
        "literal": "1'bx",
        "floating": "1'bz",
        "undriven": "nothing",
        "in_sum": "a + 2'b0x > 3'd3",
        "beyond": "zeros[a]",
        "no_word": "rom[a]",
        "by_zero": "2'd0 / a",
        "by_default": "chosen",
        "overlap": "either",
    }
    masked = {"masked": "1'bx & 1'b0", "in_reach": "zeros[a[0]]", "guarded": "|a ? 2'd0 / a : 2'd0"}
    spec = spec_of(
        "input a[2]\n"
        + "".join(f"output {n}\nguarantee {n}_0: always !{n}\n" for n in sources | masked)
        + "".join(f"guarantee {n}_1: always a == 0 -> {n}\n" for n in ("literal", "by_zero"))
    )
    body = """
        wire nothing;
        wire [1:0] zeros = 0;
        reg rom [0:1];
        initial begin rom[0] = 0; rom[1] = 0; end
        reg chosen, either;
        always @* case (a) 0, 1: chosen = 0; 2: chosen = 0; default: chosen = 1'bx; endcase
        always @* (* parallel_case *) casez (a)
          2'b?1: either = 0; 2'b1?: either = a[0]; default: either = 0;
        endcase
    """ + "".join(f"assign {name} = {value};" for name, value in (sources | masked).items())
    proof = proof_of(spec, body)
    assert proof.never_violated == tuple(f"{name}_0" for name in masked)
    assert refuted(proof)["safe"].counterexample.undefined
    assert refuted(proof)["safe"].cause.endswith("before any fault ('nothing' is undriven)")


def test_an_undefined_value_can_change_in_every_cycle():
    proof = proof_of(spec_of("input a\noutput y\nguarantee g: always y == next y"), "")
    assert [cycle.values["y"] for cycle in refuted(proof)["safe"].trace.cycles] in ([0, 1], [1, 0])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("always @* if (a) q = 1;", "'q' is a latch"),
        ("always @(negedge clk) q <= a;", "'q' is clocked on the falling edge of 'clk'"),
        ("wire c = clk & a; always @(posedge c) q <= a;", "'q' is clocked by something but 'clk'"),
        ("wire w = a & ~w; always @* q = w;", "there is a combinational loop through 'w'"),
        ("wire w = a; assign w = 0; always @* q = w;", "'w' has more than one driver"),
        ("always @(posedge clk) q <= a; always @(posedge clk) q <= 0;", "'q' has more than one"),
        ("assign a = 0; always @* q = a;", "the input 'a' is driven inside the module"),
        (
            "always @(posedge clk, posedge a) if (a) q <= 0; else q <= 1;",
            "asynchronously by something but",
        ),
        ("always @(posedge clk, negedge rst) if (!rst) q <= 0; else q <= a;", "other level of"),
        ("always @(posedge clk, posedge rst) if (rst) q <= a; else q <= 0;", "set or load"),
    ],
)
def test_what_is_not_synchronous_is_refused(body, message):
    with pytest.raises(SpecError, match=message) as caught:
        proof_of(COPY, f"reg q; assign y = q; {body}")
    assert caught.value.location.file == "dut.v"
    assert caught.value.location.line == (1 if "input" in message else 2)


def test_the_clock_is_no_data():
    with pytest.raises(SpecError, match="the clock 'clk' is used as data"):
        proof_of(COPY, "assign y = clk;")


def test_a_write_beyond_a_memory_is_lost():
    spec = spec_of(
        "input a[2], b\noutput y\nguarantee kept: always next b == b & a > 1 -> y == next y"
    )
    body = "reg ram [0:1]; always @(posedge clk) ram[{}] <= b; assign y = ram[b];"
    assert proof_of(spec, body.format("a")).proven
    assert not proof_of(spec, body.format("a[0]")).proven


def test_a_wide_undefined_bus_is_cheap():
    spec = spec_of("input a\noutput y[64]\nguarantee g: always a -> y == 0")
    assert proof_of(spec, "assign y = a ? 0 : 64'bx;", budget=200_000).proven


def test_signed_division_rounds_towards_zero():
    spec = spec_of("""
        input a: -4..3
        input b: -2..1
        output q: -16..15
        output r: -16..15
        guarantee whole: always b != 0 -> q * b + r == a
        guarantee rest:  always b != 0 -> r * r < b * b & r * a >= 0
    """)
    assert proof_of(spec, "assign q = a / b, r = a % b;").proven
