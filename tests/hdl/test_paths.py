from gr1hw.circuit.netlist import Gate, GateOp, Netlist, Register
from gr1hw.hdl.paths import combinational_paths
from tests.hdl.circuits import arbiter


def test_registered_outputs_have_no_paths():
    assert combinational_paths(arbiter()[1]) == {}


def test_paths_pass_gates_and_stop_at_registers():
    netlist = Netlist(
        inputs={"a": (2,), "b": (4, 6), "c": (8,)},
        registers=(Register("c@0", 5, 8, False),),
        gates=(Gate(6, GateOp.AND, (7, 10)), Gate(7, GateOp.MUX, (2, 13, 10))),
        outputs={"deep": (10, 15), "held": (11,), "fixed": (1,), "direct": (9,)},
        state={"inner": (2,)},
        status={"ok_e": 2, "ok_s": 2},
    )
    assert combinational_paths(netlist) == {"deep": ("a", "b"), "direct": ("c",)}
