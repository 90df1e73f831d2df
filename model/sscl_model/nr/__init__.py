"""The polar-coded control channels of 5G NR (3GPP TS 38.212): PBCH, DCI, UCI and sidelink."""

from .broadcast import Broadcast, Cell
from .channels import CHANNELS, SIDELINK_CHANNELS
from .format import Format
from .receiver import Match, Search, decode, search
from .search_space import SearchSpace
from .short_uci import ShortFormat

__all__ = [
    "CHANNELS",
    "SIDELINK_CHANNELS",
    "Broadcast",
    "Cell",
    "Format",
    "Match",
    "Search",
    "SearchSpace",
    "ShortFormat",
    "decode",
    "search",
]
