"""One HTML page that needs no network and no other file. Whatever is given as text stays text."""

import base64
import hashlib
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError, printable, require

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.4rem; } h2 { font-size: 1.1rem; margin: 1.6rem 0 .4rem; }
#verdict { font-weight: 600; padding: .6rem .9rem; border-left: .4rem solid; }
#verdict.ok { background: #e3f4ee; border-color: #009e73; }
#verdict.partial { background: #fdf3d8; border-color: #e69f00; }
#verdict.bad { background: #fbe9df; border-color: #d55e00; }
figure { margin: 1rem 0; } figure > svg { width: 100%; height: auto; } #above { max-width: 42rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .2rem 1.2rem .2rem 0;
         border-bottom: 1px solid #ddd; }
@media (min-width: 50rem) { td:not(:last-child) { white-space: nowrap; } }
"""


def check_page_path(path: Path) -> None:
    """Call before long work, so that it is not lost for want of a page."""
    require("matplotlib", "plot")
    check_page_name(path)


def check_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise UserError(f"a report is a file whose name ends in .html, not {path}")


def whole_page(title: str, parts: Iterable[str], scripts: Sequence[str] = ()) -> str:
    """The browser is told to run these very scripts and no other, and to fetch nothing."""
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    if scripts:
        policy += f"; script-src {' '.join(map(_fingerprint, scripts))}"
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<style>{_STYLE}</style>",
        f"<title>{text(title)}</title>",
        f"<h1>{text(title)}</h1>",
    ]
    return "\n".join([*head, *parts, *(f"<script>{s}</script>" for s in scripts), "</html>\n"])


def _fingerprint(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def text(words: str) -> str:
    return escape(printable(words))


def each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{text(words)}</{tag}>" for words in texts)


def verdict(words: str, outcome: str) -> str:
    """`outcome` is ok, partial or bad."""
    return f'<p id="verdict" class="{outcome}">{text(words)}</p>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [each("th", header), *(each("td", row) for row in rows)]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines if line) + "</table>"


def settings_table(given: dict[str, Any]) -> str:
    return "<h2>Settings</h2>" + table((), ((key, str(given[key])) for key in sorted(given)))


def figure(drawn: Any, name: str, label: str) -> str:
    """The figure holds only our own words, never any from a log."""
    buffer = io.StringIO()
    with require("matplotlib", "plot").rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        drawn.savefig(buffer, format="svg", metadata=no_metadata)
    _, _, svg = buffer.getvalue().partition("<svg")
    # Every figure numbers its parts from 1, and an id may stand only once in a page.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"| id="[\w.]+_\d+"', "", svg)
    return f'<figure id="{name}"><svg role="img" aria-label="{label}"{svg}</figure>'
