"""Touches to MyHDL's Verilog that change no logic."""

import re

from .signals import ConstantSignal, Sig, SparseSignal


def tidy(text: str, signals: dict[str, Sig]) -> str:
    """Make one module's text reproducible, and say what its constants and unread bits are."""
    # MyHDL orders a sensitivity list by hash.
    text = re.sub(r"always @\((?!posedge)[^)]*\)", "always @*", text)
    # In a concatenation, MyHDL indexes a one-bit slice again, which Verilog does not allow.
    text = re.sub(r"\[\d+-1:(\d+)\]\[0\]", r"[\1]", text)
    outputs = set(re.findall(r"^output .*?(\w+);$", text, re.MULTILINE))

    def declare(match: re.Match[str]) -> str:
        vector, name = match[1] or "", match[2]
        signal = signals.get(name)
        if isinstance(signal, ConstantSignal):
            return f"localparam {vector or '[0:0] '}{name} = {len(signal)}'h{int(signal.val):x};\n"
        if isinstance(signal, SparseSignal) and name not in outputs:
            off, on = (f"// verilator lint_{state} UNUSEDSIGNAL\n" for state in ("off", "on"))
            return f"// May go unread, in whole or part: {signal.reason}.\n{off}{match[0]}{on}"
        return match[0]

    def assign(match: re.Match[str]) -> str:
        return "" if isinstance(signals.get(match[1]), ConstantSignal) else match[0]

    text = re.sub(r"^(?:input|wire|reg) (\[\d+:0\] )?(\w+);\n", declare, text, flags=re.MULTILINE)
    text = re.sub(r"^assign (\w+) = \d+'d\d+;\n", assign, text, flags=re.MULTILINE)
    return re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", text))
