"""Making an assignment from a method's decisions: a start, a place and cranes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from planners.arguments import require_amount, require_terminal, require_time, wrong_type
from planners.kernels.working_time import after_working
from planners.model import Assignment, Berth, Call, Crane, Quay, Shift, Situation, Terminal
from planners.model.errors import suggestion
from planners.model.plan import Cause
from planners.model.situation import FOREVER, Booking, Stint, Visit
from planners.problem.compiler import Compiler
from planners.problem.handling import work_rate
from planners.problem.precedence import Precedence
from planners.problem.stretches import minutes_at, ruled_out_by, whole_minutes
from planners.problem.terminal_index import TerminalIndex, millimetres
from planners.report import PlanBuilder
from planners.solvers.schedules import construct
from planners.uncertainty.buffers import keep_buffers


def assign(
    terminal: Terminal,
    call: Call,
    start: datetime | str,
    *,
    position_m: float | None = None,
    berth: str | None = None,
    quay: str | None = None,
    cranes: Sequence[str] = (),
) -> Assignment:
    """Make the assignment of one call, with the end that follows from the terminal's rules.

    The stay covers mooring, handling, stops and any wait for the tide to leave on. The result is
    not checked: it may overlap another call, start too early, meet a crane's maintenance, or take
    more gangs than a shift has.

    Args:
        terminal: The terminal.
        call: The call to assign.
        start: When it berths, rounded up to a whole minute. Without an offset it is local time.
        position_m: The metre of the quay at which its hull begins.
        berth: The id of a berth. Without `position_m`, the vessel lies at its beginning.
        quay: The id of the quay. It is needed only if there are several, and no `berth`.
        cranes: The ids of the cranes that work it, if its work is in moves or by cranes. If it
            has holds, they must be neighbours, and berthd shares the holds among them.

    Returns:
        The assignment, with its `end`, its `berths` and the shifts of its `cranes`.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: An id is unknown, the place or the cranes are missing, or a call with holds
            cannot be worked there and then by those cranes.
    """
    terminal_index = TerminalIndex(require_terminal(terminal))
    if not isinstance(call, Call):
        raise wrong_type("call", "a Call", call)
    first = terminal.minute_up(require_time("start", start, terminal))
    own_quay, own_berth = _find_place(terminal, quay, berth)
    clearance_m = terminal_index.clearance(call) / 1000
    if position_m is None:
        if own_berth is None:
            raise ValueError("give position_m or berth, to say where the vessel lies")
        position_m = own_berth.from_m + clearance_m
    near = millimetres(require_amount("position_m", position_m)) / 1000
    far, working = near + call.length_m, _find_cranes(own_quay, call, cranes)
    if call.moves_by_hold:
        stint = Stint(first, first, tuple(crane.id for crane in working))
        return _assign_holds(terminal, call, Booking(own_quay.id, near, first, first, (stint,)))

    takes_whole_berths = own_quay.layout != "continuous"
    margin = clearance_m if takes_whole_berths else 0
    berths = own_quay.berths_beside(near - margin, far + margin)
    work_start = first + terminal.rules.mooring_minutes
    situation, moment = Situation(terminal, first, {}), terminal.moment
    calendar = terminal_index.work_calendar(situation)
    stops = calendar.stops(own_quay.id, call.cargo)
    work_end = after_working(stops, work_start, _handling_minutes(terminal, call, berths, working))
    if work_end >= FOREVER:
        raise ValueError(f"the work of {call.id} never ends: stops or shifts leave no time for it")
    unmoored = work_end + terminal.rules.mooring_minutes
    windows = terminal_index.movement_windows(situation)
    return Assignment(
        call=call.id,
        vessel=call.vessel,
        quay=own_quay.id,
        berths=tuple(one.id for one in berths) if takes_whole_berths else (),
        position_m=near,
        length_m=call.length_m,
        start=moment(first),
        end=moment(windows.first_minute(call, "leaving", unmoored) or unmoored),
        cranes=tuple(
            Shift(crane=crane.id, start=moment(begins), end=moment(ends))
            for begins, ends in calendar.working_spans(
                own_quay.id, call.cargo, work_start, work_end
            )
            for crane in working
        ),
    )


def _find_place(
    terminal: Terminal, quay_id: str | None, berth_id: str | None
) -> tuple[Quay, Berth | None]:
    quays = [quay for quay in terminal.quays if quay_id in (None, quay.id)]
    if not quays:
        hint = suggestion(str(quay_id), (quay.id for quay in terminal.quays))
        raise ValueError(f"quay {quay_id!r} is unknown{hint}")
    if berth_id is None:
        if len(quays) > 1:
            raise ValueError("give quay or berth, because the terminal has several quays")
        return quays[0], None
    places = {berth.id: (quay, berth) for quay in quays for berth in quay.berths}
    if berth_id not in places:
        where = f" on quay {quay_id}" if quay_id else ""
        raise ValueError(f"berth {berth_id!r} is unknown{where}{suggestion(str(berth_id), places)}")
    return places[berth_id]


def _find_cranes(quay: Quay, call: Call, crane_ids: Sequence[str]) -> list[Crane]:
    """Look the cranes up, and put them in rail order."""
    wanted = list(crane_ids)
    if isinstance(crane_ids, str) or not all(isinstance(one, str) for one in wanted):
        raise wrong_type("cranes", "a list of crane ids", crane_ids)
    known = [crane.id for crane in quay.cranes]
    for crane_id in wanted:
        if crane_id not in known:
            hint = suggestion(crane_id, known)
            raise ValueError(f"cranes: {crane_id!r} is not on quay {quay.id}{hint}")
    if call.needs_cranes != bool(wanted):
        needs = "at least one" if call.needs_cranes else "none"
        raise ValueError(f"cranes: {call.id} has {call.work_fields[0]}, and so needs {needs}")
    return [crane for crane in quay.cranes if crane.id in wanted]


def _handling_minutes(
    terminal: Terminal, call: Call, berths: Sequence[Berth], cranes: Sequence[Crane]
) -> int:
    if cranes:
        return whole_minutes(1 / work_rate(terminal.rules, call, cranes))
    # The slowest berth sets the time. One that does not suit the call is the checker's to report.
    suitable = [berth for berth in berths if not ruled_out_by(berth, call)]
    return whole_minutes(max(minutes_at(berth, call) for berth in (None, *suitable)))


def _assign_holds(terminal: Terminal, call: Call, wanted: Booking) -> Assignment:
    """Plan the call alone, so that its holds are shared out as they are in our own plans."""
    alone = replace(
        Situation.of(terminal, [call]),
        now=wanted.start,
        visits={call.id: Visit(call, wanted.start)},
        published={call.id: wanted},
    )
    compiled = Compiler(terminal).compile(alone)
    schedule = construct(compiled, compiled.preferred_placements)
    bookings = keep_buffers(compiled, schedule).bookings(compiled)
    found, start = bookings.get(call.id), terminal.moment(wanted.start)
    if not (
        found
        and (found.quay, found.start) == (wanted.quay, wanted.start)
        and millimetres(found.position_m) == millimetres(wanted.position_m)
        and set(found.cranes) <= set(wanted.cranes)
    ):
        raise ValueError(
            f"the holds of {call.id} cannot be worked by {', '.join(wanted.cranes)} at"
            f" {wanted.position_m:g} m from {start.isoformat()}: the vessel must be able to lie"
            " there, and the cranes must be neighbours, within reach and no more than it can take"
        )
    graph = Precedence(compiled.terminal_index, alone, bookings)
    plan = PlanBuilder(compiled.terminal_index).build(alone, bookings, graph, start, Cause())
    return plan.assignments[0].model_copy(update={"eta": None, "etd": None, "buffer_minutes": 0})
