"""Error-rate curves in one figure."""

import io
import sys
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from sscl_model import InputError
from sscl_model.host.atomic import write_atomically

from .curve import Curve
from .statistics import Point, confidence_interval

FORMATS = (".png", ".svg", ".pdf")
_SYMBOLS = {"n": "N", "k": "K", "symbol-bits": "M", "list-size": "L", "keep": "q"}
_UNNAMED = ("engine", "channel", "modulation")
_USUAL = {"modulation": "bpsk", "fading": "none"}
_LATENCIES: dict[str, tuple[str, Any]] = {
    "most": ("latency_most", ":"),
    "99th percentile": ("latency_p99", "--"),
    "mean": ("latency_mean", "-"),
}
_TITLED = (
    "engine",
    "modulation",
    "fading",
    "nr.channel",
    "nr.A",
    "nr.E",
    "code.n",
    "code.k",
    "code.crc",
    "code.systematic",
    "core.symbol-bits",
    "core.list-size",
)


def check_plot(path: Path) -> None:
    """Refuse a plot that could not be drawn, before the work that it would show."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"a plot is written as {', '.join(FORMATS)}, not as {str(path)!r}")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("plots need Matplotlib: pip install 'polar-sscl[plot]'") from None


def shows_lost(curves: Sequence[Curve]) -> bool:
    """Whether to draw lost frames. One figure never mixes them with frame errors."""
    if not any(curve.leads_with_lost for curve in curves):
        return False
    if all(point.lost is not None for curve in curves for point in curve.ordered()):
        return True
    print(
        "some points have no count of lost frames, so every curve shows wrong payloads only: "
        "sweep those again into a new file",
        file=sys.stderr,
    )
    return False


def plot(
    path: Path,
    series: Iterable[tuple[str, Sequence[Point]]],
    title: str = "",
    ber: bool = False,
    lost: bool = False,
) -> None:
    """Draw each labelled series: its BER, or with confidence intervals its FER or lost frames.

    An adaptive core's throughput and latency go below, in panels of their own.
    """
    check_plot(path)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    series = list(series)
    paced = any(point.pace for _, points in series for point in points)
    heights = (4.4, 2, 2.4) if paced else (4.4,)
    figure = Figure(figsize=(6.4, sum(heights)), layout="constrained")
    axes, *below = figure.subplots(
        len(heights), sharex=True, squeeze=False, height_ratios=heights
    ).flat
    axes.set_yscale("log")
    lines, labels = [], []
    for (label, points), marker in zip(series, cycle("os^Dx+<>p")):
        lines.append(_draw(axes, points, marker, ber, lost and not ber))
        labels.append(label)
        if below:
            _draw_pace(below, points, marker, lines[-1].get_color())
    if below:
        _label_pace(below)
    [axes, *below][-1].set_xlabel("$E_b/N_0$ (dB)")
    frame_rate = "Lost frame rate" if lost else "Frame error rate"
    axes.set_ylabel("Bit error rate" if ber else frame_rate)
    axes.set_title(title, parse_math=False, fontsize="medium")
    axes.grid(which="major", alpha=0.5)
    axes.grid(which="minor", alpha=0.15)
    for text in axes.legend(lines, labels, fontsize="small").get_texts():
        text.set_parse_math(False)
    image, form = io.BytesIO(), path.suffix.lower()[1:]
    # Without its date and random identifiers, the same plot is the same file.
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    with rc_context({"svg.hashsalt": "sscl", "svg.fonttype": "none"}):
        figure.savefig(image, format=form, dpi=130, metadata=metadata)
    write_atomically(path, image.getvalue())


def _draw(axes: Any, points: Sequence[Point], marker: str, ber: bool, lost: bool) -> Any:
    """A point with no error has no place on the axis: an arrow hangs from its upper bound."""
    seen = [point for point in points if point.failures(lost)]
    rates = [point.ber if ber else point.failures(lost) / point.frames for point in seen]
    (line,) = axes.plot(
        [point.ebn0 for point in seen], rates, marker=marker, fillstyle="none", linewidth=1.1
    )
    for point in () if ber else points:
        low, high = confidence_interval(point.failures(lost), point.frames)
        if point.failures(lost):
            axes.vlines(point.ebn0, low, high, line.get_color(), linewidth=0.8)
        else:
            axes.errorbar(point.ebn0, high, high / 3, uplims=True, color=line.get_color())
    return line


def _draw_pace(panels: list[Any], points: Sequence[Point], marker: str, colour: str) -> None:
    paces = {point.ebn0: point.pace for point in points if point.pace}
    style = {"marker": marker, "fillstyle": "none", "linewidth": 1.1, "color": colour}
    panels[0].plot(list(paces), [pace.bits_per_cycle for pace in paces.values()], **style)
    for name, line in _LATENCIES.values():
        values = [getattr(pace, name) for pace in paces.values()]
        panels[1].plot(list(paces), values, linestyle=line, **style)


def _label_pace(panels: list[Any]) -> None:
    from matplotlib.lines import Line2D

    for panel, label in zip(panels, ("Payload bits a cycle", "Latency (cycles)"), strict=True):
        panel.set_ylabel(label)
        panel.set_ylim(bottom=0)
        panel.grid(alpha=0.5)
    keys = [Line2D([], [], color="black", linestyle=line) for _, line in _LATENCIES.values()]
    panels[1].legend(keys, _LATENCIES, fontsize="small")


def captions(curves: Sequence[Curve]) -> tuple[str, list[str]]:
    """A title from what the curves share, and for each a label from what sets it apart."""
    settings = [curve.settings | {"seed": curve.seed} for curve in curves]
    names = dict.fromkeys(name for each in settings for name in each)
    differing = [n for n in names if any(each.get(n) != settings[0].get(n) for each in settings)]
    # These follow from the code's length and dimension, unless they are all that differs.
    shown = [n for n in differing if n not in ("code.info", "core.max-n", "core.pes", "seed")]
    usual = [name for name, value in _USUAL.items() if settings[0].get(name) == value]
    title = _caption(settings[0], [name for name in _TITLED if name not in differing + usual])
    return title, [_caption(each, shown) for each in settings]


def _caption(settings: dict[str, Any], names: list[str]) -> str:
    words = []
    for name in names:
        value, short = settings.get(name), name.rpartition(".")[2]
        if value is not None and not isinstance(value, list):
            plain = short in _UNNAMED or (short == "crc" and value != "none")
            words.append(str(value) if plain else f"{_SYMBOLS.get(short, short)}={value}")
    return ", ".join(words)
