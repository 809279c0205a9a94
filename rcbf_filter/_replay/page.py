"""A replay as one HTML page that needs no script, no network and no other file."""

import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from rcbf_filter._errors import printable, require
from rcbf_filter._replay import wording
from rcbf_filter._replay.plot import draw
from rcbf_filter._replay.plot_from_above import draw_from_above
from rcbf_filter._replay.record import Replay, Result

_MOST_ROWS = 500
_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.4rem; } h2 { font-size: 1.1rem; margin: 1.6rem 0 .4rem; }
#verdict { font-weight: 600; padding: .6rem .9rem; border-left: .4rem solid; }
#verdict.ok { background: #e3f4ee; border-color: #009e73; }
#verdict.partial { background: #fdf3d8; border-color: #e69f00; }
#verdict.bad { background: #fbe9df; border-color: #d55e00; }
figure { margin: 1rem 0; } svg { width: 100%; height: auto; } #above { max-width: 42rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .2rem 1.2rem .2rem 0;
         border-bottom: 1px solid #ddd; }
@media (min-width: 50rem) { td:not(:last-child) { white-space: nowrap; } }
</style>"""


def render_page(replay: Replay, result: Result, log_name: str, notes: Sequence[str]) -> str:
    title = _text(f"Replay of {log_name}")
    outcome = "bad" if not result["ok"] else "ok" if result["fully_checked"] else "partial"
    parts = [
        _HEAD,
        f"<title>{title}</title>",
        f"<h1>{title}</h1>",
        f'<p id="verdict" class="{outcome}">{_text(wording.verdict(result))}</p>',
        f"<p>{_text(wording.CAVEAT)}</p>",
        _table((), wording.figures(replay, result)),
        _figure(draw(replay, result), "time", "Altitude, thrust and reported statuses over time"),
    ]
    if above := draw_from_above(replay):
        parts.append(_figure(above, "above", "The path between the side walls, from above"))
    if notes:
        parts.append(f"<h2>Notes</h2><ul>{_each('li', notes)}</ul>")
    for table in wording.tables(replay, result, _MOST_ROWS):
        parts.append(f"<h2>{_text(table.title)}</h2>{_table(table.header, table.rows)}")
        if table.left_out:
            parts.append(f"<p>And {table.left_out} smaller ones, which --json lists.</p>")
    given = [(key, str(value)) for key, value in sorted(replay.settings.given.items())]
    parts.append(f"<h2>Settings</h2>{_table((), given)}")
    parts.append(f"<h2>Signals</h2>{_table((), replay.flight.origins.items())}")
    return "\n".join([*parts, "</html>\n"])


def _text(text: str) -> str:
    return escape(printable(text))


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [_each("th", header), *(_each("td", row) for row in rows)]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines if line) + "</table>"


def _figure(figure: Any, name: str, label: str) -> str:
    """The figure holds only our own words, never any from the log."""
    buffer = io.StringIO()
    with require("matplotlib", "plot").rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(buffer, format="svg", metadata=no_metadata)
    _, _, svg = buffer.getvalue().partition("<svg")
    # Every figure numbers its parts from 1, and an id may stand only once in a page.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"| id="[\w.]+_\d+"', "", svg)
    return f'<figure id="{name}"><svg role="img" aria-label="{label}"{svg}</figure>'
