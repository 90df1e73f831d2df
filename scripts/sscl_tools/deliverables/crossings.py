"""The paths between a wrapper's two clocks, found in its Verilog, for its constraints to name."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sscl_rtl.hdl.reading import connections, origin


class Path(NamedTuple):
    """From the registers `sources` of the instance `home`, on the wrapper's port `clock`, to the
    register `target`, which is in the instance `synchroniser` of `home` if it has one."""

    kind: str
    home: tuple[str, ...]
    clock: str
    sources: tuple[str, ...]
    synchroniser: str
    target: str

    @property
    def target_home(self) -> tuple[str, ...]:
        return (*self.home, self.synchroniser) if self.synchroniser else self.home


def crossing_paths(files: Mapping[str, str], module: str, instance: str) -> list[Path]:
    """Each `flag`, Gray-coded `pointer` and FIFO's `data` in that `instance` of a crossing."""
    return list(_below(files, module, (instance,), {"clk": "clk", "core_clk": "core_clk"}))


def _below(
    files: Mapping[str, str], module: str, home: tuple[str, ...], clocks: dict[str, str]
) -> Iterator[Path]:
    text = files[f"{module}.v"]
    if is_fifo := origin(text)[1] == "async_fifo":
        yield Path("data", home, clocks["writer_clk"], ("cells",), "", "word_read")
    for child, instance, nets in connections(text):
        inner = {port: clocks[net] for port, net in nets.items() if net in clocks}
        if origin(files[f"{child}.v"])[1] != "synchroniser":
            yield from _below(files, child, (*home, instance), inner)
            continue
        (other,) = set(clocks.values()) - {inner["clk"]}
        # A Gray code's top bit is its count's, and synthesis may keep either register.
        sources = (nets["pin"], *[nets["pin"].replace("gray", "count")] * is_fifo)
        yield Path("pointer" if is_fifo else "flag", home, other, sources, instance, "caught")
