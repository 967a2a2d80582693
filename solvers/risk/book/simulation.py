"""The book with its treaties, with none, and without each one in turn, all on the same years."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from schemas.risk.book import BookLayer, BookRequest, QuotaShare, StopLoss
from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.years.batches import BATCH_YEARS, TARGET, Estimate, generator, mean_of, rounds
from solvers.numerics.years.ranked import Ranked
from solvers.numerics.years.sampler import Years
from solvers.risk.book.capital import Trial
from solvers.risk.book.lines import LineModel
from solvers.risk.book.model import ALONE, REPORTED, BookModel, LineYears
from solvers.risk.book.sides import Side

# A stop loss that pays more rarely than this does not hold the simulation up.
_RARELY_HIT = 0.005


@dataclass(frozen=True)
class Omission:
    """The book without one treaty, which belongs to the line at `index` unless it is the stop loss."""

    index: int | None
    treaty: BookLayer | QuotaShare | StopLoss
    trial: Trial


class Simulation:
    """Runs when it is made."""

    def __init__(self, model: BookModel, request: BookRequest) -> None:
        self._model, self._request = model, request
        self.gross = Trial(request, [line.bare for line in model.lines], None)
        self.net = Trial(request, [line.current for line in model.lines], request.stop_loss)
        self.alone = [Trial(request, [line.current], None) for line in model.lines]
        self.omissions = [
            each for index, line in enumerate(model.lines) for each in self._omissions(index, line)
        ]
        if request.stop_loss:
            self.omissions.append(Omission(None, request.stop_loss, Trial(request, self.net.choices, None)))
        self.gross_side, self.ceded_side, self.net_side = (
            Side(request.levels, model.floor) for _ in range(3)
        )
        self._tail_means: list[Array] = []
        self._hit_chances: list[float] = []
        self._years: list[Array] = []

        rng = generator(REPORTED)
        for batches in rounds():
            for _ in batches:
                self._add(*model.draw(rng))
            if max(self._book_error(), self._other_error()) <= TARGET:
                break
        self.years = batches.stop * BATCH_YEARS
        for index in range(len(model.lines)):
            self._finish_line(index, batches.stop)

    def _omissions(self, index: int, line: LineModel) -> list[Omission]:
        treaties = line.current.treaties
        changes: list[tuple[BookLayer | QuotaShare, dict[str, object]]] = [
            (layer, {"layers": treaties.layers[:place] + treaties.layers[place + 1 :]})
            for place, layer in enumerate(treaties.layers)
        ]
        if treaties.quota_share:
            changes.append((treaties.quota_share, {"quota_share": None}))
        omissions = []
        for treaty, change in changes:
            choices = list(self.net.choices)
            choices[index] = line.choice(treaties.model_copy(update=change))
            trial = Trial(self._request, choices, self._request.stop_loss) if treaty.share else self.net
            omissions.append(Omission(index, treaty, trial))
        return omissions

    def _add(self, weights: Array, lines: Iterable[LineYears]) -> None:
        losses = []
        for trial, line in zip(self.alone, lines, strict=True):
            _add_alone(trial, line.pool)
            losses.append(line.losses)
        nets = np.stack(
            [each.coefficients @ rows for each, rows in zip(self.net.choices, losses, strict=True)]
        )
        gross, total = np.sum([rows[0] for rows in losses], axis=0), nets.sum(axis=0)
        recovered = self.net.stop_losses.paid(total)
        net = total - recovered
        by_gross, by_total = Ranked(gross, weights), Ranked(total, weights)
        self.gross.add(by_gross)
        self.net.add(by_total)
        self.gross_side.add(by_gross)
        self.ceded_side.add(Ranked(gross - net, weights))
        self.net_side.add(Ranked(net, weights) if self._request.stop_loss else by_total)
        self._tail_means.append(nets @ by_total.tail_weights(1 - self._request.capital_level))
        self._hit_chances.append(float(weights @ (recovered > 0)))
        self._years.append(np.stack([weights, gross, net]))
        for omission in self.omissions:
            check_deadline()
            if (index := omission.index) is None:
                omission.trial.add(by_total)
            elif omission.trial is not self.net:
                change = omission.trial.choices[index].coefficients - self.net.choices[index].coefficients
                omission.trial.add(Ranked(total + change @ losses[index], weights))

    def _finish_line(self, index: int, done: int) -> None:
        """A line's own capital needs no copula, so more of its years are cheap."""
        rng = generator(ALONE, index)
        for batches in rounds(done):
            if self._line_error(index) <= TARGET:
                return
            for _ in batches:
                _add_alone(self.alone[index], self._model.lines[index].draw(rng))

    def capital_error(self, trial: Trial) -> float:
        return trial.capital(self._model.floor).relative_error(self._model.floor)

    def standalone(self, index: int) -> Estimate:
        return self.alone[index].capital(self._model.line_floors[index])

    def _line_error(self, index: int) -> float:
        return self.standalone(index).relative_error(self._model.line_floors[index])

    def _book_error(self) -> float:
        return max(
            *map(self.capital_error, (self.gross, self.net)), self.gross_side.error(), self.net_side.error()
        )

    def error(self) -> float:
        """The largest among the capitals, and the gross and net VaRs and TVaRs."""
        return max(self._book_error(), *map(self._line_error, range(len(self.alone))))

    def _other_error(self) -> float:
        """Of the stop loss's price, and of allocations and savings against the larger capital involved."""
        floor = self._model.floor
        capital = max(float(self.net.capital(floor).value), floor)
        excesses = self._excesses()
        whole = excesses.sum(axis=1, keepdims=True)
        errors = [float(mean_of(excesses - whole * self.allocation()).error.max()) / max(whole.mean(), floor)]
        for omission in self.omissions:
            saved = self.saving(omission)
            errors.append(float(saved.error) / max(capital, capital + float(saved.value)))
        if np.mean(self._hit_chances) > _RARELY_HIT:
            errors.append(self.net.stop_loss_error())
        return max(errors)

    def _excesses(self) -> Array:
        return np.array(self._tail_means) - [choice.mean for choice in self.net.choices]

    def allocation(self) -> Array:
        """Each line's share of the net capital."""
        excesses = self._excesses().mean(axis=0)
        return np.asarray(excesses / excesses.sum() if excesses.sum() > 0 else np.zeros(excesses.size))

    def saving(self, omission: Omission) -> Estimate:
        without, within = (trial.capital(self._model.floor).value for trial in (omission.trial, self.net))
        return Estimate(without - within, mean_of(omission.trial.capitals - self.net.capitals).error)

    def all_years(self) -> tuple[Ranked, Ranked]:
        """Of the gross and the net loss. This releases the batches."""
        weights, gross, net = np.hstack(self._years)
        self._years.clear()
        weights /= weights.sum()
        return Ranked(gross, weights), Ranked(net, weights)


def _add_alone(trial: Trial, pool: Years) -> None:
    trial.add(Ranked(trial.choices[0].coefficients @ pool.losses, pool.weights))
