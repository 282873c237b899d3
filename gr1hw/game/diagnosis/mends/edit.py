"""A change that may end a conflict, and the text that it is made in."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gr1hw.game.diagnosis.core import families
from gr1hw.game.diagnosis.mends.phrases import (
    RuleText,
    bare,
    both,
    conjuncts,
    levels,
    names_in,
    negated,
    rule_text,
)
from gr1hw.game.diagnosis.result import Change
from gr1hw.spec.model import Kind, Property, Shape, Signal, Spec, SpecText
from gr1hw.spec.native.syntax import STATEMENTS, written
from gr1hw.spec.reads import signals_read
from gr1hw.spec.write.gr1 import quote

_DEFINITION = re.compile(
    rf"^ *(?:define|param|state) +(\w+)(.*?)(?=^ *(?:{'|'.join(STATEMENTS)})\b|\Z)", re.M | re.S
)


@dataclass(frozen=True)
class Edit:
    idea: str
    changes: tuple[Change, ...] = ()
    options: tuple[str, ...] = ()  # `settings` in the user's words
    settings: Mapping[str, Any] = field(default_factory=dict)  # new fields of the `SpecText`

    def applied(self, given: SpecText) -> SpecText:
        """Every line keeps its number, by which `--hard` and later edits may name it."""
        lines = given.text.removesuffix("\n").split("\n")
        for change in self.changes:
            if change.first and change.last:
                blanks = [""] * (change.last - change.first)
                lines[change.first - 1 : change.last] = [change.text, *blanks]
            else:
                lines.append(change.text)
        return replace(given, text="\n".join(lines) + "\n", **self.settings)


@dataclass(frozen=True)
class Dial:
    """An edit with a number in it, which helps the more the further it is from `start`."""

    edit: Callable[[int], Edit]
    start: int
    tries: Sequence[int]  # ever further from `start`


def assuming(what: str, rule: str) -> Edit:
    return Edit(f"assume {what}", (Change(f"assume {rule}"),))


class Draft:
    """A .gr1 text with a conflict. Its hard rules are open to change only with `hard`."""

    def __init__(self, spec: Spec, given: SpecText, conflict: Sequence[Property], hard: bool):
        self.spec, self.given, self.hard = spec, given, hard
        self.conflict, self.assumed = self._texts(conflict), self._texts(spec.assumptions)
        # Soft rules are changed first, and of those the later ones.
        self.open = sorted(
            (rule for rule in self.conflict if hard or not rule.prop.hard),
            key=lambda rule: (rule.prop.hard, -(rule.line.first or 0)),
        )
        self.soft = [rule for rule in self.open if not rule.prop.hard]
        self._defined = {n: names_in(written(text)) for n, text in _DEFINITION.findall(given.text)}
        read = signals_read(spec, conflict) | self.names(*(prop.text for prop in conflict))
        self.signals = [s for s in spec.signals if s.name in read and not s.hidden]
        self.inputs = [signal for signal in self.signals if signal.kind is Kind.INPUT]

    def _texts(self, properties: Sequence[Property]) -> list[RuleText]:
        return [r for family in families(properties) if (r := rule_text(self.given, family[0]))]

    def names(self, *texts: str) -> set[str]:
        """The names in `texts`, and in the statements that define those."""
        found, new = set(), names_in(" ".join(texts))
        while new:
            found |= new
            new = {inner for name in new for inner in self._defined.get(name, ())} - found
        return found

    def of_inputs(self, text: str) -> bool:
        """Whether `text` reads inputs, and no other signals."""
        signals = (self.spec.by_name.get(name) for name in self.names(text))
        return {signal.kind for signal in signals if signal} == {Kind.INPUT}

    def requests(self, rule: RuleText) -> list[str]:
        """The conditions on inputs in a rule's trigger, with `x` for the edge `rose(x)`."""
        return [part for part in conjuncts(bare(levels(rule.trigger))) if self.of_inputs(part)]

    def awaited(self) -> list[tuple[str, str]]:
        """The loops and the condition of each thing that the controller may be waiting for."""
        found: list[tuple[str, str]] = []
        for signal in self.inputs:
            if signal.shape is Shape.BUS:
                loop = f"for i in 0..{signal.width - 1}: "
                found += ((loop, f"{sign}{quote(signal.name)}[i]") for sign in ("", "!"))
            else:
                found += (("", value) for value in values_of(signal))
        for rule in self.conflict:
            needed = [part for part in conjuncts(bare(rule.body)) if self.of_inputs(part)]
            texts = (rule.goal or both(*needed), rule.trigger and negated(rule.trigger))
            found += ((rule.loops, text) for text in texts if self.of_inputs(text))
        # Nothing is assumed of a request: if it had to go away, it would never have to be served.
        asked = {request for rule in self.conflict if rule.goal for request in self.requests(rule)}
        asked |= set(map(negated, asked))
        return [(loops, text) for loops, text in dict.fromkeys(found) if text not in asked]


def values_of(signal: Signal) -> Iterator[str]:
    """The conditions that a signal has one of its labels, or a value at an end of its range."""
    name = quote(signal.name)
    if signal.shape is Shape.BOOL:
        return iter((name, f"!{name}"))
    ends = [*map(quote, signal.labels)] or [str(signal.lo), str(signal.hi)]
    return (f"{name} == {value}" for value in ends)
