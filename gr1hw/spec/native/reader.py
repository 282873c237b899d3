"""Statements to a `Spec`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.spec.model import Property, Remark, Spec, When
from gr1hw.spec.monitors import Monitors, Pattern
from gr1hw.spec.native import values
from gr1hw.spec.native.declarations import Declarations
from gr1hw.spec.native.evaluate import Evaluator, Scope
from gr1hw.spec.native.imports import JoinedSource
from gr1hw.spec.native.names import Names
from gr1hw.spec.native.syntax import Node
from gr1hw.spec.native.values import Misuse, Rule, Value
from gr1hw.spec.parameters import Parameter
from gr1hw.spec.validate import check_params

# What comes before the formula of a property.
_HEAD = re.compile(r'\w+ ?(hard\b ?)?((\w+|"([^"\\]|\\.)+")? ?: ?)?')
_NOUNS = {
    "assume": "assumption",
    "guarantee": "guarantee",
    "cover": "cover",
    "prefer": "preference",
}


class Reader:
    def __init__(self, source: JoinedSource) -> None:
        self._source = source
        self._names = Names(source.statements, source)
        self._monitors = Monitors(self._names.declared)
        self._evaluator = Evaluator(self._names, self._monitors, source)
        self._at = self._evaluator.at
        self._has_switch = cache(self._names.has_switch)
        self._remarks: dict[Node, Remark] = {}

    def spec(self, params: Mapping[str, Parameter]) -> Spec:
        if not self._source.statements:
            hint = "'gr1hw show arbiter4' prints one to start from"
            raise SpecError("the spec is empty", self._source.at(1), hint)
        check_params(params, self._names.params, self._source.file)
        declarations = Declarations(self._names, self._evaluator, self._monitors)
        parameters = tuple(declarations.parameter(s, params) for s in self._all("param"))
        clock = self._names.clock and self._evaluator.clock(self._names.clock)
        signals = declarations.signals(self._all("signals"))
        properties = self._properties()
        main, *imported = self._source.parts
        title = re.match(r"\s*#+ *(.*)", main.text)
        spec = Spec(
            name="",
            signals=tuple(signals),
            assumptions=tuple(properties["assume"]),
            guarantees=tuple(properties["guarantee"]),
            covers=tuple(properties["cover"]),
            preferences=tuple(properties["prefer"]),
            moore=bool(self._all("moore")),
            description=title[1] if title else "",
            parameters=parameters,
            remarks=(*self._evaluator.remarks(), *self._remarks.values()),
            clock=clock.text if clock else "",
            durations=tuple(clock.uses.values()) if clock else (),
            definitions=tuple(self._evaluator.definitions()),
            imports=tuple((part.file, part.text) for part in imported),
        )
        return self._monitors.added_to(spec)

    def _all(self, kind: str) -> list[Node]:
        return [statement for statement in self._source.statements if statement.kind == kind]

    def _properties(self) -> dict[str, list[Property]]:
        found: dict[str, list[Property]] = {side: [] for side in _NOUNS}
        titles = {s.parts[1].word for s in self._all("property") if s.parts[1]}
        counts: Counter[str] = Counter()
        for statement in self._all("property"):
            side, title = statement.word, statement.parts[1]
            counts[side] += 1
            name = f"{_NOUNS[side]}{counts[side]}"
            while name in titles:
                name += "_"
            found[side] += self._family(statement, title.word if title else name)
        return found

    def _family(self, statement: Node, name: str) -> Iterator[Property]:
        hard, _, rule = statement.parts
        text = _HEAD.sub("", self._source.written(statement), count=1)
        location, has_next = self._at(statement), self._names.uses_next(rule)
        binding = statement.word in ("assume", "guarantee")
        if hard and not binding:
            raise SpecError("only a guarantee can be hard", location, "remove 'hard'")
        rounds: list[Scope] = [{}]
        while rule.kind == "family":
            loop, rule = rule.parts
            rounds = [inner for outer in rounds for inner in self._evaluator.value(loop, outer)]
        if has_next and rounds and binding:
            self._remark_on_late_parts(rule)
        for scope in rounds:
            title = name + "".join(f"[{values.number(k).value}]" for k in scope.values())
            self._monitors.owner, self._monitors.location = title, location
            with self._evaluator.blaming(rule):
                value = self._evaluator.value(rule, scope)
                prop = self._judged(value if binding else _plain(statement.word, value), has_next)
            if prop.formula is expr.TRUE and self._has_switch(rule):
                prop = replace(prop, switched_off=True)
            self._remark_on_window(prop, statement)
            trigger = prop.trigger or self._evaluator.antecedents.get(prop.formula)
            yield replace(
                prop, name=title, hard=hard, location=location, text=text, trigger=trigger
            )

    def _remark_on_late_parts(self, rule: Node) -> None:
        body = rule.parts[0] if rule.kind == "unary" and rule.word == "always" else rule
        if body.kind == "junction" and body.word[0] == "&":
            for part in body.parts:
                if not self._names.uses_next(part):
                    cause = "this part has no 'next' but its rule does, so it binds one cycle late"
                    hint = "make it a property of its own"
                    self._remarks[part] = Remark(cause, self._at(part), hint)
                    return

    def _remark_on_window(self, prop: Property, statement: Node) -> None:
        if (r := prop.response) and r.deadline is not None and r.earliest > r.deadline:
            cause = (
                f"no cycle lies in the window {r.earliest - r.delayed}..{r.deadline - r.delayed}, "
                "so every trigger breaks this rule"
            )
            hint = "the earliest cycle comes first; of two durations, the first is rounded up"
            self._remarks.setdefault(statement, Remark(cause, self._at(statement), hint))

    def _judged(self, value: Value, has_next: bool) -> Property:
        if isinstance(value, Pattern) and value.trigger and value.word != "eventually":
            value = Rule("always", value)
        if value is expr.TRUE:  # what is left of a pattern whose trigger is constantly false
            return Property("", When.ALWAYS, value)
        if not isinstance(value, Rule):
            hint = "'always' binds every cycle, 'initially' only the first"
            raise Misuse("a property starts with 'always' or 'initially'", hint)
        if isinstance(value.body, Pattern):
            return self._pattern(value.body, value.word == "initially")
        if value.word == "always":
            return Property("", When.STEP if has_next else When.ALWAYS, value.body)
        if has_next:
            raise Misuse("'initially' cannot use 'next'", "it speaks of the first cycle alone")
        return Property("", When.INITIALLY, value.body)

    def _pattern(self, pattern: Pattern, first_cycle_only: bool) -> Property:
        pattern = self._monitors.at_start(pattern) if first_cycle_only else pattern
        trigger = pattern.trigger or expr.TRUE
        recurs = pattern.word == "eventually" and trigger is expr.TRUE
        if not recurs and any(
            map(self._monitors.reads_next, (trigger, pattern.hold, pattern.goal))
        ):
            form = {"within": "b within N", "for": "b for N"}.get(pattern.word, "b until c")
            raise Misuse(
                f"the conditions of '{pattern.word}' cannot use 'next'",
                f"to start a cycle later write a -> next ({form}); to look back use prev(...)",
            )
        return self._monitors.compile(pattern)


def _plain(keyword: str, value: Value) -> Rule:
    """The condition of a cover or a preference, without the word that its keyword implies."""
    if keyword == "prefer" and isinstance(value, Rule) and value.word == "always":
        value = value.body
    elif (
        keyword == "cover"
        and isinstance(value, Pattern)
        and value == Pattern("eventually", value.goal)
    ):
        value = value.goal
    if isinstance(value, Rule | Pattern):
        hint = "it may use 'next', and look back with prev, past and held"
        raise Misuse(f"'{keyword}' takes a condition, with no '{value.word}'", hint)
    return Rule("always", values.condition(value))
