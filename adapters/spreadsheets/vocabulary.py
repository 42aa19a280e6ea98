"""The words of schedules, in English, Portuguese, Spanish, French, German, Dutch and Korean.

They are written as `match_key` leaves them: in lower case, without accents, spaces or marks.
"""

import re
import unicodedata
from functools import lru_cache

from planners.model import Call

ARRIVALS = ("eta", "etb", "ata", "atb")
"""The roles that can give a call's ETA, in order of preference."""
AGREED_TIMES = ("not_before", "contract_start")
TIMES = (
    *ARRIVALS,
    "etd",
    "atd",
    "latest_departure",
    "work_began",
    "work_ended",
    *AGREED_TIMES,
    "day",
)
COUNTS = ("moves", "discharge_and_load", "discharge", "load", "restow")
OBJECTS = (
    "moves_by_hold",
    "handling_minutes_by_berth",
    "handling_minutes_by_cranes",
    "uncertainty",
)
_LENGTHS: dict[str, float] = {"m": 1, "ft": 0.3048}
_DURATIONS: dict[str, float] = {"minutes": 1, "hours": 60, "days": 1440}
MEASURES: dict[str, dict[str, float]] = {
    **dict.fromkeys(("length_m", "draft_m", "departure_draft_m", "preferred_position_m"), _LENGTHS),
    **dict.fromkeys(("handling_minutes", "stay"), _DURATIONS),
}
NUMBERS = (*COUNTS, *MEASURES, "tonnes", "priority", "lateness_weight", "min_cranes", "max_cranes")
LABELS = ("voyage", "berth", "terminal", "status")
CARRIER_FIELDS = ("service", "line")
"""Fields that are only shown. Their names are too common to say anything about a table."""
TERM_FIELDS = (*AGREED_TIMES, "departure_draft_m", "lateness_weight")
"""Fields that another's table need not have right: a cell that cannot be read is only noted."""
FIELDS = tuple(Call.model_fields)
ROLES = frozenset((*FIELDS, *TIMES, *NUMBERS, *LABELS))


def fold_text(text: str) -> str:
    """The text in lower case, without accents, and with full-width letters made plain."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def match_key(text: str) -> str:
    """The text's letters and digits, folded, by which headers and words are compared."""
    return re.sub(r"[\W_]+", "", fold_text(text))


def vessel_key(name: str) -> str:
    """A key that is the same for every spelling of a vessel's name."""
    return match_key(re.sub(r"(?i)^m[./]?[vst]\.? ", "", name))


def by_word(**words: str) -> dict[str, str]:
    """Invert `meaning="word word"` arguments into each word's meaning."""
    return {word: meaning for meaning, text in words.items() for word in text.split()}


SUBJECTS = by_word(
    id="call portcall visit ref reference referencia referenz referentie escala escale anlauf"
    " rotation 모선항차 모선코드 터미널항차",
    imo="imo omi lloyd lloyds",
    voyage="voyage voy vyg viagem viaje reise reis 선사항차 항차 입항차 출항차",
    length_m="loa length len comprimento eslora longueur lht lange laenge lua schiffslange lengte"
    " 전장 길이",
    draft_m="draft draught arrivaldraft arrivaldraught calado tirantdeau tiefgang diepgang 흘수",
    moves="moves move mvs lifts containers cntrs boxes workload movimentos movimentacao movs"
    " conteineres movimientos contenedores mouvements conteneurs bewegungen bewegingen container"
    " 작업량 총물량 물량",
    discharge_and_load="양적하",
    discharge="discharge discharged discharging disch disc dis dsch unload unloading import"
    " descarga desembarque dechargement debarquement loschen loeschen loschung entladen lossen"
    " lossing 양하",
    load="load loaded loading export embarque carga carregamento chargement embarquement laden"
    " beladen lading 적하 선적",
    restow="restow restows restowage shift shifting sh rehandle remocao remocoes reestiba"
    " remociones umstau umstauer herstuwen 이적",
    tonnes="tonnes tons toneladas tonnen",
    cargo="cargo cargotype commodity mercadoria mercancia marchandise",
    priority="priority prio prioridade prioridad priorite prioritat prioriteit 우선순위",
    preferred_position_m="preferredposition",
    handling_minutes="handling",
    stay="stay duration estadia duracao duracion duree liegezeit ligtijd",
    status="status state phase situacao estado situacion statut etat 상태",
    berth="berth quay berco cais muelle poste quai liegeplatz ligplaats kade 선석",
    terminal="terminal 터미널 부두",
    arrival="arrival arrive arrives arriving arr chegada llegada arribo arrivee ankunft aankomst"
    " 입항 도착",
    berthing="berthing alongside docking atracacao atraque accostage anlegen anlege festmachen"
    " aanmeren afmeren 접안",
    departure="departure depart departs departing dep sailing sail unberthing saida partida"
    " desatracacao salida zarpe desatraque appareillage abfahrt ablegen auslaufen vertrek"
    " 출항 이안",
    eta="eta",
    etb="etb",
    etd="etd ets",
    ata="ata arrived",
    atb="atb berthed",
    atd="atd ats departed sailed",
    latest_departure="latestdeparture",
    work_began="작업시작 commenced",
    work_ended="작업완료",
)
"""The words that say what a header is about, each with its role."""

PHRASES = by_word(
    not_before="notbefore earliestberthing earlieststart cargoready cargoreadiness cargoavailable"
    " naoantes naoantesde cargapronta noantes noantesde cargalista pasavant marchandiseprete"
    " nichtvor ladungbereit fruhestens nieteerder nieteerderdan nietvoor ladinggereed 화물준비",
    contract_start="contractstart contractwindow contractwindowstart berthwindow berthwindowstart"
    " berthingwindow berthingwindowstart windowstart windowopens proformaetb proformastart janela"
    " iniciojanela iniciodajanela janeladeatracacao ventana inicioventana iniciodeventana"
    " ventanadeatraque fenetre debutfenetre debutdefenetre fenetredaccostage zeitfenster"
    " liegefenster fensterbeginn tijdvenster startvenster 윈도우 선석윈도우 계약접안",
    lateness_weight="latenessweight pesodoatraso pesodelretraso poidsduretard verspatungsgewicht"
    " vertragingsgewicht 지연가중치",
    service="service servicename servicecode svc route loop servico servicio dienst liniendienst"
    " lijndienst 항로 항로명 서비스",
    line="line shippingline carrier linecode lineoperator armador linha naviera linea armateur"
    " ligne reederei linie rederij 선사 선사명",
)
"""Headers that are known only whole, since their words mean other things beside a subject."""

UNITS = by_word(
    m="m mt mts mtr mtrs meter meters metre metres metro metros 미터",
    ft="ft feet foot pes pies pieds fuss voet",
    minutes="min mins minute minutes minutos minuten 분",
    hours="h hr hrs hs hours horas heures std stunden uren",
    days="days dias jours tage dagen",
)
QUALIFIERS = UNITS | by_word(
    vessel="vessel vsl ship navio embarcacao buque nave motonave barco navire schiff schip scheeps"
    " vaartuig 선명 모선명 선박명 모선 선박",
    name="name nome nombre nom naam",
    number="id no nr num number numero nummer code codigo n 번호",
    date="date day data dt dia fecha jour datum 일자 날짜 일",
    time="time hour hora horario heure zeit uhrzeit tijd 시간 시각",
    moment="datetime timestamp 일시",
    expected="estimated estimate est expected exp planned plan scheduled sched requested previsao"
    " prev prevista previsto prevision estimada estimado programada prevue prevu estimee geplante"
    " geplant voraussichtliche erwartete verwachte verwacht geplande 예정",
    actual="actual act real efetiva efectiva reelle reel ist tatsachliche werkelijke 실제",
    utc="utc gmt",
    port="port pilot station porto puerto local lt at",
    inbound="in inbound ib entrada",
    outbound="out outbound ob",
    count="total totales gesamt totaal qty quantity count units van qtd qtde cantidad anzahl aantal"
    " 수량 합계",
    overall="overall max uberalles horstout",
    filler="of the and de da do del du d e y et und en s",
)
"""The words that may stand beside a header's subject, each with its meaning."""

STATUSES = by_word(
    expected="planned expected scheduled inbound register registered due previsto esperado"
    " programado prevu attendu geplant erwartet verwacht gepland 예정 접안예정",
    arrived="arrived anchored atanchor anchorage waiting fundeado nabarra fondeado enrade arrive"
    " angekommen reede aangekomen 입항 대기",
    berthed="berthed alongside atberth onberth working active moored docked operating atracado"
    " operando emoperacao aquai festgemacht afgemeerd 접안 작업중",
    departed="departed sailed complete completed finished desatracado finalizado zarpado zarpo"
    " parti abgefahren ausgelaufen vertrokken 출항 이안 완료",
    cancelled="cancelled canceled cancel omit omitted omission blank blanksailing cancelado"
    " cancelada omitido anulado annule annulee storniert abgesagt geannuleerd vervallen 취소 결항",
)
_MAX_BLANK_CHARS = 40
_BLANK = re.compile(
    r"|tb[acdn]|na|nd|nil|none|null|unknown|adefinir|aconfirmar|porconfirmar|offen|nvt|미정"
)
PLACEHOLDER = re.compile(
    r"(tb[an]|to be (named|nominated|advised)|dummy)\b|.*\b(sem nome|sin nombre|a definir)$|미정$"
)


def is_blank(cell: str) -> bool:
    """Whether a cell is empty or says that nothing is known, as - and TBA do."""
    return len(cell) < _MAX_BLANK_CHARS and bool(_BLANK.fullmatch(match_key(cell)))
