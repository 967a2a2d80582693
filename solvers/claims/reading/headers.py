"""The words of column headers, in the main European languages.

Patterns are matched against `words_of` a header. A term is a whole word, unless a star lets it run on:
"*betrag" ends any compound, as in "Schadenbetrag", and "выплат*" takes any ending. An underscore is a space.
"""

# ruff: noqa: RUF001
import re
from functools import lru_cache

from solvers.claims.reading.vocabulary import CURRENCIES, plain


def _terms(*lists: str) -> re.Pattern[str]:
    """Matches the whole of each word that a term is found in."""
    terms = " ".join(lists).replace("ς", "σ").replace("*", r"\w*").split()
    return re.compile(r"\b(?:" + "|".join(term.replace("_", " ") for term in terms) + r")\b")


def _stems(stems: str, words: str = "") -> re.Pattern[str]:
    """Each stem matches anywhere inside a word."""
    return re.compile("|".join(stems.split() + ([_terms(words).pattern] if words else [])))


# Losses.
_LOSS_WORDS = (
    "size amt total totale totaal gesamt gross net brutto netto brut charges? monto pago perdas? danno paye"
)
LOSS = _terms(
    _LOSS_WORDS,
    "(?!(?:[fg]|*sch)loss|paramount)*(?:loss(?:es)?|amounts?|severity|incurred|paid|payments?|damages?) "
    "payouts? ultimate indemni* settle(?:d|ments?)? cost[sieo]? *betra(?:g|ge|ege) *hohe *hoehe *aufwand "
    "*aufwendung(?:en)? *zahlung(?:en)? (?:aus)?[bg]ezahlt *kosten *summe *entschae?digung(?:en)? "
    "*verluste? montant[se]? couts? pertes? reglements? regle importes? cuantias? custos? perdidas? "
    "pagados? pagos pagamentos? prejuizos? indeniza* import[oi] ammontare pagato liquidato *bedrag(?:en)? "
    "*schadelast *uitkering(?:en)? *betaald *beloe?[bp]p?(?:et)? *erstatning(?:en|er)? *kostnad(?:en|er)? "
    "*ersattning(?:en|ar)? *u[td]betal* kwot[ay] odszkodowan* wyplat* wyplacon* castka vyplacen* plneni "
    "*korvaus *korvaukset *korvausmaara maksettu *osszeg* *kifizet* сумма убыт* ущерб* выплат* выплач* ποσο "
    "αποζημιωσ* πληρω* *金[额額]* *損害額* *损失*",
)
# Inside a word that is not known, as in "Schloss", these are only a hint.
LOSS_STEM = _stems(
    r"loss amount severity incurred paid payment payout ultimate indemni damage settle claimsize betrag hohe "
    r"hoehe aufwand zahlung kosten summe entschadig verlust montant importo bedrag schadelast uitkering "
    r"betaald belop belob erstatning kostnad ersattning korvaus"
)
LOSS_STEM = re.compile(f"{LOSS_STEM.pattern}|{LOSS.pattern}")
_CLAIM = (
    "claims? clms? schae?den(?:s?f(?:a|ae)lle?)? schades? sinistres? siniestros? sinistr[oi]s? "
    "reclamacion(?:es)? skad(?:e|er|a|or|en) szkod[ay]? skod[ay]? vahin(?:ko|got|gon|kojen) kar(?:ok)? "
    "убыт* претенз* ζημι*"
)
CLAIM = _terms(_CLAIM)
_VALUE = (
    "values? *wert valeur valore? *waarde wartosc *v(?:ae|a|e)rd[ie] hodnota vyse wysokosc *arvo *ertek "
    "размер αξια sum"
)
MAYBE_LOSS = _stems(
    "claim schad sinist siniest skad szkod skod vahin value wert valeur valor waarde wartosc ζημι",
    "sum eur euros? usd gbp chf dkk nok sek pln",
)
# Beside an unknown word these say little: "engine size", "invoice amount".
_GENERIC = _terms("size amount amt total cost gross net damage settlement payment")
_FILLERS = "grand sub all of the to for per des del der den van dos claim claims amount amounts losses date"
_NEUTRAL = _terms(_FILLERS, _CLAIM, _VALUE, *filter(str.isalpha, CURRENCIES))

PAID = _terms(
    "paid pd payments? settled *zahlung(?:en)? (?:aus)?[bg]ezahlt reguliert payes? regles? reglements? "
    "paiements? pagados? pagos? pagament[oi]s? pagato liquidato *betaald *betaling(?:en)? uitgekeerd "
    "*uitkering *betal[td]* wyplat* wyplacon* vyplacen* zaplacen* maksettu maksetut *kifizet* выплат* "
    "выплач* оплач* πληρω*"
)
INCURRED = _terms(
    "incurred ultimate inc incd incr incur incrd ult fgu *aufwand charge incurrido incorrido *schadelast"
)
OUTSTANDING = _terms(
    "outstanding outst* os o_s oslr rbns unpaid *reserv *reserv[ea]* resv rsv riserv* *rue?ckstellung* "
    "ausstehend* offen provision(?:s|es)? provisao provisoes psap sap suspens restant reste_a_payer "
    "pendientes? pendentes? openstaand* *voorziening* *hensaettelse* *avsetning* *avsattning* u[td]esta* "
    "rezerw* rezerv* *varaus *tartalek* резерв* αποθεμα* εκκρεμ*"
)
LIMIT = _terms(
    "*limit(?:s|e|es|en|o|u|y)? lim lmt cap sum_insured insured_(?:sum|value|amount) tsi tiv si "
    "cover(?:age)?(?:_amount)? *versicherungssumme *deckung(?:ssumme)? *hoe?chst* *haftung* plafonds? "
    "assuree?s? garantie asegurad[oa] segurad[oa] massimale assicurat[oa] verzekerde? *limiet *dekking* "
    "*forsikringssum* *forsakringsbelopp* suma_(?:ubezpieczenia|gwarancyjna) pojistna_castka *vakuutusmaara "
    "*ylaraja biztositasi_osszeg лимит* страховая_сумма οριο"
)
# These name a reserve only beside a paid amount.
UNPAID = re.compile("case|open|res|est|estimated?|remaining|future|balance")
INITIAL = _terms("initial* init first original opening erst* anfang* inicial iniziale")
EXPENSE = _terms(
    "alae ulae lae expenses? fees? premiums? *pr(?:a|ae)mie* primes? primas? premio frais gastos spese"
)
OTHER_AMOUNT = _stems(
    "(?<!un)limit deductib premium expense reserve outstanding recover salvage insured exposure retention "
    "attach cumul weight censor income mileage pramie praemie selbstbehalt versicherungssumme deckung "
    "ruckstellung franchis franquicia plafond provision massimale riserva reserva premie premio skladka "
    "asegurad assicurat verzekerd segurad forsikringssum forsakringsbelopp ubezpieczenia pojistna.castka "
    "biztositasi.osszeg страховая.сумма лимит",
    "*ratios? alae ulae lae fees? tax vat excess prime prima frais assuree? tiv pct rate share age alter "
    "edad премия франшиза",
)
# What a header that mentions a loss may measure instead of money: "Loss Location", "Zahlungsverzug".
NOT_MONEY = _terms(
    "locations? loc place site area county state country city territory lat(?:itude)? lon(?:gitude)? lag "
    "delay duration tenure months weeks hours? minutes score grade level rating factor percent(?:age)? "
    "probability frequency method mode kind seq(?:uence)? indicator ind band group "
    "*(?:schaden|zahlungs|verlust|kosten)s?(?:ort|art|grad|quote|klasse|ursache|ziel|weise) ort *dauer "
    "*verzug *frist lieu delai duree taux nature lugar ubicacion plazo demora duracion retraso tipo grado "
    "local prazo atraso luogo ritardo durata *plaats *locatie *duur *termijn *soort *sted miejsce "
    "opoznienie rodzaj misto *paikka место срок τοπος"
)
# In English the last word is the thing measured: "State loss" is a loss.
ENDS_IN_LOSS = re.compile(r"(?<!of )\b(?:loss(?:es)?|amounts?|amt|incurred|paid|costs?|claims?)$")
AVERAGE = _terms(
    "average avg mean durchschnitt* mittel(?:wert)? mittlere[r]? moyen(?:ne)? medi[oa] promedio gemiddeld* "
    "gennemsnit* gjennomsnitt* genomsnitt* sredni* prumer* keskiarvo keskimaar* atlag* средн* μεσ(?:ο|η|ος)"
)

# Labels, ids and counts.
LABEL = _stems(
    r"number nummer numero anzahl aantal antal liczba postcode codigo codice kennz stelle "
    r"(?:claim|loss|policy|schaden|schade|skade)(?:id|no|nr|nb|num)\b номер",
    "count code id no nr nb nbr num numer n nombre ref reference key index row rownames obs unnamed zip plz "
    "policy police poliza polizza dossier zone region class type category status flag cause line lp rank "
    "centre center days cislo pocet *szam(?:a)? αριθμος количество",
)
ID = _terms(
    "id ids identifi* nos? nr nro nb nbr num n number numero numer ref refer[e]n* riferimento key code cod "
    "codigo codice nummer kennung cislo tunnus szam(?:a)? azonosito номер αριθμος αρ κωδικος uid uuid guid"
)
_ID_ENDING = "(?:nummer|numero|nr|no|id|ref|referenz|tunnus|szam|azonosito)"
CLAIM_ID = _terms(
    f"(?:schadens?(?:fall)?|schade|skade|claim|vahinko|vahingon|kar){_ID_ENDING} (?:id|no|num|ref)_sin"
)
CASE = _terms(
    "loss occurrence occ accident incident case file dossier expediente pratica processo ocorrencia sprawy "
    "дела udalosti φακελου aktenzeichen "
    f"(?:akten?|vorgangs?|fall|dossier|zaak|sags?|saks?|arende){_ID_ENDING}?"
)
# Ids that rightly repeat.
OWNER = _stems(
    "pol apolice vertrag contra smlouv kotveny vakuutus forsikr forsakr полис συμβολ custom client "
    "kund klant klient member insured vehic claimant",
    "cat peril storm",
)
COUNT = _terms(
    "counts? cnt freq frequency *anzahl anz *hae?ufigkeit stuck(?:zahl)? schadens?zahl fallzahl nombre "
    "effectifs? frequence cantidad frecuencia quantidade qtde? frequencia conteggio frequenza *aantal* "
    "frequentie *antall? frekvens liczba ilosc pocet cetnost lkm *lukumaara kpl darab* *darabszam db "
    "количество кол_во число πληθος"
)
NUMBER_OF = _terms("no nr nb nbr num n number numero szama αριθμος")
CLAIMS = _terms(
    "nbr?_sin claims clms losses accidents cases schaeden *f(?:a|ae)lle schades sinistres siniestros "
    "sinistros sinistri reclamaciones skader skador szkod skod vahinkojen karok убытков случаев ζημιων"
)
PAYMENT = _terms(
    PAID.pattern.replace(r"\w*", "*").replace(r"\b", "").replace(" ", "_"),
    "pay pmt trans(?:action)?s? txn movement incremental instal(?:l)?ment cheque check posting posted "
    "book(?:ed|ing) *zahlung* *buchung* mouvement movimi?ento transak* platb* platnosc* maksu* платеж*",
)

# Times.
YEAR = _stems(
    "year jahr jaar annee exercice ejercicio vuosi skad[ea]s?a?ar 年",
    "yr ay uy an ano anno ar aar rok ev год ετος",
)
DATE = _stems(
    YEAR.pattern
    + r" (?<!to\s)date\b \bdate(?=of) datum fecha (?<!liqui)dato\b paiva timestamp дата ημερομηνια 日付 日期",
    "data dt day tag schadentag dag dia jour month monat mois quarter period periode time when occurred doa "
    "dol",
)
OCCURRENCE = _stems(
    "loss accident occur event incident schad eintritt ereignis unfall sinist siniest surven ocurr accad "
    "skad szkod zdarz ocorr vahin udalost vznik karesem убыт событ ζημι",
    "ay dol doa",
)
NOT_A_CLAIM_DATE = _stems(
    "birth built construct vehicle model manufact export extract valuation develop licen geburt baujahr "
    "naissance nacimiento nascita geboorte bouwjaar",
    "dob car veh age years dev",
)
VALUATION = _terms(
    "e?valuation* valued eval val as_(?:at|of) asof asat snapshot extract* develop* devel dev devt dy "
    "maturity *stichtag* stand bewertung* *abwicklung* entwicklung* arrete inventaire vision situation "
    "deroulement valoracion valuacion evaluacion corte cierre desarrollo avaliacao desenvolvimento "
    "data_base valutazione sviluppo peil(?:datum|jaar) waardering* ontwikkel* afwikkel* opgorelse* "
    "vurdering* vardering* u[dt]vi[kc]k?ling* afvikling* avvikling* wycen* rozwoj* oceneni vyvoj* arvostus* "
    "arviointi* kehitys* ertekeles* kifutas* оценк* развити* отчетная αποτιμησ* εξελιξ*"
)
ORIGIN = re.compile(f"{DATE.pattern}|{OCCURRENCE.pattern}|origi|anfall|cohort|underwriting")

# Catastrophe models.
EVENT = _terms(
    "events? evt ereignis* evenement* event[oi] gebeurtenis* h(?:a|ae|e)ndelse* zdarzeni* scenario* "
    "szenario* событи*"
)
RATE = _terms(
    "*rate freq frequency lambda prob probability weight *hae?ufigkeit frequenz *wahrscheinlichkeit "
    "taux frequence probabilite tasa frecuencia probabilidad taxa frequencia probabilidade tasso frequenza "
    "probabilita *frequentie *kans *frekvens *sandsynlighed czestosc prawdopodobienstwo cetnost taajuus "
    "gyakorisag частота вероятность συχνοτητα"
)
ANNUAL = _terms(
    "annual(?:ised|ized)? yearly year period occurrence poisson mean jae?hrlich* annuel(?:le)? anual "
    "annu[ao]l?e? jaarlijks* a?arlig* roczn* годов*"
)
MODEL_OUTPUT = _terms(
    "persp_?(?:value|code) std_?dev_?[ic] exp_?value anls_?id sample(?:_?(?:id|type))? sidx summary_?id "
    "period_?weight mean_?loss sd_?loss chance_?of_?loss (?:footprint|impacted)_?exposure"
)
SIMULATED = _terms("sim simulat* trial iteration period(?:_no)? year_(?:id|no)")
RETURN_PERIOD = _terms("return_?period wiederkehrperiode periode_de_retour periodo_de_retorno")

SUMMARY_SHEET = _stems(
    "summary pivot overview readme ubersicht zusammenfass synthese resum riepilog overzicht", "totals? notes?"
)
CENSORING = _stems("censor censur zensiert", "cens capped")

_FUSIBLE = (
    "claims?|clm|loss(?:es)?|amount|amt|paid|payments?|incurred|total|gross|net|cost|size|value|severity"
    "|ultimate|count|cnt|number|num|nbr|nb|no|nr|id|ref|of|policy|limit|event|rate|annual|lag|location"
    "|outstanding|reserve|case|avg|average|damage|settlement|usd|eur|gbp|n(?=claims)|dev|e?val|year|date"
    "|sin(?:istres?)?"
)
_FUSED = re.compile(f"(?:{_FUSIBLE})(?=(?:{_FUSIBLE}){{0,4}}$)")


@lru_cache(maxsize=4096)
def words_of(header: str) -> str:
    """Plain words, with English ones that were run together parted: "CLAIMAMT" becomes "claim amt"."""
    header = re.sub("(?<=sch)ä(?=den)", "ae", header[:200], flags=re.IGNORECASE)  # the plural tells a count
    words = plain(re.sub(r"(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)).split()
    return " ".join(map(_parted, words))


def _parted(word: str) -> str:
    parts = _FUSED.findall(word)
    return " ".join(parts) if "".join(parts) == word else word


def besides(words: str, *known: re.Pattern[str]) -> list[str]:
    """The words that are none of those `known`, and that say something."""
    for pattern in (*known, _NEUTRAL):
        words = pattern.sub("", words)
    return [word for word in words.split() if len(word) > 2 and word.isalpha()]


def names_something_else(words: str) -> bool:
    return any(pattern.search(words) for pattern in (DATE, LABEL, OTHER_AMOUNT, OUTSTANDING))


def names_loss(words: str) -> bool:
    return bool(LOSS.search(words)) and not names_something_else(words)


def is_vague(words: str) -> bool:
    """Whether the only words for a loss are generic, and qualify something unknown."""
    rest = _GENERIC.sub("", words)
    return not LOSS_STEM.search(rest) and not MAYBE_LOSS.search(rest) and bool(besides(rest))


def familiarity(text: str) -> int:
    """How many of the words with letters beyond ASCII are known here."""
    words = {word for word in re.split(r"[\s\d\x21-\x40]+", text.casefold()) if not word.isascii()}
    stems = (LOSS_STEM, MAYBE_LOSS, OTHER_AMOUNT, LABEL, DATE)
    return sum(
        word in CURRENCIES or (word.isalpha() and any(known.search(plain(word)) for known in stems))
        for word in words
    )
