"""A replay as one HTML page."""

from collections.abc import Sequence

from rcbf_filter._replay import wording
from rcbf_filter._replay.plot import draw
from rcbf_filter._replay.plot_from_above import draw_from_above
from rcbf_filter._replay.record import Replay, Result
from rcbf_filter._replay.scene import scene_of
from rcbf_filter._view import page
from rcbf_filter._view.viewer import viewer

_MOST_ROWS = 500


def render_page(replay: Replay, result: Result, log_name: str, notes: Sequence[str]) -> str:
    outcome = "bad" if not result["ok"] else "ok" if result["fully_checked"] else "partial"
    in_3d = viewer(scene_of(replay, result))
    over_time = "Altitude, thrust and reported statuses over time"
    parts = [
        page.verdict(wording.verdict(result), outcome),
        page.each("p", [wording.CAVEAT]),
        page.table((), wording.figures(replay, result)),
        in_3d.html,
        page.figure(draw(replay, result), "time", over_time),
    ]
    if above := draw_from_above(replay):
        parts.append(page.figure(above, "above", "The path between the side walls, from above"))
    if notes:
        parts.append(f"<h2>Notes</h2><ul>{page.each('li', notes)}</ul>")
    for table in wording.tables(replay, result, _MOST_ROWS):
        parts.append(page.each("h2", [table.title]) + page.table(table.header, table.rows))
        if table.left_out:
            parts.append(f"<p>And {table.left_out} smaller ones, which --json lists.</p>")
    parts.append(page.settings_table(replay.settings.given))
    parts.append(f"<h2>Signals</h2>{page.table((), replay.flight.origins.items())}")
    return page.whole_page(f"Replay of {log_name}", parts, in_3d.scripts)
