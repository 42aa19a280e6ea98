"""Small terminals, calls and engines for tests. Times are minutes after one midnight."""

import json
from datetime import UTC, datetime, timedelta

from daemon.engine import Engine, EngineSettings, Incoming
from planners.model import Call, Terminal

MIDNIGHT = datetime(2031, 3, 3, tzinfo=UTC)
TIME_FIELDS = {"eta", "etd", "latest_departure", "time", "at", "until", "end", "start"}


def at(minute):
    return MIDNIGHT + timedelta(minutes=minute)


def minute(moment):
    return round((moment - MIDNIGHT).total_seconds() / 60)


def window(opens, closes):
    return {"opens": at(opens), "closes": at(closes)}


def with_times(fields):
    return {
        name: at(value).isoformat() if name in TIME_FIELDS and type(value) is int else value
        for name, value in fields.items()
    }


def cranes(count, rate=30, prefix="QC"):
    return [{"id": f"{prefix}{n}", "moves_per_hour": rate} for n in range(1, count + 1)]


def berths(*lengths, **fields):
    """Adjacent berths B1, B2…; each keyword holds one value for each berth."""
    found, edge = [], 0
    for number, length in enumerate(lengths):
        own = {name: values[number] for name, values in fields.items()}
        found.append({"id": f"B{number + 1}", "from_m": edge, "to_m": edge + length, **own})
        edge += length
    return found


def terminal(length=300, rules=None, costs=None, tides=(), more_quays=(), uncertainty=None, **quay):
    return Terminal.model_validate(
        {
            "id": "test",
            "rules": rules or {},
            "costs": costs or {},
            "tides": tides,
            "uncertainty": uncertainty,
            "quays": [{"id": "main", "length_m": length, **quay}, *more_quays],
        }
    )


def call(name, eta=0, length=200, minutes=None, **fields):
    if minutes is not None:
        fields["handling_minutes"] = minutes
    return Call.model_validate(with_times({"id": name, "eta": eta, "length_m": length, **fields}))


def by_call(plan):
    return {assignment.call: assignment for assignment in plan.assignments}


def stays(plan):
    return {a.call: (minute(a.start), minute(a.end)) for a in plan.assignments}


def event(kind, **fields):
    return Incoming(json.dumps(with_times({"type": kind, **fields})).encode())


class Driver:
    """An engine on a clock that the test sets, with its records stored as a store would."""

    def __init__(self, port, calls=(), now=0, buffers="none", **settings):
        self.settings = EngineSettings(repeatable=True, buffers=buffers, **settings)
        self.engine, self.now = Engine(port, self.settings), now
        self.records, self.seen = {}, []
        self.keep(self.engine.start(at(now), calls))

    @property
    def plan(self):
        return self.engine.plan

    def __getitem__(self, name):
        return by_call(self.plan)[name]

    def keep(self, step):
        self.step = step
        self.records = {k: v for k, v in (self.records | step.records).items() if v is not None}
        self.seen += [entry.key for entry in step.entries if entry.key]
        return step

    def burst(self, *events, now=None):
        self.now = self.now if now is None else now
        return [e.result for e in self.keep(self.engine.handle(events, at(self.now))).entries]

    def send(self, kind, now=None, **fields):
        return self.burst(event(kind, **fields), now=now)[0]

    def improve(self):
        job = self.engine.improvement(timer=True)
        return job and self.keep(self.engine.adopt(job.run(), at(self.now)))

    def restart(self, port=None, calls=()):
        self.engine = Engine(port or self.engine.terminal, self.settings, self.records, self.seen)
        return self.keep(self.engine.start(at(self.now), calls))
