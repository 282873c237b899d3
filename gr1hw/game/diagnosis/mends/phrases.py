"""The text of a .gr1 rule, cut into the phrases that a mend replaces.

The cuts go by brackets and keywords alone. A wrong one does no harm, since every edited text is
read and solved before it is shown.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from gr1hw.game.diagnosis.result import Change
from gr1hw.spec.model import Property, SpecText
from gr1hw.spec.native.syntax import written

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_ATOM = r"!?(?:\w+|\(_*\))(?:\(_*\)|\[_*\])*"
_LOOSE = re.compile(r"\||\^|->|\?")  # the operators that bind less tightly than `&`
_RESPONSE = re.compile(
    r"(?P<open>next ?\()?(?:eventually (?P<later>.+)|(?P<goal>.+) within (?P<bound>.+))(?(open)\))"
)


@dataclass(frozen=True)
class RuleText:
    """`loops head trigger -> body`, as it stands in `line`, which joins the lines of the rule."""

    prop: Property
    line: Change
    loops: str  # such as "for i in 0..N-1: "
    head: str  # such as "always "
    trigger: str  # empty if the rule is no implication
    body: str
    goal: str = ""  # of a response, or of `always eventually`
    bound: str = ""  # what follows `within`
    delayed: bool = False  # the response stands under `next`

    @property
    def recurs(self) -> bool:
        """Whether the rule is `always eventually`, whose goal is its whole body."""
        return "eventually " in self.head

    def saying(self, trigger: str | None = None, body: str | None = None) -> Change:
        """The line with another trigger or body."""
        trigger = self.trigger if trigger is None else trigger
        rule = self.loops + self.head + (trigger and f"{trigger} -> ") + (body or self.body)
        before, _, after = self.line.text.rpartition(self.prop.text)
        return Change(before + rule + after, self.line.first, self.line.last)

    def responding(self, goal: str, bound: str) -> Change:
        """The line with a response that waits for `goal`, and has no deadline without `bound`."""
        if self.recurs:
            return self.saying(body=goal)
        body = f"{operand(goal)} within {bound}" if bound else f"eventually {operand(goal)}"
        return self.saying(body=f"next ({body})" if self.delayed else body)


def rule_text(given: SpecText, prop: Property) -> RuleText | None:
    """None for a rule that stands in another file."""
    if prop.location is None or prop.location.file != given.file or not prop.text:
        return None
    lines, first = given.text.split("\n"), prop.location.line
    spans = (written("\n".join(lines[first - 1 : last])) for last in range(first, len(lines) + 1))
    last, text = next(((k, s) for k, s in enumerate(spans, first) if prop.text in s), (0, ""))
    if not text:
        return None
    found = re.match(r"((?:for [^:]*: ?)*)((?:always |initially )?(?:eventually )?)", prop.text)
    loops, head = found.groups() if found else ("", "")
    *triggers, body = split(prop.text[len(loops + head) :], r"(?<!<)->")
    head += "".join(f"{outer} -> " for outer in triggers[:-1])
    parts = (prop, Change(text, first, last), loops, head, "".join(triggers[-1:]), body)
    if response := _RESPONSE.fullmatch(bare(body)):
        goal = bare(response["later"] or response["goal"])
        return RuleText(*parts, goal, response["bound"] or "", bool(response["open"]))
    return RuleText(*parts, body * ("eventually " in head))


def _masked(text: str) -> str:
    """`text` with `_` for all that is quoted or inside brackets."""
    depth, found = 0, []
    for char in re.sub(_QUOTED, lambda quoted: "_" * len(quoted[0]), text):
        depth -= char in ")]"
        found.append("_" if depth else char)
        depth += char in "(["
    return "".join(found)


def split(text: str, operator: str) -> list[str]:
    """The operands of the pattern `operator`, where that stands outside all brackets."""
    cuts = [0, *(k for found in re.finditer(operator, _masked(text)) for k in found.span()), None]
    return [text[start:end].strip() for start, end in zip(cuts[::2], cuts[1::2], strict=True)]


def names_in(text: str) -> set[str]:
    return {word.strip('"') for word in re.findall(rf"{_QUOTED}|\w+", text)}


def bare(text: str) -> str:
    """`text` without brackets around all of it."""
    return bare(text[1:-1].strip()) if re.fullmatch(r"\(_*\)", _masked(text)) else text


def operand(text: str) -> str:
    return text if re.fullmatch(_ATOM, _masked(text)) else f"({bare(text)})"


def negated(text: str) -> str:
    text = operand(bare(text))
    return bare(text[1:]) if text.startswith("!") else f"!{text}"


def levels(text: str) -> str:
    """`text` with `x` for each `rose(x)`, and `!x` for each `fell(x)`."""
    text = re.sub(r"\brose\(([^()]*)\)", lambda found: operand(found[1]), text)
    return re.sub(r"\bfell\(([^()]*)\)", lambda found: negated(found[1]), text)


def conjuncts(text: str) -> list[str]:
    return [text] if _LOOSE.search(_masked(text)) else split(text, "&+")


def both(*texts: str) -> str:
    return " & ".join(f"({t})" if _LOOSE.search(_masked(t)) else t for t in texts if t)


def either(*texts: str) -> str:
    return " | ".join(f"({t})" if re.search(r"->|\?", _masked(t)) else t for t in texts)
