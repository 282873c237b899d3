"""Where solver and circuits disagree with the oracle on one spec."""

from dataclasses import replace

from gr1hw import flow
from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game.cooperation import exposure
from gr1hw.game.encoding import Game
from gr1hw.game.verdict import check
from gr1hw.logic import expr
from gr1hw.logic.circuit import MEMORY_BIT, OK_E, OK_S
from gr1hw.options import Options
from gr1hw.spec.model import Kind, Robustness, When
from gr1hw.stopwatch import Stopwatch
from tests.oracle import Rules, answer, least_cost, model_check, wins

ENGINES = ("auto", "streett")
OPTIMIZE = ("area", "latency")
LEVELS = list(Robustness)
MOST_UPSET_REGISTERS = 12


class Comparison:
    """Each method yields a sentence for each disagreement."""

    def __init__(self, spec):
        self.spec, self.rules = spec, Rules(_in_parts(spec))
        self.expected = answer(self.rules)
        strongest = self.expected.strongest
        self.met = LEVELS[: LEVELS.index(strongest) + 1] if strongest else []
        self.circuits_checked = 0

    def verdicts(self, engine):
        for level in LEVELS:
            verdict = check(self.spec, level, engine)
            strongest = level if level in self.met else self.expected.strongest
            wanted = (self.expected.realizable, strongest, self.expected.hard_conflict)
            found = (verdict.realizable, verdict.strongest, verdict.hard_conflict)
            if found != wanted:
                yield f"{engine} {level}: verdict {found}, not {wanted}"
            if level not in self.met:
                yield from self.refusal(engine, level)

    def refusal(self, engine, level, optimize="area"):
        try:
            options = Options(robustness=level, engine=engine, optimize=optimize)
            flow.solve(self.spec, options, Stopwatch())
            yield f"{engine} {level}: a strategy, where there is none"
        except (Unrealizable, NotRobust) as error:
            if getattr(error, "strongest", None) != self.expected.strongest:
                yield f"{engine} {level}: refused with '{error}'"

    def circuit(self, engine, level, harden=False, status=False, optimize="area"):
        options = Options(
            robustness=level, engine=engine, harden=harden, status=status, optimize=optimize
        )
        solution = flow.solve(self.spec, options, Stopwatch())
        netlist = solution.circuit.netlist
        upsets = harden and len(netlist.nexts) <= MOST_UPSET_REGISTERS
        # No circuit can catch up with a restarted monitor that never forgets, such as a parity.
        found = model_check(self.rules, netlist, upsets, fresh_monitors=False)
        self.circuits_checked += 1
        problems = [f"BREAKS {promise}" for promise in found.broken(level, upsets)]
        violated = {name.partition("#")[0] for name in found.violated}
        problems += [f"BREAKS kept {name}" for name in solution.kept if name in violated]
        if not found.status or (netlist.outputs.keys() >= {OK_E, OK_S}) != status:
            problems.append("BREAKS status")
        robust = level is not Robustness.NONE
        has_m = any(register.name == MEMORY_BIT for register in netlist.registers)
        # The `m` of the ten rows follows a fault only once the strategy waits for one.
        if has_m != robust or (robust and engine == "auto" and not found.memory_bit):
            problems.append("m is not as promised")
        # A controller avoids cornering its environment before it minimises harm.
        if robust and not problems and exposure(Game(self.spec)) is None:
            problems += self.needless_harm(level, found)
        words = f"{engine} {level} {optimize}" + " harden" * harden + " status" * status
        yield from (f"{words}: {problem}" for problem in problems)

    def needless_harm(self, level, found):
        if not found.violated:
            return
        if wins(self.rules, level, self.rules.safety):
            yield f"violates {sorted(found.violated)}, where no violation is needed"
        invariants = _output_invariants(self.rules.spec)
        kept = [name for name in invariants if name not in found.violated]
        for name in invariants:
            if name not in kept and wins(self.rules, level, [*kept, name]):
                yield f"violates the output invariant {name} without need"
        if found.isolated_cost and wins(self.rules, level, kept, found.isolated_cost - 1):
            least = least_cost(self.rules, level, kept)
            yield f"an isolated fault costs {found.isolated_cost} cycles, where {least} suffice"

    def circuits(self, status=False):
        for level in self.met:
            if level is Robustness.NONE:  # the engines share plain synthesis
                yield from self.circuit("auto", level, status=status)
                yield from self.circuit("auto", level, optimize="latency")
                continue
            for engine in ENGINES:
                yield from self.circuit(engine, level, status=status)
                yield from self.circuit(engine, level, optimize="latency")
                yield from self.circuit(engine, level, True, not status, OPTIMIZE[status])


def _in_parts(spec):
    """The same spec with each conjunct of a safety guarantee as a guarantee `name#k`."""
    guarantees = [
        replace(whole, name=f"{whole.name}#{k}", formula=part)
        for whole in spec.guarantees
        for k, part in enumerate(
            expr.conjuncts(whole.formula) if whole.is_safety else [whole.formula]
        )
    ]
    return replace(spec, guarantees=tuple(guarantees))


def _output_invariants(spec):
    def is_invariant(formula):
        read = expr.variables(formula)
        ours = all(spec.by_name[leaf.name].kind in (Kind.OUTPUT, Kind.STATE) for leaf in read)
        return ours and len({leaf.primed for leaf in read}) <= 1

    recurring = (p for p in spec.guarantees if p.when in (When.ALWAYS, When.STEP))
    return [p.name for p in recurring if is_invariant(p.formula)]
