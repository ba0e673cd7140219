"""What a replan changes for each casualty, and for each triage class."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from arp.plan import Plan
from arp.scenario import ROUTED, Scenario, Triage
from arp.studies.changes.crews import UNCHANGED
from arp.wording import Clock


@dataclass(frozen=True)
class Outcome:
    """What a plan does for one casualty. It is empty for someone whom the plan does not list."""

    triage: Triage | None = None
    ambulance: str | None = None
    hospital: str | None = None
    care_min: float | None = None
    in_target: bool = False
    held: bool = False
    need_unmet: bool = False


def outcomes(plan: Plan) -> dict[str, Outcome]:
    found = {person.id: Outcome(person.triage) for person in plan.scenario.casualties}
    for id_, care in plan.care.items():
        triage = care.casualty.triage
        in_target = not (care.held or plan.scenario.triage[triage].is_late(care.time_to_care))
        served = care.ambulance, care.hospital, care.care_min
        found[id_] = Outcome(triage, *served, in_target, care.held, care.unmet)
    return found


def class_table(before: Plan, after: Plan) -> pd.DataFrame:
    """For each class, its numbers in the earlier plan and in the new one."""
    plans = {"earlier_": (before.scenario, outcomes(before)), "": (after.scenario, outcomes(after))}
    rows = []
    for triage in ROUTED:
        row: dict[str, Any] = {"triage": triage}
        for prefix, (scenario, everyone) in plans.items():
            own = [one for one in everyone.values() if one.triage == triage]
            target = scenario.triage[triage].target_min
            row |= {
                f"{prefix}target_min": target,
                f"{prefix}casualties": len(own),
                f"{prefix}in_target": None if target is None else sum(f.in_target for f in own),
                f"{prefix}unserved": sum(one.ambulance is None for one in own),
                f"{prefix}held": sum(one.held for one in own),
                f"{prefix}need_unmet": sum(one.need_unmet for one in own),
            }
        rows.append(row)
    table = pd.DataFrame(rows)
    return table[table["casualties"] + table["earlier_casualties"] > 0].reset_index(drop=True)


def casualty_table(before: Plan, after: Plan) -> pd.DataFrame:
    rows = list(_casualty_rows(outcomes(before), outcomes(after), after.scenario))
    if not rows:
        return pd.DataFrame(columns=["id", "triage", "change", "earlier_in_target", "in_target"])
    return pd.DataFrame(rows).astype({"earlier_care_min": float, "care_min": float})


def _casualty_rows(
    earlier: Mapping[str, Outcome], later: Mapping[str, Outcome], scenario: Scenario
) -> Iterator[dict[str, Any]]:
    clock = Clock(scenario.start)
    for id_ in {**scenario.casualty_by_id, **earlier}:
        was, now = earlier.get(id_, Outcome()), later.get(id_, Outcome())
        causes = {
            "no longer listed": id_ not in later,
            "new": id_ not in earlier,
            "now unserved": bool(was.ambulance and not now.ambulance),
            "now held": now.held and not was.held,
            "now served": bool(now.ambulance and not was.ambulance),
            "now fetched": was.held and now.hospital is not None,
            "other crew": was.ambulance != now.ambulance,
            "other hospital": was.hospital != now.hospital,
            "now late": was.in_target and not now.in_target,
            "now in time": now.in_target and not was.in_target,
            UNCHANGED: True,
        }
        change = next(cause for cause, holds in causes.items() if holds)
        row: dict[str, Any] = {"id": id_, "triage": now.triage, "change": change}
        for name in ("ambulance", "hospital", "care_min", "in_target"):
            row |= {f"earlier_{name}": getattr(was, name), name: getattr(now, name)}
        if scenario.start is not None:
            row["earlier_care_time"], row["care_time"] = map(
                clock.stamp, (was.care_min, now.care_min)
            )
        yield row
