"""The search for edits after which a spec is met. Each is applied, read again and solved."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice

from gr1hw import progress
from gr1hw.errors import Gr1Error
from gr1hw.game.diagnosis import tuning
from gr1hw.game.diagnosis.conflict import Shortfall, find_conflict
from gr1hw.game.diagnosis.mends import catalogue
from gr1hw.game.diagnosis.mends.edit import Dial, Draft, Edit
from gr1hw.game.diagnosis.result import Change, Mend
from gr1hw.game.diagnosis.warnings import inspect
from gr1hw.game.verdict import Realizability, check
from gr1hw.logic.work import OverBudget, allowance, charge_shared, spent
from gr1hw.spec.load import read
from gr1hw.spec.model import Property, Remark, Robustness, Spec, SpecText
from gr1hw.spec.write import to_gr1

_SETTLING = {
    Robustness.NONE: "promise nothing after a fault but the hard guarantees",
    Robustness.RECOVER: "promise the goals only once faults stop",
}
_RANK = {level: rank for rank, level in enumerate(Robustness)}


@dataclass(frozen=True)
class _Problem:
    """A text that falls short, and the edits that made it of the user's."""

    given: SpecText
    spec: Spec
    shortfall: Shortfall
    conflict: Sequence[Property]
    edits: tuple[Edit, ...] = ()
    converted: bool = False

    def draft(self) -> Draft:
        """A hard rule is not changed for the sake of robustness."""
        return Draft(self.spec, self.given, self.conflict, self.shortfall.level is Robustness.NONE)

    def mend(self, level: Robustness) -> Mend:
        # A later edit of a line has the earlier ones in it.
        changes: dict[object, Change] = {c.first or c: c for e in self.edits for c in e.changes}
        idea = ", and ".join(dict.fromkeys(edit.idea for edit in self.edits))
        options = tuple(option for edit in self.edits for option in edit.options)
        return Mend(idea, level, tuple(changes.values()), options, converted=self.converted)


def find_mends(
    spec: Spec,
    asked: Robustness,
    verdict: Realizability,
    conflict: Sequence[Property],
    warned: Iterable[Remark],
    work: int,
) -> tuple[list[Mend], bool]:
    """The best mends, and whether the search was complete. None adds a warning to `warned`."""
    search, shortfall = _Search(asked, warned, work), Shortfall.of(verdict)
    try:
        with allowance(tuning.MEND_FACTOR * work):
            if spec.read_from:
                search.run(_Problem(spec.read_from, spec, shortfall, conflict))
    except OverBudget:
        search.complete = False
    lesser = [mend for mend in search.partial if _RANK[mend.level] >= _RANK[shortfall.level]]
    lesser = sorted(lesser, key=lambda mend: -_RANK[mend.level])[:1]
    settling = []
    if level := verdict.strongest:
        settling = [Mend(_SETTLING[level], level, options=(f"with --robustness {level}",))]
    if search.blunt:  # a weaker level gives up less than those edits do
        return lesser + settling + search.found, search.complete
    return (search.found or lesser) + settling, search.complete


class _Search:
    def __init__(self, asked: Robustness, warned: Iterable[Remark], work: int) -> None:
        self._asked, self._work = asked, work
        self._warned = {remark.cause for remark in warned}
        self._specs: dict[str, Spec | None] = {}
        self._tried: dict[str, bool] = {}
        self.found: list[Mend] = []  # that meet the level asked for
        self.partial: list[Mend] = []  # that meet a weaker one, or are checked only in part
        self._enough = math.inf  # the work after which no further mend is sought
        self.complete = True
        self.blunt = False  # none of the likely edits was enough

    def run(self, problem: _Problem) -> None:
        self._try(problem, catalogue.not_moore(problem.spec, problem.given))
        if problem.spec.format != "gr1":
            if self.found or (converted := _converted(problem)) is None:
                return
            problem = converted
        draft, level = problem.draft(), problem.shortfall.level
        self._try(problem, catalogue.likely(draft))
        if not self.found and level is not Robustness.FULL:
            self._try(problem, _pairs(catalogue.likely(draft)))
        if not self.found:
            self.blunt = True
            self._try(problem, catalogue.blunt(draft), most=1)
        for last_resort in (catalogue.deletions, catalogue.softenings):
            if level is Robustness.NONE and self.complete and not (self.found or self.partial):
                self._try(problem, last_resort(draft), most=1, desperate=True)

    def _try(
        self,
        problem: _Problem,
        candidates: Iterable[Edit | Dial],
        most: int = tuning.MOST_MENDS,
        desperate: bool = False,
    ) -> None:
        """Look for `most` mends in all. Edits that end this conflict but leave one are followed up.

        Unless `desperate`, an edit must not bring a new warning.
        """
        remaining = []
        for candidate in candidates:
            if len(self.found) >= most or spent() > self._enough:
                break
            if (edit := self._settled(problem, candidate)) is None:
                continue
            rest = self._remainder(problem, edit, desperate)
            if rest and isinstance(candidate, Dial):  # the other rules may need it turned further
                whole = replace(problem, conflict=problem.spec.guarantees)
                if (further := self._settled(whole, candidate)) and further != edit:
                    rest = self._remainder(problem, further, desperate)
            remaining += [rest] if rest else []
        for rest in remaining[: tuning.FOLLOWED_UP]:
            if not self.found and len(rest.edits) < tuning.MOST_EDITS:
                rest = replace(rest, conflict=find_conflict(rest.spec, rest.shortfall)[0])
                draft = rest.draft()
                harsh = chain(catalogue.deletions(draft), catalogue.softenings(draft))
                self._try(
                    rest, chain(catalogue.likely(draft), harsh if desperate else ()), 1, desperate
                )

    def _remainder(self, problem: _Problem, edit: Edit, desperate: bool) -> _Problem | None:
        """Solve the whole spec after `edit`, and note what it meets. None if no more is needed."""
        given = edit.applied(problem.given)
        after = replace(problem, given=given, spec=read(given), edits=(*problem.edits, edit))
        try:
            with allowance(self._work):
                verdict = check(after.spec, self._asked)
        except OverBudget:
            self.partial.append(replace(after.mend(problem.shortfall.level), whole=False))
            raise
        if not desperate and verdict.strongest:
            remarks = inspect(after.spec, verdict.plain, self._work).remarks
            if any(remark.cause not in self._warned for remark in remarks):
                return None
        if verdict.strongest is self._asked:
            mend = after.mend(self._asked)
            self._enough = min(self._enough, spent() + self._work // tuning.SECOND_MEND_SHARE)
            self.found += [mend] if all(mend.idea != old.idea for old in self.found) else []
            return None
        if verdict.strongest:
            self.partial.append(after.mend(verdict.strongest))
        return replace(after, shortfall=Shortfall.of(verdict))

    def _settled(self, problem: _Problem, candidate: Edit | Dial) -> Edit | None:
        """The edit if it ends the conflict. A dial is turned no further than it has to be."""
        if isinstance(candidate, Edit):
            return candidate if self._ends(problem, candidate) else None
        tries = [n for n in candidate.tries if self._read(candidate.edit(n).applied(problem.given))]
        # If the furthest number does not help, those before it are not worth solving.
        if not any(self._ends(problem, candidate.edit(n)) for n in tries[:1] + tries[-1:]):
            return None
        working = next(n for n in tries if self._ends(problem, candidate.edit(n)))
        failing = [candidate.start, *tries][tries.index(working)]
        with suppress(OverBudget), allowance(self._work // tuning.TRIAL_SHARE):
            number = working - (1 if working > failing else -1)  # a number of the spec often fits
            while number not in (failing, working):
                if self._solves(problem, candidate.edit(number)):
                    working = number
                else:
                    failing = number
                number = (failing + working) // 2
        return candidate.edit(working)

    def _ends(self, problem: _Problem, edit: Edit) -> bool:
        """As `_solves`, but an edit that is too costly to judge is passed over."""
        charge_shared(0)  # raises if the whole search is out of budget
        try:
            with allowance(self._work // tuning.TRIAL_SHARE):
                return self._solves(problem, edit)
        except OverBudget:
            self.complete = False
            return False

    def _solves(self, problem: _Problem, edit: Edit) -> bool:
        """Whether the statements in conflict can be met after `edit`."""
        given = edit.applied(problem.given)
        places = {_line(prop) for prop in problem.conflict}
        if (key := repr((given, sorted(places), problem.shortfall))) not in self._tried:
            progress.report("trying mends", len(self._tried))
            if (spec := self._read(given)) is None:
                return False
            rules = [prop for prop in spec.guarantees if _line(prop) in places]
            # A parameter must not do away with a rule unseen, as an empty `for` would.
            kept = {prop.name for prop in rules if not prop.switched_off}
            gone = any(p.name not in kept and not p.switched_off for p in problem.conflict)
            deletes = any(not change.text for change in edit.changes)
            self._tried[key] = (deletes or not gone) and not problem.shortfall.befalls(spec, rules)
        return self._tried[key]

    def _read(self, given: SpecText) -> Spec | None:
        if (key := repr(given)) not in self._specs:
            charge_shared(tuning.READING * len(given.text))
            self._specs[key] = None
            with suppress(Gr1Error):
                self._specs[key] = read(given)
        return self._specs[key]


def _line(prop: Property) -> tuple[str, int]:
    return (prop.location.file, prop.location.line) if prop.location else ("", 0)


def _converted(problem: _Problem) -> _Problem | None:
    """The problem in the .gr1 text that `gr1hw convert` writes, if it can."""
    name = problem.spec.name
    try:
        spec = read(given := SpecText(to_gr1(problem.spec), f"{name}.gr1", name, format="gr1"))
    except Gr1Error:
        return None
    names = {prop.name for prop in problem.conflict}
    conflict = [prop for prop in spec.guarantees if prop.name in names]
    return replace(problem, given=given, spec=spec, conflict=conflict, converted=True)


def _pairs(candidates: Iterable[Edit | Dial]) -> Iterator[Edit]:
    """The first of the edits in twos, where they change different lines."""
    edits = (each for each in candidates if isinstance(each, Edit))
    for a, b in combinations(islice(edits, tuning.PAIRED), 2):
        if not {c.first for c in a.changes} & {c.first for c in b.changes if c.first}:
            yield Edit(f"{a.idea}, and {b.idea}", a.changes + b.changes)
