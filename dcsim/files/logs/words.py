"""What a header says, whatever its spelling: `CallDateandTime` and `fecha_llamada` are alike.

A header is split into words, and each known word stands for an idea. A field is then described by
the ideas that its header must have, and those that it may have besides.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from dcsim.week import unaccented

# English, Dutch, German, French and Spanish. A phrase is written as one word. The numbered
# statuses are those of German radios.
_WORDS_OF = {
    "": "of the and at in on to for by per de du des la le el del van der von am um y n yn qy "
    "hhmm hhmmss mmss actual level code flag ind is was sur les gps wgs",
    "date": "date dte dt datum fecha",
    "time": "time tm clock timeofday tod tijd zeit uhrzeit temps tiempo",
    "date time": "datetime dttm dtm timestamp ts stamp tijdstip zeitpunkt zeitstempel horodatage",
    "year": "year yr yyyy jaar jahr annee ano anio",
    "month": "month mon maand monat mois mes",
    "day": "day dd dayofmonth dag tag jour dia",
    "weekday": "weekday dow dayofweek dayname weekdag wochentag joursemaine diasemana",
    "hour": "hour hours hr hrs hh hourofday uur uren stunde stunden heure heures hora horas",
    "minute": "minute minutes min mins mm minuut minuten minuto minutos",
    "second": "s ss sec secs second seconds seconden sek sekunden secondes seg segundos",
    "ms": "ms msec millis milliseconds",
    "utc": "utc gmt",
    "local": "local lokaal",
    "interval": "interval period slot timeslot bucket halfhour periode kwartier intervall "
    "intervalle tranche intervalo franja",
    "call": "call phone telephone contact conversation interaction oproep gesprek anruf "
    "gesprach gespraech appel llamada",
    "calls": "calls contacts interactions incidents events responses requests arrivals runs "
    "oproepen gesprekken meldingen ritten anrufe notrufe einsatze einsaetze appels interventions "
    "llamadas incidentes",
    "incident": "incident inc event evt case cad job ems master request inzet rit einsatz "
    "intervention incidente aviso cfs run dossier",
    "caller": "caller customer calling ani beller anrufer appelant llamante",
    "received": "received receive receipt recv rcvd recvd recd rec reported psap melding aanname "
    "ontvangst ontvangen eingang notruf meldung reception recu recus recepcion recibida recibidas",
    "offered": "offered offer offers presented aangeboden angeboten presentes ofrecidas",
    "inbound": "inbound incoming inkomend eingehend entrant entrants entrante entrantes",
    "outbound": "outbound outgoing out uitgaand ausgehend sortant sortants saliente salientes "
    "selfinitiated officerinitiated unitinitiated fieldinitiated onview",
    "ring": "ring ringing alerting sonnerie timbre klingel",
    "start": "start started begin from initiation initiated origination open opened aanvang beginn "
    "debut inicio",
    "created": "created create creation logged dispatchnotified aanmaak erstellt creacion",
    "arrival": "arrival arrived arrive arriving arrv arr aankomst ankunft eintreffen arrivee "
    "llegada",
    "answered": "answered answer ans pickup pickedup connected connect accepted handled beantwoord "
    "opgenomen angenommen annahme beantwortet decroche repondu repondus reponse traites "
    "contestada contestadas atendida atendidas",
    "abandoned": "abandoned abandon abandons abandonment aban abn abnd abd missed lost unanswered "
    "opgehangen gemist verlaten aufgelegt verloren abandonne abandonnes perdus abandonada "
    "abandonadas perdidas",
    "ended": "ended end ending stop finish finished hangup hungup disconnect disconnected released "
    "release complete completed einde eind ende fin",
    "exit": "exit",
    "entered": "entered entry enter queued enqueue enqueued triaged invoer erfassung saisie",
    "dispatched": "dispatched dispatch disp assigned assign assignment allocated allocation "
    "notified paged mobilised mobilized opdracht uitgifte alarmering alarmierung alarmiert "
    "engagement despacho asignacion activacion",
    "alarm": "alarm alerte alarma",
    "enroute": "enroute enrt responding mobile activation uitruk ausruck ausrucken ausgeruckt "
    "ausruecken enruta status3",
    "response": "response",
    "leave": "left leave depart departed departure vertrek abfahrt salida",
    "scene": "scene onscene onsite attendance terplaatse einsatzort vorort surplace lieux lugar "
    "escena status4",
    "transport": "transport transporting tohospital tohosp vervoer traslado status7",
    "hospital": "hospital hosp destination ziekenhuis bestemming krankenhaus klinik hopital ch "
    "status8",
    "station": "station base kazerne standplaats wache caserne",
    "available": "available avail clear cleared inservice backinservice free vrij frei "
    "einsatzbereit disponible libre status1",
    "closed": "closed close afgesloten abschluss cloture cierre",
    "menu": "vru ivr menu",
    "queue": "queue q que wachtrij warteschlange cola",
    "wait": "wait waiting waited delay speed wacht warte attente espera",
    "mean wait": "asa",
    "talk": "talk talking talked spreek sprech gesprekstijd gesprachszeit communication "
    "conversacion",
    "billsec": "billsec billable",
    "service": "service ser serv",
    "acd": "acd",
    "handle": "handle handling afhandel afhandeling bearbeitung traitement gestion",
    "mean handle": "aht dmt tmo",
    "hold": "hold held onhold halte garde retencion",
    "wrap": "wrap wrapup acw aftercall aftercallwork afterwork postcall clerical nawerk "
    "aftercontactwork worktime nabewerking nacharbeit nachbearbeitung postappel posttraitement "
    "postllamada",
    "duration": "duration dur length elapsed duur dauer duree duracion",
    "mean": "mean avg average gem gemiddeld gemiddelde durchschnitt mittlere moyen moyenne medio "
    "media promedio",
    "total": "total tot sum all totaal gesamt summe",
    "extreme": "max maximum longest minimum median",
    "percent": "percent percentage pct rate ratio within sla taux",
    "count": "count cnt volume qty aantal anzahl nombre nb cantidad",
    "number": "number num no nr nbr nummer numero",
    "id": "id key ref reference uid uuid guid",
    "call id": "ucid uniqueid sessionid",
    "linked id": "linkedid",
    "outcome": "outcome disposition result status resultaat ergebnis resultat statut resultado "
    "estado",
    "direction": "direction richting richtung sens sentido",
    "priority": "priority prio pri urgency severity acuity prioriteit urgentie prioritat "
    "prioritaet dringlichkeit priorite gravite prioridad urgencia gravedad",
    "final": "final",
    "first": "first initial original earliest eerste erste premier primera",
    "stream": "stream",
    "type": "type kind class soort typ tipo",
    "line": "line lijn leitung ligne linea",
    "source": "source",
    "trunk": "trunk",
    "skill": "skill split",
    "name": "name naam nom",
    "unit": "unit vehicle ambulance apparatus resource pump callsign eenheid voertuig roepnummer "
    "fahrzeug funkrufname rettungsmittel radioname radioid vehicule unidad",
    "agent": "agent operator server calltaker telecommunicator centralist disponent operateur "
    "agente operador",
    "agent staff": "agents operators calltakers staff staffed staffing onduty loggedin "
    "centralisten bezetting besetzung effectif agentes",
    "lat": "lat latitude breedtegraad breitengrad breite latitud",
    "lon": "lon lng long longitude lengtegraad langengrad laengengrad lange laenge longitud",
    "x": "x easting rechtswert",
    "northing": "northing hochwert",
    "location": "location coordinates coordinate coord coords position point geom geometry geo "
    "locatie standort ubicacion",
    "aside": "update updated modified edited export exported extract load loaded shift watch "
    "birth dob last scheduled due target forecast forecasted predicted planned prognose",
}
_IDEAS = {word: ideas.split() for ideas, words in _WORDS_OF.items() for word in words.split()}
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_]+")
_LONGEST_PHRASE = 4
_LONGEST_HEADER = 120


class Words(NamedTuple):
    ideas: frozenset[str]
    unknown: tuple[str, ...]

    def has(self, ideas: str) -> bool:
        """Any of them."""
        return not self.ideas.isdisjoint(ideas.split())

    def fit(self, patterns: str, besides: str = "") -> tuple[int, ...] | None:
        """How well it fits the best of the patterns, which commas part. Less is better."""
        for place, pattern in enumerate(patterns.split(",")):
            needed = set(pattern.split())
            if needed <= self.ideas <= needed | set(besides.split()):
                return len(self.unknown), place, len(self.ideas - needed)
        return None


@cache
def words_of(header: str) -> Words:
    text = unaccented(header[:_LONGEST_HEADER]).replace("%", " percent ").replace("#", " number ")
    tokens = [token.lower() for token in _TOKEN.findall(text)]
    if len(tokens) > 1 and tokens[0] == "min":
        tokens[0] = "minimum"
    words = [word for phrase in _phrases(tokens) for word in _unglued(phrase)[1]]
    ideas = {idea for word in words for idea in _IDEAS.get(word, ())}
    # Elsewhere a lone y is the Spanish `and`, or half of Y/N.
    if "y" in tokens and ideas <= {"location", "incident"}:
        ideas.add("northing")
    return Words(frozenset(ideas), tuple(word for word in words if word not in _IDEAS))


def _phrases(tokens: list[str]) -> Iterator[str]:
    while tokens:
        lengths = range(min(_LONGEST_PHRASE, len(tokens)), 1, -1)
        length = next((length for length in lengths if "".join(tokens[:length]) in _IDEAS), 1)
        yield "".join(tokens[:length])
        tokens = tokens[length:]


@cache
def _unglued(token: str) -> tuple[float, tuple[str, ...]]:
    """The cheapest split into words, with its cost. A short word counts only among known ones."""
    if token in _IDEAS:
        return 1, (token,)
    splits: list[tuple[float, tuple[str, ...]]] = [(3 + len(token), (token,))]
    for cut in range(2, len(token) - 1):
        head, rest = token[:cut], token[cut:]
        # Dutch and German join words with an s.
        head = head[:-1] if head not in _IDEAS and len(head) > 5 and head[-1] == "s" else head
        cost, tail = _unglued(rest)
        if head in _IDEAS and all(word in _IDEAS for word in tail):
            if max(map(len, (head, *tail))) > 3:
                splits.append((1 + cost, (head, *tail)))
        elif head in _IDEAS and len(head) > 3 and len(tail[0]) > 2:
            splits.append((1 + cost, (head, *tail)))
        elif len(head) > 2 and tail[0] in _IDEAS and len(tail[0]) > 3:
            splits.append((3 + len(head) + cost, (head, *tail)))
    return min(splits)
