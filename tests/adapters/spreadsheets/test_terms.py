"""Berth windows, cargo readiness, departure drafts and labels, in our files and in others'."""

import json
from datetime import datetime

import openpyxl
import pytest

from adapters.spreadsheets import ScheduleOptions
from adapters.spreadsheets.diff import diff_schedule
from adapters.spreadsheets.memory import ScheduleMemory
from planners.model import EVENT
from tests.adapters.spreadsheets.conftest import only_call

PLAIN = {"eta": "2026-01-15T18:00:00+01:00", "length_m": 300, "moves": 900}
TERMS = {
    "not_before": "2026-01-15T20:00:00+01:00",
    "contract_start": "2026-01-15T19:00:00+01:00",
    "draft_m": 11,
    "departure_draft_m": 13.5,
    "service": "AE7",
    "voyage": "012W",
    "line": "Tern Lines",
}
ROW = "Tern;15.01.2026 18:00;300;900;15.01.2026 20:00;15.01.2026 19:00;11;13,5;AE7;012W;Tern Lines"
HEAD, START = "Vessel,ETA,LOA,Moves", "Tern,2026-01-15 18:00,300,900"


@pytest.mark.parametrize(
    "header",
    [
        "Cargo ready;Berth window (LT);Draft (arr);Draft (dep);Service;Voyage;Carrier",
        "Não antes de;Início da janela;Calado de chegada;Calado de saída;Serviço;Viagem;Armador",
        "Carga lista;Fecha inicio ventana;Calado;Calado de salida (m);Servicio;Viaje;Naviera",
        "Pas avant;Début de fenêtre;Tirant d'eau;Tirant d'eau départ;Service;Voyage;Armateur",
        "Nicht vor;Zeitfenster;Tiefgang;Tiefgang Abfahrt;Dienst;Reise;Reederei",
        "Niet voor;Tijdvenster;Diepgang;Diepgang vertrek;Lijndienst;Reis;Rederij",
        "화물준비일시;선석윈도우;입항흘수;출항흘수;항로;항차;선사",
    ],
)
def test_each_language_gives_the_same_terms(read, header):
    found = only_call(read(f"Vessel;ETA;LOA;Moves;{header}\n{ROW}", dates="day-first"))
    assert found == {"vessel": "Tern", **PLAIN, **TERMS}


def test_our_own_files_keep_every_field_in_each_format(read):
    fields = PLAIN | TERMS | {"lateness_weight": 0, "moves": 0}
    own = {"id": "A", **fields}
    book = openpyxl.Workbook()
    book.active.append(list(own))
    book.active.append(
        list((own | {"not_before": datetime.fromisoformat("2026-01-15 20:00")}).values())
    )
    text = ",".join(own) + "\n" + ",".join(map(str, own.values()))
    for content in (json.dumps([own]), text, book):
        schedule = read(content)
        assert only_call(schedule) == fields
        assert schedule.entries[0].is_own


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Line", "1"), ("Berth window", "Thu 19:00"), ("Cargo ready", "yes"), ("Draft out", "0")],
)
def test_a_column_that_means_something_else_costs_no_call(read, header, cell):
    assert only_call(read(f"{HEAD},{header}\n{START},{cell}")) == {"vessel": "Tern", **PLAIN}


def test_a_faulty_cell_is_noted_under_a_synonym_and_refused_under_our_name(read):
    rows = f"{START},2026-01-15 19:00\nAuk,2026-01-16 18:00,300,900,soon"
    guessed = read(f"{HEAD},Window start\n{rows}")
    assert len(guessed.entries) == 2
    assert "line 3: not used: contract_start: 'soon'" in guessed.notes[0]
    [problem] = read(f"{HEAD},contract_start\n{rows}").problems
    assert (problem.place.row, problem.cause[:22]) == (3, "contract_start: 'soon'")


@pytest.mark.parametrize("field", ["not_before", "contract_start"])
def test_contradictions_are_reported(read, field):
    times = f"{START},2026-01-16 09:00,2026-01-16 09:00"
    [problem] = read(f"{HEAD},{field},latest_departure\n{times}").problems
    assert f"{field}: 2026-01-16T09:00:00+01:00 should be before latest_departure" in problem.cause
    assert read(f"{HEAD},{field},ETD\n{times}").notes == [
        f"line 2: {field} is not before etd; one of them may be wrong"
    ]


@pytest.mark.parametrize(
    ("header", "is_own"),
    [
        ("id,eta,moves,length_m,Carrier", True),
        ("id,eta,moves,length_m,liner", True),
        ("id,eta,moves,length_m,voyage", False),
        ("id,eta,moves,priority,service", False),
    ],
)
def test_labels_do_not_change_whose_format_a_file_is_in(read, header, is_own):
    [entry] = read(f"{header}\nA,2026-01-15 18:00,900,300,X").entries
    assert entry.is_own == is_own


def test_a_header_that_names_the_vessel_and_its_service_still_gives_the_vessel(read):
    schedule = read("Vessel (Service),ETA,LOA,Moves\nTern (AE7),2026-01-15 18:00,300,900")
    assert only_call(schedule) == {"vessel": "Tern", **PLAIN}


def test_a_newer_copy_sends_only_the_terms_that_changed(read):
    memory, sent = ScheduleMemory(), []
    for window, draft in (("19:00", "13"), ("21:00", "")):
        schedule = read(f"{HEAD},Berth window,Draft out\n{START},2026-01-15 {window},{draft}")
        diff = diff_schedule(memory, schedule, ScheduleOptions())
        memory, sent = diff.memory, [EVENT.validate_python(event) for event in diff.events]
    [update] = sent
    assert update.model_fields_set - {"id", "type", "call"} == {"contract_start"}
    assert update.contract_start.hour == 21
