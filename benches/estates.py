"""Made-up estates whose truth is known, and their inspection logs."""

import datetime
from dataclasses import dataclass

import numpy as np
import polars as pl

FIRST_DAY = datetime.date(2008, 1, 7)


@dataclass(frozen=True)
class Estate:
    buildings: int = 1
    doors: int = 200
    """In each building."""
    visits: int = 9
    interval_days: int = 182
    mtbf_days: float = 3000
    """The reciprocal of the mean rate; with wear, at an age of six years."""
    building_sd: float = 0
    device_sd: float = 0
    shape: float = 1
    has_ages: bool = True
    deferred_share: float = 0
    repair_days: int = 30
    has_repair_dates: bool = True
    traffic_effect: float = 0

    def drawn(self, seed: int) -> "Drawn":
        return Drawn(self, np.random.default_rng(seed))


class Drawn:
    """Doors fail as a Poisson process does, and lie failed until they are found and repaired."""

    def __init__(self, estate: Estate, random: np.random.Generator) -> None:
        self.estate, self.random = estate, random
        count = estate.buildings * estate.doors
        self.building = np.repeat(np.arange(estate.buildings), estate.doors)
        self.traffic = random.normal(size=count).round(2)
        self.level = (
            self.spread(estate.building_sd, estate.buildings)[self.building]
            * np.exp(estate.traffic_effect * self.traffic)
            / estate.mtbf_days
        )
        self.rate = self.level * self.spread(estate.device_sd, count)
        ages = random.integers(0, 3000, estate.buildings) if estate.has_ages else np.zeros(estate.buildings)
        self.installed = -ages[self.building].astype(np.int64)
        self.last_day = (estate.visits - 1) * estate.interval_days
        self.at_risk: list[tuple[np.ndarray, np.ndarray]] = []
        self.log = self._log(count)

    def spread(self, sd: float, count: int) -> np.ndarray:
        return np.exp(self.random.normal(-sd * sd / 2, sd, count))

    def exposure(self, start: np.ndarray | float, end: float) -> np.ndarray:
        shape, unit = self.estate.shape, 6 * 365
        return (
            (((end - self.installed) / unit) ** shape - ((start - self.installed) / unit) ** shape)
            * unit
            / shape
        )

    def rate_ahead(self, days: float = 365) -> np.ndarray:
        return self.rate * self.exposure(self.last_day, self.last_day + days) / days

    def true_downtime(
        self, per_year: float, within_days: float | None, doors: np.ndarray | slice = slice(None)
    ) -> float:
        """Next year's, by the renewal formula, written out here so that it owes nothing to bosai."""
        interval, share = 365 / per_year, self.estate.deferred_share
        mtbf, wait = 1 / self.rate_ahead()[doors], min(self.estate.repair_days, within_days or np.inf)

        def unseen(start: float) -> np.ndarray:
            left = interval - start
            return left + np.exp(-left / mtbf) * interval / -np.expm1(-interval / mtbf) - mtbf

        down = (1 - share) * unseen(0) + share * (unseen(wait % interval) + wait)
        return float(np.mean(down / (down + mtbf)))

    def _log(self, count: int) -> pl.DataFrame:
        estate, works_from, rounds = self.estate, np.zeros(count), []
        for day in range(0, self.last_day + 1, estate.interval_days):
            exposure = self.exposure(np.minimum(works_from, day), day)
            failed = self.random.random(count) < -np.expm1(-self.rate * exposure)
            self.at_risk.append((exposure, failed))
            deferred = failed & (self.random.random(count) < estate.deferred_share)
            works_from = np.where(deferred, day + estate.repair_days, np.maximum(works_from, day))
            outcome = np.where(works_from > day, 2, failed.astype(np.int64))
            is_known = (works_from > day) & (works_from <= self.last_day)
            rounds.append((np.full(count, day), outcome, np.where(is_known, works_from, np.nan)))
        day, outcome, repaired = (np.concatenate(column) for column in zip(*rounds, strict=True))
        door = np.tile(np.arange(count), estate.visits)

        def dates(days: np.ndarray) -> pl.Series:
            since_1970 = days + float((FIRST_DAY - datetime.date(1970, 1, 1)).days)
            return pl.Series(since_1970, nan_to_null=True).cast(pl.Int32).cast(pl.Date)

        columns = {
            "building": "B" + pl.Series(self.building[door]).cast(pl.String),
            "device": "D" + pl.Series(door).cast(pl.String),
            "date": dates(day),
            "result": pl.Series(["ok", "repaired", "deferred"]).gather(outcome),
        }
        if estate.has_ages:
            columns["installed"] = dates(self.installed[door])
        if estate.deferred_share and estate.has_repair_dates:
            columns["repaired_on"] = dates(repaired)
        if estate.traffic_effect:
            columns["traffic"] = pl.Series(self.traffic[door])
        return pl.DataFrame(columns)

    def ideal_rates(self) -> tuple[np.ndarray, np.ndarray]:
        """What is left of the doubt once the true parameters and each building's level are integrated
        on a grid: a rate for each door and grid point, and its posterior weight."""
        grid = np.linspace(-7, 5, 97)
        sd_b, sd_d = (max(sd, 1e-3) for sd in (self.estate.building_sd, self.estate.device_sd))
        rates = (np.exp(self.estate.traffic_effect * self.traffic) / self.estate.mtbf_days)[:, None] * np.exp(
            grid
        )
        likelihood = np.zeros_like(rates)
        for exposure, failed in self.at_risk:
            x = rates * exposure[:, None]
            likelihood += np.where(failed[:, None], np.log(-np.expm1(-x.clip(1e-300))), -x)
        likelihood = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
        kernel = np.exp(-(((grid[None, :] - grid[:, None] + sd_d**2 / 2) / sd_d) ** 2) / 2)
        kernel /= kernel.sum(axis=1, keepdims=True)
        given_level = (likelihood @ kernel.T).clip(1e-300)
        levels = np.log(given_level).reshape(self.estate.buildings, self.estate.doors, -1).sum(axis=1)
        levels -= ((grid + sd_b**2 / 2) / sd_b) ** 2 / 2
        levels = np.exp(levels - levels.max(axis=1, keepdims=True))
        weights = ((levels[self.building] / given_level) @ kernel) * likelihood
        return rates, weights / weights.sum(axis=1, keepdims=True)
