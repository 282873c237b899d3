import pytest

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.vectors import as_aiger
from tests.hdl.circuits import MIXED, Machine, arbiter, random_inputs, random_netlist
from tests.hdl.tools import icarus, needs, run


def test_the_text_form_of_an_arbiter():
    spec, netlist = arbiter()
    assert as_aiger(spec, netlist, Interface.of(spec), binary=False).decode().splitlines() == [
        "aag 7 2 3 3 2",
        *("2", "4"),
        *("6 2", "8 4", "10 15 1"),
        *("6", "12", "11"),
        *("12 8 7", "14 4 2"),
        *("i0 req[0]", "i1 req[1]", "l0 prev_req[0]", "l1 prev_req[1]", "l2 m"),
        *("o0 gnt[0]", "o1 gnt[1]", "o2 fault_seen"),
    ]


@needs("yosys", "iverilog")
@pytest.mark.parametrize("binary", [False, True])
def test_yosys_reads_the_same_machine(tmp_path, binary):
    netlist, interface = random_netlist(MIXED, 2, gates=150, status=True), Interface.of(MIXED)
    file = tmp_path / ("top.aig" if binary else "top.aag")
    file.write_bytes(as_aiger(MIXED, netlist, interface, binary=binary))
    read = f"read_aiger -module_name top -clk_name clk {file.name}"
    run(tmp_path, "yosys", "-q", "-p", f"{read}; opt_clean; write_verilog -noattr top.v")

    def wires(values):
        widths = {s.name: s.width for s in (*MIXED.inputs, *MIXED.outputs)}
        widths |= dict.fromkeys(["fault_seen", "ok_e", "ok_s"], 1)
        return {
            f"{name}[{k}]" if widths[name] > 1 else name: value >> k & 1
            for name, value in values.items()
            for k in range(widths.get(name, 0))
        }

    machine, inputs = Machine(netlist, interface), random_inputs(MIXED, 0, 60)
    expected = [wires(machine.cycle(cycle)) for cycle in inputs]
    text = (tmp_path / "top.v").read_text()
    assert icarus(tmp_path, text, "clk", map(wires, inputs), list(expected[0])) == expected
