from html.parser import HTMLParser

from gr1hw.report.html import page
from gr1hw.verify.sim.result import Check
from tests.report.example import example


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


def test_the_page_has_verdicts_counts_figures_and_pictures():
    passed, failed = example("mutex")
    good, bad = Page(page(passed)), Page(page(failed, "gr1hw sim x --seed 7"))
    assert "failed" not in good.words
    assert bad.after(Check.CORRECT.promise, 1) == ["passed"]
    assert bad.after(Check.RECOVERY.promise, 1) == ["failed"]
    assert good.after("(hard)", 4) == ["never exercised", "always mutex", "56", "1,234"]
    assert good.after("cover mutex", 1) == ["3"]
    assert good.after("30", 1) == ["75.0%"]
    assert good.after("1.25", 1) == ["2"]
    assert good.after("proven", 6) == ["worst", "1", "2", "endless", "9", "unbounded"]
    assert good.after("burst", 5) == ["500", "40", "10", "0.25", "2"]
    assert (good.tags.count("svg"), bad.tags.count("svg")) == (2, 3)
    assert {"lost mutex", "gr1hw sim x --seed 7"} < set(bad.words)


def test_users_text_stays_text_and_nothing_is_fetched():
    odd = '</title></svg><script src="x">&amp;'
    pages = {}
    for name in ("m" * len(odd), odd):
        _, failed = example(name)
        pages[name] = Page(page(failed, name))
    plain, marked = pages.values()
    assert marked.tags == plain.tags
    assert f"always {odd}" in marked.words
    assert not {"src", "href"} & marked.attributes
