"""`forecast`."""

import dataclasses
from collections.abc import Sequence

from ..._base import checks
from ..._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_SEED
from ..._base.errors import recording_remarks
from ..._base.fork import uses_polars
from .._log import Log
from ._options import ForecastOptions
from ._outlook import Outlook
from ._paper import outlook_by_paper
from ._result import Forecast
from ._tables import devices_table, groups_and_kinds, riskiest_first, tables_of_fits


@uses_polars
def forecast(
    log: Log,
    *,
    horizon_days: float = 365,
    covariates: Sequence[str] | str | None = None,
    repair_days: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    seed: int = DEFAULT_SEED,
) -> Forecast:
    """Forecast each device's failures and each group's downtime, and test that on the log's latest rounds.

    Rates may differ by building and device, and change with age, each as far as the log supports it.

    Parameters
    ----------
    log : Log
        From `read`: inspections or totals.
    horizon_days : float
        How far ahead of each device's last inspection to look.
    covariates : list of str, optional
        Columns of the log that may bear on a device's rate: numbers, ``log(column)``, or labels.
    repair_days : float, optional
        The mean wait of a deferred repair, in place of what the log shows.
    confidence : float
        That of the two-sided bounds.
    seed : int
        Of the draws from which the bounds come.

    Examples
    --------
    >>> from bosai import inspections
    >>> ahead = inspections.forecast(inspections.read("survey-1984.csv"))
    >>> ahead.groups.filter("worse_than_rest")["building"].to_list()
    ['6', '7', '13']
    """
    checks.instance("log", log, Log, "inspections.read")
    return forecast_by(log, ForecastOptions.checked(horizon_days, covariates, repair_days, confidence, seed))


def forecast_by(log: Log, options: ForecastOptions, *, by_paper: bool = False) -> Forecast:
    with recording_remarks() as remarks:
        outlook = outlook_by_paper(log, options) if by_paper else Outlook.of(log, options)
    groups, kinds = groups_and_kinds(outlook)
    of_fits = tables_of_fits(outlook)
    return Forecast(
        devices=riskiest_first(outlook, devices_table(outlook)),
        groups=groups,
        kinds=kinds,
        effects=of_fits["effects"],
        backtest=of_fits["backtest"],
        calibration=of_fits["calibration"],
        **dataclasses.asdict(options),
        warnings=tuple(remark.message for remark in remarks if remark.is_warning),
        _outlook=outlook,
    )
