import pytest

from gr1hw.errors import SpecError
from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.spec.load import loads
from gr1hw.verify.frontend.flat import FlatPort
from gr1hw.verify.frontend.module import read_module
from gr1hw.verify.frontend.sources import Sources
from gr1hw.verify.frontend.yosys import Unreadable

SPEC = loads("input req[2]\noutput gnt[2]", format="gr1")
PORTS = "input clk, input rst, input [1:0] req, output [1:0] gnt"


def read(text, spec=SPEC, clocking=None, file="a.v", top=None):
    return read_module(Sources.of(text, file, top), spec, Interface.of(spec, clocking)).flat


def module(name, ports=PORTS, body="assign gnt = req;"):
    return f"module {name}({ports});\n{body}\nendmodule\n"


def test_top_ports_and_registers():
    inner = module("inner", body="reg [1:0] q; always @(posedge clk) q <= req; assign gnt = q;")
    body = """
        wire [1:0] w; reg ram [0:1]; reg unread;
        inner core(clk, rst, req, w);
        always @(posedge clk) begin ram[w[0]] <= w[1]; unread <= w[0]; end
        assign gnt = w ^ ram[req[0]]; assign extra = unread;"""
    bench = "module bench; endmodule\n"
    design = read(inner + module("outer", PORTS + ", output extra", body) + bench)
    assert design.name == "outer"
    assert design.ports["gnt"] == FlatPort("gnt", "output", 2)
    assert design.registers(design.cone(design.nets["gnt"].bits)) == {
        "core.q": 2,
        "ram[0]": 1,
        "ram[1]": 1,
    }


def test_a_top_that_only_its_ports_single_out_is_remarked():
    text = module("model") + module("real_one", PORTS.replace("gnt", "grant"), "")
    (remark,) = read(text).remarks
    assert remark.cause == "'model' is taken for the top by its ports, and not 'real_one'"


def test_the_file_name_breaks_a_tie():
    text = module("a") + module("b")
    assert read(text).name == "a"
    with pytest.raises(SpecError, match="any of the modules a, b could be the top"):
        read(text, file="c.v")
    with pytest.raises(SpecError, match=r"there is no module 'c' \(the file has a, b\)"):
        read(text, top="c")


@pytest.mark.parametrize("name", ["x;help;#", "-auto-top", "1*"])
def test_a_module_name_is_no_script_text(name):
    assert read(module(f"\\{name} ") + module("a"), top=name).name == name


def test_include_looks_beside_the_file_and_nothing_is_left(tmp_path, monkeypatch):
    folder = tmp_path / "my rtl; more"
    folder.mkdir()
    (folder / "body.vh").write_text("assign gnt = req;\n")
    monkeypatch.chdir(folder)
    text = "\ufeff" + module("a", body='`include "body.vh"').replace("\n", "\r\n")
    assert read(text, file=str(folder / "a.v")).name == "a"
    assert [path.name for path in folder.iterdir()] == ["body.vh"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("assign gnt = ;", "a.v:2:14: Yosys: syntax error, expected expression"),
        ("assign gnt = f(req);", "a.v:2:14: Yosys: use of undeclared identifier 'f'"),
        (
            "vendor u(req, gnt);",
            "a.v:2:1: Yosys: unknown module 'vendor' (add the file that has it)",
        ),
    ],
)
def test_a_yosys_error_has_its_place(body, message):
    with pytest.raises(Unreadable) as caught:
        read(module("a", body=body))
    assert str(caught.value).startswith(message)
    assert caught.value.location.text == body


def test_a_file_without_a_module():
    with pytest.raises(SpecError, match="there is no module in this file"):
        read("// nothing\n")


def test_every_mismatch_of_ports_is_named():
    ports = "input clk,\ninput [2:0] req, input [1:0] gnt, input rst, input test, output more"
    with pytest.raises(SpecError) as caught:
        read(module("a", ports, ""), clocking=Clocking(reset_active_low=True))
    assert caught.value.cause == (
        "the module 'a' does not match the spec: it has no reset 'rst_n' (is it 'rst'?); "
        "'req' has width 3, not 2; 'gnt' is an input, not an output; "
        "its input 'test' is not in the spec"
    )
    assert caught.value.location.line == 2
