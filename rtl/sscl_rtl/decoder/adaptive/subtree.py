"""One descent of a subtree: down to a pair of positions, and up again as far as rate 1 allows."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.bits import log2
from sscl_model.decoding.stages import FrontStage

from ...hdl.convert import module
from ...hdl.primitives import clearable, delay, extract, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, flag, flags, like, word, words
from ..common.processing_element import processing_element


@module
def subtree(clk: Sig, llrs: Sig, pattern: Sig, pair: Sig, codeword: Sig) -> Logic:
    """Takes a subtree's `llrs` in DESCEND, and its `pattern` and the `pair` a cycle sooner.

    Every descent starts from the top, so that no LLRs are kept here, but only the left codewords.
    In ASCEND, `codeword` is the subtree's if nothing right of the pair needs a descent of its own.
    """
    return _node(clk, llrs, pattern, pair, codeword)


@block
def _node(clk: Sig, llrs: Sig, pattern: Sig, pair: Sig, codeword: Sig) -> Logic:
    half, half_length = len(pattern) // 2, len(llrs) // 2
    made, child_pattern, below, right = word(half_length), word(half), word(half), flag()
    stage = FrontStage.DECIDE - log2(half)
    # The two lowest levels of the ascent are made in DECIDE, and the others in ASCEND.
    own, ascends = (
        (like(codeword), FrontStage.DECIDE) if half == 2 else (codeword, FrontStage.ASCEND)
    )
    logic = [
        subtree_level(
            clk=clk,
            llrs=llrs,
            pattern=pattern,
            goes_right=right,
            made=made,
            child_pattern=child_pattern,
            child_codeword=below,
            codeword=own,
            wait=ascends - stage,
        ),
        extract(pair, len(pair) - 1, right),
    ]
    if half == 2:
        decision = pair_decision(clk, made, child_pattern, below)
        return logic, decision, register(clk, own, codeword, label="stage_decide")
    rest = word(len(pair) - 1)
    logic.append(register(clk, pair(len(rest), 0), rest, label=f"pass_pair_of_{2 * half}"))
    return logic, _node(clk, made, child_pattern, rest, below)


@module
def subtree_level(
    clk: Sig,
    llrs: Sig,
    pattern: Sig,
    goes_right: Sig,
    made: Sig,
    child_pattern: Sig,
    child_codeword: Sig,
    codeword: Sig,
    wait: int,
) -> Logic:
    """Makes one child of a node, a cycle after its `llrs` and two after its `pattern`.

    `wait` cycles after the LLRs, it joins the `child_codeword` with its sibling's. A left sibling's
    is kept from the frame's earlier steps. A right one's follows the signs that g would give.
    """
    half, length = len(child_pattern), len(llrs)
    a, b, result = llrs(length // 2, 0), llrs(length, length // 2), like(made)
    right, late_right, left_frozen, right_frozen = flags(4)
    left, latest, kept, sign_if_zero, sign_if_one, if_zero, if_one = words(7, half)
    early_zero, early_one = words(2, half)

    @always_comb
    def classify() -> None:
        left_frozen.next = pattern[half:] == 0

    @always(clk.posedge)
    def steer() -> None:
        right.next = goes_right
        right_frozen.next = pattern[2 * half : half] == 0
        child_pattern.next = pattern[2 * half : half] if goes_right else pattern[half:]

    # The sibling's bit, for each value of the child's.
    @always_comb
    def foresee() -> None:
        if right:
            early_zero.next = left
            early_one.next = left
        else:
            early_zero.next = 0 if right_frozen else sign_if_zero
            early_one.next = 0 if right_frozen else sign_if_one

    @always_comb
    def ascend() -> None:
        sibling = modbv(0)[half:]
        sibling[:] = (child_codeword & if_one) | (~child_codeword & if_zero)
        codeword.next[half:] = child_codeword ^ sibling
        codeword.next[2 * half : half] = child_codeword if late_right else sibling
        latest.next = if_zero if late_right else child_codeword

    logic = [
        repeat(
            half,
            processing_element,
            a=Each(a),
            b=Each(b),
            is_g=right,
            partial_sum=Each(left),
            y=Each(result),
        ),
        repeat(
            half,
            g_signs,
            a=Each(a),
            b=Each(b),
            if_zero=Each(sign_if_zero),
            if_one=Each(sign_if_one),
        ),
        register(clk, result, made, label="descend"),
        delay(clk, [early_zero, early_one, right], [if_zero, if_one, late_right], wait),
        delay(clk, latest, kept, FrontStage.FRAMES - wait - 1),
        clearable(clk, left_frozen, kept, left),
    ]
    return classify, steer, foresee, ascend, logic


@module
def g_signs(a: Sig, b: Sig, if_zero: Sig, if_one: Sig) -> Logic:
    """Whether g is below zero, for each value of its partial sum. Combinational."""
    top = len(a) - 1

    @always_comb
    def compare() -> None:
        if a[top:] == b[top:]:
            if_zero.next = a[top:] != 0 and b[top] and a[top]
            if_one.next = a[top:] != 0 and b[top] and not a[top]
        else:
            if_zero.next = b[top] if a[top:] < b[top:] else a[top]
            if_one.next = b[top] if a[top:] < b[top:] else not a[top]

    return compare


@module
def pair_decision(clk: Sig, llrs: Sig, pattern: Sig, codeword: Sig) -> Logic:
    """The `codeword` of two `llrs`, in their own cycle. Their `pattern` comes a cycle sooner."""
    width = len(llrs) // 2
    top, (a, b), info = width - 1, words(2, width), like(pattern)
    if_zero, if_one = flags(2)

    @always_comb
    def decide() -> None:
        first = modbv(0)[1:]
        second = modbv(0)[1:]
        first[0] = info[0] and a[top] != b[top] and a[top:] != 0 and b[top:] != 0
        second[0] = if_one if first[0] else if_zero
        second[0] = second[0] and info[1]
        first[0] = first[0] ^ second[0]
        codeword.next = concat(second, first)

    halves = extract(llrs, 0, a), extract(llrs, width, b)
    return halves, register(clk, pattern, info), g_signs(a, b, if_zero, if_one), decide
