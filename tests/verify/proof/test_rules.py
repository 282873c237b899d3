"""What a proof says of each rule, of covers, of the reset, and of its own vacuity."""

from gr1hw.library import load
from gr1hw.report import proof as report
from gr1hw.spec.model import Remark, Robustness
from gr1hw.verify.proof import Outcome
from gr1hw.verify.proof.result import Gap, Vacuity
from tests.verify.proof.designs import proof_of, refuted, round_robin, spec_of


def test_each_rule_has_its_own_result():
    spec = spec_of("""
        input a, bad
        output y[3]
        assume good: always !bad
        guarantee hard copy: always a -> y[0]
        guarantee low: for i in 1..2: always !y[i]
        guarantee soon: always a -> next eventually y[0]
        guarantee calm: always eventually !y[1]
    """)
    body = "reg q; always @(posedge clk) q <= !rst & (q | bad); assign y = {q, bad, 1'b1};"
    proof = proof_of(spec, body)
    assert report.rules_text(proof, "").splitlines() == [
        "proven   copy    holds under all inputs",
        "proven   low[1]  holds until a fault, and again after the last",
        "refuted  low[2]  is violated again and again after the last fault",
        "proven   soon    is met in all fair runs",
        "refuted  calm    starves while faults go on",
    ]
    data = report.as_data(proof)["rules"]
    assert [(rule["rule"], rule["promise"], rule["wait"]) for rule in data[2:]] == [
        ("low", "recovers", None),
        ("soon", "live_under_faults", 1),
        ("calm", "live_under_faults", 0),
    ]


def test_a_family_takes_one_line_and_a_wait_may_rest_on_the_environment():
    proof = proof_of(load("handshake3"), round_robin(3), Robustness.RECOVER)
    assert "proven  answer[0..2]  is met in fair runs once faults stop" in report.rules_text(
        proof, ""
    )
    assert report.figures(proof)[-1] == (
        "longest wait for answer[0..2]",
        "depends on the environment",
    )
    assert report.as_data(proof)["rules"][-1]["wait"] == "environment"
    assert report.status(proof) == "proven: every promise holds of this Verilog"


def test_a_cover_is_shown_or_fails():
    spec = spec_of("""
        input a, bad
        output y, z
        assume good: always !bad
        cover twice: y & a
        cover never: z
    """)
    proof = proof_of(spec, "reg q; always @(posedge clk) q <= a & !rst; assign {y, z} = {q, bad};")
    twice, never = proof.claims[-2:]
    assert [(c.values["a"], c.values["y"]) for c in twice.example.cycles] == [(1, 0), (1, 1)]
    assert (twice.outcome, proof.refuted) == (Outcome.PROVEN, (never,))
    text = report.as_text(spec, proof)
    assert "proven   twice  is reached in cycle 1\n  refuted  never  is never reached" in text
    assert "A run that reaches 'twice':" in text
    assert text.endswith("No run without faults reaches the cover 'never'.")


BLOCKABLE = spec_of("""
    input a, b
    output y, z
    assume up: always y -> next a
    assume down: always y -> next !a
    assume own: always prev(b) & prev(a) -> !b & b
    assume fair: always eventually !z
    guarantee asked: always y & z -> b
""")


def test_a_proof_that_rests_on_no_run_says_so():
    proof = proof_of(BLOCKABLE, "assign {y, z} = 2'b10;")
    assert proof.vacuity == (Vacuity(Gap.NO_ENDLESS_RUN, ("up", "down")),)
    verdict = "proven, but vacuous: every run comes to a cycle in which no input meets 'up', 'down'"
    assert report.status(proof) == verdict
    assert report.as_text(BLOCKABLE, proof).splitlines()[0].endswith(verdict[6:])
    assert proof_of(BLOCKABLE, "assign {y, z} = 2'b01;").vacuity == (
        Vacuity(Gap.NO_FAIR_RUN, ("fair",)),
    )


def test_only_what_the_module_does_to_its_environment_is_its_fault():
    untriggered = Vacuity(Gap.UNTRIGGERED, ("asked",))
    assert proof_of(BLOCKABLE, "assign {y, z} = 0;").vacuity == (untriggered,)
    cornering = proof_of(BLOCKABLE, "assign {y, z} = {2{b & !a}};")
    assert cornering.vacuity == (Vacuity(Gap.CORNERS, ("up", "down")),)
    body = "reg q; always @(posedge clk) q <= !rst & (q | b); assign {y, z} = {1'b0, q};"
    starving = proof_of(BLOCKABLE, body)
    assert starving.vacuity == (Vacuity(Gap.STARVES, ("fair",)), untriggered)

    first, second = report.warnings(BLOCKABLE, starving)
    assert (first.location, first.cause) == (
        BLOCKABLE.assumptions[-1].location,
        "with this module, the outputs can starve the environment, so that it cannot meet 'fair'",
    )
    assert report.warnings(BLOCKABLE, starving, [Remark("said", first.location)]) == [second]
    assert report.warnings(BLOCKABLE, starving, [Remark("said", second.location)]) == [first]


def test_rules_that_ask_nothing_are_marked():
    spec = spec_of("""
        input a, bad
        output y: 0..2
        assume good: always !bad
        guarantee small: always y < 3
        guarantee some: for i in 0..1: always a & i > 0 -> y == 1
        guarantee after_faults: always bad -> y == 1
        guarantee hard for_faults: always bad -> y == 1
    """)
    proof = proof_of(spec, "assign y = 1;")
    assert report.status(proof) == (
        "proven, but partly vacuous: nothing can break 'small'; "
        "nothing ever triggers 'after_faults'"
    )
    assert "after_faults  holds under all inputs; never triggered" in report.rules_text(proof, "")
    assert [found["kind"] for found in report.as_data(proof)["vacuity"]] == [
        "constant",
        "untriggered",
    ]


def test_outputs_rest_in_reset_whatever_the_registers_hold():
    spec = spec_of("input a\noutput y: 1..3")
    body = "reg q; always @(posedge clk) q <= a & !rst; assign y = {{{}, 1'b1}};"
    assert proof_of(spec, body.format("q & !rst"), reset_outputs=True).proven
    (claim,) = proof_of(spec, body.format("q & a"), reset_outputs=True).refuted
    assert claim.cause == "'y' is not 1 during the reset, with a = 1, bit 0 of q = 1"


def test_a_moore_output_ignores_the_inputs_in_a_pause_too():
    spec = spec_of("input d\noutput y", moore=True)
    body = "reg q; always @(posedge clk) q <= !rst & (en ? d : q); assign y = en ? q : d;"
    claim = refuted(proof_of(spec, body, enable="en"))["moore"]
    assert claim.cause == "'y' would be different in cycle 0 with d = 1"
    assert claim.counterexample.paused
