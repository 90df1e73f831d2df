"""Coverage as a list of items, read from Verilator's files and the benches' counts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sscl_rtl.hdl.reading import origin

from ..bench.cover.points import POINTS, Point
from ..bench.cover.scope import own_bins
from ..bench.job import Job
from ..sim.cells import cell_toggles, read_cells
from ..sim.instrument import bins
from ..sim.machines import machines
from .conditions import ruled_out
from .crosses import cross_point, crossed
from .former_names import todays_name

CODE_KINDS = ("line", "branch", "toggle", "state", "transition")
KINDS = (*CODE_KINDS, "functional")

# In place of a waiver's number: a bit that synthesis shows to be constant, or code behind one.
CONSTANT = -1

_RISE, _FALL = ":0->1", ":1->0"


@dataclass(eq=False)
class Module:
    """One Verilog text. Runs and cores whose text is the same share their counts."""

    file: str
    text: str
    cores: list[str] = field(default_factory=list)
    constants: set[str] | None = None

    def __post_init__(self) -> None:
        self.python, self.function = origin(self.text)
        self.block = todays_name(self.function) or Path(self.file).stem
        self.lines = self.text.splitlines()
        self.end = self.text.rpartition("endmodule")[0].count("\n") or len(self.lines)

    @property
    def key(self) -> str:
        """Unique, and safe in a file name."""
        return f"{self.cores[0]}.{Path(self.file).stem}"


@dataclass(slots=True)
class Item:
    """A line, a branch, one direction of one bit, a state, a transition, or a bin.

    `block` is the point, for a bin. Code that is `tied_off` lies behind a constant condition.
    """

    kind: str
    block: str
    label: str
    hits: int
    module: Module | None = None
    line: int = 0
    waiver: int | None = None
    tied_off: bool = False

    @property
    def source(self) -> str:
        return self.module.lines[self.line - 1].strip() if self.module else ""

    @property
    def enclosing(self) -> Iterator[str]:
        """The first line of each statement that it is inside, by their indents."""
        depth = None
        for line in filter(str.strip, self.module.lines[: self.line][::-1] if self.module else ()):
            indent = len(line) - len(line.lstrip())
            if depth is not None and indent < depth:
                yield line.strip()
            depth = indent if depth is None else min(depth, indent)

    @property
    def open(self) -> bool:
        return not self.hits and self.waiver is None


class Figure(NamedTuple):
    """`waived` includes the constants."""

    covered: int
    waived: int
    total: int

    @classmethod
    def of(cls, items: Iterable[Item]) -> "Figure":
        states = Counter((item.hits > 0, item.waiver is not None) for item in items)
        return cls(states[True, False], states[False, True], states.total())

    @property
    def missing(self) -> int:
        return self.total - self.waived - self.covered

    @property
    def percent(self) -> float:
        """After waivers."""
        return _percent(self.covered, self.total - self.waived)

    @property
    def raw(self) -> float:
        return _percent(self.covered, self.total)


class Coverage:
    """Merges runs."""

    def __init__(self) -> None:
        self._modules: dict[tuple[str, str], Module] = {}
        self._code: Counter[tuple[Module, str, int, int, str]] = Counter()
        self._covers: Counter[tuple[str, str, str]] = Counter()
        self._bins: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def add_code(
        self,
        core: str,
        verilog: Mapping[str, str],
        data: Path,
        constants: Mapping[str, set[str]] | None = None,
    ) -> None:
        """Only the files in `verilog` are measured. `constants` has their bits that cannot move."""
        modules = {
            file: self._module(file, text, [core], (constants or {}).get(file, set()))
            for file, text in verilog.items()
        }
        for fields, hits in _records(data):
            if not (owner := modules.get(Path(fields["f"]).name)):
                continue
            kind, line = fields["page"].partition("/")[0].removeprefix("v_"), int(fields["l"])
            if kind == "user":
                self._covers[owner.python, owner.function, fields["o"]] += hits
            # A register's initial value is given before reset, so before counting starts.
            elif line <= owner.end and (kind == "toggle" or owner.lines[line - 1][:4] != "reg "):
                self._code[owner, kind, line, int(fields.get("n", 0)), fields["o"]] += hits

    def add_cells(self, verilog: Mapping[str, str], data: Path) -> None:
        """The RAMs' cells, of a run whose code has been added."""
        for file, words in read_cells(data).items():
            if owner := self._modules.get((file, verilog.get(file, ""))):
                for line, label, hits in cell_toggles(owner.text, words):
                    self._code[owner, "toggle", line, 0, label] += hits

    def add_functional(
        self, counts: Mapping[str, Mapping[str, int]], job: Job | None = None
    ) -> None:
        """With the `job` of a whole run of the decoder's benches, its crosses count too."""
        for point, hits in counts.items():
            self._bins[point].update(hits)
        for point, label, count in crossed(job, counts) if job else ():
            self._bins[point][label] += count

    def document(self) -> dict[str, Any]:
        """All the counts, as JSON for `add_document`."""
        code = defaultdict(list)
        for (module, *place), hits in self._code.items():
            code[module].append([*place, hits])
        return {
            "modules": [
                [one.file, one.text, one.cores, sorted(one.constants or ()), code[one]]
                for one in self._modules.values()
            ],
            "covers": [[*key, hits] for key, hits in self._covers.items()],
            "bins": self._bins,
        }

    def add_document(self, document: Mapping[str, Any]) -> None:
        for file, text, cores, constants, code in document["modules"]:
            # A core's name becomes part of a file's.
            if not (cores and all(core.replace("-", "").isalnum() for core in cores)):
                raise ValueError(cores)
            module = self._module(file, text, cores, set(constants))
            for kind, line, column, label, hits in code:
                self._code[module, kind, line, column, label] += hits
        for python, function, name, hits in document["covers"]:
            self._covers[python, function, name] += hits
        self.add_functional(document["bins"])

    def _module(self, file: str, text: str, cores: list[str], constants: set[str]) -> Module:
        module = self._modules.setdefault((file, text), Module(file, text))
        module.cores = sorted({*module.cores, *cores})
        module.constants = constants if module.constants is None else module.constants & constants
        return module

    def points(self) -> dict[str, Point]:
        crosses = sorted(name for name in self._bins if name.startswith("cross."))
        return POINTS | {name: cross_point(name, tuple(self._bins[name])) for name in crosses}

    def items(self, jobs: Sequence[Job] | None = None) -> list[Item]:
        """Given `jobs`, a bin that none of their cores is able to show is left out."""
        self._name_blocks()
        code = [*self._code_items(), *self._machine_items()]
        code.sort(key=lambda item: (item.block, item.module and item.module.key, item.line))
        return code + [
            Item("functional", point.name, label, self._bins[point.name][label])
            for point in self.points().values()
            for label in self._counted(point, jobs)
        ]

    def _counted(self, point: Point, jobs: Sequence[Job] | None) -> Sequence[str]:
        if jobs is None or point.name not in POINTS:
            return point.bins
        own = {label for job in jobs for label in own_bins(point, job)}
        return [label for label in point.bins if label in own or self._bins[point.name][label]]

    def _name_blocks(self) -> None:
        """Two blocks of one name are told apart by their subpackages."""
        for group in grouped(self._modules.values(), "function").values():
            if len({module.python for module in group}) > 1:
                for module in group:
                    module.block = f"{module.python.split('.')[1]}.{module.function}"

    def _code_items(self) -> Iterator[Item]:
        for (module, kind, line, column, label), hits in self._code.items():
            item = Item(kind, module.block, label, hits, module, line)
            if kind == "toggle":
                # Every bit powers up as 0, so one that rises and never falls may be stuck at 1.
                fall = module, kind, line, column, label.replace(_RISE, _FALL)
                item.hits = hits if self._code.get(fall, 1) else 0
                if label.partition(":")[0] in (module.constants or ()):
                    item.waiver = CONSTANT
            elif not hits:
                item.tied_off = ruled_out(module.text, module.constants or (), line, column, label)
            yield item

    def _machine_items(self) -> Iterator[Item]:
        """A machine's states are those of its block, whichever core has reached them."""
        seen = set()
        for module in self._modules.values():
            for machine in machines(module.text):
                declares = re.compile(rf"\breg\b.*\b{machine.register}\b")
                line = next((n for n, t in enumerate(module.lines, 1) if declares.search(t)), 1)
                for name, kind, label in bins(machine):
                    if (key := (module.python, module.function, name)) not in seen:
                        seen.add(key)
                        yield Item(kind, module.block, label, self._covers[key], module, line)


def by_kind(items: Iterable[Item]) -> dict[str, Figure]:
    groups = grouped(items, "kind")
    return {kind: Figure.of(groups.get(kind, ())) for kind in KINDS}


def grouped(items: Iterable[object], attribute: str) -> dict:
    groups = defaultdict(list)
    for item in items:
        groups[getattr(item, attribute)].append(item)
    return dict(groups)


def _percent(part: int, whole: int) -> float:
    """Rounded down, so that 100 means everything."""
    return 10000 * part // whole / 100 if whole else 100.0


def _records(data: Path) -> Iterator[tuple[dict[str, str], int]]:
    with data.open() as lines:
        for line in lines:
            if line.startswith("C '"):
                key, _, hits = line[3:].rpartition("' ")
                yield dict(pair.split("\2", 1) for pair in key.split("\1")[1:]), int(hits)
