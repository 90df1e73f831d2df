"""What a coverage build adds to the Verilog. It only watches, and moves no line."""

from collections.abc import Iterator, Mapping

from .cells import watched
from .machines import Machine, machines
from .structure import appended, declared_width

# Counting starts on the first edge after the first reset.
_FROM_RESET = [
    "reg cover_was_reset = 0, cover_counting = 0;",
    "always @(posedge clk) begin",
    "    if (rst) cover_was_reset <= 1;",
    "    else if (cover_was_reset && !cover_counting) begin",
    "        cover_counting <= 1;",
    '        $c("Verilated::threadContextp()->coveragep()->zero();");',
    "    end",
    "end",
]


def instrumented(files: Mapping[str, str], top: str) -> dict[str, str]:
    """With covers of each state, transition and RAM cell, and counts that start after reset."""
    changed = {}
    for name, text in files.items():
        lines = [line for machine in machines(text) for line in _monitor(text, machine)]
        if name == f"{top}.v" and declared_width(text, "rst"):
            lines += _FROM_RESET
        changed[name] = watched(name, appended(text, lines) if lines else text)
    return changed


def bins(machine: Machine) -> Iterator[tuple[str, str, str]]:
    """The name of each cover statement, its kind, and its label in a report."""
    register, states = machine.register, machine.states
    for state, code in states.items():
        yield f"cover_{register}_{code}", "state", f"{register}: {state}"
    for old, new in machine.transitions:
        name = f"cover_{register}_{states[old]}_{states[new]}"
        yield name, "transition", f"{register}: {old} -> {new}"


def _monitor(text: str, machine: Machine) -> Iterator[str]:
    register, states = machine.register, machine.states
    was, ran = f"cover_{register}_was", f"cover_{register}_ran"
    yield f"reg [{declared_width(text, register) - 1}:0] {was}; reg {ran} = 0;"
    running = "!rst" if declared_width(text, "rst") else "1'b1"
    yield f"always @(posedge clk) {{{was}, {ran}}} <= {{{register}, {running}}};"
    conditions = [f"{register} == {code}" for code in states.values()]
    conditions += [
        f"{was} == {states[old]} && {register} == {states[new]}" for old, new in machine.transitions
    ]
    for (name, *_), condition in zip(bins(machine), conditions, strict=True):
        yield f"{name}: cover property (@(posedge clk) {ran} && {condition});"
