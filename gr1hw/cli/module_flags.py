"""The flags of `verify` and `sim` that name a user's sources and connect its ports to the spec."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import Any

from gr1hw.errors import SpecError

_MOST_RESET_CYCLES = 1000  # each is one more copy of the module's logic for the prover
_NAME = r"[A-Za-z_][\w$]*"
_STRING = r'"[^"\\\n]*"'
_CONSTANT = r"[\w$' .:?,+*/%<>=!~&|^(){}\[\]-]+"


def define(text: str) -> tuple[str, str]:
    if not (match := re.fullmatch(rf"({_NAME})(?:=(.*[^\\\s]|))?\s*", text)):
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME or NAME=VALUE")
    return match[1], "1" if match[2] is None else match[2]


def parameter(text: str) -> tuple[str, str]:
    """A bare word is a string, whose quotes the shell has probably taken."""
    match = re.fullmatch(rf"\s*({_NAME})\s*=\s*({_STRING}|{_CONSTANT}?)\s*", text)
    if not match or (match[2][0] != '"' and re.search(r"//|/\*", match[2])):
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=CONSTANT, such as PORTS=4")
    is_word = re.fullmatch(r"[A-Za-z_./][\w./-]*", match[2])
    return match[1], f'"{match[2]}"' if is_word else match[2]


def _pair(text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not (left.strip() and equals):
        raise argparse.ArgumentTypeError(f"'{text}' has no name and '=' in it")
    return left.strip(), right.strip()


def _ports(text: str) -> list[str]:
    if not (ports := [port.strip() for port in text.split(",") if port.strip()]):
        raise argparse.ArgumentTypeError("it needs the name of a port")
    return ports


def _cycles(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or not 1 <= int(text) <= _MOST_RESET_CYCLES:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number from 1 to {_MOST_RESET_CYCLES}")
    return int(text)


def declare(command: argparse.ArgumentParser) -> None:
    def many(group: argparse._ArgumentGroup, flag: str, dest: str, **settings: Any) -> None:
        group.add_argument(flag, dest=dest, action="append", default=[], **settings)

    sources = command.add_argument_group("your sources")
    many(sources, "-f", "lists", metavar="LIST", help="a file that lists sources and their flags")
    many(sources, "-I", "includes", metavar="DIR", help="a folder for `include")
    many(sources, "-D", "defines", type=define, metavar="NAME[=VALUE]", help="define a macro")
    help = "set a parameter of the top module"
    many(sources, "-G", "generics", type=parameter, metavar="NAME=VALUE", help=help)
    ports = command.add_argument_group("your ports")
    help = "connect a signal of the spec to a port, a slice, a list a,b or an inverse ~a"
    many(ports, "--port", "ports", type=_pair, metavar="SPEC_NAME=PORT", help=help)
    many(ports, "--tie", "ties", type=_pair, metavar="PORT=VALUE", help="hold an input constant")
    help = "an input that may do anything; also a list a,b or a pattern such as 'data_*'"
    many(ports, "--free", "free", type=_ports, metavar="PORT", help=help)
    help = "the clock edges that a reset lasts (default: 1)"
    ports.add_argument("--reset-cycles", type=_cycles, default=1, metavar="N", help=help)
    help = "do not compare the source with its netlist under Icarus"
    ports.add_argument("--no-side-by-side", action="store_true", help=help)


def gather_files(args: argparse.Namespace, unknown: Sequence[str]) -> list[str]:
    """Take files from among `unknown`, where they land after a flag. Returns the rest.

    `args.verilog` becomes the first file or list, and stays None where there is none.
    """
    if not hasattr(args, "lists"):
        return list(unknown)
    if args.command == "sim" and not (args.files or args.lists):
        given = (args.includes, args.defines, args.generics, args.ports, args.ties, args.free)
        if any(given) or args.reset_cycles > 1:
            cause = "the flags for your sources and ports need a module of yours"
            raise SpecError(cause, hint="name it with --verilog")
        args.verilog = None
        return list(unknown)
    rest = [word for word in unknown if word.startswith("-")]
    args.files = [*(args.files or ()), *(() if rest else unknown)]
    if args.spec.endswith((".v", ".sv")) and args.files and args.command == "sim":
        args.spec, args.files[-1] = args.files[-1], args.spec  # sim --verilog a.v b.v SPEC
    if not (args.files or args.lists or rest):
        raise SpecError("no Verilog file is named", hint=f"see 'gr1hw {args.command} --help'")
    args.verilog = next(iter([*args.files, *args.lists]), None)
    return list(unknown) if rest else []


def words(args: argparse.Namespace) -> list[str]:
    """The same files and flags again, for `gr1hw sim`."""
    found = [word for path in args.files for word in ("--verilog", path)]
    found += (word for path in args.lists for word in ("-f", path))
    found += (word for path in args.includes for word in ("-I", path))
    pairs = {"-D": args.defines, "-G": args.generics, "--port": args.ports, "--tie": args.ties}
    found += (word for flag, given in pairs.items() for p in given for word in (flag, "=".join(p)))
    found += (word for ports in args.free for word in ("--free", ",".join(ports)))
    found += ("--reset-cycles", str(args.reset_cycles)) if args.reset_cycles > 1 else ()
    return found + ["--no-side-by-side"] * args.no_side_by_side
