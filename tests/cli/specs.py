"""Small specs with each kind of verdict."""

from pathlib import Path

FIGURE_1A = Path(__file__).resolve().parents[2] / "sim" / "figure1a.v"

ECHO = """\
input a
output b
guarantee echo: always b == a
"""

CLASH = """\
input a, b
output p, q
guarantee first:  always a -> next p
guarantee second: always b -> next q
guarantee mutex:  always !(p & q)
"""

# A fault trips the monitor for good, and from then on no output is right.
BRITTLE = """\
input a
output b
state tripped reset 0 update tripped | a
assume calm: always !a
guarantee fine: always !tripped
guarantee echo: always b == a
"""

# The BDD of a product is exponential in every order: one CUDD call outlasts any test.
ENDLESS = """\
input x: 0..16777215
input y: 0..16777215
output z
guarantee product: always z == (x * y == 123456789012)
"""


def write(folder, text, name="spec.gr1"):
    (folder / name).write_text(text, encoding="utf-8")
    return name
