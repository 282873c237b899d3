"""Users' names and text as Verilog identifiers and comments."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import count

from gr1hw.errors import Location, SpecError
from gr1hw.hdl.interface import Interface, give_way
from gr1hw.spec.model import Kind, Spec

# SystemVerilog's too, because most tools read a .v file with those reserved, and Icarus' own three.
_KEYWORD_TEXT = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker
class clocking cmos config const constraint context continue cover covergroup coverpoint cross
deassign default defparam design disable dist do edge else end endcase endchecker endclass
endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually
expect export extends extern final first_match for force foreach forever fork forkjoin function
generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies
import incdir include initial inout input inside instance int integer interconnect interface
intersect join join_any join_none large let liblist library local localparam logic longint
macromodule matches medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled
not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program
property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand
randc randcase randsequence rcmos real realtime ref reg reject_on release repeat restrict return
rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared
sequence shortint shortreal showcancelled signed small soft solve specify specparam static string
strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task
this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg
type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual
void wait wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor
"""
KEYWORDS = frozenset(_KEYWORD_TEXT.split())
_BUILT_IN_CLASSES = ("mailbox", "process", "semaphore")

# Legal in Verilog, but Verilator warns of a port that its C++ model has to rename.
_CPP_TEXT = """
abort alignas alignof and and_eq asm atomic_cancel atomic_commit atomic_noexcept auto bit_vector
bitand bitor bool break case catch cdecl char char16_t char32_t char8_t class co_await co_return
co_yield compl complex concept const const_cast const_iterator const_reference consteval constexpr
constinit continue decltype default delete deque do double dynamic_cast else enum explicit export
extern false far float for friend goto huge if import inline int interrupt iterator list long map
module multimap multiset mutable namespace near new noexcept not not_eq nullptr operator or or_eq
override pascal private protected public queue reference register reinterpret_cast requires restrict
return sc_clock sc_in sc_inout sc_out sc_signal sensitive sensitive_neg sensitive_pos set short
signed sizeof stack static static_assert static_cast struct switch synchronized template this
thread_local throw transaction_safe transaction_safe_dynamic true try type_info typedef typeid
typename uint16_t uint32_t uint8_t union unsigned using vector virtual void volatile wchar_t while
xor xor_eq
"""
CPP_WORDS = frozenset(_CPP_TEXT.split())

_SIMPLE = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
# An escaped identifier is any printable ASCII, but preprocessors act on these even inside one.
_UNWRITABLE = re.compile(r'[^!-~]|["`\\]|//|/\*|\(\*')
_DIRECTIVE = re.compile(
    r"\s*(verilator|synopsys|synthesis|pragma|cadence|ambit|altera|exemplar|xilinx)", re.IGNORECASE
)


def identifier(name: str) -> str:
    """`name` as Verilog source: escaped, and so ending in a blank, where it has to be."""
    return name if _SIMPLE.fullmatch(name) and name not in KEYWORDS else f"\\{name} "


def plain(name: str) -> str:
    """A name like `name` that begins with a letter and has only letters, digits and `_`."""
    word = re.sub(r"[^A-Za-z0-9_]+", "_", name).lstrip("_")
    if not re.search(r"\w$", name, re.ASCII):
        word = word.rstrip("_")
    return word if word[:1].isalpha() else f"s{word}"


def comment(text: str) -> str:
    """One line of comment, which no tool takes for code or for a directive."""
    line = "".join(c if c.isprintable() else " " for c in text).rstrip()
    if _DIRECTIVE.match(line) or line.endswith("\\"):
        line = f'"{line}"'
    return f"// {line}".rstrip()


class Scope:
    """The names in use in one module."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {*KEYWORDS, *_BUILT_IN_CLASSES, *taken}
        self._numbers = count(1)

    def fresh(self, wish: str) -> str:
        name = give_way(plain(wish), self._taken)
        self._taken.add(name)
        return name

    def numbered(self, prefix: str) -> str:
        return self.fresh(f"{prefix}{next(self._numbers)}")


def check_names(spec: Spec, interface: Interface, module: str) -> None:
    """Refuse a name that must appear as it is, and that no Verilog identifier can spell."""
    _check("the module", module)
    _check("the clock", interface.clock)
    _check("the reset", interface.reset)
    if interface.enable is not None:
        _check("the clock enable", interface.enable)
    for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE):
        _check("a signal", signal.name, signal.location)


def _check(what: str, name: str, location: Location | None = None) -> None:
    hint = "choose a name of letters, digits and underscores"
    if not name:
        raise SpecError(f"{what} has an empty name", location, hint)
    if found := _UNWRITABLE.search(name):
        cause = f"{what} cannot be called {name!r}: a Verilog name cannot hold {found[0]!r}"
        raise SpecError(cause, location, hint)
