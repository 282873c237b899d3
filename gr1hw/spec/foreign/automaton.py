"""Monitors for LTL formulas that are safety or deterministic Buchi properties.

A *clause* is a set of formulas of which one must hold from this cycle on. Given the signals of
the cycle, a clause leaves other clauses for the next, and all of those must hold (Gastin and
Oddoux, "Fast LTL to Buchi automata translation", 2001, read for the negation). So the monitor has
one bit for each clause, and is deterministic although no set of clauses is ever listed.

The formula fails where a clause leaves the empty clause, which gives a safety property. It also
fails if an until is put off for ever, which gives one goal for each cycle of such clauses.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from gr1hw.logic.expr import FALSE, TRUE, Expr, and_, conjuncts, ite, not_, or_
from gr1hw.spec.foreign.ltl import Formula
from gr1hw.spec.foreign.normal_form import NormalForms, Outside
from gr1hw.spec.foreign.terms import Task, run
from gr1hw.spec.model import Property, When
from gr1hw.spec.monitors import Monitors, Pattern

Clause = frozenset[int]
# If all these atoms are true now, then this clause must hold in the next cycle.
Term = tuple[frozenset[int], Clause]

_MOST_CLAUSES = 2_048  # bits in the monitor of one formula
_DOUBTFUL_WORK = 50_000  # for a formula that most likely has no monitor, so that it is refused soon
_SHORTEST_COUNT = 3  # cycles from which a counter is smaller than a bit for each
_NONE: frozenset[int] = frozenset()


class Automaton:
    """Raises `Outside` for a formula that has no monitor."""

    def __init__(self, formula: Formula, monitors: Monitors) -> None:
        self._monitors = monitors
        self._forms = NormalForms(monitors)
        self._nodes = self._forms.nodes
        self._terms: dict[int, list[Term]] = {}
        root = self._forms.of(formula)
        self._pattern = self._as_pattern(root)
        # Clause 0 is the first. Edges lead to a clause's number, or to None for the empty clause.
        self._clauses = [] if self._pattern else [self._clause(root)]
        self._edges: list[dict[int | None, Expr]] = []
        doubtful = self._until_over_weak(root)
        if doubtful is not None:
            self._forms.work_left = min(self._forms.work_left, _DOUBTFUL_WORK)
        try:
            self._explore()
            self._waits = [cycle for cycle in self._cycles() if self._must_end(cycle)]
        except Outside as error:
            raise (
                error
                if error.offset is not None or doubtful is None
                else self._persistence(doubtful)
            ) from None

    def _until_over_weak(self, root: int) -> int | None:
        """An U with a W inside. Without one, a formula is sure to have a monitor."""
        holders: set[int] = set()
        for formula in sorted({root, *self._below(root)}):
            op, args, _ = self._nodes[formula]
            if op == "U" and not holders.isdisjoint(args):
                return formula
            if op == "W" or not holders.isdisjoint(args):
                holders.add(formula)
        return None

    def _persistence(self, formula: int) -> Outside:
        hint = "no deterministic monitor can tell when the G begins; GR(1) has only G F"
        return Outside("it asks for 'eventually always' (F G)", self._forms.offsets[formula], hint)

    def _as_pattern(self, root: int) -> Pattern | None:
        """`G (a -> F b)`, `G (a -> F[0:n] b)` and `G (a -> G[0:n] b)`, with or without an X."""
        forms, nodes = self._forms, self._nodes
        if nodes[root].op != "W" or nodes[root].args[1] != forms.false:
            return None
        parts = forms.operands("or", nodes[root].args[0])
        trigger = and_(*(not_(nodes[p].value) for p in parts if nodes[p].op == "atom"))
        owed = [part for part in parts if nodes[part].op != "atom"]
        goals = [forms.eventual(part) for part in owed]
        delayed = len(owed) == 1 and nodes[owed[0]].op == "X"
        if delayed:
            owed = list(nodes[owed[0]].args)
            goals = [forms.eventual(owed[0])]
        if goals and all(goal is not None and nodes[goal].op == "atom" for goal in goals):
            goal = or_(*(nodes[goal].value for goal in goals if goal is not None))
            return Pattern("eventually", goal, trigger=trigger, delayed=delayed)
        if len(owed) != 1:
            return None
        value, cycles = self._repeated(owed[0])
        if cycles < _SHORTEST_COUNT:
            return None
        if nodes[owed[0]].op == "or":
            return Pattern("within", value, cycles=cycles - 1, trigger=trigger, delayed=delayed)
        return Pattern("for", FALSE, value, cycles, trigger=trigger, delayed=delayed)

    def _repeated(self, formula: int) -> tuple[Expr, int]:
        """For `a | X (a | ... X a)`, or the same with `&`: the atom and how often it comes."""
        nodes, op = self._nodes, self._nodes[formula].op
        values = []
        while nodes[formula].op == op and op in ("and", "or"):
            parts = sorted((nodes[part] for part in nodes[formula].args), key=lambda n: n.op)
            if [part.op for part in parts] != ["X", "atom"]:
                return TRUE, 0
            values.append(parts[1].value)
            (formula,) = parts[0].args
        same = nodes[formula].op == "atom" and set(values) == {nodes[formula].value}
        return nodes[formula].value, len(values) + 1 if same else 0

    def _clause(self, formula: int) -> Clause:
        return frozenset(self._forms.operands("or", formula))

    def _step(self, formula: int) -> Task[list[Term]]:
        """The terms whose conjunction is the formula."""
        if formula not in self._terms:
            op, args, value = self._nodes[formula]
            steps = []
            for arg in args if op != "X" else ():
                steps.append((yield self._step(arg)))
            if op == "atom":
                guard = frozenset(map(self._forms.atom, conjuncts(not_(value))))
                terms = [] if value is TRUE else [(guard, _NONE)]
            elif op == "X":
                terms = [(_NONE, self._clause(args[0]))]
            elif op == "and":
                terms = self._minimal([term for step in steps for term in step])
            elif op == "or":
                terms = self._either(steps)
            else:  # a U b is b | a & X (a U b), and so is a W b
                terms = self._either([steps[1], [*steps[0], (_NONE, frozenset([formula]))]])
            self._terms[formula] = terms
        return self._terms[formula]

    def _either(self, steps: list[list[Term]]) -> list[Term]:
        terms = [(_NONE, _NONE)]
        for step in steps:
            self._forms.spend(len(step) * sum(1 + (len(g) + len(c)) // 16 for g, c in terms))
            terms = self._minimal(
                [(g | h, c | d) for g, c in terms for h, d in step if self._agree(g, h)]
            )
        return terms

    def _agree(self, guard: frozenset[int], other: frozenset[int]) -> bool:
        return all(self._forms.atom(not_(self._nodes[atom].value)) not in guard for atom in other)

    def _minimal(self, terms: list[Term]) -> list[Term]:
        """Without the terms that ask less than another, in fewer cases."""
        kept: list[Term] = []
        for guard, clause in sorted(terms, key=lambda term: len(term[0]) + len(term[1])):
            self._forms.spend(len(kept) // 4)
            if not any(g <= guard and c <= clause for g, c in kept):
                kept.append((guard, clause))
        return kept

    def _explore(self) -> None:
        numbers = {clause: index for index, clause in enumerate(self._clauses)}
        for clause in self._clauses:
            guards = defaultdict(list)
            for guard, left in self._either([run(self._step(f)) for f in sorted(clause)]):
                if len(left) > 1:  # one form for `a` beside `a | X a`, which makes fewer clauses
                    left = self._clause(self._forms.join("or", sorted(left)))
                if left and left not in numbers:
                    numbers[left] = len(self._clauses)
                    self._clauses.append(left)
                guards[numbers.get(left)].append(
                    and_(*(self._nodes[a].value for a in sorted(guard)))
                )
            self._edges.append({target: or_(*cases) for target, cases in guards.items()})
            if len(self._clauses) > _MOST_CLAUSES:
                raise Outside("its monitor would be too large", None)

    def _cycles(self) -> Iterator[list[int]]:
        """The strongly connected sets of clauses, if there is an until that could stay in one."""
        if all(node.op != "U" for node in self._nodes):
            return
        reach = [sum(1 << to for to in edges if to is not None) for edges in self._edges]
        for via in range(len(reach)):
            reach = [row | reach[via] if row >> via & 1 else row for row in reach]
        cycles = defaultdict(list)
        for clause, row in enumerate(reach):
            if row >> clause & 1:
                cycles[row].append(clause)
        yield from cycles.values()

    def _must_end(self, cycle: list[int]) -> bool:
        """Whether staying among these clauses for ever breaks the formula, or else keeps it.

        It keeps it if one W stays throughout, and breaks it if there is no W that could.
        """
        clauses = [self._clauses[index] for index in cycle]
        members = sorted(_NONE.union(*clauses))
        weak = [formula for formula in members if self._nodes[formula].op == "W"]
        below = {formula: self._below(formula) for formula in members if weak}
        renewed = _NONE.union(*below.values())
        if not weak or any(w not in renewed and all(w in c for c in clauses) for w in weak):
            return not weak
        around = (f for f in reversed(members) if self._nodes[f].op == "U" and below[f] & {*weak})
        raise self._persistence(next(around, weak[0]))

    def _below(self, formula: int) -> set[int]:
        found: set[int] = set()
        pending = list(self._nodes[formula].args)
        while pending:
            if (part := pending.pop()) not in found:
                found.add(part)
                pending += self._nodes[part].args
        self._forms.spend(len(found))
        return found

    def properties(self) -> list[Property]:
        """Make the monitors. The properties all hold of a run exactly if the formula does."""
        if self._pattern:
            return [self._monitors.compile(self._pattern)]
        bits = self._bits()
        broken = or_(
            *(and_(bits[k], edges.get(None, FALSE)) for k, edges in enumerate(self._edges))
        )
        safety = Property("", When.ALWAYS, not_(broken))
        goals = [
            replace(safety, when=When.EVENTUALLY, formula=self._goal(w, bits)) for w in self._waits
        ]
        return [prop for prop in (safety, *goals) if prop.formula is not TRUE]

    def _bits(self) -> list[Expr]:
        """For each clause, whether it must hold from this cycle on."""
        monitors = self._monitors
        sources: dict[int | None, dict[int, Expr]] = defaultdict(dict)
        for source, edges in enumerate(self._edges):
            for target, guard in edges.items():
                sources[target][source] = guard
        bits: list[Expr] = []
        looped = []
        for clause in range(len(self._clauses)):
            start, before = int(clause == 0), sources[clause]
            if start and before.get(0) is TRUE:
                bits.append(TRUE)
            elif all(source < clause for source in before):  # equal formulas share such a bit
                entered = or_(*(and_(bits[source], guard) for source, guard in before.items()))
                bits.append(monitors.previous(entered, start))
            else:
                bits.append(monitors.new(f"{monitors.owner}_owed", reset=start))
                looped.append(clause)
        for clause in looped:
            monitors.set(bits[clause], or_(*(and_(bits[k], g) for k, g in sources[clause].items())))
        return bits

    def _goal(self, cycle: list[int], bits: list[Expr]) -> Expr:
        """What holds again and again exactly if nothing stays among these clauses for ever."""
        if len(cycle) == 1:
            return not_(and_(bits[cycle[0]], self._edges[cycle[0]][cycle[0]]))
        # Miyano and Hayashi's breakpoint: follow what is owed now until all of it has left.
        followed = {k: self._monitors.new(f"{self._monitors.owner}_followed") for k in cycle}
        done = not_(or_(*followed.values()))
        for target in cycle:
            arrivals = (
                and_(ite(done, bits[k], followed[k]), self._edges[k].get(target, FALSE))
                for k in cycle
            )
            self._monitors.set(followed[target], or_(*arrivals))
        return done
