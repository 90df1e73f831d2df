"""The channel transformations f and g, on sign-and-magnitude LLRs with the sign on top.

Zero may carry either sign. Neither function's value depends on which.
"""

from myhdl import always_comb, block, concat

from ..hdl.convert import module
from ..hdl.primitives import either, join
from ..hdl.signals import Logic, Sig, fields, flag, level, like, word, words


@block
def f(a: Sig, b: Sig, a_smaller: Sig, y: Sig) -> Logic:
    top = len(y) - 1
    least = word(top)

    @always_comb
    def minimum() -> None:
        least.next = a[top:] if a_smaller else b[top:]

    @always_comb
    def signed() -> None:
        y.next = concat(a[top] ^ b[top], least)

    return minimum, signed


@block
def g(a: Sig, b: Sig, partial_sum: Sig, a_smaller: Sig, y: Sig) -> Logic:
    """All three outcomes are computed at once, so that the partial sum may come late.

    It also gives `a_smaller`, as the top bit of a difference. A comparison of its own would be
    merged into that subtraction by synthesis, and break an FPGA's carry chain to get out.
    """
    top = len(y) - 1
    limit = (1 << top) - 1
    total, a_excess, b_excess = word(top + 1), word(top + 1), word(top)
    saturated, distance, magnitude = word(top), word(top), word(top)
    a_sign, sign = flag(), flag()

    @always_comb
    def outcomes() -> None:
        total.next = a[top:] + b[top:]
        a_excess.next = a[top:] - b[top:]
        b_excess.next = b[top:] - a[top:]
        a_sign.next = a[top] ^ partial_sum

    @always_comb
    def magnitudes() -> None:
        saturated.next = limit if total[top] else total[top:]
        distance.next = b_excess if a_excess[top] else a_excess[top:]
        a_smaller.next = a_excess[top]

    @always_comb
    def choose() -> None:
        magnitude.next = saturated if a_sign == b[top] else distance
        sign.next = b[top] if a_smaller else a_sign

    @always_comb
    def signed() -> None:
        y.next = concat(sign, magnitude)

    return outcomes, magnitudes, choose, signed


@module
def f_element(a: Sig, b: Sig, y: Sig) -> Logic:
    """Min-sum f: sign(a) sign(b) min(|a|, |b|). Combinational."""
    top, a_smaller = len(y) - 1, flag()

    @always_comb
    def compare() -> None:
        a_smaller.next = a[top:] < b[top:]

    return compare, f(a, b, a_smaller, y)


@module
def g_element(a: Sig, b: Sig, if_zero: Sig, if_one: Sig) -> Logic:
    """g for both values of the partial sum. Synthesis shares their adders. Combinational."""
    return g(a, b, level(False), flag(), if_zero), g(a, b, level(True), flag(), if_one)


@module
def processing_element(a: Sig, b: Sig, is_g: Sig, partial_sum: Sig, y: Sig) -> Logic:
    """f, or g: b + a for a partial sum of 0 and b - a for 1, saturated. Combinational."""
    f_result, g_result, a_smaller = like(y), like(y), flag()
    both = f(a, b, a_smaller, f_result), g(a, b, partial_sum, a_smaller, g_result)
    return both, either(is_g, f_result, g_result, y)


@module
def element_array(operands: Sig, is_g: Sig, partial_sums: Sig, results: Sig) -> Logic:
    """P processing elements. The low half of `operands` holds their a, the high half their b."""
    count = len(partial_sums)
    width = len(results) // count
    llrs, y = fields(operands, width), words(count, width)
    elements = [
        processing_element(llrs[i], llrs[count + i], is_g, partial_sums(i), y[i])
        for i in range(count)
    ]
    return elements, join(y, results)


@block
def left_child(node: Sig, width: int, child: Sig) -> Logic:
    """f over a whole node."""
    llrs = fields(node, width)
    half = len(llrs) // 2
    y = words(half, width)
    return [f_element(llrs[i], llrs[half + i], y[i]) for i in range(half)], join(y, child)
