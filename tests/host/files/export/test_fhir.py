"""A night as a FHIR bundle, from the command line."""

import json

import eupnea
from bundles import Checked
from clinics import pages_in
from exported_nights import night_with_every_sensor, write_night


def test_the_bundle_has_the_results_figures_and_its_pdf(cli, tmp_path):
    night = write_night(tmp_path / "night.edf", night_with_every_sensor(5 * 3600, rate_hz=10, ahi=40))
    about = ("--patient", "Zoë <b>", "--patient-id", "Q-77", "--sex", "F", "--birth-date", "1961-02-03")
    cli("export", night, "--out", tmp_path / "night.fhir.json", *about)
    bundle = Checked((tmp_path / "night.fhir.json").read_text())
    result = json.loads(cli("score", night, "--json").stdout)
    assert (bundle.report["status"], bundle.report["conclusion"]) == ("partial", "Severe.")
    assert [bundle.value(x) for x in ("ahi", "rei", "ahi-4")] == [result[x] for x in ("ahi", "rei", "ahi4")]
    assert list(bundle.ahi_range) == result["ahi_range"]
    assert bundle.value("odi-3") == result["breathing"]["oximetry"]["odi3"]
    assert bundle.value("sleep-time") == round(result["tst_s"] / 3600, 4)
    assert (bundle.patient["name"], bundle.patient["gender"]) == ([{"text": "Zoë <b>"}], "female")
    assert bundle.report["effectivePeriod"]["start"].startswith(result["start"])
    assert str(result["ahi"]) in pages_in(bundle.pdf)[0]


def test_an_inconclusive_night_never_leaves_as_a_class(cli, tmp_path):
    cli("export", write_night(tmp_path / "short.edf"), "--out", tmp_path, "--format", "fhir")
    bundle = Checked((tmp_path / "short.fhir.json").read_text())
    recording = eupnea.read(tmp_path / "short.edf")
    eupnea.write(tmp_path / "again.fhir.json", recording, eupnea.score(recording))
    assert Checked((tmp_path / "again.fhir.json").read_text()).observations == bundle.observations
    words = json.dumps([bundle.report | {"presentedForm": 0}, bundle.observations]).lower()
    assert not any(f'"{name}' in words for name in ("normal", "mild", "moderate", 'severe"'))
    assert bundle.report["conclusion"] == "Inconclusive. Repeat the study."
    for code in ("severity", "ahi"):
        assert bundle.observations[code]["interpretation"][0]["coding"][0]["code"] == "IND"
        assert "dataAbsentReason" in bundle.observations[code]
