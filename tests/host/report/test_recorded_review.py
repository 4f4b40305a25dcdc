"""The review that the page records, and its provisional indices, against the scoring itself."""

from random import Random

import pytest

import eupnea
from eupnea import Settings
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.report.night import night_report
from eupnea.scoring.pipeline import score_fully
from eupnea.scoring.tables.door import BareTables
from exported_nights import cannula_off, night_with_every_sensor

AFTER_THESE_EDITS = """([deleted, added, restaged]) => {
  scoring.adopt(original);
  const kept = original.events.filter((event) => !deleted.includes(event.origin));
  scoring.change({ events: [...kept, ...added] });
  for (const [span, stage] of restaged) scoring.restage(span, () => stage);
  const { ahi, rei } = scoring.indices;
  return { review: JSON.stringify(reviewOf(scoring.now)), ahi, rei };
}"""


def random_edits(random, event_count, duration_s):
    deleted = random.sample(range(event_count), int(random.choice([0, 0.05, 0.5, 1]) * event_count))
    onsets_s = random.sample(range(0, duration_s, 40), random.choice([1, 3, 40]))
    added = [
        {"onset_s": onset_s + 0.25, "duration_s": 12, "type": random.choice(["hypopnea", "apnea", "snore"])}
        for onset_s in onsets_s
    ]
    if random.random() < 0.4:
        length_s = random.choice([0.5, 455, 5000, 20_000])
        added.append({"onset_s": random.uniform(0, 9000), "duration_s": length_s, "type": "excluded"})
    restaged = [
        ({"onset_s": random.randrange(duration_s), "duration_s": 1800}, random.choice("WSR?"))
        for _ in range(random.choice([0, 0, 1, 12]))
    ]
    return deleted, added, restaged


@pytest.mark.parametrize(
    ("roles", "rule"),
    [("flow accel effort spo2 pulse", "aasm-4"), ("flow accel", "auto"), ("spo2 pulse", "auto")],
)
def test_the_provisional_indices_are_those_of_the_recorded_review(open_page, tmp_path, roles, rule):
    """Among the sensors is a cannula that comes off for half an hour."""
    recording = night_with_every_sensor(16_210, rate_hz=10, dips_percent=(3, 5, 9))
    recording = cannula_off(recording, 9000, 10_800).keeping(roles.split())
    settings = Settings(breathing=BreathingSettings(hypopnea_rule=rule))
    scored = score_fully(recording, settings)
    (path := tmp_path / "report.html").write_text(night_report(scored), encoding="utf-8")
    page = open_page(path)

    for seed in range(8):
        edits = random_edits(Random(seed), len(scored.result.events), int(recording.duration_s))
        shown = page.evaluate(AFTER_THESE_EDITS, edits)
        (saved := tmp_path / f"{seed}.json").write_text(shown["review"])
        result = eupnea.score(recording, settings, review=saved)
        assert (shown["ahi"], shown["rei"]) == (result.ahi, result.rei), seed
        assert len(result.review.removed) == len(edits[0])
        assert sum(event.edit == "added" for event in result.review.events) == len(edits[1])


def test_ties_round_as_in_python(open_page, report):
    values = [3600 * count / time_s for time_s in (14_400, 7200 * 4, 24_000, 72_000) for count in range(300)]
    found = open_page(report).evaluate("(xs) => xs.map((x) => [round(x, 1), figure(x, 0)])", values)
    assert found == [[round(value, 1), f"{value:.0f}"] for value in values]


def test_a_mark_cannot_be_edited_and_an_unstaged_night_takes_no_wake(open_page, recording, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(
        night_report(score_fully(recording, given=BareTables(stages=["?"] * recording.epoch_count))),
        encoding="utf-8",
    )
    page = open_page(path)
    assert page.text_content(".rei b") != "\N{EN DASH}"
    assert page.is_hidden(".ahi .severity")
    page.select_option("#step-through", "mark")
    page.keyboard.press("n")
    assert "button" in page.inner_text("#status")
    page.keyboard.press("Delete")
    page.keyboard.type("ew")
    assert "no sleep" in page.inner_text("#status")
    assert page.is_disabled("#undo")
