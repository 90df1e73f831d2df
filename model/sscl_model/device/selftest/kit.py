"""Everything that is fixed when the bring-up top is generated."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from ...bits import log2
from ...coding.code import Code
from ...decoding.core import AUTO, Core
from ...errors import InputError, check_power_of_two, check_range
from ..driver import Write, slot_writes
from ..registers import Register
from .packets import DEFAULT_BAUD, PACKET_WORDS, Operation
from .registers import IDENTITY, POSITIONS_PER_WORD, REGISTERS
from .run import AnyTrial
from .trial import WORD_MASK, Trial, keeps_up

LEDS = ("heartbeat", "busy", "passed", "failed", "packet", "damage")

# Low enough for most codes to fail on some frames, whose bits depend on every detail of the core.
TEST_EBN0 = 1.0

MIN_DIVISOR = 4
BAUD_TOLERANCE = 0.02
TICK_HZ = 1000


_Sent = TypeVar("_Sent")


@dataclass(frozen=True)
class AnyKit(ABC, Generic[_Sent]):
    """A core on a clock of `clock_hz`, with a self-test that makes `lanes` LLRs in a cycle.

    After reset it runs `boot_frames` frames of `code` by itself.

    With `serial_clock`, `clock_hz` is that of the serial line alone. The core then has a clock of
    its own, at least MIN_DIVISOR times the baud rate, which the kit measures.
    """

    top: ClassVar[str]
    identity: ClassVar[int]
    registers: ClassVar[tuple[Register, ...]]
    # What takes the host's frames to the core.
    operation: ClassVar[Operation]

    core: Core
    code: _Sent
    clock_hz: int
    baud: int = DEFAULT_BAUD
    lanes: int = AUTO
    boot_frames: int = 1000
    button_active_low: bool = False
    leds_active_low: bool = False
    serial_clock: bool = False

    def __post_init__(self) -> None:
        check_range("the clock in Hz", self.clock_hz, 1000, WORD_MASK)
        check_range("baud", self.baud, 1, self.clock_hz // MIN_DIVISOR, "a quarter of the clock")
        if (error := baud_error(self.clock_hz, self.baud)) > BAUD_TOLERANCE:
            raise InputError(
                f"a {self.clock_hz / 1e6:g} MHz clock misses {self.baud} baud by {error:.1%}: "
                "choose a rate that divides it more nearly"
            )

    @property
    def divisor(self) -> int:
        """Cycles in one bit on the serial line."""
        return round(self.clock_hz / self.baud)

    @property
    def tick_hz(self) -> int:
        """The rate of the ticks by which the kit keeps time."""
        return TICK_HZ if self.serial_clock else self.clock_hz

    @property
    @abstractmethod
    def packet_words(self) -> int:
        """The longest serial packet, with its CRC. It is a power of two."""

    @property
    @abstractmethod
    def patience(self) -> int:
        """Cycles that the kit waits for a result. It is a power of two."""

    @property
    @abstractmethod
    def boot(self) -> AnyTrial:
        """The run that follows reset."""

    @property
    def keeps_up(self) -> bool:
        return self.boot.keeps_up(self.core, self.lanes)

    def boot_writes(self) -> list[Write]:
        """What the kit writes to its own bus after reset, just as a host would."""
        return [*self.boot.setup_writes(self.core), *self.boot.start_writes()]


@dataclass(frozen=True)
class Kit(AnyKit[Code]):
    """A decoder, with `code` in slot 0. By default it has the fewest lanes that keep up."""

    top, identity, registers, operation = "decoder", IDENTITY, REGISTERS, Operation.FRAME

    def __post_init__(self) -> None:
        self.core.check_hardware()
        self.core.check_code(self.code, hardware=True)
        super().__post_init__()
        object.__setattr__(self, "lanes", choose_lanes(self.core, self.boot.code, self.lanes))

    @property
    def packet_words(self) -> int:
        return max(PACKET_WORDS, self.core.max_n // 2)

    @property
    def patience(self) -> int:
        """More than the slowest core of this length."""
        return 32 * self.core.max_n

    @property
    def boot(self) -> Trial:
        return Trial(self.code, TEST_EBN0, self.boot_frames)

    def boot_writes(self) -> list[Write]:
        reload = slot_writes(self.boot.code, 0, self.core) if self.code.bit_reversed else []
        return [*reload, *super().boot_writes()]


def baud_error(clock_hz: float, baud: float) -> float:
    """The fraction by which a whole number of cycles a bit misses `baud`."""
    return abs(clock_hz / round(clock_hz / baud) / baud - 1)


def choose_lanes(core: Core, code: Code, lanes: int = AUTO) -> int:
    """`lanes` if it is possible. By default, the fewest that keep up, or else the most."""
    most = min(POSITIONS_PER_WORD, core.beat_llrs)
    if lanes == AUTO:
        fewer = (1 << power for power in range(log2(most)))
        return next((count for count in fewer if keeps_up(core, code, count)), most)
    check_power_of_two("lanes", lanes, 1, most, "no more than beat-llrs")
    return lanes
