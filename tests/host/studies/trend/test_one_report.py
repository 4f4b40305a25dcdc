"""Several nights as one report."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest

import eupnea
from clinics import pages_in
from eupnea.studies.trend.findings import findings_of
from exported_nights import START, night_with_every_sensor, write_night


def nights(*hours_and_ahi):
    return [
        replace(night_with_every_sensor(int(hours * 3600), day, ahi, 10), start=START + timedelta(days=day))
        for day, (hours, ahi) in enumerate(hours_and_ahi)
    ]


@pytest.fixture(scope="module")
def three():
    return nights((4.5, 10), (1.5, 40), (4.5, 40))


def test_nights_that_are_too_short_alone_may_be_enough_together():
    results = [eupnea.score(night) for night in nights((2.5, 50), (2.5, 50), (1, 50))]
    together, too_little = findings_of(results[:2]), findings_of(results[1:])
    assert not any(result.adequate for result in results)
    assert (together.severity, together.pooled_nights) == ("severe", 2)
    events, sleep_s = (
        sum(x)
        for x in zip(*((x.sleep.events_in_sleep, x.analysed_sleep_s) for x in results[:2]), strict=True)
    )
    assert together.ahi == round(3600 * events / sleep_s, 1)
    assert (too_little.conclusive, too_little.ahi, too_little.pooled_nights) == (False, None, 0)


def test_the_pdf_has_the_trends_figures_a_row_and_a_chart_for_each_night(cli, tmp_path, three):
    for number, night in enumerate(three):
        write_night(tmp_path / "card" / f"{number}.edf", night)
    cli("score", tmp_path / "card", "--out", tmp_path / "scored")
    for source in ("card", "scored"):
        cli("trend", tmp_path / source, "--out", tmp_path / "trend", "--pdf", "--patient", "Zoë #[x]")
        trend = json.loads((tmp_path / "trend" / "trend.json").read_text())
        first, *others = pages_in((tmp_path / "trend" / "trend.pdf").read_bytes())
        low, high = trend["ahi_range"]
        for fact in ("Zoë #[x]", str(trend["pooled_ahi"]), f"{low} to {high}", "2 of 3 nights pooled"):
            assert fact in first
        assert "The nights fall in different classes: mild and severe." in first
        text = " ".join([first, *others])
        assert (text.count("Pale events"), text.count("Inadequate, not pooled")) == (3, 1)
        assert all(str(night["ahi"]) in text for night in trend["nights"])


def test_stored_results_that_turn_out_to_be_a_childs_get_no_class(cli, tmp_path, three):
    (tmp_path / "results.json").write_text("\n".join(eupnea.score(x).to_json() for x in three[::2]))
    said = cli(
        "trend", tmp_path / "results.json", "--out", tmp_path, "--pdf", "--birth-date", "2016-05-04"
    ).stdout
    assert "children's sleep service" in said
    assert "children's sleep service" in pages_in((tmp_path / "trend.pdf").read_bytes())[0]
