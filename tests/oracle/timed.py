"""Seeded random specs with counters and deadlines, as text in the `.gr1` language."""

import random

from gr1hw.spec.load import loads

_UPDATES = (
    "reset 0 update {0} ? {c} + 1 : 0",
    "reset 0 update {0} ? {c} + 1 : 0",
    "reset 0 update {0} ? 0 : {1} ? {c} + 1 : {c}",
    "reset {top} update {0} ? {top} : {c} - 1",
    "reset 0 update {0} & {c} == 0 ? {top} : {c} - {1}",
    "reset 0 update {0} & {c} < {top} ? {c} + 1 : 0",
    "reset 0 update {c} + {0} - {1}",
    "reset 0 update {0} ? {c} + 2 : 1",
)


def timed_spec(seed, longest=9):
    """A spec with one or two counters of its own and some deadlines, none above `longest`."""
    return loads(timed_text(seed, longest))


def timed_text(seed, longest):
    rng = random.Random(seed)
    tops = {name: rng.randint(2 * longest // 3, longest) for name in "tu"[: rng.choice([1, 1, 2])]}

    def literal(names="abop"):
        return rng.choice(["", "", "!"]) + rng.choice(names)

    def timer():
        name = rng.choice(list(tops))
        bound = rng.choice([tops[name], tops[name], 1, rng.randint(1, tops[name])])
        return f"{name} {rng.choice(['>=', '>=', '<', '=='])} {bound}"

    def hard():
        return "hard " * (rng.random() < 0.4)

    def cycles():
        return rng.randint(longest // 2, longest + 2)

    lines = ["input a, b", "output o, p"] + ["moore"] * (rng.random() < 0.25)
    for name, top in tops.items():
        update = rng.choice(_UPDATES).format(f"({literal()})", f"({literal()})", c=name, top=top)
        lines.append(f"state {name}: 0..{top} {update}")
    served, asked, answer = literal("o"), literal("a"), literal("b")
    lines.append(f"guarantee {hard()}always {served} -> {timer()}")
    withdrawn = rng.choice(["", f" | !{asked}", f" | !{asked}"])
    lines.append(
        rng.choice(
            [
                f"guarantee {hard()}always {asked} -> ({served}{withdrawn}) within {cycles()}",
                f"guarantee always {asked} -> eventually ({served}{withdrawn})",
                f"guarantee always eventually {served}",
            ][len(tops) - 1 :]
        )
    )
    extras = [
        f"guarantee {hard()}always {literal('ab')} & {timer()} -> {literal('op')}",
        f"guarantee {hard()}always {literal()} -> next {literal('op')}",
        f"guarantee always {timer()} | {literal('p')} & {answer}",
        f"guarantee always eventually {timer()}",
        f"guarantee always eventually {literal('p')}",
        f"assume always eventually {answer}",
        f"assume always eventually {answer}",
        f"assume always {asked} & !{served} -> next {asked}",
        f"assume always {timer()} -> {answer}",
        f"assume always {answer}",
        f"assume always {literal('op')} -> next {answer}",
    ]
    if len(tops) == 1:
        extras += [f"assume always {literal('p')} -> next ({answer} within {cycles() // 2})"] * 2
    return "\n".join(lines + list(dict.fromkeys(rng.sample(extras, rng.randint(1, 4))))) + "\n"
