"""rcbf identify: estimate settings from a flight log."""

import argparse
import dataclasses
import textwrap
from pathlib import Path

from rcbf_filter._cli.fit_report import FITTED_KEYS, fit_lines, fit_result
from rcbf_filter._cli.identify_options import add_arguments as add_arguments
from rcbf_filter._cli.identify_options import read_choices, wall_flags
from rcbf_filter._cli.log_options import (
    describe_log,
    read_log,
    refuse_to_overwrite,
)
from rcbf_filter._cli.report import Report, Unwritten, table
from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._errors import UserError
from rcbf_filter._identify.advice import advice
from rcbf_filter._identify.choices import Choices
from rcbf_filter._identify.diagnosis import has_constant_thrust
from rcbf_filter._identify.estimate import Identification
from rcbf_filter._identify.exponent import fit_with_exponent
from rcbf_filter._identify.known import Known, read_known, read_recorded, settings_beside
from rcbf_filter._identify.merge import Merged, merge
from rcbf_filter._identify.plot import plot_fit
from rcbf_filter._identify.proposal import Proposal
from rcbf_filter._identify.settings_file import save, settings_text
from rcbf_filter._identify.side_walls import has_walls
from rcbf_filter._identify.steering import identify_steering
from rcbf_filter._logs import Flight
from rcbf_filter._settings import Settings
from rcbf_filter._settings.cautions import guesses, questions
from rcbf_filter._settings.verdict import certify


def run(args: argparse.Namespace) -> Report:
    choices = read_choices(args)
    refuse_to_overwrite(args.out, args.log)
    refuse_to_overwrite(args.plot, args.log, args.config)
    if args.out and args.plot and args.out.resolve() == args.plot.resolve():
        raise UserError("--out and --plot name the same file. Give each its own.")
    old = _old_file(args)
    given, unread = _given_settings(args)
    known = old if old.values or old.unfilled else given
    if not has_walls(choices, known) and (unused := wall_flags(choices)):
        raise UserError(
            f"{unused[0]} needs a side wall: give --x-min, --x-max, --y-min or --y-max."
        )
    flight = _read(args, given, old)

    steering, steering_note = identify_steering(flight)
    found, exponent = _fit(flight, choices, known, may_show_only_steering=steering is not None)
    proposal = Proposal(flight, choices, known, found, exponent, steering, _named_wiring(args))
    merged = merge(proposal.entries(), known)
    doubts, refusal = _verdict(merged)
    notes = advice(proposal, merged) + unread
    if steering or "steering.response" not in merged.values:
        notes.append(steering_note)

    lines = fit_lines(found) if found else []
    if steering:
        lines += [
            table([(k, f"{e.value:g}", e.comment) for k, e in steering.entries().items()]),
            "",
        ]
    lines += [*(_wrapped(note, "- ") for note in (*flight.warnings, *notes)), ""]
    lines += _changes(merged)
    unwritten = Unwritten()
    if args.plot and found:
        with unwritten.noted():
            plot_fit(found, args.plot)
            lines.append(f"Plotted the fit in {args.plot}.")
    elif args.plot:
        lines.append("There is no fit of the thrust to plot.")
    backup = _write(args, merged, old, [*doubts, *notes]) if args.out else None
    lines += _closing(args.out, backup, merged, refusal) + list(map(_wrapped, doubts))

    result = (fit_result(found) if found else dict.fromkeys(FITTED_KEYS)) | {
        "steering": steering and steering._asdict(),
        "settings": merged.values,
        "to_fill": merged.to_fill,
        "guessed": merged.guessed,
        "changed": {key: {"from": was, "to": now} for key, (was, now) in merged.changed.items()},
        "backup": backup,
        "certified": None if merged.to_fill else refusal is None,
        "notes": [*notes, *doubts, *filter(None, [refusal])],
    }
    inputs = describe_log(args, flight) | dataclasses.asdict(choices)
    inputs |= {"thrust_exponent": exponent, "earlier_settings": known.path}
    return Report(inputs, result, "\n".join(lines), refusal is None, unwritten)


def _old_file(args: argparse.Namespace) -> Known:
    if args.out and args.out.is_dir():
        raise UserError(f"--out needs the name of a file, and {args.out} is a folder.")
    if not (args.out and args.out.is_file()):
        return Known()
    try:
        return read_known(args.out, args.node)
    except UserError as error:
        raise UserError(
            f"{error}\nIt was left as it is. Mend it, or give --out a new name."
        ) from None


def _given_settings(args: argparse.Namespace) -> tuple[Known, list[str]]:
    """Those of --config, or else those that the bag was recorded with, and any note on them."""
    if args.config:
        given = read_known(args.config, args.node)
        if not given.values:
            raise UserError(f"{args.config}: there are no settings in it.")
        return given, []
    try:
        path = settings_beside(args.log)
        return read_recorded(path) if path else Known(), []
    except UserError as error:
        return Known(), [f"The bag's own settings were not used. {error}"]


def _read(args: argparse.Namespace, given: Known, old: Known) -> Flight:
    if given.stack or not old.stack:
        return read_log(args, given.for_reading())
    try:
        return read_log(args, old.for_reading())
    except UserError as error:
        try:  # A file that began with an autopilot's log may name another stack than the bag's.
            return read_log(args)
        except UserError:
            raise error from None


def _named_wiring(args: argparse.Namespace) -> frozenset[str]:
    flags = {"stack": args.stack, "state.twist_frame": args.twist_frame}
    topics = (f"topics.{text.partition('=')[0].strip()}" for text in args.topic)
    return frozenset([*topics, *(key for key, value in flags.items() if value)])


def _fit(
    flight: Flight, choices: Choices, known: Known, may_show_only_steering: bool
) -> tuple[Identification | None, float]:
    exponent = choices.thrust_exponent or known.values.get("vehicle.thrust_exponent", 1.0)
    if may_show_only_steering and has_constant_thrust(flight):
        return None, exponent
    is_fixed = choices.thrust_exponent is not None or "vehicle.mass" in known.values
    thrust_max = choices.thrust_max or known.sure("vehicle.thrust_max")
    try:
        return fit_with_exponent(flight, exponent, is_fixed, thrust_max)
    except UserError as error:  # A cut or a guess in reading may be the true cause.
        raise UserError(" ".join([str(error), *flight.warnings])) from None


def _verdict(merged: Merged) -> tuple[list[str], str | None]:
    """What to doubt in the settings, and why they are not certified, if they are complete."""
    if merged.to_fill:
        return guesses(merged.guessed), None
    settings = Settings(merged.values)
    doubts = questions(settings) + guesses(merged.guessed)
    try:
        certify(settings)
    except InfeasibleError as error:
        return doubts, str(error)
    return doubts, None


def _write(args: argparse.Namespace, merged: Merged, old: Known, notes: list[str]) -> Path | None:
    try:
        text = settings_text(
            merged, old.text, args.node, [_wrapped(note, width=86) for note in notes]
        )
        return save(args.out, text, old.text)
    except UserError as error:
        raise UserError(f"{args.out} was left as it is: {error}") from None
    except OSError as error:
        raise UserError(f"{args.out} was left as it is: {error.strerror}.") from None


def _changes(merged: Merged) -> list[str]:
    if merged.known.path is None:
        return []
    if not merged.changed:
        return [f"Every value of {merged.known.path} stands.", ""]
    rows = [(key, str(was), "->", str(now)) for key, (was, now) in merged.changed.items()]
    return [f"The values of {merged.known.path} stand, but for these:", table(rows), ""]


def _closing(
    out: Path | None, backup: Path | None, merged: Merged, refusal: str | None
) -> list[str]:
    written = "--out FILE writes these as a settings file, and --plot FILE shows the fit."
    if out:
        kept = f", and kept the old file as {backup}" if backup else ""
        written = f"Wrote {out}{kept}. Next: rcbf check {out}"
    if merged.to_fill:
        keys = ", ".join(merged.to_fill)
        return [written, _wrapped(f"Left for you to fill in, or to give as flags: {keys}.")]
    if refusal and merged.guessed:
        hint = (
            "The guesses are cautious, and cost room. Name your --vehicle and --link if they are "
            "quicker than the defaults, or calibrate in a wider band, and without side walls."
        )
        return [written, refusal, _wrapped(hint)]
    proviso = ", as far as the guesses are true" if merged.guessed else ", with nothing guessed"
    return [written, refusal or f"These settings are certified{proviso}."]


def _wrapped(text: str, bullet: str = "", width: int = 96) -> str:
    indent = " " * len(bullet)
    return textwrap.fill(
        text, width, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )
