"""Small specs and modules written as an engineer would, and their replay under Icarus."""

import subprocess

from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof import prove


def spec_of(text, **options):
    return loads(text, format="gr1", **options)


def module(spec, body, **clocking):
    """`body` with the ports that the spec asks for. It starts in line 2."""
    interface = Interface.of(spec, Clocking(**clocking))
    ports = [
        f"input {name}" for name in (interface.clock, interface.reset, interface.enable) if name
    ]
    for s in spec.inputs + spec.outputs:
        ports.append(f"{s.kind.value} {'signed ' * s.signed}[{s.width - 1}:0] {s.name}")
    return f"module dut({', '.join(ports)});\n{body}\nendmodule\n"


def proof_of(spec, body, level=Robustness.FULL, harden=False, budget=None, **clocking):
    interface, text = Interface.of(spec, Clocking(**clocking)), module(spec, body, **clocking)
    return prove(
        spec, text, interface, robustness=level, harden=harden, file="dut.v", budget=budget
    )


def figures(proof):
    return tuple(map(str, (proof.isolated_cost, proof.per_fault, proof.recovery_time)))


def refuted(proof):
    return {str(claim.promise): claim for claim in proof.refuted}


def round_robin(clients):
    """A handshake arbiter whose mask of waiting clients is as wide as its buses."""
    return f"""
    localparam N = {clients};
    reg [N-1:0] grant, mask, asked;
    function [N-1:0] lowest(input [N-1:0] bits); lowest = bits & -bits; endfunction
    wire [N-1:0] choice = lowest(|(asked & mask) ? asked & mask : asked);
    assign gnt = |grant ? grant & asked : choice;
    always @(posedge clk)
      if (rst) {{grant, mask, asked}} <= 0;
      else begin
        asked <= req;
        grant <= gnt;
        if (|gnt) mask <= ~(gnt | (gnt - 1'b1));
      end"""


def replay(spec, text, name, run, folder, **clocking):
    """Assert that Icarus gives the trace's outputs, through two rounds of its loop."""
    interface, trace = Interface.of(spec, Clocking(**clocking)), run.trace.unfolded()
    cycles = trace.cycles + (trace.cycles[trace.loop :] if trace.loop is not None else ())
    clock, reset, active = interface.clock, interface.reset, int(not interface.reset_active_low)
    controls = [clock, reset, *filter(None, [interface.enable])]
    ports = controls + [s.name for s in spec.inputs + spec.outputs]
    edge = f"#1 {clock} = 1; #1 {clock} = 0; #1;"
    lines = ["module bench;", f"reg {', '.join(controls)};"]
    for s in spec.inputs + spec.outputs:
        kind = "reg" if s in spec.inputs else "wire"
        lines.append(f"{kind} {'signed ' * s.signed}[{s.width - 1}:0] {s.name};")
    lines += [f"{name} dut({', '.join(f'.{port}({port})' for port in ports)});", "initial begin"]
    lines.append(f"{clock} = 0; {reset} = {1 - active}; #1;")
    lines += (f"dut.{register} = {value};" for register, value in run.registers.items())
    if not run.upset:
        lines += (f"{port} = {value};" for port, value in run.reset_inputs.items())
        lines.append(f"{reset} = {active}; {'#1;' if interface.reset_async else edge}")
    lines.append(f"{reset} = {1 - active};" + "".join(f" {c} = 1;" for c in controls[2:]))
    for cycle in cycles:
        lines += (f"{s.name} = {cycle.values[s.name]};" for s in spec.inputs)
        outputs = ", ".join(s.name for s in spec.outputs)
        lines.append(f'#1 $display("{" %0d" * len(spec.outputs)}", {outputs}); {edge}')
    (folder / "bench.v").write_text("\n".join([text, *lines, "end", "endmodule", ""]))
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "bench.v"], cwd=folder, check=True)
    done = subprocess.run(["vvp", "-n", "bench"], cwd=folder, capture_output=True, text=True)
    seen = [line.split() for line in done.stdout.splitlines()]
    assert seen == [[str(cycle.values[s.name]) for s in spec.outputs] for cycle in cycles]
