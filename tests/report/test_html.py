from dataclasses import replace
from html.parser import HTMLParser

from gr1hw.logic import expr
from gr1hw.logic.trace import Cycle
from gr1hw.report.html import page
from gr1hw.spec.model import Kind, Property, Robustness, Shape, Signal, Spec, When
from gr1hw.verify.proof import Bound
from gr1hw.verify.sim.result import Check, Episode, Failure, Figure, ScenarioTotals, SimResult


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.words = [], set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.words += [data.strip()] if data.strip() else []

    def after(self, word, count):
        start = self.words.index(word) + 1
        return self.words[start : start + count]


def example(name):
    """A spec and its result, with `name` wherever a user's text can stand."""
    signal = Signal(name, Kind.INPUT, Shape.ENUM, 0, 1, (name, name + "2"))
    rule = Property(name, When.ALWAYS, expr.TRUE, hard=True, text=f"always {name}")
    spec = Spec(name, (signal,), guarantees=(rule,), source=name)
    episode = Episode(f"Breaking {name}", 0, (Cycle({name: 0}, (name,), (name,)),) * 20)
    result = SimResult(
        *(name, Robustness.FULL, 7, 12_000, 40, 10, 0),
        faults={name: 40},
        violations={name: 1234},
        fairness={},
        goals={},
        scenarios=(ScenarioTotals("burst", 3, 500, 40, 10, 2, 0),),
        figures=(
            Figure("a", "worst", 1, Bound(2)),
            Figure("b", "endless", 9, Bound(unbounded=True)),
        ),
        checks=(Check.CORRECT, Check.RECOVERY),
        failures=(),
        episodes=(episode,),
        notes=(f"note on {name}",),
    )
    failure = Failure(Check.RECOVERY, name, "burst", 5, 0, replace(episode, title=f"lost {name}"))
    return spec, result, replace(result, failures=(failure,))


def test_the_page_has_verdicts_counts_figures_and_pictures():
    spec, passed, failed = example("mutex")
    good, bad = Page(page(spec, passed)), Page(page(spec, failed, "gr1hw sim x --seed 7"))
    assert "failed" not in good.words
    assert bad.after(Check.CORRECT.promise, 1) == ["passed"]
    assert bad.after(Check.RECOVERY.promise, 1) == ["failed"]
    assert good.after("cycles violated", 4) == ["mutex", "(hard)", "always mutex", "1,234"]
    assert good.after("worst", 5) == ["1", "2", "endless", "9", "unbounded"]
    assert good.after("burst", 5) == ["500", "40", "10", "0.25", "2"]
    assert (good.tags.count("svg"), bad.tags.count("svg")) == (1, 2)
    assert {"lost mutex", "gr1hw sim x --seed 7"} < set(bad.words)


def test_users_text_stays_text_and_nothing_is_fetched():
    odd = '</title></svg><script src="x">&amp;'
    pages = {}
    for name in ("m" * len(odd), odd):
        spec, _, failed = example(name)
        pages[name] = Page(page(spec, failed, name))
    plain, marked = pages.values()
    assert marked.tags == plain.tags
    assert f"always {odd}" in marked.words
    assert not {"src", "href"} & marked.attributes
