"""The channel transformations f and g, on sign-and-magnitude LLRs with the sign on top.

Zero may carry either sign. Neither function's value depends on which.
"""

from myhdl import always_comb, block, concat, modbv

from sscl_model import Core

from ...hdl.convert import module
from ...hdl.primitives import join
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, SparseSignal, flag, flags, like, word


class Results(Bundle):
    """A step's LLRs, `made` by f or g.

    Split elements also give f as `left`. A core that looks ahead gives, for the first few, what g
    makes if every partial sum is `inverted`. Such elements need that sum last, so every chain
    begins with them.
    """

    def __init__(self, core: Core) -> None:
        self.made = word(core.step_llrs * core.internal_bits)
        self.left = like(self.made) if core.split else None
        length = core.chain_size * core.internal_bits
        self.inverted = word(length) if core.looks_ahead else None
        if core.chain_size > core.symbol_bits and not core.looks_ahead:
            self.inverted = SparseSignal(length, "these elements are only here for their speed")


@module
def f_element(a: Sig, b: Sig, y: Sig) -> Logic:
    """Min-sum f: sign(a) sign(b) min(|a|, |b|). Combinational."""
    top = len(y) - 1

    @always_comb
    def minimum() -> None:
        least = modbv(0)[top:]
        least[:] = a[top:] if a[top:] < b[top:] else b[top:]
        y.next = concat(a[top] ^ b[top], least)

    return minimum


@module
def carry_f_element(a: Sig, b: Sig, y: Sig) -> Logic:
    """The same on a carry chain, which takes an FPGA fewer LUTs. Combinational."""
    top = len(y) - 1
    a_excess = SparseSignal(top + 1, "only the borrow matters")

    @always_comb
    def compare() -> None:
        a_excess.next = a[top:] - b[top:]

    return compare, _f(a, b, a_excess, y)


@module
def processing_element(
    a: Sig, b: Sig, is_g: Sig, partial_sum: Sig, y: Sig, left: Sig | None = None
) -> Logic:
    """f, or g: b + a for a partial sum of 0 and b - a for 1, saturated. Combinational.

    Two adders run side by side. One takes |b| from |a|, which also compares them. The other gives
    |b| - |a| or |b| + |a| as the signs require, or just |b| for f.
    """
    top = len(y) - 1
    LIMIT = (1 << top) - 1
    a_excess, from_b = word(top + 1), SparseSignal(top + 2, "bit 0 only passes on a borrow")
    a_sign, subtracts = flags(2)

    @always_comb
    def compare() -> None:
        a_excess.next = a[top:] - b[top:]
        a_sign.next = a[top] ^ partial_sum
        subtracts.next = is_g and (a[top] ^ partial_sum) != b[top]

    @always_comb
    def add() -> None:
        taken = modbv(0)[top:]
        # Taking away an inverted number and a borrow adds the number. Bit 0 brings that borrow.
        taken[:] = (a[top:] if subtracts else ~a[top:]) if is_g else LIMIT
        from_b.next = concat(b[top:], False) - concat(taken, not subtracts)

    @always_comb
    def choose() -> None:
        sign = modbv(0)[1:]
        magnitude = modbv(0)[top:]
        if (not subtracts or a_excess[top]) if is_g else not a_excess[top]:
            magnitude[:] = from_b[top + 1 : 1]
        else:
            magnitude[:] = a_excess[top:] if is_g else a[top:]
        if is_g and not subtracts and not from_b[top + 1]:
            magnitude[:] = LIMIT
        sign[0] = (b[top] if a_excess[top] else a_sign) if is_g else a[top] ^ b[top]
        y.next = concat(sign, magnitude)

    return compare, add, choose, [] if left is None else _f(a, b, a_excess, left)


@module
def trying_element(
    a: Sig, b: Sig, is_g: Sig, partial_sum: Sig, y: Sig, inverted: Sig, left: Sig | None = None
) -> Logic:
    """A processing element that also gives g for the `inverted` partial sum. Combinational."""
    top = len(y) - 1
    LIMIT = (1 << top) - 1
    total, a_excess, b_excess = word(top + 1), word(top + 1), word(top)
    least, a_sign = like(y) if left is None else left, flag()

    @always_comb
    def outcomes() -> None:
        total.next = a[top:] + b[top:]
        a_excess.next = a[top:] - b[top:]
        b_excess.next = b[top:] - a[top:]
        a_sign.next = a[top] ^ partial_sum

    @always_comb
    def choose() -> None:
        agreeing = modbv(0)[top + 1 :]
        opposed = modbv(0)[top + 1 :]
        agreeing[top] = b[top]
        agreeing[top:] = LIMIT if total[top] else total[top:]
        opposed[top] = b[top] == a_excess[top]
        opposed[top:] = b_excess if a_excess[top] else a_excess[top:]
        if is_g:
            y.next = agreeing if a_sign == b[top] else opposed
        else:
            y.next = least
        inverted.next = opposed if a_sign == b[top] else agreeing

    return outcomes, choose, _f(a, b, a_excess, least)


@block
def _f(a: Sig, b: Sig, a_excess: Sig, y: Sig) -> Logic:
    """f by the borrow of |a| - |b|. A comparison of its own would break an FPGA's carry chain."""
    top = len(y) - 1

    @always_comb
    def minimum() -> None:
        least = modbv(0)[top:]
        least[:] = a[top:] if a_excess[top] else b[top:]
        y.next = concat(a[top] ^ b[top], least)

    return minimum


@module
def element_array(operands: Sig, is_g: Sig, partial_sums: Sig, results: Results) -> Logic:
    """A lane's elements. The low half of `operands` holds their a, the high half their b."""
    count, half = len(partial_sums), len(results.made)
    width = half // count
    trying = 0 if results.inverted is None else len(results.inverted) // width
    kinds = [(trying_element, 0, trying), (processing_element, trying, count)]
    logic, made, left = [], [], []
    for element, first, end in kinds:
        if first == end:
            continue
        low, high = first * width, end * width
        made.append(word(high - low))
        outputs = {"y": Each(made[-1])}
        if results.left is not None:
            left.append(word(high - low))
            outputs["left"] = Each(left[-1])
        if element is trying_element:
            outputs["inverted"] = Each(results.inverted)
        logic.append(
            repeat(
                end - first,
                element,
                a=Each(operands(high, low)),
                b=Each(operands(half + high, half + low)),
                is_g=is_g,
                partial_sum=Each(partial_sums(end, first)),
                **outputs,
            )
        )
    return logic, join(made, results.made), join(left, results.left) if left else []
