"""Proves a claim about every state that a design can reach, with the ABC inside Yosys.

The proof is a k-induction, for which the checker adds lemmas about the design's registers. ABC is
much faster than Z3 on the long traces that a cover or a fault of a queue needs. A small claim may
do without lemmas, and is then proved by property-directed reachability.
"""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from sscl_model.host.tools import ToolError, yosys
from sscl_rtl.hdl.reading import instances, origin, ports

from .prover import TRACE, Finding, Problem, checker_text, solve

# Registers keep their unknown initial values, and an undefined value may be anything. A small
# memory is mapped before flattening, so that a checker can name its words, and a large one only if
# a claim depends on it. `techmap` is slow, and gets only what `aigmap` cannot map.
_TRANSLATE = """
read_verilog -formal -sv free.sv check.sv
hierarchy -check -top check
proc
{cuts}
memory_collect
memory_map r:SIZE<={named_words}
flatten -noscopeinfo
select -assert-none a:hierconn
opt_clean
memory_map
{clocking}
opt_expr -keepdc
opt_merge -keepdc
wreduce -keepdc
opt_clean -purge
"""
_HAND_OVER = """
pmuxtree
techmap t:$ff t:$*dff* t:$sh* t:$ssh* t:$mul t:$neg t:$pos t:$eqx
techmap t:$fa t:$alu t:$lcu
dffunmap
setundef -undriven -anyseq
aigmap
write_aiger -I -B -zinit -no-startoffset -map model.aim model.aig
design -reset
read_verilog gate.v
techmap
abc -script solve.abc
"""
# Yosys is the only way to the ABC in it, and wants back the gate that it hands over.
_GATE = "module gate (input a, b, output y); assign y = a & b; endmodule"
_SOLVE = """strash; &get -n
read_aiger model.aig; fold; strash
{search} -T 600; write_status status; write_cex -a trace.aiw
&put; map
"""
_FOR_Z3 = "setundef -undriven -anyseq\nwrite_smt2 -wires model.smt2"


class Fault(NamedTuple):
    """In the modules of `block`, what the pattern `old` matches becomes `new`."""

    about: str
    block: str
    old: str
    new: str


class SequentialProof(NamedTuple):
    """`induction` is its k. The cover, and each of the `faults`, must show within `depth` cycles.

    An `induction` of 0 leaves the lemmas to ABC. With `free_clocks`, the clocks are inputs like any
    other, and a cycle is a step in which each may change.

    What is `free` may be anything in any cycle: the outputs of a block, or a `block.signal`.
    Inputs that match `quiet` are 0, and there is no second reset, in the searches for the cover
    and the faults, which need only one trace each. The proof itself leaves them free. A checker
    can name the words of a memory of up to `named_words`.
    """

    problem: Callable[[], Problem]
    faults: tuple[Fault, ...]
    induction: int
    depth: int
    free: Collection[str] = ()
    quiet: str = ""
    named_words: int = 16
    free_clocks: bool = False


def examine(proof: SequentialProof, folder: Path) -> Finding:
    """Scripts, logs and any counterexample are left in `folder`."""
    problem, k = proof.problem(), proof.induction
    for goal, what in [("base", ""), ("step", "the induction does not close: ")][: 1 + bool(k)]:
        run = _Run(proof, problem, goal, folder / goal)
        if run.fails(range(k + 1) if k else None):
            return Finding(what + run.counterexample())
    # Idle inputs delay any trace, so it is enough to look at the last cycle.
    if not _Run(proof, problem, "cover", folder / "cover").fails(range(proof.depth)[-1:]):
        return Finding(f"it may be vacuous: its cover is not reached in {proof.depth} cycles")
    for number, fault in enumerate(proof.faults, 1):
        broken = planted(problem, fault)
        if broken == problem:
            return Finding(f"its fault no longer fits the Verilog: {fault.about}")
        if not _Run(proof, broken, "claims", folder / f"broken{number}").fails(range(proof.depth)):
            return Finding(f"it still holds for {proof.depth} cycles with a fault: {fault.about}")
    return Finding(fault="; ".join(fault.about for fault in proof.faults))


def planted(problem: Problem, fault: Fault) -> Problem:
    files = {
        name: re.sub(fault.old, fault.new, text) if origin(text)[1] == fault.block else text
        for name, text in problem.files.items()
    }
    return problem._replace(files=files)


class _Run:
    """A problem in a folder of its own.

    The `goal` is the "base" or the "step" of the induction, the "cover", whose only assertion
    denies it, or the "claims" without the lemmas, so that a fault has to break what is claimed.
    """

    def __init__(self, proof: SequentialProof, problem: Problem, goal: str, folder: Path) -> None:
        self.folder, self.sources, self.cuts = folder, {}, ""
        self.named_words = proof.named_words
        self.clocking = "clk2fflogic" if proof.free_clocks else "async2sync"
        if proof.free_clocks and proof.induction and goal in ("cover", "claims"):
            # These traces are long, and much sooner found from a known state.
            self.clocking = f"setundef -zero -init\n{self.clocking}"
        names, shells = [problem.values["top"]], ""
        for name in names:
            text = problem.files[f"{name}.v"]
            if (block := origin(text)[1]) in proof.free:
                shells += _shell(name, text)
                continue
            self.sources[f"{name}.v"] = text
            names += [child for child in instances(text) if child not in names]
            for owner, _, signal in (one.partition(".") for one in proof.free):
                self.cuts += f"cutpoint {name}/w:{signal}\n" * (owner == block)
        pins = ports(problem.files[f"{names[0]}.v"])
        quiet = proof.quiet if goal in ("cover", "claims") else ""
        values = problem.values | {"goal": goal, "induction": proof.induction, "ports": pins}
        values["quiet"] = [pin.name for pin in pins if re.fullmatch(quiet, pin.name)]
        checker = checker_text(problem._replace(values=values))
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in {"check.sv": checker, "free.sv": shells, "gate.v": _GATE}.items():
            (folder / name).write_text(text)

    def fails(self, cycles: range | None) -> bool:
        """Whether an assertion can fail in one of these cycles, or with none ever."""
        status = self.folder / "status"
        for stale in (status, self.folder / TRACE):
            stale.unlink(missing_ok=True)
        search = f"bmc3 -S {cycles.start} -F {cycles.stop}" if cycles else "pdr"
        (self.folder / "solve.abc").write_text(_SOLVE.format(search=search))
        self._yosys(_HAND_OVER)
        verdict, last, *_ = status.read_text().split()
        # A search that finds nothing says "unknown" even at its end. From 0 it says how far it got.
        if verdict == "snl_UNK" and (not cycles or (not cycles.start and int(last) != cycles[-1])):
            raise ToolError(f"ABC gave no answer after cycle {last}")
        return verdict == "snl_SAT"

    def counterexample(self) -> str:
        """Z3 follows ABC's trace, to name the assertion and to write the waves."""
        self._yosys(_FOR_Z3)
        # yosys-smtbmc does not know this line of Yosys's own map.
        names = self.folder / "model.aim"
        names.write_text(re.sub(r"(?m)^ninitff .*\n", "", names.read_text()))
        found = solve(self.folder, "--aig", "model.aim:trace.aiw", "--aig-noheader")
        return f"{found or 'an assertion failed'}; see {self.folder / TRACE}"

    def _yosys(self, then: str) -> str:
        script = _TRANSLATE.format(
            cuts=self.cuts, named_words=self.named_words, clocking=self.clocking
        )
        return yosys(self.folder, script + then, self.sources)


def _shell(name: str, text: str) -> str:
    """A module with the ports of `text`, whose outputs may be anything."""
    pins = ", ".join(f"{way} [{width - 1}:0] {pin}" for way, width, pin in ports(text))
    outputs = (port.name for port in ports(text) if port.direction == "output")
    body = "".join(f"assign {pin} = $anyseq;\n" for pin in outputs)
    return f"module {name} ({pins});\n{body}endmodule\n"
