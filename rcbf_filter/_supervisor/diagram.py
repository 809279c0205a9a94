"""Write docs/phases.md from the table: python -m rcbf_filter._supervisor.diagram"""

from pathlib import Path

from rcbf_filter._supervisor.evidence import Evidence
from rcbf_filter._supervisor.phases import TRANSITIONS, Phase, Transition

_MOST_ARROWS_A_ROW = 3
_INTRODUCTION = """\
# Phases

<!-- Generated from _supervisor/phases.py by: python -m rcbf_filter._supervisor.diagram -->

The node is always in one phase, which decides what it may send. [The node in flight](flight.md)
gives the rules that this table keeps. Several phases share a name on `/diagnostics`. Whatever
thrust the filter sends is also limited for the ceiling. Where the controller is silent or the
state is lost, the filter [flies by itself](faults.md) within the same bounds.
"""


def page() -> str:
    phases = [f"| {p.name} | `{p.label}` | {p.meaning} | {p.sends.value} |" for p in Phase]
    rows = [
        f"| {_sources(row)} | `{row.evidence}`: {getattr(Evidence, row.evidence).__doc__} "
        f"| {row.target.name} |"
        for row in TRANSITIONS
    ]
    return "\n".join(
        [
            _INTRODUCTION,
            *("| Phase | Shown as | Meaning | What may be sent |", "|---|---|---|---|", *phases),
            "\n## Transitions\n",
            "The first row that applies is taken, and the table is read again until none applies.",
            "The diagram leaves out the sources of a row that has many.\n",
            *("```mermaid", "stateDiagram-v2", "    [*] --> WAITING", *_arrows(), "```\n"),
            *("| From | Evidence | To |", "|---|---|---|", *rows, ""),
        ]
    )


def _sources(row: Transition) -> str:
    if len(row.sources) == len(Phase) - 1:
        return "any other"
    return ", ".join(phase.name for phase in row.sources)


def _arrows() -> list[str]:
    arrows = []
    for row in TRANSITIONS:
        names = [phase.name for phase in row.sources]
        for name in names if len(names) <= _MOST_ARROWS_A_ROW else ["several"]:
            arrows.append(f"    {name} --> {row.target.name}: {row.evidence}")
    return arrows


if __name__ == "__main__":
    Path("docs/phases.md").write_text(page(), encoding="utf-8")
