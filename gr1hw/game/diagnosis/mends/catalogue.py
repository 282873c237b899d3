"""The edits that are worth a try, in order. None is known to work until `search` has tried it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

from gr1hw.game.diagnosis.mends import dials
from gr1hw.game.diagnosis.mends.edit import Dial, Draft, Edit, assuming, values_of
from gr1hw.game.diagnosis.mends.phrases import (
    RuleText,
    bare,
    both,
    either,
    levels,
    names_in,
    negated,
    operand,
)
from gr1hw.game.diagnosis.result import Change
from gr1hw.spec.model import Spec, SpecText, When


def not_moore(spec: Spec, given: SpecText) -> Iterator[Edit]:
    """The one edit that needs no .gr1 text."""
    if not spec.moore:
        return
    pattern, word = (r"^\s*moore\b.*", "")
    if spec.format == "tlsf":
        pattern, word = r"((?:SEMANTICS|TARGET)\s*:[\w\s,]*?)Moore", r"\1Mealy"
    changes = (
        Change(re.sub(pattern, word, line).strip(), number, number)
        for number, line in enumerate(given.text.split("\n"), 1)
        if re.search(pattern, line)
    )
    idea = "let the outputs follow the inputs of their own cycle (not Moore)"
    yield Edit(idea, tuple(changes), ("without --moore",) * given.moore, {"moore": False})


def likely(draft: Draft) -> Iterator[Edit | Dial]:
    """Edits that keep what the author meant, the most common mistakes first."""
    yield from _withdrawals(draft)
    yield from _level_triggers(draft)
    yield from dials.parameters(draft, of_hard_rules=False)
    yield from dials.later_deadlines(draft)
    yield from dials.parameters(draft, of_hard_rules=True)
    yield from dials.wider_ranges(draft)
    yield from _other_cycles(draft)
    yield from _fair_inputs(draft)
    yield from dials.prompter_inputs(draft)
    yield from _exclusive_triggers(draft)
    yield from _priorities(draft)
    yield from _no_deadlines(draft)
    yield from _held_triggers(draft)


def blunt(draft: Draft) -> Iterator[Edit]:
    """Edits that exempt some value of an input."""
    for value in (value for signal in draft.inputs for value in values_of(signal)):
        for rule in draft.soft:
            yield Edit(f"let '{rule.prop.rule}' lapse when {value}", (_unless(rule, value),))
        yield assuming(f"that {value} holds at the start", f"initially {value}")


def deletions(draft: Draft) -> Iterator[Edit]:
    for rule in draft.soft:
        at = rule.prop.location
        # A line that holds another statement too is not deleted.
        if at and not at.text[: at.column - 1].strip() and rule.line.text.endswith(rule.prop.text):
            yield Edit(f"give up '{rule.prop.rule}'", (replace(rule.line, text=""),))


def softenings(draft: Draft) -> Iterator[Edit]:
    for rule in draft.open[len(draft.soft) :]:
        text = re.sub(r"\bguarantee hard\b", "guarantee", rule.line.text)
        names = (rule.prop.rule, rule.prop.name, str(rule.line.first))
        yield Edit(
            f"let '{rule.prop.rule}' give way after a fault: remove 'hard'",
            (replace(rule.line, text=text),) * (text != rule.line.text),
            tuple(f"without --hard {name}" for name in draft.given.hard if name in names),
            {"hard": [name for name in draft.given.hard if name not in names]},
        )


def _unless(rule: RuleText, condition: str) -> Change:
    """A response is let off when `condition` comes, and any other rule while it holds."""
    if rule.goal:
        return rule.responding(either(rule.goal, condition), rule.bound)
    return rule.saying(both(rule.trigger, negated(condition)))


def _withdrawals(draft: Draft) -> Iterator[Edit]:
    for rule in draft.soft:
        for request in draft.requests(rule) if rule.goal else ():
            if negated(request) not in rule.goal:
                idea = f"let the wait of '{rule.prop.rule}' end when {request} is withdrawn"
                yield Edit(idea, (_unless(rule, negated(request)),))


def _level_triggers(draft: Draft) -> Iterator[Edit]:
    """An assumption that only an edge triggers says nothing more once it has been broken."""
    for rule in draft.assumed:
        if rule.goal and (level := levels(rule.trigger)) != rule.trigger:
            idea = f"let '{rule.prop.rule}' bind as long as {level} holds, not once for an edge"
            yield Edit(idea, (rule.saying(level),))


def _other_cycles(draft: Draft) -> Iterator[Edit]:
    for rule in draft.open:
        name = rule.prop.rule
        if rule.prop.when is When.ALWAYS and draft.requests(rule) and not rule.goal:
            if draft.spec.moore or not rule.prop.hard:
                later = rule.saying(body=f"next {operand(rule.body)}")
                yield Edit(f"let '{name}' answer a cycle later", (later,))
        elif "next" in names_in(rule.body) and draft.of_inputs(rule.body):
            now = rule.saying(body=bare(re.sub(r"\bnext ?", "", rule.body)))
            yield Edit(f"let '{name}' ask for the present input, as none can be foreseen", (now,))


def _fair_inputs(draft: Draft) -> Iterator[Edit]:
    for loops, text in draft.awaited():
        yield assuming(f"that {text} holds again and again", f"{loops}always eventually {text}")


def _exclusive_triggers(draft: Draft) -> Iterator[Edit]:
    for rule in draft.conflict:
        if rule.loops.count("for ") == 1 and (request := both(*draft.requests(rule))):
            idea = f"that '{rule.prop.rule}' is triggered for one index at a time"
            yield assuming(idea, f"always at_most_one({request} {rule.loops.rstrip(': ')})")
    asked = [rule for rule in draft.conflict if draft.requests(rule) and not rule.loops]
    for a, b in combinations(asked, 2):
        requests = dict.fromkeys(draft.requests(a) + draft.requests(b))
        idea = f"that '{a.prop.rule}' and '{b.prop.rule}' are not triggered at once"
        yield assuming(idea, f"always {negated(both(*requests))}")


def _priorities(draft: Draft) -> Iterator[Edit]:
    for rule, other in product(draft.open, draft.conflict):
        fits = other is not rule and other.loops in ("", rule.loops)
        if fits and draft.of_inputs(other.trigger) and not other.goal:
            idea = f"let '{other.prop.rule}' come before '{rule.prop.rule}'"
            yield Edit(idea, (_unless(rule, other.trigger),))
    for rule in draft.open:
        loop = re.fullmatch(r"for (\w+) in ([^,]+?)\.\.[^,]*: ?", rule.loops)
        if loop and (request := both(*draft.requests(rule))) and not rule.goal:
            index = "j" if "j" not in names_in(rule.line.text) else f"{loop[1]}_before"
            lower = re.sub(rf"\b{loop[1]}\b", index, request)
            taken = f"any({lower} for {index} in {loop[2]}..{loop[1]}-1)"
            idea = f"let the lowest index of '{rule.prop.rule}' come first"
            yield Edit(idea, (_unless(rule, taken),))


def _no_deadlines(draft: Draft) -> Iterator[Edit]:
    for rule in draft.soft:
        if rule.trigger and rule.prop.is_safety:
            goal = rule.goal or bare(rule.body.removeprefix("next "))
            gone = [text for text in map(negated, draft.requests(rule)) if text not in goal]
            for ending in (goal, *(either(goal, text) for text in gone)):
                idea = f"let '{rule.prop.rule}' take as long as it needs"
                yield Edit(idea, (rule.responding(ending, ""),))


def _held_triggers(draft: Draft) -> Iterator[Edit]:
    for rule in draft.conflict:
        for request in draft.requests(rule) if rule.goal else ():
            waits = both(request, negated(rule.goal))
            text = f"{rule.loops}always {waits} -> next {operand(request)}"
            yield assuming(f"that {request} is held until it is served", text)
