"""The host's side of the bring-up kit, and its builds for boards."""

from .board import Board
from .link import Link, LinkError
from .receiver_board import ReceiverBoard

__all__ = ["Board", "Link", "LinkError", "ReceiverBoard"]
