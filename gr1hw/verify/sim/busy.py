"""The sequence in which all clients of a group keep requesting, to measure their shares."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.driver import Driver, Lookahead
from gr1hw.verify.sim.monitors import indices
from gr1hw.verify.sim.run import Action, Run

_TENURE = 3  # cycles of an unfair environment, after which a client that is served lets go


class Contest(NamedTuple):
    """The run that measures the shares of a group of clients."""

    clients: Sequence[int]
    length: int
    conclusive: bool  # it is long enough for each client to take as long as the longest timer


def contest(driver: Driver, clients: Sequence[int], cycles: int) -> Contest:
    rules = driver.rules
    least, most = (share * cycles / len(rules.clients) for share in tuning.BUSY_SHARES)
    one_round = len(clients) * max((timer.cycles + 2 for timer in rules.timers), default=0)
    return Contest(clients, round(min(max(2 * one_round, least), most)), one_round <= most)


def busy(driver: Driver, run: Run, clients: Sequence[int], length: int) -> Iterator[Action]:
    """The other inputs are held while answers keep coming, so that all clients are treated alike.

    They start high, as `ready`, `last` and `ack` have to be for anything to move.
    """
    driver.lookahead, moves = Lookahead.VIABLE, driver.moves
    pattern, answers, served, stalled = driver.stimulus.all_ones, 0, 0, 0
    while len(run) < length and not run.disturbances:
        inputs = driver.provoking(run, (moves.requesting[k] for k in clients), pattern)
        if run.owed and len(run) - run.round_started >= _TENURE:
            idle = (moves.requesting[k] ^ 1 for k in indices(served))
            without = driver.provoking(run, idle, inputs)
            legal = moves.pick(moves.later.legal, run.before, without, fixed=without ^ inputs)
            inputs = inputs if legal is None else legal
        yield Action(driver.legal(run, inputs))
        judged = run.steps[-1].judged
        stalled = 0 if judged.answers & ~answers else stalled + 1
        answers, served = judged.answers, judged.answers & judged.requests
        if stalled > tuning.QUIET_CYCLES:
            pattern, stalled = driver.stimulus.any_density(), 0
