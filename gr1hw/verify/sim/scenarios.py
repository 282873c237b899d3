"""The stimulus sequences. Each yields the actions of one run, and may read the run so far."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count, cycle

from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.busy import Contest, busy, contest
from gr1hw.verify.sim.driver import Driver, Lookahead
from gr1hw.verify.sim.explorer import Explorer
from gr1hw.verify.sim.graph import StateGraph
from gr1hw.verify.sim.run import Action, Run
from gr1hw.verify.sim.waiting import TimerSequence

Play = Iterator[Action]


@dataclass(frozen=True)
class Scenario:
    name: str
    share: float  # of the cycles, relative to the other scenarios
    play: Callable[[Run], Play]
    title: str = ""  # of the waveform of its faults; without one it may show ordinary operation


class Sequences:
    def __init__(
        self, driver: Driver, graph: StateGraph, cycles: int, register_bits: int, observable: bool
    ) -> None:
        """`register_bits` is the number of flip-flops to upset, or 0."""
        self._observable = observable
        self._driver = driver
        self._rng = driver.rng
        self._cycles = cycles
        self._register_bits = register_bits
        self._stride = self._rng.getrandbits(register_bits) | 1
        self._longest = max(cycles // 25, 6)
        self._legal_runs, self._storms, self._upsets = count(), count(), count()
        self.aim: int | None = None  # the assumption that the current run is to break
        self.contest: Contest | None = None  # if it is to measure shares
        self._unmeasured, self._groups = iter(driver.rules.clients), cycle(driver.rules.clients)

        named = [k for k in driver.breakable if k < driver.rules.written]
        ranges = [k for k in driver.breakable if k >= driver.rules.written]
        self._triggers = cycle(driver.moves.triggering)
        legal, wild = (Explorer(graph, driver, faults) for faults in (False, True))
        faults = bool(driver.breakable)
        scenarios = (
            (True, Scenario("none", 20, self._none)),
            (faults, Scenario("single", 7, self._single, "A single fault")),
            (faults, Scenario("first cycle", 2, self._first_cycle, "A fault in the first cycle")),
            (faults, Scenario("burst", 6, self._burst, "A burst of faults")),
            (named, Scenario("each assumption", 8, partial(self._aimed, cycle(named)), "{}")),
            (ranges, Scenario("out of range", 3, partial(self._aimed, cycle(ranges)), "{}")),
            (faults, Scenario("random rate", 7, self._random_rate, "Faults at a random rate")),
            (faults, Scenario("storm", 9, self._storm, "The end of a storm of faults")),
            (driver.moves.triggering, Scenario("each trigger", 5, self._triggered)),
            (driver.rules.clients, Scenario("busy", 7, self._busy)),
            (True, Scenario("periodic", 8, self._periodic)),
            (True, Scenario("explore", 15, partial(self._explore, legal))),
            (faults, Scenario("explore faults", 15, partial(self._explore, wild))),
            (register_bits, Scenario("upsets", 25, self._upset, "An upset of the registers")),
        )
        self.scenarios = [scenario for applies, scenario in scenarios if applies]
        if driver.rules.timers:
            self.scenarios += self._timer_scenarios(faults)

    def _timer_scenarios(self, faults: bool) -> list[Scenario]:
        """Their share grows with the longest wait that fits. Faults get what legal waits leave."""
        cycles, (least, most) = self._cycles, tuning.TIMER_SHARES
        lengths = (timer.cycles + 2 * tuning.QUIET_CYCLES for timer in self._driver.rules.timers)
        longest = max((n for n in lengths if n <= tuning.LONGEST_WAIT * cycles), default=0) / cycles
        share = max(min(max(2 * tuning.CYCLES_A_COUNT * longest, least), most), longest)
        faulty = min(share / 2, max(share - 3 * longest, 0)) if faults else 0
        weight = sum(scenario.share for scenario in self.scenarios) / (1 - share)
        legal = TimerSequence(self._driver, round((share - faulty) * cycles), faults=False)
        wild = TimerSequence(self._driver, round(faulty * cycles), faults=True)
        scenarios = (
            Scenario("timers", (share - faulty) * weight, legal.play),
            Scenario("timer faults", faulty * weight, wild.play, "A fault as a timer expires"),
        )
        return [scenario for scenario in scenarios if scenario.share]

    def _length(self, shortest: int, longest: int) -> int:
        """A random length, cut down where the whole simulation is short."""
        return min(self._rng.randint(shortest, longest), self._longest)

    def legal(self, run: Run, length: int) -> Play:
        """Legal and fair inputs. Three cycles in a row without any legal input end it early."""
        forced = 0
        for _ in range(length):
            yield Action(self._driver.legal(run))
            forced = forced + 1 if run.steps[-1].disturbed else 0
            if forced > 2:
                return

    def repeat(self, run: Run, length: int, faulty: float = 0.0) -> Play:
        """A short pattern over and over, until it has taken the module round a loop."""
        driver, rng = self._driver, self._rng
        pattern = [
            (driver.stimulus.any_density(), rng.random() < faulty, rng.random() < 0.5)
            for _ in range(rng.choice((1, 1, 2, 3, 4)))
        ]
        visited = set()
        for turn in range(length):
            preferred, raw, steer = pattern[turn % len(pattern)]
            place = (run.state, turn % len(pattern), run.owed)
            if place in visited and self._observable:
                return
            visited.add(place)
            steer = steer or len(run) - run.round_started > 8
            yield Action(preferred if raw else driver.nearest_legal(run, preferred, steer))

    def _none(self, run: Run) -> Play:
        """Mostly short runs, for the states near reset, and one long one, for slow counters."""
        length = self._length(4, 100)
        if next(self._legal_runs) == 2:
            length = max(length, self._cycles // 7)
            self._driver.lookahead = Lookahead.SAFE
        elif self._rng.random() < 0.2:
            self._driver.lookahead = Lookahead.NONE
        while len(run) < length and not (len(run) and self._driver.cornered(run)):
            yield Action(self._driver.legal(run))

    def _lead_in(self, run: Run) -> Play:
        return self.legal(run, self._rng.randint(1, self._length(2, 24)))

    def _settle(self, run: Run) -> Play:
        return self.legal(run, self._length(16, 32))

    def _faults(self, run: Run, number: int) -> Play:
        target = run.disturbances + number
        for _ in range(number + self._length(24, 24)):
            if run.disturbances >= target:
                return
            yield Action(self._driver.fault(run))

    def _single(self, run: Run) -> Play:
        yield from self._lead_in(run)
        yield from self._faults(run, 0 if run.disturbances else 1)
        yield from self._settle(run)

    def _first_cycle(self, run: Run) -> Play:
        """A fault in the first cycle, or as soon after it as the assumptions allow."""
        yield from self._faults(run, 1)
        yield from self._settle(run)

    def _burst(self, run: Run) -> Play:
        yield from self._lead_in(run)
        yield from self._faults(run, self._rng.randint(2, 8))
        yield from self._settle(run)

    def _aimed(self, turns: Iterator[int], run: Run) -> Play:
        self.aim = aim = next(turns)
        driver = self._driver
        if driver.breaks_later(aim):
            yield from self.legal(run, self._rng.randint(1, self._length(2, 12)))
        name = driver.rules.assumptions[aim]
        waits = [timer.cycles for timer in driver.rules.timers if name in timer.readers]
        wait = max((n for n in waits if n <= self._cycles // tuning.CYCLES_A_COUNT), default=0)
        for _ in range(self._length(60, 300) + wait):
            inputs = driver.breaking(run, aim)
            yield Action(driver.approach(run, aim, wait > 0) if inputs is None else inputs)
            if run.steps[-1].judged.faults >> aim & 1:
                break
        yield from self.legal(run, self._length(12, 16))

    def _triggered(self, run: Run) -> Play:
        """Legal inputs that make triggers and covers occur, each in turn."""
        driver = self._driver
        for _ in range(self._length(8, 24)):
            sets = [next(self._triggers)]
            for _ in range(self._rng.randint(1, 4)):
                inputs = driver.provoking(run, sets, driver.stimulus.any_density())
                yield Action(driver.legal(run, inputs))
                if run.disturbances:
                    return

    def _busy(self, run: Run) -> Play:
        """Each group's first run is long, and measures its shares."""
        if clients := next(self._unmeasured, ()):
            self.contest = contest(self._driver, clients, self._cycles)
            return busy(self._driver, run, clients, self.contest.length)
        return busy(self._driver, run, next(self._groups), self._length(20, 100))

    def _at_rate(self, run: Run, rate: float, length: int) -> Play:
        for _ in range(length):
            faulty = self._rng.random() < rate
            yield Action(self._driver.fault(run) if faulty else self._driver.legal(run))

    def _random_rate(self, run: Run) -> Play:
        rate = self._rng.choice((0.03, 0.1, 0.2, 0.5))
        yield from self._at_rate(run, rate, self._length(40, 160))
        yield from self._settle(run)

    def _storm(self, run: Run) -> Play:
        length = self._length(40, 120)
        if next(self._storms) == 0:
            length = max(length, self._cycles // 20)
        yield from self._lead_in(run)
        yield from self._at_rate(run, self._rng.choice((0.8, 1.0)), length)
        yield from self._faults(run, 1)
        yield from self.legal(run, self._length(32, 64))

    def _periodic(self, run: Run) -> Play:
        yield from self._at_rate(run, self._rng.choice((0, 0.2)), self._length(0, 12))
        longest = 24 + 8 * len(self._driver.rules.goals)
        end = len(run) + self._length(32, 64)
        while len(run) < end:
            faulty = self._rng.choice((0, 0.5, 1, 1))
            yield from self.repeat(run, self._length(12, longest), faulty)

    def _explore(self, explorer: Explorer, run: Run) -> Play:
        return explorer.play(run, self._length(40, 200))

    def _upset(self, run: Run) -> Play:
        """Upsets alternate: one flips the next single bit, one loads the next of all contents."""
        yield from self.legal(run, self._rng.randint(1, self._length(2, 16)))
        turn, many = divmod(next(self._upsets), 2)
        contents = (turn * self._stride - 1) % (1 << self._register_bits)
        flips = contents ^ run.steps[-1].sample.register_bits if many else 0
        yield Action(self._driver.legal(run), flips or 1 << turn % self._register_bits)
        yield from self.legal(run, self._length(12, 24))
        if self._rng.random() < 0.3:
            yield from self.repeat(run, self._length(8, 24))
