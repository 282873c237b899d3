"""The `gr1hw` command. Nothing outside this package prints or exits."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from gr1hw.cli.arguments import Answered, parse
from gr1hw.cli.console import Console
from gr1hw.cli.supervisor import Interrupted, supervise
from gr1hw.errors import Gr1Error


def run(arguments: Sequence[str]) -> int:
    """Carry out one command line and return its exit code, or 128 + the signal that ended it."""
    console = Console(as_json="--json" in arguments)
    try:
        args = parse(arguments)
        console = Console(as_json=args.json, command=args.command, text_aside=args.output == "-")
        code = supervise(args, console)
    except Answered as answer:
        console = Console(as_json=False)
        console.say(answer.text)
        code = 0
    except Gr1Error as error:
        code = console.fail(error)
    except Interrupted as interruption:
        code = console.fail(interruption)
    return console.close(code)


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    code = run(sys.argv[1:])
    if code > 128:
        # A shell leaves its loop only if the command died of the signal.
        os.kill(os.getpid(), code - 128)
    os._exit(code)
