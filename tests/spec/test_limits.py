import pytest

from gr1hw.errors import LimitReached
from gr1hw.library import load
from gr1hw.logic import expr
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec import limits
from gr1hw.spec.load import loads

HEAD = "input a, b\ninput x: 0..7\nguarantee "
DOUBLING = "".join(f"define f{k}(v) = f{k + 1}(2 * v) & f{k + 1}(2 * v + 1)\n" for k in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "always " + "(" * 100_000, "3:10018: the formula is nested too deeply"),
        ("input q[1 << 60]", "1:11: 'q' has too many bits: the limit is 1,024"),
        ("input q: 0..1 << 2000", "1:7: 'q' has too many bits"),
        ("".join(f"input q{k}[1024]\n" for k in range(99)), "17:7: the signals have too many bits"),
        (HEAD + "always x == " + "9" * 9000, "3:23: a number has too many bits"),
        (HEAD + "always x == 1 << 99999999999", "3:25: a number has too many bits"),
        (HEAD + "always " + "x * " * 2000 + "x == 1", "a number has too many bits"),
        (HEAD + "always a -> b within 1 << 2000", "has too many bits"),
        (HEAD + "always x[0..1 << 40] == 0", "has too many bits"),
        (HEAD + "for i in 0..1 << 99: always a", "3:11: the spec expands to too many terms"),
        (HEAD + "for i in 0..9999, j in 0..9999: always a", "expands to too many terms"),
    ],
    ids=lambda value: value[-30:],
)
def test_past_a_limit(text, message):
    with pytest.raises(LimitReached) as caught:
        loads(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "always f0(1)\n" + DOUBLING + "define f40(v) = x == v",
        HEAD + "always all(all(all(a for i in 0..99) for j in 0..99) for k in 0..99)",
    ],
    ids=["definitions", "quantifiers"],
)
def test_expansion_is_counted_as_it_goes(monkeypatch, text):
    monkeypatch.setattr(limits, "MAX_EXPANSION", 5000)
    with pytest.raises(LimitReached, match="expands to too many terms: the limit is 5,000"):
        loads(text)


def test_a_large_file(tmp_path):
    path = tmp_path / "large.gr1"
    path.write_bytes(b"#" * (limits.MAX_FILE_BYTES + 1))
    with pytest.raises(LimitReached, match="too many bytes: the limit is 8,000,000"):
        load(path)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("(" * 3000 + "a" + ")" * 3000, 1),
        ("!" * 3001 + "a", 0),
        ("a -> " * 3000 + "b", 0),
        ("a ^ " * 3000 + "a", 1),
        ("(a & (b | " * 1500 + "a" + "))" * 1500, 1),
        ("b ? b : " * 3000 + "a", 1),
        ("x + " * 3000 + "x == 6002", 1),
        (
            "d0\n"
            + "".join(f"define d{k} = a ^ d{k + 1}\n" for k in range(3000))
            + "define d3000 = b",
            0,
        ),
    ],
    ids=lambda value: str(value)[:12],
)
def test_depth_needs_no_recursion(formula, value):
    (guarantee,) = loads(HEAD + "always " + formula).guarantees
    assert evaluate(guarantee.formula, {"a": 1, "b": 0, "x": 2}) == value


def test_a_definition_is_expanded_once_for_the_same_arguments():
    chain = "".join(f"define f{k}(v) = f{k + 1}(v) & (b | f{k + 1}(v))\n" for k in range(60))
    (guarantee,) = loads(HEAD + "always f0(a)\n" + chain + "define f60(v) = v").guarantees
    assert len(list(expr.walk(guarantee.formula))) == 122
