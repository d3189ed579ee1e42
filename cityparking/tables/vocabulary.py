"""The words that cities use in their headers and cells, in the main European languages.

All are in lower case and without accents. Each is a pattern for the start of a word; `.*` lets it start inside one.
"""

import re
import unicodedata

from cityparking.support.text import folded

_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_NOT_A_LETTER = re.compile(r"[\W_]+")
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "æ": "ae", "ı": "i"})


def bare(text: str) -> str:
    """Give the words of a header or a cell as they are listed here, with a space between."""
    letters = unicodedata.normalize("NFKD", folded(_CAMEL_HUMP.sub(" ", text)).translate(_LETTERS))
    return _NOT_A_LETTER.sub(" ", "".join(each for each in letters if not unicodedata.combining(each))).strip()


def _any_of(listed: str) -> re.Pattern[str]:
    """`$` ends a word, which may be numbered, and `_` is a space that may be missing."""
    patterns = (word.replace("_", " ?").replace("$", r"\d*\b").replace(".*", r"\w*") for word in listed.split())
    return re.compile(rf"\b(?:{'|'.join(patterns)})")


_NOT_EVERY_CAR = (
    ".*disab .*handicap hc$ ada$ accessible blue_badge .*behindert pmr$ .*invalid mindervalid gehandicapt minusvalid "
    "discapacit rorelsehind niepelnospr .*motorcycl .*motorbik .*motorrad motos?$ motocicl motorfiets moped scooter "
    "(?:2|deux)_roues .*bicycl bikes?$ .*fahrrad velos?$ fiets cykel taxis?$ taxen bus$ buses busse coach autocar lkw "
    "trucks?$ hgv$ charging ladesa?e?ule ladestation elektro electric ev$ recharge laadp car_shar car_club autopartage "
    "diplomat police poliz ambulan"
)
_NO_COUNT_OF_ALL = (
    f"{_NOT_EVERY_CAR} free$ frei avail vacant occup belegt libre dispo liberi vrij ledig vapaa women frauen family "
    "resid bewohn reserv id$ code$ type$ typ$ name length width area$ percent pct$ date"
)

# For a column with none of the usual headers: what its header may hold, and what rules it out.
HINTS = {
    name: (_any_of(words), _any_of(unless))
    for name, (words, unless) in {
        "capacity": (
            (
                ".*capacit .*kapa[sz]it capac cap$ kap$ capienza pojemnosc .*spaces .*stalls .*slots bays$ spots$ "
                "spc?s$ space_(?:count|cnt|qty) (?:num|no|nr|nb|nbr)_(?:of_)?(?:sp|pl) .*sply$ .*stellpl stpl "
                ".*platze .*plaetze anzahl anz$ .*places$ .*plazas .*posti stalli .*plaatsen .*vakken aantal "
                ".*platser .*pladser .*plasser antal .*paikat .*paikkoja .*paikkamaara .*lugares vagas .*miejsc "
                ".*mist$ stani$ total$ gesamt$ totale$"
            ),
            _NO_COUNT_OF_ALL,
        ),
        "price": (
            (
                ".*price rates?$ .*rate\\d fees?$ .*tarif .*tarief charges?$ costs?$ .*preis .*gebuhr .*gebuehr "
                ".*entgelt prix$ precio prezzo costo preco prijs pris$ .*avgift taxa$ .*takst .*hinta .*maksu cena$ "
                ".*oplata (?:park|meter|hour|hr|base|current|week|da[iy]|month).*(?:rate|fee|cost|charge)s?$ "
                "(?:rate|fee|cost|charge)_(?:per|hour|hr|amount)"
            ),
            "id$ code$ type$ zone$ area$ fine$ start$ end$ limit",
        ),
        "time_limit": (
            (
                ".*time_lim .*max_(?:stay|time|dur|hours?|min) max_park limit$ .*parkdauer .*hoe?chstpark duree_max "
                "park(?:ing)?_(?:duration|limit) tiempo_max durata_max .*parkeerduur max_tid .*aikaraj"
            ),
            "speed height weight id$",
        ),
        "paid_hours": (
            (
                "paid_(?:hours|time) (?:operating|enforcement|meter|charging|controlled)_(?:hours|time) "
                "time_in_effe hours_of_(?:operation|enforcement) .*bewirtschaftungszeit .*gebue?hrenzeit horaires?$ "
                "horario orario tijden$ .*maksullisuusaika"
            ),
            "id$ open",
        ),
        "orientation": (".*orientation .*angle$ ausrichtung aufstell disposition", "id$"),
        "arrival": (
            (
                "start arriv entry check_in time_in$ in_time .*beginn ankunft einfahrt debut entree inicio llegada "
                "entrada inizio ingresso aankomst starttid alku"
            ),
            "id$ lat lon lng station",
        ),
        "departure": (
            (
                "end$ ende$ end_(?:time|date|dt) depart(?:ure|s|$) exit expir check_out time_out$ out_time abfahrt "
                "ausfahrt fin$ fine$ sortie salida uscita vertrek eind slut loppu"
            ),
            "id$ lat lon lng station",
        ),
        "present": ("(?:vehicle|car)_present presence occupied$ (?:occupancy|sensor|bay)_stat belegt$ status$", "id$"),
        "lat": ("(?:y|geo|gps)?lat$ .*latitud breite szerokosc", "lon lng"),
        "lon": (
            "(?:x|geo|gps)?(?:lon|lng)$ (?:x|geo|gps)long$ .*longitud lae?ngengrad lengtegraad dlugosc_geo",
            "lat$ latitud",
        ),
    }.items()
}

# Whole words in the header of a column of prices, beside its days and hours.
PRICE_HEADER = {
    "cap": _any_of("da(?:y|ily)max(?:imum)? maxda(?:y|ily) tageshoe?chst.* tagesmax.* dagmax.*"),
    "max": _any_of("max(?:imum|imal)? cap"),
    "day": _any_of(
        "day daily daytime da(?:y|ily)rate tag tages(?:ticket|karte|preis|satz|tarif) jour journee dagkaart"
    ),
    "evening": _any_of("eve evenings? abend.* soir(?:ee)? avond.*"),
    "night": _any_of("(?:over)?night nacht.* nuit"),
    "flat": _any_of("flat(?:rate|fee)? visit entry pauschal.* forfait"),
    "hour": _any_of("h hr hour hourly stunde std heure"),
    "": _any_of("r per parking meter"),
}

# Headers of the columns that say what a row is, or whether it is in use.
STATUS = _any_of(
    ".*status .*state$ .*zustand etat statut estado stato .*type?$ .*art$ tipo soort .*tyyppi rodzaj use$ usage uso$ "
    ".*nutzung gebruik .*categor .*kategor class .*regel regul regime .*restrict permission activity designation "
    "rules?$"
)
IN_USE = _any_of("(?:is_)?(?:active|aktiv|actif|activo|attivo|actief|in_service|enabled|public)$")
IDENTIFIER = _any_of(".*id$ pole meter post$ n[or]$ num ref$ code$")
ROW_NUMBER = _any_of("object_id$ fid$ gid$ row$ index$")
DATE = _any_of(".*date .*datum fecha year$ jahr$ updated survey")

OUT_OF_USE = _any_of(
    "remov bagged inactiv retired decommission out_of_(?:service|order|use) outsvc not_in_(?:service|use) deleted "
    "planned proposed closed$ demolish suspend entfernt abgebaut ausser_betrieb inaktiv geplant geschlossen supprim "
    "hors_service inacti[fv] ferme$ retirad fuera_de_servicio rimoss dismess verwijderd buiten_gebruik borttag "
    "poistettu"
)
BANNED = _any_of(
    "no_(?:park|stand|stop|wait) tow_away clearway (?:double|single)_(?:yellow|red) fire_lane hydrant driveway "
    "bus_(?:stop|zone|lane) .*loading deliver commercial .*verbot unzulae?ssig .*ladezone .*liefer livraison interdit "
    "prohibi carga divieto carico laden_en_lossen .*verbod .*forbud lastplats .*kielto .*kuormaus zakaz"
)
_HOLDERS = "resid .*bewohner .*anwohner .*anrainer bewoner boende beboer asukas riverain permit .*vergunning"
HOLDERS = _any_of(_HOLDERS)
RESERVED = _any_of(f"{_NOT_EVERY_CAR} {_HOLDERS} priva[td] prive$ reserv riservat staff employee mitarbeiter")
# Headers of the statistics of an area, from the surest.
CARS = (
    _any_of("cars?$ pkw personenkraft voiture turismos autovettur personenauto personbil henkiloauto autos?$"),
    _any_of("vehic veicol kfz kraftfahr voertuig fordon ajoneuvo"),
)
PEOPLE = (_any_of("people population pop$ inhabitant residents persons einwohner bevolk habitant abitant inwoner"),)
A_RATIO = _any_of("per$ pro$ je$ par$ pour$ por$ rate$ share$ pct percent densi .*dichte anteil quote no$ without ohne")
# The other words of a ban's name, which say nothing of its hours.
OF_A_BAN = _any_of(
    "no$ park stand stop wait tow$ away$ zone$ bay$ lane$ holders?$ vehicles?$ street$ cleaning$ sweeping$ closed$ "
    "geschlossen ferme$ stationnement absolutes eingeschra nur$ fur$"
)
# Beside a reserved use, one of these shows that anyone may park there too.
SHARED = _any_of(
    "shared mixed misch mixte mixto dual visitor non_resid except exempt ausgenommen ausser sauf excepto frei$ "
    "pay_(?:and|by|display) paid ticket .*parkschein .*parkscheibe payant betaald general public$ oe?ffentlich"
)
# Whole cells.
YES, NO = _any_of("1 true t yes y ja j oui si x"), _any_of("0 false f no n nein non nee")
VACANT = _any_of("0 false f no n vacant unoccupied free empty absent frei libre")

METER = _any_of(
    ".*meter pay_station pay_and_display kiosk multi_space .*automat horodateur parquimetro parcometr on_street"
)
GARAGE = _any_of(".*garage lots?$ car_park off_street .*parkhaus .*parkdeck ouvrage souterrain .*parkflae?che")
METRES_A_CAR = {
    _any_of("perpendic 90 quer senkrecht bataille bateria haaks"): "perpendicular",
    _any_of("diagonal angle echelon 45 60 schrae?g epi$ schuin"): "diagonal",
}
# A header that may count something else than slots, and one that surely does.
ANY_TOTAL = _any_of("total$ totale$ gesamt$ anzahl$ anz$ aantal$ antal$")
NO_CAPACITY = _any_of("start end$ year jahr zip post zone .*rate .*price .*limit hour min$ lat lon x$ y$ extrude visib")
