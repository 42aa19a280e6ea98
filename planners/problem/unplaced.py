"""Why a call has no place."""

from planners.model import Call, Situation
from planners.model.situation import FOREVER, Visit
from planners.problem.compiler import lost_cranes
from planners.problem.options import list_options
from planners.problem.stretches import ruled_out_by, stretches
from planners.problem.terminal_index import TerminalIndex


def explain_unplaced(terminal_index: TerminalIndex, situation: Situation, visit: Visit) -> str:
    """Give the plainest true reason, looking at the vessel first, then the cranes, then time."""
    call = visit.call
    if not any(stretches(terminal_index, quay, call) for quay in terminal_index.terminal.quays):
        return _no_stretch(terminal_index, call)
    if not len(list_options(terminal_index, call, None, frozenset()).options):
        return _no_cranes(terminal_index, call)
    lost = lost_cranes(situation)
    call_options = list_options(terminal_index, call, None, lost)
    if not len(call_options.options):
        return f"too few cranes can work it while {', '.join(sorted(lost))} is out"
    return _no_time(terminal_index, situation, visit, int(call_options.options["minutes"].min()))


def _no_stretch(terminal_index: TerminalIndex, call: Call) -> str:
    quays = terminal_index.terminal.quays
    berths = [berth for quay in quays for berth in quay.berths]
    small = call.model_copy(update={"length_m": 0.001})
    if any(stretches(terminal_index, quay, small) for quay in quays):
        needed = call.length_m + 2 * terminal_index.clearance(call) / 1000
        clearance = f" ({needed:g} m with clearance)" if needed > call.length_m else ""
        longest = max(quay.length_m for quay in quays)
        if needed > longest:
            return f"length {call.length_m:g} m{clearance} exceeds the longest quay ({longest:g} m)"
        needs = [f"draft {call.deepest_draft_m:g} m"] if call.deepest_draft_m else []
        needs += [f"cargo {call.cargo}"] if call.cargo else []
        suited = f" that suits its {' and '.join(needs)}" if needs else " that it may use"
        return f"length {call.length_m:g} m{clearance} exceeds every berth or stretch{suited}"
    objections = {berth.id: ruled_out_by(berth, call) for berth in berths}
    too_shallow = (b for b in berths if objections[b.id] in ("draft_m", "departure_draft_m"))
    if depths := [berth.depth_m or 0 for berth in too_shallow]:
        which = "berth" if len(depths) == len(berths) else "berth that could take it"
        draft = "draft" if call.deepest_draft_m == call.draft_m else "departure draft"
        return f"{draft} {call.deepest_draft_m:g} m exceeds the deepest {which} ({max(depths):g} m)"
    if call.equipment and (not berths or "equipment" in objections.values()):
        return f"no berth that could take it has the equipment {call.equipment}"
    if call.tonnes and (not berths or "tonnes" in objections.values()):
        return f"no berth has a rate in tonnes_per_hour for cargo {call.cargo}"
    if "cargo" in objections.values():
        return f"no berth that it may use takes cargo {call.cargo}"
    return "handling_minutes_by_berth names no berth of this terminal"


def _no_cranes(terminal_index: TerminalIndex, call: Call) -> str:
    if not terminal_index.cranes:
        return "its work needs cranes and the terminal has none; give handling_minutes instead"
    if not terminal_index.crane_counts(call):
        fewest = max(call.min_cranes or 1, min(call.handling_minutes_by_cranes or [1]))
        most = terminal_index.max_cranes(call)
        return f"it needs at least {fewest} cranes and can take {most} at most"
    return "too few cranes reach the places where it may lie"


def _no_time(
    terminal_index: TerminalIndex, situation: Situation, visit: Visit, work_minutes: int
) -> str:
    call, terminal = visit.call, terminal_index.terminal
    release = max(visit.ready, visit.not_before, situation.now)
    windows = terminal_index.movement_windows(situation)
    start = windows.first_minute(call, "berthing", release)
    if start is None:
        return "no tide window is left in which it may berth"
    stay = work_minutes + visit.extra_minutes + 2 * terminal.rules.mooring_minutes
    end = windows.first_minute(call, "leaving", max(start + stay, visit.ends_no_sooner))
    if end is None:
        return "no tide window is left in which it may leave"
    if end >= FOREVER // 8:
        return "its work would take longer than any plan can hold"
    limits = _lasting_limits(terminal_index, situation, call)
    if call.latest_departure is None:
        return f"no place stays free long enough, given {limits or 'the other calls'}"
    deadline = f"latest_departure {terminal.aware(call.latest_departure).isoformat()}"
    if end > terminal.minute_down(call.latest_departure):
        return f"{deadline} cannot be met: the earliest end is {terminal.moment(end).isoformat()}"
    others = f"{limits} and the other calls" if limits else "the other calls"
    return f"{deadline} cannot be met: no place is free in time, given {others}"


def _lasting_limits(terminal_index: TerminalIndex, situation: Situation, call: Call) -> str:
    now, quays = situation.now, terminal_index.terminal.quays
    limits = [f"quay {c.quay} closed" for c in situation.closures if c.end > now]
    if call.needs_cranes:
        limits += [f"crane {o.crane} out" for o in situation.outages if o.end > now]
    if any(berth.closes for quay in quays for berth in quay.berths):
        limits.append("the berths' closing times")
    windows = terminal_index.movement_windows(situation)
    if windows.limits(call, "berthing").tides or windows.limits(call, "leaving").tides:
        limits.append("the tide windows")
    return ", ".join(dict.fromkeys(limits))
