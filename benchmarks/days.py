"""20,000 days at the field, and the same days with one protection taken out at a time."""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.peers.table import Target, print_table, print_targets

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
from field.autopilots import AUTOPILOTS
from field.days import fly_days
from field.removals import REMOVALS

DAYS, DAYS_A_BATCH, DAYS_FOR_A_REMOVAL = 20_000, 250, 400


def fly_batch(number: int) -> tuple[str, Counter]:
    stack = list(AUTOPILOTS)[number % len(AUTOPILOTS)]
    try:
        seen = fly_days(stack, DAYS_A_BATCH, first_seed=number, shrink=False)
    except AssertionError as error:
        print(f"{stack}, seed {number}: {error}", *getattr(error, "__notes__", ()), sep="\n")
        seen = Counter(broken=1)
    print(f"batch {number}: {seen['days']} days on {stack}", file=sys.stderr, flush=True)
    return stack, seen


def finding_without(name: str) -> str:
    removal = REMOVALS[name]
    with removal.patch():
        try:
            fly_days(removal.stack, DAYS_FOR_A_REMOVAL, shrink=False)
        except AssertionError as error:
            return str(error).splitlines()[0]
    return ""


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=DAYS)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    seen = {stack: Counter() for stack in AUTOPILOTS}
    with ProcessPoolExecutor(args.jobs) as pool:
        findings = dict(zip(REMOVALS, pool.map(finding_without, REMOVALS), strict=True))
        rows = [[str(REMOVALS[name].rule), name, found] for name, found in findings.items()]
        print_table(["Rule", "Taken out", "Found as"], rows)
        # Hypothesis flies more days than it is asked for, so not every batch is needed.
        for stack, counts in pool.map(fly_batch, range(-(-args.days // DAYS_A_BATCH))):
            seen[stack].update(counts)
            if sum(counts["days"] for counts in seen.values()) >= args.days:
                pool.shutdown(cancel_futures=True)
                break
    print_table(
        ["Stack", "Days", "Hours", "Broken"],
        [
            [stack, str(counts["days"]), f"{counts['seconds'] / 3600:.1f}", str(counts["broken"])]
            for stack, counts in seen.items()
        ],
    )
    total, found = sum(seen.values(), Counter()), sum(map(bool, findings.values()))
    rules = {removal.rule for removal in REMOVALS.values()}
    exposed = {REMOVALS[name].rule for name, finding in findings.items() if finding}
    is_whole = total["days"] >= DAYS and not total["broken"]
    return print_targets(
        [
            Target(
                "No rule is broken in 20,000 days",
                f"{total['broken']} in {total['days']}",
                is_whole,
            ),
            Target(
                "A removal is found for every rule", f"{found} of {len(findings)}", exposed == rules
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
