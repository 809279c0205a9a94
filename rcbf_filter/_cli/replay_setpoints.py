"""rcbf replay, for a bag of position or velocity setpoints."""

import argparse
import csv
from typing import Any

from rcbf_filter._cli.log_options import bag_options
from rcbf_filter._cli.report import Report, Unwritten, table
from rcbf_filter._errors import UserError
from rcbf_filter._files import whole_file
from rcbf_filter._replay.setpoints import COLUMNS, SetpointReplay
from rcbf_filter._settings import Settings

_MOST_FAULTS = 20
_CAVEAT = (
    "The vehicle did not answer the setpoints of this replay, so only the start of each change "
    "is what would have happened. Distances are the estimator's."
)


def run(args: argparse.Namespace, settings: Settings) -> Report:
    if args.report or (args.out and args.out.suffix.lower() != ".csv"):
        raise UserError("a replay of setpoints has no page and writes no bag: use --out FILE.csv")
    replay = SetpointReplay(args.log, settings, bag_options(args), args.namespace)
    result = replay.result()
    sections = [_verdict(result), table(_figures(result))]
    if faults := result["faults"][:_MOST_FAULTS]:
        rows = [
            (f["name"], f"{f['start_s']:.1f} to {f['end_s']:.1f} s", f["message"]) for f in faults
        ]
        sections.append(f"Faults ({len(result['faults'])}):\n{table(rows)}")
    sections.append("\n".join(f"- {note}" for note in (_CAVEAT, *replay.warnings, *settings.notes)))
    unwritten = Unwritten()
    if args.out:
        with unwritten.noted(), whole_file(args.out) as file:
            csv.writer(file, lineterminator="\n").writerows([COLUMNS, *replay.rows])
    given = {"log": str(args.log), "format": "bag", "stack": settings["stack"]}
    given |= {"signals": replay.topics, "warnings": replay.warnings}
    given |= {"file": args.config, "settings": settings.given}
    return Report(given, result, "\n\n".join(sections), result["ok"], unwritten)


def _verdict(result: dict[str, Any]) -> str:
    if not result["flying_s"]:
        return "Nothing was checked: the bag shows no flight on these setpoints."
    if result["crossed"]:
        return f"The flight crossed: {', '.join(result['crossed'])}."
    return "The flight stayed inside its walls."


def _figures(result: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        ("Flown on setpoints", f"{result['flying_s']:.1f} s"),
        ("Setpoints changed", f"{result['changed']} of {result['setpoints']}"),
        ("Take-overs", str(result["take_overs"])),
        *((f"Nearest to {wall}", f"{m:.2f} m") for wall, m in result["least_margins"].items()),
    ]
