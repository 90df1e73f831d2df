"""The stage numbers of the frame-interleaved decoder, for its RTL and for the cycle model.

Those of the single-frame decoder depend on the core, and are properties of `Core`.
"""


class Stage:
    """The cycles that one instruction passes. A frame's next is three cycles behind it.

    LOOKUP    the scheduler looks up the nodes around a frame's position
    CLASSIFY  it works out which of them end the pass
    ISSUE     it makes the instruction, and the frame's next context
    DECODE    the instruction becomes a control word
    FETCH     the channel memory gets its address
    CHANNEL   its word is registered
    ADDRESS   the other memories get theirs, and each path picks the pointers that it needs
    CLONE     their words are registered; the last symbol's survivors become the paths
    CROSSBAR  operands and left codewords cross between lanes
    G         the g elements run, and a part enters the f array
    F         the f array joins two parts, or its part goes to the pruner or to the penalty

    Both pruning stages take stages 5 to 9, and their survivors meet CLONE three instructions later.
    """

    LOOKUP, CLASSIFY, ISSUE, DECODE, FETCH, CHANNEL, ADDRESS, CLONE, CROSSBAR, G, F = range(-6, 5)


class Selection:
    """The cycles from the end of a trace-back to the chosen path.

    The last bit has its CRC column, the column is added, and the sums are compared. A path is then
    chosen, and its RNTI taken.
    """

    COLUMN, SUM, COMPARE, CHOICE = range(3, 7)


# From the choice of a frame until its last decision is in the path memory, and the next frame could
# be found to be done.
TRACE_WAIT = 6
