"""The stage numbers of the frame-interleaved decoder and the front, for the RTL and the model.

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

# The front makes this many LLRs of a node in a step, and descends a subtree of half as many.
FRONT_LANES, FRONT_SUBTREE = 64, 32


class FrontStage:
    """The cycles that one step of the front passes. A frame's next is `FRAMES` cycles behind it.

    CHOOSE    the scheduler finds whether the node is all frozen, and so is to be skipped
    LOOKUP    the information set's memory gets its address
    ADDRESS   the LLR and partial-sum memories get theirs
    READ      their words are registered; the scheduler marks the pairs that are still to decide
    SELECT    the operands are picked, and the first of those pairs
    ARRAY     the processing elements make a part of the node
    DESCEND   the first of four cycles that each halve a subtree's LLRs; the next context is made
    DECIDE    the pair is decided
    ASCEND    its codeword grows into the subtree's, in time for the next step's ARRAY
    RECORD    the codeword is turned into the subtree's bits
    """

    CHOOSE, LOOKUP, ADDRESS, READ, SELECT, ARRAY, DESCEND = range(7)
    DECIDE, ASCEND, RECORD = range(10, 13)
    FRAMES = 7


class FrontCheck:
    """The cycles of a frame's CRC check, from the one that starts it.

    From SCAN on, `BITS` positions are read in each cycle. The verdict is given `VERDICT` cycles
    after the last of them. A systematic frame is first encoded: that waits `RECORDING` cycles for
    its last bits, takes a cycle for each subtree, and lets the check start `FLUSH` cycles later.
    """

    BITS, SCAN, VERDICT = 16, 8, 11
    RECORDING, FLUSH = 5, 2


class CodewordTrace:
    """The cycles of a systematic frame's trace, from the one that starts it.

    The last symbol of u enters the transform in TRANSFORM, and passes a stage for each doubling of
    a symbol up to the longest code. The single-frame decoder has chosen a path `CHOICE` cycles
    after the last symbol has left that. The frame-interleaved one reads each symbol from a queue,
    and has passed on its last bit `SERIAL` cycles later.
    """

    TRANSFORM, CHOICE, SERIAL = 5, 3, 5


class Expansion:
    """The cycles that one beat of a shortened or punctured frame passes in the loader.

    STEP     the memory of unsent bits gets its address
    PATTERN  the beat's share of that word is picked
    RANK     the sent bits up to each lane are counted
    COUNT    the beat's are added to those of the beats before
    READ     the buffer of LLRs gets its address
    WINDOW   its word is put beside the one before
    SELECT   each lane picks its LLR
    WRITE    the beat is written
    """

    STEP, PATTERN, RANK, COUNT, READ, WINDOW, SELECT, WRITE = range(8)


class Queues:
    """The frames for which an adaptive core has room: in the front's `BANKS`, in the `FALLBACK`
    queue of LLRs, and in the buffer of `RESULTS`. Each is a ring, with one entry for each frame."""

    BANKS, FALLBACK, RESULTS = 16, 32, 64
    RESULTS_WITHOUT_LIST = BANKS
