"""The exception for bad input, and the checks that raise it."""

from numbers import Integral


class InputError(ValueError):
    """Something that the user gave cannot be used. The message is one line naming the cause."""


def check_range(name: str, value: object, low: int, high: int, why: str = "") -> None:
    """Require a whole number from `low` to `high`."""
    if not (_is_whole(value) and low <= value <= high):  # type: ignore[operator]
        raise InputError(f"{name} must be from {low} to {high}{_reason(why)}, not {value!r}")


def check_power_of_two(name: str, value: object, low: int, high: int, why: str = "") -> None:
    """Require a power of two from `low` to `high`."""
    allowed = [1 << bit for bit in range(high.bit_length()) if 1 << bit >= low]
    if not (_is_whole(value) and value in allowed):
        raise InputError(
            f"{name} must be a power of two from {low} to {high}{_reason(why)}, not {value!r}"
        )


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _reason(why: str) -> str:
    return f" ({why})" if why else ""
