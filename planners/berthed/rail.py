"""Playing one rail forward in time, from one change to the next."""

from collections.abc import Container, Sequence

from planners.berthed.coming import Coming
from planners.berthed.job import Job
from planners.berthed.job_by_hold import JobByHold
from planners.berthed.mooring import Moored
from planners.berthed.sharing import Claim, share_cranes
from planners.kernels.arrays import BAY_MM
from planners.kernels.holds import MIN_SHIFT_MINUTES
from planners.model import Quay
from planners.model._base import LONGEST_STAY_MINUTES
from planners.model.situation import Booking, Outage, Stint
from planners.problem.terminal_index import TerminalIndex, millimetres

# What a crane is worth to a vessel. History is not rewritten, and a vessel keeps its own cranes.
WORKED, HOME, PUBLISHED, IDLE, UNPLANNED, PROMISED = 100.0, 10.0, 3.0, 1.0, 0.5, -5.0


class Rail:
    """Can be played once. `coming` are the bookings of the calls that have not berthed.

    Unless it `lends`, a vessel whose cranes move gets only those of its script.
    """

    def __init__(
        self,
        terminal_index: TerminalIndex,
        quay: Quay,
        now: int,
        outages: list[Outage],
        coming: list[Booking],
        lends: bool = True,
    ) -> None:
        self._terminal_index, self._now, self._outages, self._lends = (
            terminal_index,
            now,
            outages,
            lends,
        )
        self._rail = terminal_index.rails[terminal_index.quay_index[quay.id]]
        self._number = {crane.crane.id: number for number, crane in enumerate(self._rail)}
        self._travel = terminal_index.terminal.rules.crane_travel_minutes
        self._coming = Coming(coming, self._number, self._travel)
        self._last_seen: dict[int, tuple[Job, int]] = {}
        self._asked: object = None
        self._runs: list[tuple[int, ...]] = []

    def play(self, vessels: list[Moored]) -> list[Job]:
        """The vessels' work, from its beginning to its end."""
        jobs = [
            (JobByHold if vessel.call.moves_by_hold else Job)(
                self._terminal_index, vessel, self._now
            )
            for vessel in sorted(vessels, key=lambda vessel: vessel.place.position_m)
        ]
        edges = {self._now, *(t for outage in self._outages for t in (outage.start, outage.end))}
        edges.update(t for job in jobs for stint in job.script for t in (stint.start, stint.end))
        changes = sorted(edges, reverse=True)
        minute, horizon = min(job.begins for job in jobs), self._now + LONGEST_STAY_MINUTES
        while minute < horizon and any(job.finish > minute for job in jobs):
            while changes and changes[-1] <= minute:
                changes.pop()
            active = [job for job in jobs if job.begins <= minute < job.finish]
            self._coming.look(minute, minute + MIN_SHIFT_MINUTES)
            arrivals = self._staff(active, minute)
            events = [*changes[-1:], *arrivals, self._coming.next_change(minute)]
            until = min(horizon, *events, *(job.next_change(minute) for job in jobs))
            for job in active:
                job.advance(minute, until)
                self._last_seen |= dict.fromkeys(self._numbers(job.cranes), (job, until))
            minute = until
        return jobs

    def _numbers(self, cranes: Sequence[str]) -> list[int]:
        return [self._number[crane] for crane in cranes if crane in self._number]

    def _staff(self, jobs: list[Job], minute: int) -> list[int]:
        """Share out the cranes. Gives the minutes at which those still on their way arrive."""
        out = [outage for outage in self._outages if outage.start <= minute < outage.end]
        broken = {outage.crane for outage in out}
        in_service = [number for name, number in self._number.items() if name not in broken]
        asked = [self._claim(job, minute, out) for job in jobs], in_service
        if asked != self._asked:
            self._asked, self._runs = asked, share_cranes(*asked)
        arrivals = []
        for job, run in zip(jobs, self._runs, strict=True):
            there = []
            for number in run:
                last_job, until = self._last_seen.get(number, (job, minute))
                if last_job is job or until + self._travel <= minute:
                    there.append(self._rail[number].crane.id)
                else:
                    arrivals.append(until + self._travel)
            job.take(minute, tuple(there), out)
        return arrivals

    def _claim(self, job: Job, minute: int, out: list[Outage]) -> Claim:
        vessel, script = job.vessel, job.script
        stint = next((s for s in script if s.end > minute), script[-1] if script else None)
        held = self._held(job, stint, minute) if stint else []
        able = self._able_to_work(vessel, out)
        pauses = stint is not None and minute < stint.start
        if job.is_past(minute):
            worth = {number: WORKED for number in able if number in held and not pauses}
        elif job.moving and script and not self._lends:
            worth = {number: HOME + PUBLISHED for number in able if number in held and not pauses}
        elif job.moving and pauses:
            idle = self._idle_for(job, minute)
            worth = {number: IDLE for number in able if number in idle}
        else:
            worth = self._worth(job, minute, able, held)
        wanted = max(vessel.cranes_wanted, job.counts[0], len(held) if stint and stint.holds else 0)
        return Claim(worth, job.counts[0], job.most if job.moving else min(job.most, wanted))

    def _held(self, job: Job, stint: Stint, minute: int) -> list[int]:
        """The cranes that are the vessel's by this stint of its script."""
        held = self._numbers(stint.cranes)
        if job.moving and minute >= max(job.script[-1].end - self._travel, self._now):
            # If it overruns, it keeps its own: the call that has booked them may need its place.
            held += self._numbers([crane for crane in job.cranes if crane in job.vessel.home])
        if job.vessel.call.moves_by_hold and held:
            return list(range(min(held), max(held) + 1))  # Cranes between two at work may be idle.
        return held

    def _worth(self, job: Job, minute: int, able: list[int], held: list[int]) -> dict[int, float]:
        vessel, idle = job.vessel, self._idle_for(job, minute)
        home = self._numbers(vessel.home)
        if job.moving and job.script:
            # It has no claim to a crane that it was to hand over.
            home = [number for number in home if number in held]
        # Several planned stints mean that the plan has already allowed for a crane that is out.
        is_settled = vessel.published is not None or job.script or len(vessel.planned) > 1
        booked = PROMISED if is_settled else UNPLANNED
        return {
            number: HOME * (number in home) + PUBLISHED * (number in held)
            or (IDLE if number in idle else booked)
            for number in able
        }

    def _idle_for(self, job: Job, minute: int) -> Container[int]:
        """The cranes that no coming call needs. Where they move, none comes for a few minutes."""
        position_m = job.vessel.place.position_m
        idle_now = self._coming.idle(position_m, minute, minute + 1)
        if not (job.moving and job.script):
            return idle_now
        staying = {number for number in self._numbers(job.cranes) if number in idle_now}
        if job.ends_within(minute, MIN_SHIFT_MINUTES):
            return staying
        return staying.union(self._coming.idle(position_m, minute, minute + MIN_SHIFT_MINUTES))

    def _able_to_work(self, vessel: Moored, out: list[Outage]) -> list[int]:
        near, length = millimetres(vessel.place.position_m), millimetres(vessel.call.length_m)
        bay = min(BAY_MM, length)
        first_bay, last_bay = near + bay, near + length - bay
        lowest, highest = 0, len(self._rail) - 1
        for outage in out:
            if outage.stuck_at_m is not None:
                if first_bay > millimetres(outage.stuck_at_m):
                    lowest = max(lowest, self._number[outage.crane] + 1)
                if last_bay < millimetres(outage.stuck_at_m):
                    highest = min(highest, self._number[outage.crane] - 1)
        return [
            number
            for number in range(lowest, highest + 1)
            if self._rail[number].reach_to >= first_bay
            and self._rail[number].reach_from <= last_bay
        ]
