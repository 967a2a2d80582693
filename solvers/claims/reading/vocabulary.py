"""The words of claims files, in the main European languages.

Patterns are matched against `plain` text. A stem without \\b also matches inside a compound, as
"betrag" does in "Schadenbetrag".
"""

import re
import unicodedata


def _any(stems: str, words: str = "") -> re.Pattern[str]:
    whole = [rf"\b(?:{'|'.join(words.split())})\b"] if words else []
    return re.compile("|".join(stems.split() + whole))


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_UNACCENTED = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "#": " no ", "°": "o", "º": "o", "%": " pct "})


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: "CoûtTotal_2" becomes "cout total 2"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", text[:200]).casefold().translate(_UNACCENTED)
    letters = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", letters))


# Headers.
LOSS = _any(
    r"loss amount severity incurred paid payment payout ultimate indemni damage settle \bcost claimsize "
    r"betrag hohe hoehe aufwand zahlung kosten summe entschadig verlust montant \bcout \bperte reglement "
    r"importe cuantia \bcusto perdida pagado importo ammontare pagato liquidato bedrag schadelast uitkering "
    r"betaald belop belob erstatning kostnad ersattning utbetal udbetal kwota odszkodowan wyplat castka "
    r"korvaus osszeg сумма убыт ущерб выплат ποσο",
    "size amt total totale totaal gesamt gross net brutto netto brut charges? monto pago perdas? danno paye",
)
# Beside an unknown word these say little: "engine size", "invoice amount".
_GENERIC = _words("size amount amt total cost gross net damage settlement payment")
MAYBE_LOSS = _any(
    "claim schad sinist siniest skad szkod skod vahin value wert valeur valor waarde wartosc",
    "sum eur euros? usd gbp chf dkk nok sek pln",
)
OTHER_AMOUNT = _any(
    "limit deductib premium expense reserve outstanding recover salvage insured exposure retention attach "
    "cumul ratio weight censor income mileage pramie praemie selbstbehalt versicherungssumme deckung "
    "ruckstellung franchis franquicia plafond provision massimale riserva reserva premie premio skladka "
    "asegurad assicurat verzekerd",
    "alae ulae lae fees? tax vat excess prime prima frais assuree? tiv pct rate share age alter edad",
)
LABEL = _any(
    r"number nummer numero \bcount\b anzahl aantal antal liczba \bcode\b postcode codigo codice kennz stelle "
    r"(?:claim|loss|policy|schaden|schade|skade)(?:id|no|nr|nb|num)\b номер",
    "id no nr nb nbr num numer n nombre ref reference key index row rownames obs unnamed zip plz policy "
    "police poliza polizza dossier zone region class type category status flag cause line lp rank centre "
    "center days",
)
YEAR = _any(
    r"year jahr jaar annee exercice ejercicio vuosi skad[ea]s?a?ar", "yr ay uy an ano anno ar aar rok ev год"
)
DATE = _any(
    YEAR.pattern + r" (?<!to\s)date\b \bdate(?=of) datum fecha dato\b paiva timestamp дата ημερομηνια",
    "data dt day tag schadentag dag dia jour month monat mois quarter period periode time when occurred doa "
    "dol",
)
OCCURRENCE = _any(
    "loss accident occur event incident schad eintritt ereignis unfall sinist siniest surven ocurr accad "
    "skad szkod zdarz",
    "ay dol doa",
)
NOT_A_CLAIM_DATE = _any(
    "birth built construct vehicle model manufact export extract valuation develop licen geburt baujahr "
    "naissance nacimiento nascita geboorte bouwjaar",
    "dob car veh age years dev",
)
SUMMARY_SHEET = _any(
    "summary pivot overview readme ubersicht zusammenfass synthese resum riepilog overzicht", "totals? notes?"
)
CENSORING = _any("censor censur zensiert", "cens capped")

# Cells.
_SUMS = (
    r"(?:sub|grand|sous)?tota(?:l|le|les|ls|al|alt|ux)|(?:gesamt|zwischen|end)?summe|(?:ins)?gesamt(?:ergebnis)?"
    r"|ergebnis|sum|summa|suma|somme|somma|soma|som|eindtotaal|i?alt|razem|ogółem|celkem|yhteensä|összesen"
    r"|итого|всего|σύνολο"
)
_STATISTICS = (
    r"average|avg|mean|median|count|rows|records|number|max(?:imum)?|min(?:imum)?|st?d|stdev|mittelwert"
    r"|page|seite|pagina|durchschnitt|anzahl|moyenne|media|promedio|gemiddelde?"
)
SUM = re.compile(rf"(?<![^\W\d])(?:{_SUMS})(?![^\W\d])")
SUMMARY = re.compile(rf"(?<![^\W\d])(?:{_SUMS}|{_STATISTICS})(?![^\W\d])")
_FILLERS = _words("grand sub all of the i gesamt claim claims amount amounts losses size paid incurred")

BLANKS = frozenset(
    [
        "",
        "-",
        "--",
        "\u2013",
        "\u2014",
        ".",
        "?",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#nv",
        "k.a.",
        "nan",
        "null",
        "none",
        "nil",
    ]
)
YES = _words("1 true t yes y x ja j oui si sí sì sim tak wahr vrai verdadero vero waar censored")
NO = _words("0 false f no n nein nee nej nei non não nie falsch faux falso onwaar uncensored")

# Each spelling of a currency, and the ISO codes that it can stand for.
_CODES = _words(
    "eur usd gbp chf dkk nok sek isk pln czk huf ron bgn rub uah try jpy cny inr cad aud nzd sgd hkd zar brl "
    "mxn"
)
CURRENCIES = {code: {code} for code in _CODES} | {
    spelling: set(codes.split())
    for spellings, codes in {
        "€ euro euros": "eur",
        "$ us$ c$ ca$ a$ au$ nz$": "usd cad aud nzd sgd hkd mxn",
        "£": "gbp",
        "fr sfr": "chf",
        "kr dkr nkr skr": "dkk nok sek isk",
        "zł zl": "pln",
        "kč": "czk",
        "ft": "huf",
        "lei": "ron",
        "₽": "rub",
        "₺ tl": "try",
        "¥ ￥": "jpy cny",
        "₹ rs": "inr",
        "r$": "brl",
    }.items()
    for spelling in spellings.split()
}

# The beginnings of each month's names.
_MONTHS = [
    "jan ene gen sty",
    "feb fev lut",
    "mar mrz maer mrt maa",
    "apr avr abr kwi",
    "may mai mag mei maj",
    "jun juin giu cze",
    "jul juil lug lip",
    "aug aou ago sie",
    "sep set wrz",
    "oct okt ott out paz",
    "nov lis",
    "dec dez dic des gru",
]
_MONTH_OF = {start: month for month, starts in enumerate(_MONTHS, 1) for start in starts.split()}


def month_number(word: str) -> int | None:
    return _MONTH_OF.get(word[:4]) or _MONTH_OF.get(word[:3])


def is_vague(header: str) -> bool:
    """Whether a plain header's only words for a loss are generic, and qualify something unknown."""
    rest = [word for word in header.split() if word not in _GENERIC and word.isalpha()]
    is_known = any(LOSS.search(word) or MAYBE_LOSS.search(word) for word in rest)
    return not is_known and not all(word in _FILLERS or word in CURRENCIES or len(word) < 3 for word in rest)


def only_summarises(label: str) -> bool:
    """Whether a label is "grand total" or "average claim", and not "total loss" or "max smith"."""
    words = re.findall(r"[^\W\d_]+", label)
    return all(word in _FILLERS or word in CURRENCIES or SUMMARY.fullmatch(word) for word in words)


def familiarity(text: str) -> int:
    """How many of the words with letters beyond ASCII are known here."""
    words = {word for word in re.split(r"[\s\d\x21-\x40]+", text.casefold()) if not word.isascii()}
    stems = (LOSS, MAYBE_LOSS, OTHER_AMOUNT, LABEL, DATE)
    return sum(
        word in CURRENCIES or (word.isalpha() and any(known.search(plain(word)) for known in stems))
        for word in words
    )


def is_blank(cell: str) -> bool:
    """Accounting formats write nothing as "$ -"."""
    return cell.casefold().replace("\xa0", " ").strip(" \t\n$€£") in BLANKS


def is_unit(cell: str) -> bool:
    """Whether a cell only names a currency, as "in EUR" and "(€)" do."""
    return cell.casefold().strip("()[] ").removeprefix("in ") in CURRENCIES
