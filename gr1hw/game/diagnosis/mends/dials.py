"""Edits of a number: deadlines, parameters and ranges."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from gr1hw.errors import Location
from gr1hw.game.diagnosis.mends.edit import Dial, Draft, Edit, assuming
from gr1hw.game.diagnosis.mends.phrases import RuleText, negated, operand
from gr1hw.game.diagnosis.result import Change
from gr1hw.game.diagnosis.tuning import DOUBLINGS
from gr1hw.spec.model import Kind, Shape, Signal, Spec, SpecText
from gr1hw.spec.native.syntax import written
from gr1hw.spec.parameters import DURATION, TIME_UNITS

_UPPER_END = re.compile(r"\.\. *\d[\d_]*")


def later_deadlines(draft: Draft) -> Iterator[Dial]:
    """A deadline that is a parameter is left to `parameters`."""
    for rule in draft.soft:
        if rule.bound not in _numbers(draft.spec) and (cycles := _cycles(rule)) >= 0:
            edit = partial(_deadline, rule, f"give '{rule.prop.rule}' more time")
            yield _dial(draft, edit, cycles, 1)


def prompter_inputs(draft: Draft) -> Iterator[Dial]:
    """A guarantee with a deadline needs assumptions with deadlines."""
    if (longest := max(map(_cycles, draft.conflict), default=-1)) < 0:
        return
    for rule in draft.assumed:
        if rule.goal and rule.trigger and not rule.recurs:
            edit = partial(_deadline, rule, f"assume that '{rule.prop.rule}' is met sooner")
            yield _dial(draft, edit, _cycles(rule) if rule.bound else longest + 1, -1)
    for loops, text in draft.awaited():
        yield Dial(partial(_returning, loops, text), longest + 1, [1])


def parameters(draft: Draft, of_hard_rules: bool) -> Iterator[Dial]:
    """Those that size no port, and that hard rules read or do not read. Raising comes first."""
    spec, numbers = draft.spec, _numbers(draft.spec)
    sizes = draft.names(
        *(written(s.location.text) for s in spec.inputs + spec.outputs if s.location)
    )
    soft = draft.names(*(rule.prop.text for rule in draft.soft))
    hard = draft.names(*(rule.prop.text for rule in draft.conflict if rule.prop.hard))
    read = soft | hard | draft.names(*(rule.prop.text for rule in draft.assumed))
    names = [name for name in numbers if name in read - sizes and (name in hard) == of_hard_rules]
    for sign in (1, -1) if draft.hard or not of_hard_rules else ():
        for name in sorted(names, key=lambda name: name not in soft):
            start, unit = numbers[name]
            yield _dial(draft, partial(_setting, draft.given, name, unit), start, sign, unit)


def wider_ranges(draft: Draft) -> Iterator[Dial]:
    for signal in draft.signals:
        at, ours = signal.location, signal.kind is not Kind.INPUT and signal.shape is Shape.INT
        if ours and at and at.file == draft.given.file and _UPPER_END.search(at.text):
            yield _dial(draft, partial(_widened, signal, at), signal.hi, 1)


def _dial(draft: Draft, edit: Callable[[int], Edit], start: int, sign: int, unit: str = "") -> Dial:
    """Try the neighbour of `start`, the spec's other numbers, and its doubles or halves."""
    numbers = [number for number, its_unit in _numbers(draft.spec).values() if its_unit == unit]
    numbers += (_cycles(rule) for rule in draft.conflict + draft.assumed if not unit)
    near = (number + k for number in (start, *numbers) for k in (0, sign))
    far = ((start + 1) << k if sign > 0 else start >> k for k in range(1, DOUBLINGS + 1))
    tries = {number for number in (*near, *far) if number >= 0 and (number - start) * sign > 0}
    return Dial(edit, start, sorted(tries, key=lambda number: sign * number))


def _deadline(rule: RuleText, idea: str, cycles: int) -> Edit:
    """A bound with names in it keeps them."""
    earliest, dots, latest = rule.bound.rpartition("..")
    found = re.fullmatch(r"([A-Za-z_(].*?)(?: ?([-+]) ?(\d+))?", latest.strip())
    if found:
        offset = cycles - _cycles(rule) + int(found[2] + found[3] if found[2] else 0)
        latest = found[1] + f"{offset:+}" * bool(offset)
    return Edit(
        idea, (rule.responding(rule.goal, earliest + dots + (latest if found else str(cycles))),)
    )


def _returning(loops: str, text: str, cycles: int) -> Edit:
    rule = f"{loops}always {negated(text)} -> {operand(text)} within {cycles}"
    return assuming(f"that {text} never stays away for long", rule)


def _setting(given: SpecText, name: str, unit: str, number: int) -> Edit:
    """The line that declares a parameter or, if an option overrides that, the option."""
    idea, pattern = f"change {name}", rf"(param {re.escape(name)} ?= ?).*?( in .*)?"
    for k, line in enumerate(given.text.split("\n"), 1):
        if name not in given.params and (found := re.fullmatch(pattern, written(line))):
            text = f"{found[1]}{number} {unit}".rstrip() + (found[2] or "")
            return Edit(idea, (Change(text, k, k),))
    value = f"{number}{unit}" if unit else number
    return Edit(idea, (), (f"with -p {name}={value}",), {"params": {**given.params, name: value}})


def _widened(signal: Signal, at: Location, hi: int) -> Edit:
    line = _UPPER_END.sub(f"..{hi}", written(at.text), count=1)
    idea = f"widen '{signal.name}', which can only be {signal.lo}..{signal.hi}"
    return Edit(idea, (Change(line, at.line, at.line),))


def _cycles(rule: RuleText) -> int:
    """The number after `within`, or -1."""
    response = rule.prop.response
    return -1 if not response or response.deadline is None else response.deadline - response.delayed


def _numbers(spec: Spec) -> dict[str, tuple[int, str]]:
    """Each parameter that is no list, with its unit: all durations as whole numbers of one."""
    numbers = {name: (value, "") for name, value in spec.parameters if isinstance(value, int)}
    found = {n: DURATION.fullmatch(v) for n, v in spec.parameters if isinstance(v, str)}
    seconds = {n: Fraction(d[1]) * Fraction(10) ** TIME_UNITS[d[2]] for n, d in found.items() if d}
    for unit in ("s", "ms", "us", "ns", "ps"):
        counts = {name: time * 10 ** -TIME_UNITS[unit] for name, time in seconds.items()}
        if all(count.denominator == 1 for count in counts.values()):
            return numbers | {name: (int(count), unit) for name, count in counts.items()}
    return numbers
