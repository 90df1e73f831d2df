"""The exception for bad input, and the checks that raise it."""

import reprlib
from collections.abc import Collection, Iterable
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .bits import Array, Bits


class InputError(ValueError):
    """Something that the user gave cannot be used. The message is one line naming the cause."""


def check_range(name: str, value: object, low: int, high: int, why: str = "") -> None:
    """Require a whole number from `low` to `high`."""
    if not (_is_whole(value) and low <= value <= high):  # type: ignore[operator]
        raise InputError(f"{name} must be from {low} to {high}{_reason(why)}, not {_shown(value)}")


def check_power_of_two(name: str, value: object, low: int, high: int, why: str = "") -> None:
    """Require a power of two from `low` to `high`."""
    allowed = [1 << bit for bit in range(high.bit_length()) if 1 << bit >= low]
    if not (_is_whole(value) and value in allowed):
        raise InputError(
            f"{name} must be a power of two from {low} to {high}{_reason(why)}, not {_shown(value)}"
        )


def check_decibels(name: str, value: object, low: int, high: int) -> None:
    """Require any number from `low` to `high`."""
    number = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
    if isinstance(number, bool) or not (isinstance(number, Real) and low <= float(number) <= high):
        raise InputError(f"{name} must be from {low} to {high} dB, not {_shown(value)}")


def check_choice(name: str, value: object, allowed: Collection[object]) -> None:
    if value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(str, allowed))}, not {value!r}")


def check_type(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {_shown(value)}")


def as_kind(name: str, value: object, kind: type) -> Any:
    """A plain bool, int or str, from one of NumPy's too. Any other kind is left as it is."""
    if kind is bool:
        if not (isinstance(value, Integral | np.bool_) and value in (0, 1)):
            raise InputError(f"{name} must be True or False, not {_shown(value)}")
    elif kind is int:
        if not _is_whole(value):
            raise InputError(f"{name} must be a whole number, not {_shown(value)}")
    elif kind is str:
        check_type(name, value, str)
    else:
        return value
    return kind(value)  # type: ignore[call-overload]


def check_fields(instance: Any) -> None:
    """Hold each field of a frozen dataclass to its annotation, as `as_kind` does."""
    for field in fields(instance):
        if field.init and isinstance(field.type, type):
            value = as_kind(field.name.replace("_", "-"), getattr(instance, field.name), field.type)
            object.__setattr__(instance, field.name, value)


def as_list(name: str, values: object) -> list[Any]:
    scalar = isinstance(values, np.ndarray) and not values.ndim
    if scalar or isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of numbers, not {_shown(values)}")
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def as_array(name: str, values: ArrayLike) -> Array:
    """An array of real numbers or truth values."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be real numbers, not {array.dtype}")
    return array


def as_bits(name: str, values: ArrayLike) -> Bits:
    bits = as_array(name, values)
    if not ((bits == 0) | (bits == 1)).all():
        raise InputError(f"{name} may hold only 0 and 1")
    return bits.astype(np.uint8, copy=False)


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _shown(value: object) -> str:
    """In one short line, whatever it is."""
    return " ".join(reprlib.repr(value.item() if isinstance(value, np.generic) else value).split())


def _reason(why: str) -> str:
    return f" ({why})" if why else ""
