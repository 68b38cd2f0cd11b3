"""What the words in headers and cells mean, in the languages that exports come in."""

import re
import unicodedata
from functools import lru_cache


def plain(text: str) -> str:
    """Without case and accents, and with m3 for m³."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Plain words with single spaces: "StartTime_UTC" becomes "start time utc"."""
    return " ".join(re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))))


class Words:
    """`text in words` if it has one of them. A star stands for any letters, `_` for any gap."""

    def __init__(self, words: str) -> None:
        choices = plain(words).replace("*", r"\w*").replace("_", " ?").split("|")
        self._pattern = re.compile(rf"(?<!\w)(?:{'|'.join(choices)})(?!\w)")

    def __contains__(self, text: str) -> bool:
        return self._pattern.search(fold(text[:200])) is not None

    def are(self, text: str) -> bool:
        """Whether the text is one of the words, and nothing else."""
        return self._pattern.fullmatch(fold(text[:200])) is not None


TIME = Words(
    "*time|time*|*date|date_time|*datum|*zeit|zeit*|fecha*|hora*|data|ora|heure|horodat*|tijd*|tid|"
    "dato|aika|czas|tarih|ts|t|ds|dt|epoch|unix*|utc|period*|last_changed|дата|время|*日期|*时间|日時"
)
# These name times in some files, and values in others.
MAYBE_TIME = Words("data|t|ds|dt|period*")
START = Words("start*|begin*|from|von|debut|inicio|inizio|desde|van|начало")
END = Words("end|end_time|end_date|ending|ende|stop|until|to|bis|fin|fine|hasta|tot|he|конец")
CLERICAL_TIME = Words("run_time|export*|created|updated|received|inserted|issued|origin|install*")
YEAR = Words("year|yr|yyyy|jahr|ano|anno|annee|jaar|год")
MONTH = Words("month|mo|mon|mm|monat|mes|mese|mois|maand|месяц")
DAY = Words("day|dy|dd|tag|dia|giorno|jour|dag|день")
HOUR = Words("hour|hr|hh|he|hhmm|stunde|hora|ora|heure|uur|godzina|час|time|zeit|uhrzeit")
MINUTE = Words("minute|min|minuto|минута")
SECOND = Words("second|sec|sekunde|segundo")
MILLISECOND = Words("millitm|millis|millisec*|msec")
WEEK = Words("week(_n(o|r|umber))?|kw|woche|semana|semaine|day_of_year|doy")
ZONE = Words("time_zone|tz(_cd)?|zeitzone|((utc|gmt|tz)_)?offset")
SUM = Words("(sub)?totale?s?|sum|summe|gesamt|totaal|average|avg|итого")
DAY_CODE = Words("day_of_week|dow")

_THING = (
    "meter|sensor|device|entity|series|station|site|zone|dma|district|area|tag|point|channel|home|"
    "house|household|customer|account|user|location|serial|unique|variable|parameter|metric|field|"
    "measurement|var|zähler|messstelle|gerät|contador|medidor|contatore|compteur|licznik|счетчик"
)
_KEY = "id|no|nr|number|nummer|name|key|code|serial|sn"
METER = Words(f"({_THING})(_({_KEY})){{0,2}}|id|name|tags|* (id|sn|number|nummer)|*nummer")
UNIT = Words("units?|uom|unit_of_measure(ment)?|einheit|unidad|unite|unita|eenheid|jednostka")
QUALITY = Words(
    "*quality|qual|status|flag|read(ing)?_type|data_integrity|qualität|calidad|qualite|kvalitet"
)
VALUE = Words(r"((var_|float_)?value|(mess)?wert|valore?|valeur|waarde|значение)(_\d+)?")
ROW_NUMBER = Words("|record|row|no|nr|n|id|idx|index|seq|line|table|result|unnamed_0|lfd_nr|lp")
NOT_FLOW = Words(
    "temp|temperat*|humid*|rain|rainfall|precip*|wind_speed|pressure|druck|presion|pression*|psi|"
    "batt*|volt*|rssi|snr|signal|cost*|price|charge|kosten|preis|eur|usd|gbp|lat|lon|latitude|"
    "offset|dst|longitude|quality|status|flag|alarm*|error*|notes?|comments?|remarks?|weekday|"
    "holiday|duration|days|turbid*|chlorine|conductiv*"
)

REGISTER = Words(
    "reading|read|register|cumul*|accum*|acumul*|kumul*|total*|counter|odometer|index|*stand|"
    "lectura|leitura|lettura|releve|odczyt|stan|today|показани*|*读数|*累计*|*積算*"
)
VOLUME = Words(
    "usage|use|used|consum*|consom*|volum*|*verbrauch|*verbruik|*menge|förbrukning|forbrug|zużycie|"
    "amount|quantity|diff|delta|объем|потребление|*用水量|*使用量"
)
RATE = Words("flow*|*flow|rate|demand|load|power|durchfluss|caudal|portata|debit|vazão|*流量*")

MISSING = Words(
    "|na|n_a|nan|null|none|nil|missing|unknown|unavailable|no_data|no_reading|n_d|n_v|k_a|s_d|m"
)
ESTIMATED = Words("estimated?|est|e|interpolated|substituted|geschätzt|estimad[oa]|estimee?")
MANUAL = Words("manual|manuell|manuale?")
MULTIPLIER = Words("multiplier|(wandler)?faktor|multiplicador")
YES = Words("true|yes|y|x|1|ja|oui|si|wahr")
BAD = Words("suspect|bad|invalid|error|fault|faulty|failed|questionable|uncertain|ungültig")

_MONTHS = (
    "jan*|ene*|gen*|янв*",
    "feb*|fev*|фев*",
    "mar*|maa*|mrt|mrz|мар*",
    "apr*|avr*|abr*|апр*",
    "may*|mai*|mag*|mei|maj|ма[йя]",
    "jun*|juin|giu*|июн*",
    "jul*|juil*|lug*|июл*",
    "aug*|aou*|ago*|авг*",
    "sep*|set*|сен*",
    "oct*|okt*|ott*|out*|окт*",
    "nov*|ноя*",
    "dec*|dez*|dic*|des*|дек*",
)
MONTH_NAMES = [Words(names) for names in _MONTHS]
