"""`gr1hw synth`."""

from __future__ import annotations

import os
from argparse import Namespace
from pathlib import Path

from gr1hw import flow, progress
from gr1hw.cli.check import refuse
from gr1hw.cli.common import check_outputs, options_of, read_spec, warn
from gr1hw.cli.reply import Reply
from gr1hw.errors import NotRobust, SpecError, Unrealizable
from gr1hw.options import Options
from gr1hw.report import notices, synthesis, verdict
from gr1hw.report import proof as proof_report
from gr1hw.report.synthesis import Synthesis
from gr1hw.spec.model import Kind, Remark, Spec
from gr1hw.stopwatch import Stopwatch


def run_synth(args: Namespace, reply: Reply) -> None:
    options, watch = options_of(args), Stopwatch()
    with watch.stage("read", "reading"):
        spec = read_spec(args, options, reply)
    output = _output(
        args.output, flow.module_name(spec.name) if options.module is None else options.module
    )
    further = {"--aiger": args.aiger, "--monitor": args.monitor, "--dot": args.dot}
    check_outputs(args, {"-o": output, **further})
    is_file = output != "-" and (os.path.isfile(output) or not os.path.exists(output))
    stem = Path(output).stem if is_file else spec.name
    if args.monitor and _monitor_name(args) == (options.module or flow.module_name(stem)):
        cause = f"the controller and the monitor would both be the module {_monitor_name(args)}"
        raise SpecError(cause, hint="give their files different names")
    warn(spec.remarks, reply)
    if result := synthesize(spec, options, stem, watch, reply):
        if (
            options.harden
            and spec.of_kind(Kind.MONITOR)
            and not (result.proof and result.proof.proven)
        ):
            cause = "hardening is unproven, and an upset may leave a monitor wrong for ever"
            warn([Remark(cause, hint="--prove settles it")], reply)
        # The Verilog goes last, so it stays as it was if another file cannot be written.
        files = {**_exports(args, result), output: result.verilog}
        data = {**synthesis.as_data(result, watch.seconds()), "output": output}
        place = "standard output" if output == "-" else output
        written = ", ".join([f"{place} (module {result.module})", *list(files)[:-1]])
        reply.conclude(0, synthesis.as_text(result, data, written), data, files)


def synthesize(
    spec: Spec, options: Options, stem: str, watch: Stopwatch, reply: Reply
) -> Synthesis | None:
    """The result, or None once the command has failed and said why."""
    try:
        result = flow.synthesize(spec, options, stem, watch)
        warn(result.warnings, reply)
        return result
    except (flow.Refuted, flow.NotHardened) as error:
        reply.send("error", notices.of_error(error))
        text = proof_report.refutation_text(spec, error.proof.refuted[0])
        data = verdict.as_data(error.proof.robustness, error.proof.robustness)
        if isinstance(error, NotRobust):
            data["verdict"] = "not_robust"
        reply.conclude(error.exit_code, text, {**data, "proof": proof_report.as_data(error.proof)})
    except (Unrealizable, NotRobust) as error:
        refuse(spec, options, error, reply)
    return None


def _output(wish: str | None, name: str) -> str:
    if wish is None or wish.endswith(os.sep) or (wish != "-" and os.path.isdir(wish)):
        return os.path.join(wish or "", f"{flow.module_name(name)}.v")
    return wish


def _monitor_name(args: Namespace) -> str:
    return flow.module_name(Path(args.monitor).stem)


def _exports(args: Namespace, result: Synthesis) -> dict[str, str | bytes]:
    progress.report("exporting")
    spec, netlist, interface = result.spec, result.netlist, result.interface
    files: dict[str, str | bytes] = {}
    if args.aiger:
        from gr1hw.hdl.vectors import as_aiger

        binary = not args.aiger.lower().endswith(".aag")
        files[args.aiger] = as_aiger(spec, netlist, interface, binary=binary)
    if args.monitor:
        from gr1hw.hdl.monitor import to_monitor

        files[args.monitor] = to_monitor(spec, interface, _monitor_name(args))
    if args.dot:
        from gr1hw.hdl.graph import to_dot

        files[args.dot] = to_dot(spec, netlist, interface)
    return files
