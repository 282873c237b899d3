from dataclasses import replace

from gr1hw.report import simulation
from gr1hw.verify.sim.result import Unexercised
from tests.report.example import example


def rows(result):
    return [line.split() for line in simulation.as_text(result).splitlines()]


def test_rules_never_exercised_follow_the_verdict_and_are_in_the_data():
    passed, _ = example("mutex")
    gaps = dict.fromkeys(["a[0]", "a[1]"], Unexercised.UNTRIGGERED) | {"b": Unexercised.UNANSWERED}
    result = replace(passed, unexercised=gaps)
    assert simulation.as_text(result).splitlines()[1:3] == [
        "never exercised: a[0..1] (never triggered)",
        "never exercised: b (triggered, but never answered by the module)",
    ]
    data = simulation.as_data(result)
    assert (list(data["never_exercised"]), data["triggers"]) == ([*gaps], {"mutex": 56})
    assert ["mutex", "56", "1,234"] in rows(result)


def test_in_a_long_table_a_family_shares_a_row():
    passed, _ = example("mutex")
    family = [f"serve[{k}]" for k in range(32)]
    triggers = {name: 990 + k for k, name in enumerate(family)}
    violations = dict.fromkeys(["idle", *family], 0)
    shown = rows(replace(passed, triggers=triggers, violations=violations))
    assert ["serve[0..31]", "990..1,021", "0"] in shown and ["idle", "-", "0"] in shown


def test_of_many_unrelated_rules_those_violated_keep_their_rows():
    passed, _ = example("mutex")
    violations = {f"rule{k}": int(k == 90) for k in range(100)}
    shown = rows(replace(passed, violations=violations))
    assert ["rule90", "1"] in shown and len(shown) < 60
