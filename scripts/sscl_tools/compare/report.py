"""A comparison as Markdown, for a pull request or a job summary, and as JSON."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .figures import (
    COVERAGE,
    ERROR_RATE,
    FAILED,
    MEASURES,
    OUTCOMES,
    TESTS,
    Rate,
)
from .judging import GONE, NEW, SAME, VERDICTS, WORSE, Difference, Row, Rules
from .reading import TOTAL

VERSION = 1

# GitHub takes 65,536 characters in a comment.
_MOST_ROWS, _MOST_CHARACTERS = 30, 140


def verdict(rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    if not counts[WORSE] + counts[GONE]:
        return f"Pass: no figure of {len(rows):,} is worse than allowed."
    return f"Fail: of {len(rows):,} figures, {counts[WORSE]:,} worse and {counts[GONE]:,} gone."


def markdown(rows: Sequence[Row], differences: Sequence[Difference], rules: Rules) -> str:
    parts = ["## Comparison of two runs", f"**{verdict(rows)}**"]
    if absent := [kind for kind in MEASURES if all(row.figure.kind != kind for row in rows)]:
        parts.append(f"Neither run has figures of {', '.join(absent).replace('-', ' ')}.")
    for kind in (kind for kind in MEASURES if kind not in absent):
        parts += _section(kind, [row for row in rows if row.figure.kind == kind], rules)
    if differences:
        cells = [[_text(one.subject), *map(_text, one[1:])] for one in differences]
        parts += ["### Settings that differ", *_table(["Of", "Setting", "Before", "After"], cells)]
    return "\n\n".join(parts) + "\n"


def as_json(rows: Sequence[Row], differences: Sequence[Difference]) -> str:
    def plain(row: Row) -> dict[str, Any]:
        fields = row.figure._asdict() | row._asdict()
        del fields["figure"]
        return {key: v._asdict() if isinstance(v, Rate) else v for key, v in fields.items()}

    document = {
        "version": VERSION,
        "passed": not any(row.fails for row in rows),
        "figures": [plain(row) for row in rows],
        "settings": [one._asdict() for one in differences],
    }
    return json.dumps(document) + "\n"


def _section(kind: str, rows: list[Row], rules: Rules) -> Iterator[str]:
    yield f"### {kind.replace('-', ' ').capitalize()}"
    counts = Counter(row.verdict for row in rows)
    about = f"Of {len(rows):,}: {_counted(counts, VERDICTS)}."
    if kind == TESTS:
        about += f" Now {_counted(Counter(row.after for row in rows), OUTCOMES) or 'none ran'}."
    if kind == ERROR_RATE:
        about += f" Together they are judged at {100 * rules.confidence:g}% confidence."
    yield about
    shown = sorted(filter(_is_shown, rows), key=lambda row: VERDICTS.index(row.verdict))
    if kind == TESTS:
        cells = [[*_values(row), _verdict(row), _text(row.message)] for row in shown]
        yield from _table(["Test", "Before", "After", "Verdict", "Message"], cells)
    else:
        unit = " points" if kind == COVERAGE else "%"
        cells = [
            [
                *_values(row),
                _change(row),
                f"{rules.tolerances.of(row.figure):g}{unit}",
                _verdict(row),
            ]
            for row in shown
        ]
        yield from _table(["Figure", "Before", "After", "Change", "Tolerance", "Verdict"], cells)


def _counted(counts: Counter[str], names: Iterable[str]) -> str:
    return ", ".join(f"{counts[name]:,} {name}" for name in names if counts[name])


def _is_shown(row: Row) -> bool:
    """Tests and blocks are many, so of those only what has changed or still fails."""
    if row.figure.kind == TESTS:
        return row.verdict not in (SAME, NEW) or row.after == FAILED
    return row.figure.kind != COVERAGE or row.verdict != SAME or row.figure.subject.endswith(TOTAL)


def _table(head: list[str], cells: list[list[str]]) -> Iterator[str]:
    if cells:
        lines = (head, ["---"] * len(head), *cells[:_MOST_ROWS])
        yield "\n".join(f"| {' | '.join(line)} |" for line in lines)
    if len(cells) > _MOST_ROWS:
        yield f"`--json` also gives the other {len(cells) - _MOST_ROWS:,} rows."


def _values(row: Row) -> list[str]:
    def shown(value: Any) -> str:
        if isinstance(value, Rate):
            return f"{value.errors / value.frames:.2e} ({value.errors:,} of {value.frames:,})"
        if value is None or isinstance(value, str):
            return value or ""
        return f"{value:,.10g}{'%' * (row.figure.kind == COVERAGE)}"

    name = f"{_text(row.figure.subject)} {row.figure.measure}".rstrip()
    return [name, shown(row.before), shown(row.after)]


def _change(row: Row) -> str:
    old, new = (v.errors / v.frames if isinstance(v, Rate) else v for v in (row.before, row.after))
    if old is None or new is None or old == new:
        return ""
    if row.figure.kind == COVERAGE:
        return f"{new - old:+.2f}"
    return f"{100 * (new / old - 1):+.2f}%" if old else "from 0"


def _verdict(row: Row) -> str:
    return f"**{row.verdict}**" if row.fails else row.verdict


def _text(value: object) -> str:
    """In a code span, where no link, tag, mention or emphasis takes effect."""
    text = "".join(c if c.isprintable() else " " for c in str(value)).strip()
    if len(text) > _MOST_CHARACTERS:
        text = f"{text[: _MOST_CHARACTERS // 2]}...{text[-_MOST_CHARACTERS // 2 :]}"
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " * (len(fence) > 1)
    return fence + padding + text.replace("|", r"\|") + padding + fence if text else ""
