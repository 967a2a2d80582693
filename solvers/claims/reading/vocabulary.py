"""The words in the cells of claims files, in the main European languages."""

# ruff: noqa: RUF001
import re
import unicodedata


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_UNACCENTED = str.maketrans(
    {"ø": "o", "æ": "ae", "ł": "l", "#": " no ", "№": " no ", "°": "o", "º": "o", "%": " pct "}
)


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: "CoûtTotal_2" becomes "cout total 2"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", text[:200]).casefold().translate(_UNACCENTED)
    letters = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", letters))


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
_YES = _words("1 true t yes y x ja j oui si sí sì sim tak wahr vrai verdadero vero waar censored")
_NO = _words("0 false f no n nein nee nej nei non não nie falsch faux falso onwaar uncensored")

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
    "jan ene gen sty led tammi янв ιαν",
    "feb fev lut unor helmi фев φεβ",
    "mar mrz maer mrt maa brez maalis мар μαρ",
    "apr avr abr kwi dub huhti апр απρ",
    "may mai mag mei maj kvet touko маи мая μαι",
    "jun juin giu cze cerv kesa июн ιουν",
    "jul juil lug lip cervenec cervence heina июл ιουλ",
    "aug aou ago sie srp elok авг αυγ",
    "sep set wrz zari syys szep сен σεπ",
    "oct okt ott out paz rij loka окт οκτ",
    "nov lis marras ноя νοε",
    "dec dez dic des gru prosin joulu дек δεκ",
]  # fmt: skip
_MONTH_OF = {start: month for month, starts in enumerate(_MONTHS, 1) for start in starts.split()}
_WEEKDAY = re.compile(
    r".*(?:day|tag|dag|di|feira)|mittwoch|dimanche|lunes|miercoles|jueves|viernes|sabado|domingo"
)


def month_number(word: str) -> int | None:
    """By the longest beginning that is known."""
    return next((_MONTH_OF[word[:end]] for end in range(8, 2, -1) if word[:end] in _MONTH_OF), None)


def is_date_word(word: str) -> bool:
    """Whether a plain word belongs in a date, as a month, a weekday, "of" and "th" do."""
    return len(word) <= 3 or word in ("года", "roku") or bool(month_number(word) or _WEEKDAY.fullmatch(word))


def only_summarises(label: str) -> bool:
    """Whether a label is "grand total" or "average claim", and not "total loss" or "max smith"."""
    words = re.findall(r"[^\W\d_]+", label)
    return all(word in _FILLERS or word in CURRENCIES or SUMMARY.fullmatch(word) for word in words)


def is_blank(cell: str) -> bool:
    """Accounting formats write nothing as "$ -"."""
    return cell.casefold().replace("\xa0", " ").strip(" \t\n$€£") in BLANKS


def flag(cell: str) -> bool | None:
    """Yes or no, where a blank is no; None for anything else."""
    word = re.sub(r"[.,]0+$", "", cell.strip().casefold())
    return True if word in _YES else False if word in _NO or is_blank(word) else None


def is_unlimited(cell: str) -> bool:
    return bool(re.fullmatch(r"unl\w*|no limit|inf(?:inity)?|unbegrenzt|il+imit\w*|onbeperkt", plain(cell)))


def is_unit(cell: str) -> bool:
    """Whether a cell only names a currency, as "in EUR" and "(€)" do."""
    return cell.casefold().strip("()[] ").removeprefix("in ") in CURRENCIES
