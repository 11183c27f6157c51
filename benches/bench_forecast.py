"""The forecast with its backtest, beside lme4's glmer (Debian's r-cran-lme4) and beside the summary."""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import polars as pl
from estates import Estate
from harness import agree, at_most, best_time, duration, faster, peak_megabytes

import bosai
from bosai import inspections

GLMER = """
suppressMessages(library(lme4))
rows <- read.csv(commandArgs(TRUE)[1])
taken <- system.time(fit <- glmer(
  failed ~ traffic + (1 | building) + (1 | device), rows, binomial("cloglog")))
doors <- rows[!duplicated(rows$device), ]
cat(taken[["elapsed"]], fixef(fit)[["traffic"]], sqrt(unlist(VarCorr(fit))[c("building", "device")]),
    predict(fit, doors), sep = "\n")
"""


def beside_glmer(folder: Path) -> None:
    estate = Estate(20, 100, visits=12, mtbf_days=1500, building_sd=0.6, device_sd=0.7, traffic_effect=0.5)
    log = estate.drawn(0).log.drop("installed")
    ours, found = best_time(lambda: inspections.forecast(inspections.read(log), covariates=["traffic"]))
    if not shutil.which("Rscript"):
        print(f"Forecast of 24,000 rows: {duration(ours)}. R is not installed, so there is no comparison")
        return
    intervals = log.filter(pl.col("date") > pl.col("date").min())
    intervals.with_columns(failed=(pl.col("result") != "ok").cast(int)).write_csv(folder / "r.csv")
    said = subprocess.check_output(["Rscript", "-e", GLMER, folder / "r.csv"], text=True)
    theirs, traffic, building_sd, device_sd, *log_rates = map(float, said.split())
    effects = dict(found.effects.select("effect", "estimate").rows())
    agree(effects["covariate"], traffic, 0.1)
    agree([effects["building spread"], effects["device spread"]], [building_sd, device_sd], 0.25)
    mtbf = found.devices.sort(pl.col("device").str.slice(1).cast(int))["mtbf_days"].to_numpy()
    faster("Forecast and backtest of 24,000 rows", ours, "one glmer fit", theirs, 20)
    print(
        f"  covariate {effects['covariate']:.3f} (glmer {traffic:.3f}); building spread "
        f"{effects['building spread']:.2f} ({building_sd:.2f}); device spread {effects['device spread']:.2f} "
        f"({device_sd:.2f}); the doors' log rates correlate {np.corrcoef(-np.log(mtbf), log_rates)[0, 1]:.4f}"
    )


def ten_million_rows(folder: Path) -> None:
    path = folder / "log.csv"
    Estate(2000, 250, visits=20, building_sd=0.6, device_sd=0.7, shape=1.5).drawn(0).log.write_csv(path)
    ours, theirs = (
        best_time(lambda work=work: work(inspections.read(path)), most_runs=1)[0]
        for work in (inspections.forecast, inspections.summarize)
    )
    detail = f"{duration(ours)}; summarize {duration(theirs)}"
    at_most("Forecast of 10 million rows, from the CSV", ours / theirs, 8, "× the time", detail)
    log = inspections.read(path)
    ours, theirs = (
        best_time(lambda work=work: work(log))[0] for work in (inspections.forecast, inspections.summarize)
    )
    print(f"  once read: {duration(ours)}, and summarize {duration(theirs)}")
    peak = peak_megabytes(f"from bosai.inspections import *; forecast(read({str(path)!r}))")
    at_most("Its peak memory", peak / 1000, 4, " GB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosai.BosaiWarning)
    with tempfile.TemporaryDirectory() as scratch:
        beside_glmer(Path(scratch))
        ten_million_rows(Path(scratch))
