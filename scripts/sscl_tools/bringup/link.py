"""Requests over a serial port, repeated until they are answered and run at most once."""

import os
import secrets
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sscl_model import InputError
from sscl_model.device.driver import DeviceError, Write
from sscl_model.device.selftest import packets
from sscl_model.device.selftest.packets import HEADER, Operation, Status
from sscl_model.errors import check_range

DEFAULT_TIMEOUT = 0.1

# The timeouts that each attempt waits. Early ones are short, so that noise costs little.
_WAITS = (1, 1, 2, 2, 4, 4, 8, 8)
_POLL_SECONDS = 0.02
_LINE_BITS = 10
_LONGEST_PACKET = 1 << 15
_MOST_BAUD = 100_000_000

_FAILURES: dict[int, str] = {
    Status.BAD_REQUEST: "the board did not understand a request",
    Status.REFUSED: "the board refused an access",
    Status.TIMEOUT: "the core did not answer, though the bridge did",
    Status.BUSY: "the self-test is running",
    Status.RESTARTED: "the board has been reset, and has lost its codes",
}


class LinkError(OSError):
    """No reply came. `heard` counts the bytes that did, and `looped` says they were our own."""

    def __init__(self, message: str, heard: int = 0, looped: bool = False) -> None:
        super().__init__(message)
        self.heard, self.looped = heard, looped


class CableError(LinkError):
    """The serial port itself has gone."""


class RequestError(DeviceError):
    """The board answered that a request failed."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Link(AbstractContextManager["Link"]):
    """The bus of a board on the serial port `device`, as the register `Driver` needs it.

    A request gives up after 30 times `timeout` seconds, plus its time on the wire. `repeats`
    counts the requests that had to be sent again.
    """

    def __init__(
        self, device: str, baud: int = packets.DEFAULT_BAUD, timeout: float = DEFAULT_TIMEOUT
    ) -> None:
        try:
            import serial
        except ImportError:
            raise InputError("a board needs pyserial: pip install 'polar-sscl[board]'") from None
        check_range("baud", baud, 1, _MOST_BAUD)
        self.timeout, self.repeats, self._heard = timeout, 0, 0
        self._tag, self._pending = secrets.randbits(HEADER["tag"].width), b""
        longest_write = self.patience + _LONGEST_PACKET * _LINE_BITS / baud
        try:
            self.port: Any = serial.Serial(
                device, baud, timeout=_POLL_SECONDS, write_timeout=longest_write, exclusive=True
            )
        except (serial.SerialException, ValueError) as error:
            raise InputError(f"cannot use {device} as a serial port: {_reason(error)}") from None

    @property
    def patience(self) -> float:
        """Seconds before a silent board is given up."""
        return self.timeout * sum(_WAITS)

    def greet(self, attempts: int = len(_WAITS)) -> None:
        """The first request of a session. A board that has been reset takes no other."""
        self.echo([secrets.randbits(32)], attempts)

    def echo(self, words: Sequence[int], attempts: int = len(_WAITS)) -> None:
        if self.request(Operation.ECHO, words, attempts) != list(words):
            raise DeviceError("the board changed an echo, though both checksums held")

    def read(self, addresses: Sequence[int]) -> list[int]:
        values = self.request(Operation.READ, addresses)
        if len(values) != len(addresses):
            raise DeviceError(f"the board answered {len(addresses)} reads with {len(values)} words")
        return values

    def write(self, writes: Iterable[Write]) -> None:
        """Make the writes in order, many to a packet. The first that is refused ends them."""
        words, room = [word for write in writes for word in write], packets.PACKET_WORDS - 2
        for first in range(0, len(words), room):
            self.request(Operation.WRITE, words[first : first + room])

    def read32(self, address: int) -> int:
        return self.read([address])[0]

    def write32(self, address: int, value: int) -> None:
        self.write([Write(address, value)])

    def request(
        self,
        operation: Operation,
        body: Sequence[int],
        attempts: int = len(_WAITS),
        reply_words: int = 0,
    ) -> list[int]:
        """The body of the reply, which may have `reply_words` more than the request."""
        self._tag = self._tag + 1 & HEADER["tag"].mask
        header = HEADER.pack(tag=self._tag, operation=operation, version=packets.VERSION)
        sent = packets.wrap([header, *body])
        # Escapes may double a reply.
        on_wire = (3 * len(sent) + 8 * reply_words) * _LINE_BITS / self.port.baudrate
        self._heard, looped = 0, False
        for attempt, wait in enumerate(_WAITS[:attempts]):
            self.repeats += attempt > 0
            with self._cable():
                self.port.write(sent)
            for first, *words in self._packets(time.monotonic() + on_wire + wait * self.timeout):
                fields = HEADER.unpack(first)
                looped |= first == header
                if fields["reply"] and (fields["tag"], fields["operation"]) == (
                    self._tag,
                    operation,
                ):
                    _check(fields, operation, body, words)
                    return words
        what = f"{self._heard} bytes came, but no sound reply" if self._heard else "it is silent"
        where = f"{self.port.name} at {self.port.baudrate} baud"
        raise LinkError(f"no answer from {where}: {what}", self._heard, looped)

    def _packets(self, deadline: float) -> Iterator[list[int]]:
        """The sound packets that arrive before the deadline."""
        while time.monotonic() < deadline:
            with self._cable():
                arrived = self.port.read(max(1, self.port.in_waiting))
            self._heard += len(arrived)
            *whole, rest = (self._pending + arrived).split(bytes([packets.FLAG]))
            self._pending = rest[-_LONGEST_PACKET:]
            yield from filter(None, map(packets.unwrap, whole))

    @contextmanager
    def _cable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CableError(f"lost {self.port.name}: {_reason(error)}") from None

    def close(self) -> None:
        self.port.close()

    def __exit__(self, *error: object) -> None:
        self.close()


def _check(
    header: dict[str, int], operation: Operation, body: Sequence[int], reply: list[int]
) -> None:
    if header["version"] != packets.VERSION:
        raise DeviceError(
            f"the board's protocol is version {header['version']}, "
            f"and this release speaks only {packets.VERSION}"
        )
    if status := header["status"]:
        message = _FAILURES.get(status, f"the board reports the unknown failure {status}")
        # The reply counts the words taken, and the header is one of them.
        last = reply[0] - 2 - (operation == Operation.WRITE) if reply else -1
        if operation in (Operation.READ, Operation.WRITE) and 0 <= last < len(body):
            message += f" ({operation.name.lower()} of {body[last]:#x})"
        raise RequestError(message, status)


def _reason(error: Exception) -> str:
    if isinstance(error.__context__, BlockingIOError):
        return "another program has it open"
    number = getattr(error, "errno", None)
    return os.strerror(number) if number else str(error)
