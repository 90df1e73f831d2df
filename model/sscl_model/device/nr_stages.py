"""The stage numbers of the 5G cores' pipelines, for their RTL and for the cycle model.

Each is the cycle, after that of its address, in which a word has that thing in a register.
"""

# The registers between a request and the last of its sizes.
SIZES_DEPTH = 6
# A division makes a bit a cycle, after a cycle in which it starts.
QUOTIENT_BITS = 8
DIVISION_CYCLES = QUOTIENT_BITS + 1


class Recovery:
    """Rate recovery, for a group of four soft bits."""

    ROW, MASKED, ALIGNED, SUM, MAGNITUDE, LENGTH, LOG, PARTIAL = range(8)


class Feed:
    """Gain control, for a beat of the decoder's input."""

    PLACE, ROW, LOG, INDEX, STEPS = range(5)


class Placing:
    """The message's way into u, for a byte."""

    MASK, INFO, RANKS, OFFSETS, WINDOW, BITS, U = range(1, 8)


class Quality:
    """The comparison with the codeword, for a group of four LLRs. WEIGHING follows the division."""

    ROW, TERMS, PARTIAL = range(3)
    WEIGHING = 4


class Short:
    """The decoder of short UCI. The last three are the cycles of states."""

    BIN, OCTET, VALUE = range(1, 4)
    CLEARING = 32
    # Five butterflies hold 31 values between them and have a register each, as the magnitude has.
    FILLING = VALUE + 31 + 5 + 1
    SQUARING = 21


class Searching:
    """The searches. Each is a number of cycles."""

    # From a search's last word to the verdict on its header.
    CHECKS = 3
    # From a candidate's last bundle to its place in the list, and from an address to soft bits.
    LISTING, GATHERING = 2, 3
    # For a reading's strength and RNTI, and from a rival's address to its comparison.
    JUDGING, RIVALRY = 16, 2
