"""The commands and their options."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from gr1hw import __version__
from gr1hw.cli import module_flags
from gr1hw.errors import SpecError
from gr1hw.spec.parameters import Parameter, parse_parameter

_EXIT_CODES = """\
exit codes:
  0  done, or holds                 3  unrealizable
  1  a simulation or proof failed   4  realizable, but not at this robustness
  2  bad spec or usage              5  a limit was reached, or a tool is missing"""


class Answered(Exception):
    """The command line asked for the help or the version, which is `text`."""

    def __init__(self, text: str) -> None:
        self.text = text.rstrip()


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        settings.update(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)
        super().__init__(**settings)

    def _print_message(self, message: str, file: object = None) -> None:
        raise Answered(message)

    def error(self, message: str) -> NoReturn:
        raise SpecError(message, hint=f"see '{self.prog} --help'")


def _parameter(text: str) -> tuple[str, Parameter]:
    match = re.fullmatch(r"\s*([^\s=]+)\s*=(.*)", text)
    if not match or (value := parse_parameter(match[2])) is None:
        cause = f"'{text}' is not NAME=VALUE, such as N=4, DEAD=20ns or WAIT=1,3,7"
        raise argparse.ArgumentTypeError(cause)
    return match[1], value


def _integer(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < least:
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {least} up")
        return int(text)

    return convert


def _quantity(text: str, pattern: str, units: dict[str, int], example: str) -> float:
    match = re.fullmatch(r"([0-9]+\.?[0-9]*|\.[0-9]+) *" + pattern, text.lower())
    if not match or not 0 < float(match[1]) * units[match[2] or ""] < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive amount, such as {example}")
    return float(match[1]) * units[match[2] or ""]


def _seconds(text: str) -> float:
    return _quantity(text, "([smh])?", {"": 1, "s": 1, "m": 60, "h": 3600}, "30, 2.5s or 10m")


def _bytes(text: str) -> float:
    units = {"k": 1 << 10, "": 1 << 20, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
    return _quantity(text, "(?:([kmgt])(?:i?b)?)?", units, "500M or 4G")


def _switch(group: argparse._ActionsContainer, name: str, help: str, negatable: bool) -> None:
    """An option that is None unless given. Where a header can turn it on, `--no-` turns it off."""
    action = argparse.BooleanOptionalAction if negatable else "store_true"
    group.add_argument(name, action=action, default=None, help=help)


def _spec(command: argparse.ArgumentParser, negatable: bool = False) -> None:
    command.add_argument("spec", metavar="SPEC", help="a path, or a bundled name such as arbiter4")
    group = command.add_argument_group("the spec")
    add = group.add_argument
    add(
        "-p",
        "--param",
        type=_parameter,
        action="append",
        metavar="NAME=VALUE",
        help="set a parameter",
    )
    add("--format", help="gr1, structuredslugs, slugsin, tlsf, gr1c, anzu or ratsy")
    add(
        "--hard",
        action="append",
        metavar="NAME",
        help="keep this guarantee (a name or a line number) under any inputs",
    )
    _switch(group, "--moore", "no output depends on an input of the same cycle", negatable)


def _promise(command: argparse.ArgumentParser, harden: bool, negatable: bool = False) -> None:
    group = command.add_argument_group("the promise")
    group.add_argument(
        "--robustness",
        choices=("full", "recover", "none", "best"),
        help="what holds once assumptions break; best takes the strongest (default: full)",
    )
    group.add_argument(
        "--engine",
        choices=("auto", "streett"),
        default="auto",
        help="the solver; streett is the slower reference (default: auto)",
    )
    if harden:
        _switch(group, "--harden", "recover from any contents of the registers", negatable)


def _module(command: argparse.ArgumentParser, negatable: bool = False) -> argparse._ArgumentGroup:
    group = command.add_argument_group("the module")
    group.add_argument("--module", metavar="NAME", help="the module's name")
    group.add_argument("--clock", metavar="NAME", help="the clock port (default: clk)")
    group.add_argument("--reset", metavar="NAME", help="the reset port (default: rst or rst_n)")
    _switch(group, "--reset-active-low", "reset while the port is low", negatable)
    _switch(group, "--reset-async", "reset without a clock edge", negatable)
    _switch(group, "--reset-outputs", "outputs rest (0 or their first label) in reset", negatable)
    group.add_argument("--enable", metavar="NAME", help="a clock enable port of this name")
    return group


def _prove(command: argparse.ArgumentParser) -> None:
    help = "prove without a work budget, or not at all (default: within the budget)"
    _switch(command, "--prove", help, negatable=True)


def _optimize(command: argparse.ArgumentParser) -> None:
    help = "where the spec leaves a choice: prompt, fair and quiet, or small (default: latency)"
    command.add_argument("--optimize", choices=("latency", "area"), help=help)


def _check(command: argparse.ArgumentParser) -> None:
    _spec(command)
    _promise(command, harden=False)
    help = "print the verdict alone"
    command.add_argument("--no-diagnosis", action="store_true", help=help)


def _synth(command: argparse.ArgumentParser) -> None:
    _spec(command)
    help = "a file, a folder, or - for standard output (default: NAME.v)"
    command.add_argument("-o", "--output", metavar="FILE.v", help=help)
    _optimize(command)
    _prove(command)
    _promise(command, harden=True)
    _switch(_module(command), "--status", "add the outputs ok_e and ok_s", negatable=False)
    add = command.add_argument_group("further files").add_argument
    add("--aiger", metavar="FILE", help="the circuit as AIGER: .aag is text, .aig binary")
    add("--monitor", metavar="FILE.v", help="the spec as a Verilog monitor module")
    add("--dot", metavar="FILE", help="the state machine as Graphviz, if it is small")


def _sim(command: argparse.ArgumentParser) -> None:
    _spec(command, negatable=True)
    add = command.add_argument
    help = "simulate the module in these files instead of a synthesised one"
    add("--verilog", dest="files", action="append", metavar="FILE...", help=help)
    add("--seed", type=_integer(0), default=1, metavar="N", help="the random seed (default: 1)")
    add("--cycles", type=_integer(1), metavar="N", help="the number of cycles")
    add("--upsets", action="store_true", help="also flip the module's registers")
    add("--report", metavar="FILE.html", help="write a self-contained page with waveforms")
    add("--waves", nargs="?", const="", metavar="FILE", help="keep the waveform dump")
    _optimize(command)
    _prove(command)
    _promise(command, harden=True, negatable=True)
    _module(command, negatable=True)
    module_flags.declare(command)


def _verify(command: argparse.ArgumentParser) -> None:
    _spec(command, negatable=True)
    help = "the module's Verilog or SystemVerilog"
    command.add_argument("files", nargs="*", metavar="FILE", help=help)
    help = "where a refutation's trace goes (default: FILE.fail.vcd)"
    command.add_argument("--waves", metavar="FILE.vcd", help=help)
    _promise(command, harden=True, negatable=True)
    _module(command, negatable=True)
    module_flags.declare(command)


def _convert(command: argparse.ArgumentParser) -> None:
    _spec(command)
    help = "the file to write (default: standard output)"
    command.add_argument("-o", "--output", default="-", metavar="FILE", help=help)
    help = "the format to write (default: by the extension of FILE, else gr1)"
    command.add_argument("--to", choices=("gr1", "slugsin", "sva", "monitor"), help=help)
    _module(command)


def _show(command: argparse.ArgumentParser) -> None:
    command.add_argument("name", metavar="NAME", help="a bundled name such as arbiter4")


_COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None]]] = {
    "check": ("say whether a spec can be met, and if not, why", _check),
    "synth": ("write a controller as Verilog, and prove it", _synth),
    "sim": ("simulate a controller while injecting faults", _sim),
    "verify": ("prove or refute a Verilog module against a spec", _verify),
    "convert": ("write a spec as .gr1, slugsin, assertions or a Verilog monitor", _convert),
    "list": ("list the bundled specs", lambda command: None),
    "show": ("print a bundled spec to start from", _show),
}


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="gr1hw",
        description="Correct and robust hardware controllers from GR(1) specifications.",
        epilog=_EXIT_CODES,
    )
    top.add_argument("--version", action="version", version=f"gr1hw {__version__}")
    top.set_defaults(output=None, inputs={})
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (purpose, declare) in _COMMANDS.items():
        description = purpose[0].upper() + purpose[1:] + "."
        command = commands.add_parser(name, help=purpose, description=description)
        declare(command)
        add = command.add_argument_group("the run").add_argument
        add("--json", action="store_true", help="print one JSON object, on failure too")
        add("--timeout", type=_seconds, metavar="SECONDS", help="give up after this long")
        help = "give up above this much memory: 500M, 4G, or a number of megabytes"
        add("--max-memory", type=_bytes, metavar="SIZE", help=help)
    return top


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    args, unknown = parser().parse_known_args(arguments)
    if unknown := module_flags.gather_files(args, unknown):
        cause = f"unrecognized arguments: {' '.join(unknown)}"
        raise SpecError(cause, hint=f"see 'gr1hw {args.command} --help'")
    if args.output == "/dev/stdout":
        args.output = "-"
    return args
