"""Synthetic listings in each of the reader's languages, ordinary or with one fault of meaning."""

import datetime
from types import SimpleNamespace

import numpy as np

from tests.claims_files import text

_FIELDS = (
    "id policy customer date loss paid outstanding limit valuation count event rate origin development lag"
)
_HEADERS = {
    "english": "Claim Number|Policy No|Customer|Date of Loss|Incurred|Paid|Case Reserve|Policy Limit|As At|"
    "Number of Claims|Event ID|Annual Rate|Accident Year|Development Period|Payment Delay",
    "snake case": "claim_ref|policy_id|customer_id|accident_dt|claim_amount|paid_to_date|os|sum_insured|"
    "eval_date|n_claims|event|freq|ay|dev|loss_location",
    "run together": "CLAIMNO|POLICYNO|CUSTOMER|LOSSDATE|LOSSAMT|TOTALPAID|OSLR|LIMIT|VALDATE|"
    "NUMCLAIMS|EVENTID|RATE|ORIGIN|DEVYEAR|CLAIMPAYMENTLAG",
    "german": "Schadennummer|Vertrag|Kunde|Schadentag|Schadenaufwand|Zahlungen|Schadenreserve|Deckungssumme|"
    "Stichtag|Anzahl Schäden|Ereignis-Nr|Häufigkeit|Anfalljahr|Abwicklungsjahr|Zahlungsverzug",
    "french": "N° de sinistre|N° police|Client|Date de survenance|Charge|Règlements|Provision|Plafond|"
    "Date d'arrêté|Nombre de sinistres|Événement|Fréquence annuelle|Exercice|Développement|Délai de "
    "règlement",
    "spanish": "Nº siniestro|Póliza|Cliente|Fecha de ocurrencia|Importe|Pagado|Reserva|Suma asegurada|"
    "Fecha de corte|Número de siniestros|Evento|Tasa anual|Año|Desarrollo|Plazo de pago",
    "portuguese": "Nº do sinistro|Apólice|Cliente|Data de ocorrência|Custo|Valor pago|Provisão|Limite|"
    "Data de avaliação|Quantidade de sinistros|Evento|Taxa|Ano|Desenvolvimento|Prazo de pagamento",
    "italian": "Numero sinistro|Polizza|Cliente|Data accadimento|Importo|Importo liquidato|Riservato|"
    "Massimale|Data valutazione|Numero sinistri|ID evento|Frequenza|Anno|Sviluppo|Ritardo pagamento",
    "dutch": "Schadenummer|Polisnummer|Klant|Schadedatum|Schadelast|Betaald|Openstaand|Verzekerde som|"
    "Peildatum|Aantal schades|Gebeurtenis|Frequentie|Schadejaar|Ontwikkelingsjaar|Betalingstermijn",
    "danish": "Skadenr|Policenr|Kunde|Skadedato|Beløb|Udbetalt|Hensættelse|Forsikringssum|"
    "Opgørelsesdato|Antal skader|Hændelse|Frekvens|Skadeår|Afviklingsår|Skadested",
    "swedish": "Skadenummer|Försäkringsnr|Kund|Skadedatum|Skadekostnad|Utbetalt|Reserv|Försäkringsbelopp|"
    "Värderingsdatum|Antal skador|Händelse|Frekvens|Skadeår|Utvecklingsår|Postnummer",
    "polish": "Numer szkody|Numer polisy|Klient|Data szkody|Kwota|Wypłaty|Rezerwa|Suma ubezpieczenia|"
    "Data wyceny|Liczba szkód|Zdarzenie|Częstość|Rok|Rok rozwoju|Opóźnienie wypłaty",
    "czech": "Číslo škody|Číslo smlouvy|Klient|Datum vzniku|Částka|Vyplaceno|Rezerva|Pojistná částka|"
    "Datum ocenění|Počet škod|Událost|Četnost|Rok|Vývojový rok|Místo plnění",
    "finnish": "Vahinkonumero|Vakuutusnumero|Asiakas|Vahinkopäivä|Korvaus|Maksettu|Varaus|Vakuutusmäärä|"
    "Arvostuspäivä|Vahinkojen lukumäärä|Tapahtuma|Taajuus|Vuosi|Kehitysvuosi|Vahinkopaikka",
    "hungarian": "Kárszám|Kötvényszám|Ügyfél|Kár dátuma|Kárösszeg|Kárkifizetés|Függőkár tartalék|"
    "Biztosítási összeg|Értékelés dátuma|Károk száma|Esemény|Gyakoriság|Év|Kifutási év|Kárhely",
    "russian": "Номер убытка|Номер полиса|Клиент|Дата события|Сумма убытка|Выплачено|Резерв|Страховая сумма|"
    "Дата оценки|Количество убытков|Событие|Частота|Год|Год развития|Срок выплаты",
    "greek": "Αριθμός ζημιάς|Συμβόλαιο|Πελάτης|Ημερομηνία ζημιάς|Ποσό|Πληρωμές|Απόθεμα|Όριο|"
    "Ημερομηνία αποτίμησης|Πλήθος ζημιών|Γεγονός|Συχνότητα|Έτος|Έτος εξέλιξης|Τόπος πληρωμής",
}
LANGUAGES = {
    name: SimpleNamespace(**dict(zip(_FIELDS.split(), headers.split("|"), strict=True)))
    for name, headers in _HEADERS.items()
}


class Book:
    """Claims over the four years from 2019, in a layout that differs with the seed."""

    def __init__(self, seed, count=48):
        self.rng = rng = np.random.default_rng(seed)
        self.seed, self.count = seed, count
        self.losses = (rng.lognormal(9, 1.2, count) + 1).round(2 * (seed % 3 > 0))
        days = np.sort([0, 1460, *rng.integers(0, 1461, count - 2)])
        self.dates = np.array([datetime.date(2019, 1, 1) + datetime.timedelta(int(day)) for day in days])
        self.ids = np.array(
            [("C-{}", "{}", "2019/{:05}", "77{:04}")[seed % 4].format(n + 1) for n in range(count)]
        )
        self.policies = rng.integers(500_000, 500_000 + count // 2, count)

    def file(self, columns, shuffle=True):
        """`columns` maps headers to cells. Their order, the delimiter and the spellings vary."""
        names = self.rng.permutation(list(columns)).tolist() if shuffle else list(columns)
        is_continental = self.seed % 2

        def spell(cell):
            if isinstance(cell, datetime.date):
                return cell.strftime("%d.%m.%Y") if is_continental else cell.isoformat()
            if isinstance(cell, float):
                return f"{cell:.10g}".replace(".", "," if is_continental else ".")
            return cell

        rows = zip(*(map(spell, columns[name]) for name in names), strict=True)
        return text([names, *rows], ";" if is_continental else ",").encode()

    def payments(self):
        """Each claim in one to four parts: the claim of each row, and its amount."""
        claims = np.repeat(np.arange(self.count), self.rng.integers(1, 5, self.count))
        shares = self.rng.uniform(0.2, 1, claims.size)
        amounts = (self.losses[claims] * shares / np.bincount(claims, shares)[claims]).round(2)
        firsts = np.flatnonzero(np.diff(claims, prepend=-1))
        amounts[firsts] = (amounts[firsts] + self.losses - np.bincount(claims, amounts)).round(2)
        order = self.rng.permutation(claims.size)
        return claims[order], amounts[order]

    def valuations(self):
        """Each claim at each year end up to 2023: the claim of each row, the date and the amount then."""
        pairs = [(claim, year) for claim, day in enumerate(self.dates) for year in range(day.year, 2024)]
        claims, years = self.rng.permutation(pairs).T
        drift = np.where(years == 2023, 1, self.rng.uniform(0.6, 1.3, claims.size))
        return claims, [datetime.date(year, 12, 31) for year in years], (self.losses[claims] * drift).round(2)
