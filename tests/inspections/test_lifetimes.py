import datetime
import math
import pickle
from importlib import resources

import numpy as np
import polars as pl
import pytest
from scipy import optimize

from bosai import BosaiWarning, InputError, NoSolutionError, inspections, life
from bosai._results.view import View

pytestmark = pytest.mark.filterwarnings("ignore:.*ages count from the first inspection")

EXAMPLE = resources.files("bosai") / "examples" / "inspection-log.csv"
UNITS = {"A+B": set("AB"), "F": set("F"), "G+I": set("GI"), "unknown": {"?"}, "any failure": set("ABFGI?")}


def log_of(rows, installed=None):
    """Rows of device, day, result and modes, with days counted from 2000."""

    def date(day):
        return None if day is None else datetime.date(2000, 1, 1) + datetime.timedelta(int(day))

    table = [
        (str(device), date(day), result, modes, date((installed or {}).get(device)))
        for device, day, result, modes in rows
    ]
    schema = {"device": str, "date": pl.Date, "result": str, "modes": str, "installed": pl.Date}
    return inspections.read(pl.DataFrame(table, schema, orient="row"))


def ends(found, part, *columns, **only):
    return found.runs.filter(part=part, **only).select("lower", "upper", *columns).rows()


def random_rows(rng, devices=40):
    rows = []
    for device in range(devices):
        for day in 10 + np.cumsum(rng.integers(100, 300, rng.integers(1, 9))):
            result = rng.choice(["ok", "repaired", "deferred"], p=[0.55, 0.15, 0.3])
            modes = (
                "" if result == "ok" else ";".join(rng.choice(list("ABFGI"), rng.integers(3), replace=False))
            )
            rows.append((device, day, str(result), modes))
    return rows


def walked(rows, modes, installed):
    """One device's runs, an inspection at a time."""
    runs, start, before, left = [], installed, installed, set()
    for _, day, result, text in rows:
        found = set() if result == "ok" else set(text.split(";") if text else "?")
        if left & modes:
            start = before = (before + day) / 2
        if start is None:
            start = day
        elif found & modes:
            is_same = left and (found & modes <= left or "?" in left | found)
            runs.append((before - start, None if is_same else day - start))
            start = day
        before, left = day, found if result == "deferred" else set()
    runs.append((before - start, None))
    return [run for run in runs if run != (0, None)]


def simulated(rng, models, devices, *, interval=180, watched=(0, 3600), deferred=0.5):
    """Parts that fail and are renewed on their own, inspected from new but logged only while watched."""
    rows = []
    for device in range(devices):
        fails = {mode: model.quantile(rng.random()) for mode, model in models.items()}
        for day in range(interval, watched[1] + 1, interval):
            found = [(mode, rng.random() < deferred) for mode in models if fails[mode] <= day]
            for mode, waits in found:
                fails[mode] = day + waits * interval / 2 + models[mode].quantile(rng.random())
            if day >= watched[0]:
                own = [("deferred" if waits else "repaired", mode) for mode, waits in found]
                rows += [(device, day, *finding) for finding in own or [("ok", "")]]
    return log_of(rows, dict.fromkeys(range(devices), 0))


def test_the_small_log_by_hand(cases):
    log = inspections.read(cases / "small-log.csv")
    with pytest.warns(BosaiWarning, match="for 10 of 10 devices, ages count from the first inspection"):
        found = inspections.lifetimes(log, anomalies=True)
    assert found.warnings
    assert found.parts["part"].to_list() == ["A+B", "F", "G+I", "unknown", "any failure", "H"]
    # The inspections are on days 0, 190, 370, 580 and 740.
    assert ends(found, "A+B", device="102") == [(0, 190), (550, None)]
    assert ends(found, "F", device="104") == [(0, 190), (265, None)]
    assert ends(found, "A+B", device="105") == [(645, None)]
    assert ends(found, "A+B", device="107") == [(0, 190), (460, None)]
    assert ends(found, "any failure", device="107") == [(0, 190), (0, 90), (105, 265)]
    assert ends(found, "any failure", device="106") == [(740, None)]
    assert ends(found, "H", device="106") == [(0, 190), (460, None)]
    midway = inspections.lifetimes(log, form="midpoint", by="mode")
    assert ends(midway, "G", device="107") == [(280, 280), (265, None)]
    papers = {"form": "midpoint", "survivors": "never-failed"}
    with pytest.warns(BosaiWarning, match="ages count|too short"):
        assert ends(inspections.lifetimes(log, **papers), "A+B", device="102") == [(95, 95)]


@pytest.mark.parametrize("seed", range(8))
def test_runs_match_a_walk_through_each_device(seed):
    rows = random_rows(np.random.default_rng(seed))
    installed = dict.fromkeys(range(0, 40, 2), 0)
    found = inspections.lifetimes(log_of(rows[::-1], installed))
    for part, modes in UNITS.items():
        for device in range(40):
            own = [row for row in rows if row[0] == device]
            assert ends(found, part, device=str(device)) == walked(own, modes, installed.get(device))


@pytest.mark.parametrize("seed", range(3))
def test_counts_and_the_constant_rate_match_the_summary(seed):
    log = log_of(random_rows(np.random.default_rng(seed)))
    summary, parts = inspections.summarize(log), inspections.fit_lifetimes(log, by="mode").parts
    constant = parts.filter(method="likelihood-constant")
    expected = summary.modes.filter(pl.col("class") == "failure").select("mode", "new_failures").rows()
    assert dict(constant.select("part", "failures").rows()) == dict(expected)
    mtbf = constant.filter(role="device")["mtbf_days"].item()
    assert mtbf == pytest.approx(summary.groups["mtbf_likelihood_days"].item(), rel=1e-8)


def test_the_cut_off_is_an_age_of_the_device():
    rows = [(0, 200, "repaired", "A"), (0, 400, "ok", ""), (0, 800, "repaired", "A"), (0, 900, "ok", "")]
    log = log_of(rows, {0: 0})

    def cut(days, form):
        return ends(inspections.lifetimes(log, cut_off_days=days, form=form), "A+B")

    assert cut(700, "midpoint") == [(100, 100), (400, 400)]
    assert cut(500, "midpoint") == [(100, 100), (300, None)]
    assert cut(700, "interval") == [(0, 200), (200, None)]
    assert cut(800, "interval") == [(0, 200), (200, 600)]


def test_years_before_the_log_are_not_credited_as_survival():
    log = log_of([(0, 5000, "ok", ""), (0, 5200, "repaired", "F"), (0, 5400, "ok", "")], {0: 0})
    with pytest.warns(BosaiWarning, match="the log starts up to 5,000 days after installation"):
        assert ends(inspections.lifetimes(log), "F", "entry") == [(5000, 5200, 5000), (200, None, 0)]
    complete = inspections.lifetimes(log, logged_since="installation")
    assert ends(complete, "F", "entry") == [(5000, 5200, 0), (200, None, 0)]

    late = simulated(np.random.default_rng(1), {"F": life.Exponential(2000)}, 300, watched=(5400, 7200))
    with pytest.warns(BosaiWarning, match="the log starts"):
        found = inspections.fit_lifetimes(late)
    assert found.fit("F", method="likelihood-constant").mean == pytest.approx(2000, rel=0.15)
    assert "Hazard paper makes life too long for 'door F'" in " ".join(repr(found).split())
    with pytest.raises(NoSolutionError, match="frequency method needs every device watched from its install"):
        found.fit("F", method="frequency")


@pytest.fixture(scope="module")
def fleet():
    models = {"A": life.Weibull(2.5, 2500), "F": life.Weibull(0.8, 6000), "I": life.Exponential(5000)}
    log = simulated(np.random.default_rng(0), models, 600)
    return (
        log,
        inspections.fit_lifetimes(log, confidence=0.999),
        dict(zip(UNITS, models.values(), strict=False)),
    )


def test_likelihood_recovers_the_lives_of_a_simulated_fleet(fleet):
    _, found, models = fleet
    for part, model in models.items():
        row = found.parts.filter(part=part, method="likelihood").row(0, named=True)
        assert row["shape_lower"] < getattr(model, "shape", 1) < row["shape_upper"] < 1.5 * row["shape_lower"]
        assert row["mtbf_lower_days"] < model.mean < row["mtbf_upper_days"]
    patterns = found.parts.filter(method="likelihood", role="failure")["pattern"].to_list()
    assert patterns == ["wear-out", "early failure", "undecided"]
    whole = found.whole.filter(method="likelihood").row(0, named=True)
    assert whole["mtbf_days"] == pytest.approx(1 / sum(1 / model.mean for model in models.values()), rel=0.05)
    ages = np.linspace(0, 20_000, 20_001)
    first = np.trapezoid(np.prod([found.fit(part).model.survival(ages) for part in models], axis=0), ages)
    assert whole["first_failure_days"] == pytest.approx(first, rel=1e-5)


def test_each_method_matches_its_formula(fleet):
    log, found, _ = fleet
    rows = {row["method"]: row for row in found.parts.filter(part="A+B").to_dicts()}

    def agrees(method, shape, scale):
        mean = scale * math.gamma(1 + 1 / shape)
        expected = shape, scale, mean, math.sqrt(scale**2 * math.gamma(1 + 2 / shape) - mean**2)
        keys = "shape", "scale_days", "mtbf_days", "standard_deviation_days"
        assert [rows[method][key] for key in keys] == pytest.approx(expected, rel=1e-6)

    def line(time, hazard):
        slope, intercept = np.polyfit(np.log(time), np.log(hazard), 1)
        return slope, math.exp(-intercept / slope)

    data = inspections.lifetimes(log, form="midpoint").data("A+B")
    order = np.lexsort((~data.failed, data.lower))
    time, failed = data.lower[order], data.failed[order]
    hazard = np.cumsum(1 / np.arange(len(time), 0, -1)[failed])
    agrees("hazard-paper", *line(time[failed], hazard))
    agrees("hazard-paper-constant", 1, math.exp(np.log(time[failed] / hazard).mean()))
    bins, counts = np.unique(np.floor(time[failed] / 100 + 0.5) * 100, return_counts=True)
    agrees("frequency", *line(bins[bins > 0], -np.log(1 - counts.cumsum() / len(time))[bins > 0]))

    data = inspections.lifetimes(log).data("A+B")

    def cost(logs):
        shape, scale = np.exp(logs)
        return -np.log(
            np.exp(-((data.lower / scale) ** shape)) - np.exp(-((data.upper / scale) ** shape))
        ).sum()

    best = optimize.minimize(cost, [1, 8], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-11})
    agrees("likelihood", *np.exp(best.x))


def test_the_papers_survivors_shorten_life_in_its_methods_only(fleet):
    log, found, _ = fleet
    with pytest.warns(BosaiWarning, match="too short"):
        papers = inspections.fit_lifetimes(log, survivors="never-failed")
    assert papers.fit("G+I", method="hazard-paper").mean < 0.9 * found.fit("G+I", method="hazard-paper").mean
    assert papers.fit("G+I").model == found.fit("G+I").model


def test_a_part_that_cannot_be_fitted_still_counts_in_the_whole():
    days = {0: 200, 1: 400, 2: 400, 3: 800}
    rows = [
        (n, day, *(("repaired", "A") if days.get(n) == day else ("ok", "")))
        for n in range(6)
        for day in range(0, 1001, 200)
    ]
    found = inspections.fit_lifetimes(log_of([*rows, (5, 600, "repaired", "")]))
    assert "needs 3 failures" in found.parts.filter(part="unknown", method="hazard-paper")["reason"].item()
    whole = found.whole.filter(method="hazard-paper").row(0, named=True)
    means = (
        found.fit("A+B", method="hazard-paper").mean,
        found.fit("unknown", method="likelihood-constant").mean,
    )
    assert whole["at_constant_rate"] == "unknown"
    assert whole["mtbf_days"] == pytest.approx(1 / (1 / means[0] + 1 / means[1]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 0, "ok", ""), (0, 900, "ok", "")], "no failures.*at least 390"),
        ([(0, 0, "ok", "")], "no device was"),
    ],
)
def test_a_log_with_no_answer(rows, message):
    with pytest.raises(NoSolutionError, match=message):
        inspections.fit_lifetimes(log_of(rows))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "units"}, "did you mean 'unit'"),
        ({"kind": "dor"}, "no kind 'dor'"),
        ({"cut_off_days": 0}, "cut_off_days is 0"),
        ({"survivors": "never-failed"}, "use it with form 'midpoint'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        inspections.lifetimes(inspections.read(EXAMPLE), **options)


def test_totals_have_no_lifetimes(cases, bosai_command):
    outcome = bosai_command("life", "log", cases / "survey-1984.csv")
    assert (outcome.status, "needs the inspections themselves" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "model",
    [
        life.Weibull(0.5, 3000),
        life.Weibull(1.41, 6832),
        life.Weibull(50, 1000),
        life.Lognormal(7, 1),
        life.Normal(1e5 + 0.3, 0.01),
        life.Series([life.Weibull(3, 4000), life.Exponential(9000)]),
    ],
    ids=repr,
)
def test_downtime_matches_the_plain_sum(model):
    intervals = np.array([7, 182.5, 2000, 1e6])
    last = model.quantile(1 - 1e-16) * 1.5
    expected = [1 - model.mean / (T * model.survival(np.arange(0, last, T)).sum()) for T in intervals]
    assert inspections.predict_life_downtime_ratio(intervals, model) == pytest.approx(expected, rel=1e-8)


def test_downtime_at_a_constant_rate_is_edr():
    intervals = np.array([[0, 1e-9, 1e-3, 1], [182.5, 1e4, 1e300, np.inf]])
    found = inspections.predict_life_downtime_ratio(intervals, life.Exponential(3000))
    np.testing.assert_allclose(found, inspections.predict_downtime_ratio(intervals, 3000, 0), rtol=1e-9)
    targets = [1e-6, 0.05, 0.9]
    longest = inspections.longest_life_interval(targets, life.Exponential(3000))
    np.testing.assert_allclose(longest, inspections.longest_interval(targets, 3000, 0), rtol=1e-9)


def test_the_longest_interval_is_the_first_to_reach_the_target():
    # A life of 1,000 days is found at 4T while T is from 250 to 333, and then the ratio is 1 − 250 / T.
    assert inspections.longest_life_interval(0.22, life.Normal(1000, 0.01)) == pytest.approx(250 / 0.78)


def test_the_commands(bosai_command, tmp_path):
    table = bosai_command("life", "log", EXAMPLE, "--kind", "door", "--interval-days", 365, "--json").json
    row = next(row for row in table["parts"] if (row["part"], row["method"]) == ("A+B", "likelihood"))
    model = life.Weibull(row["shape"], row["scale_days"])
    assert row["downtime_ratio"] == pytest.approx(inspections.predict_life_downtime_ratio(365, model))
    assert (
        bosai_command("life", "runs", EXAMPLE, "--kind", "door", "--out", tmp_path / "runs.csv").status == 0
    )
    groups = bosai_command("life", "fit", tmp_path / "runs.csv", "--by", "part", "--json").json["groups"]
    assert groups[0]["shape"] == pytest.approx(row["shape"])
    printed = bosai_command("life", "log", EXAMPLE, "--anomalies", "--out", tmp_path / "page.png").out
    assert "the whole device's MTBF" in printed


@pytest.mark.parametrize("source", ["example", "small"])
def test_every_chart_is_drawn_from_a_pickled_result(cases, source):
    log = inspections.read(EXAMPLE if source == "example" else cases / "small-log.csv")
    found = pickle.loads(pickle.dumps(inspections.fit_lifetimes(log, kind="door")))
    for plot, _ in View(found).charts().values():
        assert plot(None).has_data()


def test_hazard_paper_has_a_panel_for_each_part_and_other_charts_say_what_they_lack():
    found = inspections.fit_lifetimes(inspections.read(EXAMPLE), kind="door", anomalies=True)
    titles = [ax.get_title().split()[1] for ax in found.plot().figure.axes]
    assert titles == ["A+B:", "F:", "G+I:", "C:", "D:", "E:", "H:"]
    assert "The 6 parts that fail most, of 7" in found.plot(chart="survival").get_xlabel()


def test_the_timeline_writes_failures_above_the_line_and_anomalies_below():
    rows = {"date": ["2020-01-01", "2020-07-01", "2021-01-01"], "modes": [None, "B;H", "C"]}
    log = inspections.read(pl.DataFrame(rows).with_columns(device=pl.lit("1")))
    found = inspections.timeline(log)
    assert found.inspections["failure_modes", "anomaly_modes"].rows() == [
        (None, None),
        ("B", "H"),
        (None, "C"),
    ]
    ax = found.plot()
    assert {text.get_text(): text.xyann[1] > 0 for text in ax.texts} == {"B": True, "H": False, "C": False}
    assert len({line.get_color() for line in ax.lines if line.get_marker() == "x"}) == 2
