"""The Verilog of single bits, joined into part-selects and concatenations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from gr1hw.hdl.names import identifier
from gr1hw.hdl.nets import Declaration

_CONSTANTS = ("1'b0", "1'b1")


class Slices:
    def __init__(self, nets: Iterable[Declaration]) -> None:
        self.nets: list[Declaration] = []
        self._places: dict[str, tuple[Declaration, int]] = {}
        for net in nets:
            self.declare(net)

    def declare(self, net: Declaration) -> None:
        self.nets.append(net)
        self._places.update((text, (net, k)) for k, text in enumerate(net.bits))

    def whole(self, text: str) -> Declaration | None:
        """The vector that `text` reads whole, if it does."""
        return self._places.get(f"{text}[0]", (None,))[0]

    def concatenation(self, bits: Sequence[str]) -> str:
        """The unsigned vector of `bits`, lowest first."""
        parts = self.parts(bits)
        return parts[0] if len(parts) == 1 else f"{{{', '.join(parts)}}}"

    def parts(self, bits: Sequence[str]) -> list[str]:
        """The operands of that concatenation, highest first."""

        def run(item: tuple[int, str]) -> object:
            position, text = item
            if text in self._places:
                return self._places[text][0].name, self._places[text][1] - position
            return None if text in _CONSTANTS else position

        runs = ([text for _, text in group] for _, group in groupby(enumerate(bits), run))
        return [self._joined(texts) for texts in runs][::-1]

    def _joined(self, texts: Sequence[str]) -> str:
        if len(texts) == 1:
            return texts[0]
        if texts[0] in _CONSTANTS:
            return f"{len(texts)}'d{sum(_CONSTANTS.index(t) << k for k, t in enumerate(texts))}"
        net, low = self._places[texts[0]]
        is_whole = len(texts) == net.width and not net.signed
        return identifier(net.name) + ("" if is_whole else f"[{low + len(texts) - 1}:{low}]")
