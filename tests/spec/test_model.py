"""What the model tells of a rule beside its formula: trigger, response and own-cycle part."""

from gr1hw.logic import expr
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.load import loads
from gr1hw.spec.model import When
from gr1hw.spec.monitors import relax_deadlines

HEAD = "input a, c\noutput b\n"
A, B, C = map(expr.var, "abc")


def rules(*texts):
    return loads(HEAD + "".join(f"guarantee r{k}: {text}\n" for k, text in enumerate(texts)))


def test_a_trigger_is_the_antecedent_as_written():
    expected = {
        "always !a -> next b": expr.not_(A),
        "always a -> c -> b": expr.and_(A, C),
        "always next a -> next b": expr.prime(A),
        "always a -> b until c": A,
        "always eventually c -> b": C,
        "always a | b": None,
        "always true -> b within 3": None,
    }
    assert [prop.trigger for prop in rules(*expected).guarantees] == list(expected.values())


def test_a_response_names_its_monitor_and_says_when_it_waits():
    spec = rules("for i in 0..0: always a -> next (b within 3)", "always a -> b until c")
    within, until = spec.guarantees
    assert (within.rule, within.response.deadline, until.response) == ("r0", 4, None)
    (age,) = within.response.monitors
    assert [s.name for s in spec.signals if s.hidden] == [age, "r1_pending"]
    waits = [
        evaluate(within.response.waiting, {"a": 1, "b": b, age: k})
        for b, k in [(0, 0), (0, 1), (0, 4), (1, 2)]
    ]
    assert waits == [0, 1, 1, 0]


def test_relaxed_deadlines_are_the_rules_with_eventually():
    forms = ["always a -> {}", "always c -> next ({})", "always true -> {}", "initially {}"]
    timed = rules(*(form.format("b within 9") for form in forms))
    untimed = rules(*(form.format("eventually b") for form in forms))
    relaxed = relax_deadlines(timed)
    assert [(s.name, s.reset, s.update) for s in relaxed.signals] == [
        (s.name, s.reset, s.update) for s in untimed.signals
    ]
    assert [p.formula for p in relaxed.guarantees] == [p.formula for p in untimed.guarantees]
    whens = [prop.when for prop in relax_deadlines(timed, ["r1"]).guarantees]
    assert whens == [When.ALWAYS, When.EVENTUALLY, When.ALWAYS, When.ALWAYS]


def test_the_own_cycle_part_of_a_step_rule():
    spec = loads("ENV: a c; SYS: b; SYSTRANS: [](a -> b) & [](b & (c | b')) & [](a -> b');")
    assert [prop.own_cycle for prop in spec.guarantees] == [expr.implies(A, B), B, None]
    assert spec.guarantees[0].trigger is A


def test_definitions_keep_their_names():
    spec = rules(
        "always both & one(1) & one(a) & any(pair) & later & size > 1\n"
        "define both = a & b define one(k) = b == k define pair = bus(a, c)\n"
        "define later = next a define size = a + c define unused = !a"
    )
    assert dict(spec.definitions) == {"both": (expr.and_(A, B),), "pair": (A, C), "one_1": (B,)}


def test_a_rule_that_a_parameter_or_an_index_turns_off_says_so():
    marked = {
        "always kept -> next b param ON = 0 define kept = ON & a": True,
        "for i in 0..0: always i > 0 & a -> eventually b": True,
        "always ON == 0 | b": True,
        "always !ON -> b": False,
        "always false -> b": False,
        "always a + c > ON + 2 -> b": False,
        "for i in 0..0: always b[i] == b[i]": False,
    }
    assert [prop.switched_off for prop in rules(*marked).guarantees] == list(marked.values())
