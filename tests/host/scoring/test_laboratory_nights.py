"""A laboratory's ordinary files: several channels for one role, a split night, and a child."""

from dataclasses import replace
from datetime import date, timedelta

import edfio
import numpy as np
import pytest

import eupnea
from breather import airflow, noise, oximeter, sensor, sizes
from eupnea import Event
from eupnea.scoring.verdict import NORMAL_ADVICE
from exported_nights import START, write_night

NIGHT_S = 5 * 3600
ONSETS_S = range(300, NIGHT_S - 300, 150)
HYPOPNEAS = [(onset_s, 24, 0.45) for onset_s in ONSETS_S]
TRUE_INDEX = 3600 * len(ONSETS_S) / NIGHT_S


def pressure(spans=HYPOPNEAS):
    return sensor(airflow(spans, duration_s=NIGHT_S)).samples


def thermistor(spans=HYPOPNEAS):
    """It falls far less than the flow does."""
    flow = airflow([(*span_s, size**0.4) for *span_s, size in spans], duration_s=NIGHT_S)
    return sensor(flow, "thermistor").samples


def spo2(onsets_s=ONSETS_S):
    return oximeter([(onset_s + 42, 4) for onset_s in onsets_s], NIGHT_S).samples


@pytest.fixture
def edf(tmp_path):
    def write(*channels, born=None):
        signals = [
            edfio.EdfSignal(
                samples,
                len(samples) / NIGHT_S,
                label=label,
                physical_dimension=unit,
                physical_range=(-128, 127),
            )
            for label, unit, samples in channels
        ]
        edfio.Edf(
            signals,
            patient=edfio.Patient(birthdate=born),
            recording=edfio.Recording(startdate=START.date()),
            starttime=START.time(),
        ).write(tmp_path / "night.edf")
        return tmp_path / "night.edf"

    return write


def says(result, words):
    return any(words in warning for warning in result.warnings)


def test_an_unplugged_first_oximeter_gives_way_to_the_second(edf):
    path = edf(("Nasal Pressure", "Pa", pressure()), ("SpO2", "%", 0 * spo2()), ("SaO2", "%", spo2()))
    result = eupnea.score(eupnea.read(path))
    assert (result.rei, result.hypopnea_rule) == (pytest.approx(TRUE_INDEX, abs=0.5), "aasm-3")
    assert says(result, "'SaO2' was scored in its place")


@pytest.mark.parametrize("labels", [("Thermistor", "Aux 3"), ("Nasal Pressure", "Thermistor")])
def test_nasal_pressure_is_known_by_its_signal_under_any_label(edf, labels):
    path = edf((labels[0], "", thermistor()), (labels[1], "", pressure()), ("SpO2", "%", spo2()))
    result = eupnea.score(eupnea.read(path))
    assert result.rei == pytest.approx(TRUE_INDEX, abs=0.5)
    assert says(result, f"'{labels[1]}' moves as nasal pressure does")


def test_a_live_thermistor_denies_the_apneas_of_a_cannula_that_the_mouth_bypasses(edf, tmp_path):
    bypassed = ("Nasal Pressure", "Pa", pressure([(onset_s, 24, 0.02) for onset_s in ONSETS_S]))
    fooled = eupnea.score(eupnea.read(edf(bypassed)))
    recording = eupnea.read(edf(bypassed, ("Thermistor", "", thermistor([]))))
    assert (fooled.breathing.apneas, eupnea.score(recording).breathing.apneas) == (len(ONSETS_S), 0)
    exported = eupnea.read(write_night(tmp_path / "exported.edf", recording))
    assert eupnea.score(exported).breathing.apneas == 0


def test_an_airflow_of_unknown_kind_rules_nothing_out(edf):
    healthy = pressure([])
    known, unknown = (eupnea.score(eupnea.read(edf((x, "", healthy)))) for x in ("Nasal Pressure", "Airflow"))
    assert (known.severity, known.conclusive) == ("normal", True)
    assert (unknown.severity, unknown.conclusive) == ("normal", False)


TREATED_FROM_S = 7200
UNTREATED = [span for span in HYPOPNEAS if span[0] < TREATED_FROM_S - 100]


@pytest.mark.parametrize("mask", ["flow", "tried on first", "unlabelled", "pressure"])
def test_the_treated_hours_of_a_split_night_never_dilute_the_diagnosis(edf, tmp_path, mask):
    on_cpap = sizes([(0, TREATED_FROM_S, 0)], NIGHT_S, 10)
    tried_on = sizes([(300, TREATED_FROM_S - 300, 0)], NIGHT_S, 10)
    breaths, hum = 25 * airflow(duration_s=NIGHT_S), noise(len(on_cpap), 0.01)
    cannula = ("Nasal Pressure", "Pa", pressure([*UNTREATED, (TREATED_FROM_S, NIGHT_S, 0)]))
    channels = {
        "flow": [("CPAP Flow", "L/min", breaths * on_cpap + hum), cannula],
        "tried on first": [("CFlow", "L/min", breaths * tried_on + hum), cannula],
        "unlabelled": [("Flow", "", breaths * on_cpap + hum), cannula],
        "pressure": [("Nasal Pressure", "Pa", pressure(UNTREATED)), ("Mask Pressure", "cmH2O", 9 * on_cpap)],
    }[mask]
    recording = eupnea.read(edf(*channels, ("SpO2", "%", spo2([span[0] for span in UNTREATED]))))
    theirs = [Event(onset_s, 24, "apnea") for onset_s, *_ in UNTREATED]
    exported = eupnea.read(write_night(tmp_path / "exported.edf", recording))
    for result in (eupnea.score(recording), eupnea.score(recording, events=theirs), eupnea.score(exported)):
        assert result.rei == pytest.approx(3600 * len(UNTREATED) / TREATED_FROM_S, abs=1)
        assert says(result, "split night")
    result = eupnea.score(recording)
    assert result.breathing.oximetry.odi3 == pytest.approx(result.rei, abs=1)


def test_a_whole_night_on_cpap_is_no_split_night(edf):
    path = edf(
        ("Flow", "L/min", 25 * airflow(duration_s=NIGHT_S)), ("Mask Pressure", "cmH2O", np.full(NIGHT_S, 9.0))
    )
    result = eupnea.score(eupnea.read(path))
    assert (result.analysed_s, says(result, "split night")) == (pytest.approx(NIGHT_S, abs=60), False)


@pytest.mark.parametrize(
    ("in_header", "given", "is_child"),
    [
        (date(2016, 5, 4), None, True),
        (None, date(2008, 4, 1), True),  # 18 on the day after the night began
        (None, date(2008, 3, 31), False),
        (date(2016, 5, 4), date(1970, 5, 4), False),
        (date(2020, 1, 1), None, False),
        (START.date(), None, False),
    ],
)
def test_a_child_is_referred_and_a_placeholder_makes_nobody_a_child(edf, in_header, given, is_child):
    path = edf(("Nasal Pressure", "Pa", pressure()), ("SpO2", "%", spo2()), born=in_header)
    result = eupnea.score(eupnea.read(path), birth_date=given, stages=["N2"] * (NIGHT_S // 30))
    assert (result.child, result.conclusive, result.severity) == (is_child, not is_child, "moderate")
    assert ("children's sleep service" in str(result.next_step)) == is_child


def test_an_anonymised_night_makes_nobody_a_child_and_hides_none(edf):
    recording = eupnea.read(edf(("Nasal Pressure", "Pa", pressure([]))))
    anonymised = replace(recording, start=START.replace(year=2000, month=1, day=1))
    nine_years_ago = date.today() - timedelta(days=9 * 365)
    births = (date(1990, 5, 4), date(2003, 5, 4), nine_years_ago)
    assert [anonymised.is_of_a_child(born) for born in births] == [False, False, True]


def test_no_view_gives_a_child_an_adults_class(edf, cli, tmp_path):
    path = edf(("Nasal Pressure", "Pa", pressure()), ("SpO2", "%", spo2()))
    terminal = cli("score", path, "--birth-date", "2016-05-04", "--out", tmp_path / "out").stdout
    trend = cli("trend", tmp_path / "out", "--out", tmp_path / "trend").stdout
    assert "children's sleep service" in terminal
    assert "children's sleep service" in trend
    assert "moderate" not in (terminal + trend).lower()
    assert 'data-severity=""' in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_normal_class_comes_with_the_advice_to_refer(edf, cli, tmp_path):
    terminal = cli("score", edf(("Nasal Pressure", "Pa", pressure([]))), "--out", tmp_path / "out").stdout
    trend = cli("trend", tmp_path / "out", "--out", tmp_path / "trend").stdout
    pages = [(tmp_path / x).read_text(encoding="utf-8") for x in ("out/report.html", "trend/trend.html")]
    for view in (terminal, trend, *pages):
        assert NORMAL_ADVICE in " ".join(view.split())
