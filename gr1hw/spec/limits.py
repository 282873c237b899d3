"""How large a spec may be. Each limit is far above real use, and is refused quickly."""

from __future__ import annotations

from gr1hw.errors import LimitReached, Location

MAX_FILE_BYTES = 8_000_000
MAX_NESTING = 10_000  # brackets, or calls of definitions, inside one another
MAX_SIGNAL_BITS = 1_024
MAX_TOTAL_BITS = 16_384
MAX_DIMENSIONS = 16
MAX_NUMBER_BITS = 4_096  # a literal, or any value that a formula can take on the way
MAX_EXPANSION = 1_000_000  # operators and indices that loops and definitions add to a file's own


def exceeded(what: str, limit: int, location: Location | None, hint: str = "") -> LimitReached:
    return LimitReached(f"{what}: the limit is {limit:,}", location, hint)


def check_nesting(depth: int, location: Location | None) -> None:
    if depth > MAX_NESTING:
        raise exceeded("the formula is nested too deeply", MAX_NESTING, location, "split it up")


def check_width(name: str, bits: int, location: Location | None) -> None:
    """Call this before computing `1 << bits`."""
    if bits > MAX_SIGNAL_BITS:
        raise exceeded(f"'{name}' has too many bits", MAX_SIGNAL_BITS, location)


def check_total(bits: int, location: Location | None) -> None:
    if bits > MAX_TOTAL_BITS:
        raise exceeded("the signals have too many bits in all", MAX_TOTAL_BITS, location)


def check_dimensions(count: int, location: Location | None) -> None:
    if count > MAX_DIMENSIONS:
        raise exceeded("the array has too many dimensions", MAX_DIMENSIONS, location)


def check_number(bits: int, location: Location | None) -> None:
    if bits > MAX_NUMBER_BITS:
        raise exceeded("a number has too many bits", MAX_NUMBER_BITS, location)


def number(digits: str, location: Location | None, base: int = 10) -> int:
    """`int(digits, base)`, which Python refuses or takes quadratic time for on long input."""
    check_number(len(digits), location)
    value = int(digits, base)
    check_number(value.bit_length(), location)
    return value


class Budget:
    """Counts the work of expanding loops and definitions. `allowance` is the file's length."""

    def __init__(self, allowance: int = 0) -> None:
        self._left = MAX_EXPANSION + allowance

    def spend(self, steps: int, location: Location | None) -> None:
        self._left -= steps
        if self._left < 0:
            what = "the spec expands to too many terms"
            raise exceeded(what, MAX_EXPANSION, location, "use smaller parameters or ranges")
