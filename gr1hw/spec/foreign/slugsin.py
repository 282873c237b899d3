"""Slugs' own input: Boolean variables, and one prefix formula a line."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.foreign import prefix, sections
from gr1hw.spec.foreign.common import declare
from gr1hw.spec.model import Kind, Property, Remark, Shape, Signal, Spec, When
from gr1hw.spec.text import Source, shorten

_FIRST_BIT = re.compile(r"([^@]+)@0\.(-?[0-9]{1,300})\.(-?[0-9]{1,300})")
_FEW_CODES = 256


def sniff(text: str) -> bool:
    if not sections.has_header(text):
        return False
    entries = [line.partition("#")[0].strip() for line in text.split("\n")]
    return all(
        prefix.starts_like_prefix(entry) and ":" not in entry and "(" not in entry
        for entry in entries
        if not re.fullmatch(r"\[ *\w+ *\]|(?:! +)*+[\w@.'-]*", entry)
    )


def read(text: str, file: str, params: Mapping[str, int]) -> Spec:
    entries = list(sections.lines(Source(text, file)))
    wires: dict[str, Signal] = {}
    for line in entries:
        if not line.section:
            cause = "this line stands before the first section"
            raise SpecError(cause, line.location, "start a comment with '#'")
        if line.section in sections.KINDS:
            declare(wires, _variable(line))
    atoms = {
        name + "'" * primed: wire.ref(primed)
        for name, wire in wires.items()
        for primed in (False, True)
    }
    found = sections.properties(entries, lambda line: prefix.parse(line, atoms))
    integers = list(_integers(wires))
    if not integers:
        return sections.spec(file, wires, found, [])

    # Which range an integer has depends on the formulas over its bits, so they are read twice.
    rules = _rules_on_one_integer(found, integers)
    remarks: list[Remark] = []
    for declared, names in integers:
        signal = _with_true_range(declared, names, rules, remarks)
        wires.update(dict.fromkeys(names, signal))
        for primed in (False, True):
            for index, name in enumerate(names):
                atoms[name + "'" * primed] = prefix.bit_of(signal, index, primed)
    found = sections.properties(entries, lambda line: prefix.parse(line, atoms))
    return sections.spec(file, {s.name: s for s in wires.values()}, found, remarks)


def _variable(line: sections.Line) -> Signal:
    name = line.text
    if " " in name or name.endswith("'") or name in prefix.RESERVED or name.startswith("["):
        hint = "write one name a line, with no prime"
    elif re.search(r":-?\d+\.\.", name):
        hint = "ranges need the format structuredslugs"
    else:
        return Signal(name, sections.KINDS[line.section], location=line.location)
    raise SpecError(f"'{shorten(name)}' cannot name a variable", line.location, hint)


def _integers(wires: Mapping[str, Signal]) -> Iterator[tuple[Signal, list[str]]]:
    """Each complete set of bits `x@0.lo.hi`, `x@1`, ... Other names stay Booleans."""
    taken = set(wires)
    for first in wires.values():
        if (match := _FIRST_BIT.fullmatch(first.name)) and match[1] not in taken:
            name, lo, hi = match[1], int(match[2]), int(match[3])
            limits.check_width(name, (hi - lo).bit_length(), first.location)
            names = prefix.bit_names(name, lo, hi)
            complete = all(bit in wires and wires[bit].kind is first.kind for bit in names)
            if lo < hi and complete and names[0] == first.name:
                taken.add(name)
                yield Signal(name, first.kind, Shape.INT, lo, hi, location=first.location), names


def _rules_on_one_integer(
    found: Sequence[Property], integers: Sequence[tuple[Signal, list[str]]]
) -> dict[tuple[str, When], list[Expr]]:
    """By integer, the conjuncts in which its owner speaks of its newest value and nothing else."""
    owners = {bit: signal for signal, names in integers for bit in names}
    reads: dict[Expr, frozenset[tuple[str, bool]]] = {}
    rules = defaultdict(list)
    for prop in found:
        for node in expr.walk(prop.formula, known=reads):
            if node.op is expr.Op.VAR:
                owner = owners[node.name].name if node.name in owners else ""
                reads[node] = frozenset([(owner, node.primed)])
            else:
                below = frozenset().union(*(reads[arg] for arg in node.args))
                reads[node] = below if len(below) < 2 else frozenset([("", False)])
        side = Kind.INPUT if sections.is_assumption(prop) else Kind.OUTPUT
        for part in expr.conjuncts(prop.formula):
            for name, primed in reads[part.args[0] if part.op is expr.Op.NOT else part]:
                newest = name and primed == (prop.when is When.STEP)
                if newest and owners[expr.variables(part)[0].name].kind is side:
                    rules[name, prop.when].append(part)
    return rules


def _with_true_range(
    signal: Signal,
    names: list[str],
    rules: Mapping[tuple[str, When], list[Expr]],
    remarks: list[Remark],
) -> Signal:
    """To slugs the range in a name means nothing: only formulas keep the spare codes out."""
    whens = (When.INITIALLY, When.STEP)
    bounds = [expr.and_(*rules.get((signal.name, when), ())) for when in whens]
    if all(_excludes(bound, names, signal.hi - signal.lo) for bound in bounds):
        return signal
    hi = signal.lo + (1 << len(names)) - 1
    side = "ENV" if signal.kind is Kind.INPUT else "SYS"
    cause = (
        f"found no formula that keeps '{signal.name}' within {signal.lo}..{signal.hi}, "
        f"so its range is all that its bits can carry, {signal.lo}..{hi}"
    )
    remarks.append(Remark(cause, signal.location, f"bound it in [{side}_INIT] and [{side}_TRANS]"))
    return replace(signal, hi=hi)


def _excludes(bound: Expr, names: list[str], top: int) -> bool:
    """Whether `bound` is seen to be false for every code above `top`."""
    width = len(names)
    if (1 << width) - top <= _FEW_CODES:
        cubes = [(code, 0) for code in range(top + 1, 1 << width)]
    else:
        cubes = [(top | 1 << k, k) for k in range(width) if not top >> k & 1]
    for code, lowest in cubes:
        fixed = {names[k]: expr.const(code >> k & 1) for k in range(lowest, width)}
        if expr.substitute(bound, lambda v: fixed.get(v.name, v)) is not expr.FALSE:  # noqa: B023
            return False
    return True
