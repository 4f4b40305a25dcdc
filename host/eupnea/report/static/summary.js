// Keeps the figures on the page in step with edits. Until the first edit, they are the ones that Python wrote.

function liveTexts() {
  const indices = scoring.indices;
  const { counted, usable, usableSleep } = indices;
  const texts = { ...headlineTexts(indices), count: startingIn(counted, usable).length };
  for (const type of rules.counted) {
    const events = counted.filter((event) => event.type === type);
    const lengths_s = startingIn(events, usable).map((event) => endOf(event) - event.onset_s);
    const seconds = (length_s) => figure(lengths_s.length ? round(length_s, 1) : null, 0, "s");
    Object.assign(texts, {
      [`${type}.count`]: lengths_s.length,
      [`${type}.ahi`]: figure(perHour(events, usableSleep)),
      [`${type}.rei`]: figure(perHour(events, usable)),
      [`${type}.mean`]: seconds(lengths_s.reduce((sum, length_s) => sum + length_s, 0) / lengths_s.length),
      [`${type}.longest`]: seconds(Math.max(...lengths_s)),
    });
  }
  for (const position of new Set(night.positions)) {
    const during = bySecond(night.positions, (value) => value === position);
    Object.assign(texts, {
      [`${position}.sleep`]: spanText(indices.staged ? secondsIn(both(during, indices.asleep)) : null),
      [`${position}.count`]: night.has_airflow ? startingIn(counted, both(during, usable)).length : UNKNOWN,
      [`${position}.ahi`]: figure(perHour(counted, both(during, usableSleep))),
      [`${position}.rei`]: figure(perHour(counted, both(during, usable))),
    });
  }
  return texts;
}

function headlineTexts({ ahi, rei, severity, adequate, tst_s, analysed_s }) {
  const noAirflow = !night.has_airflow && "not measured: no airflow";
  const noSleep = tst_s === null ? "not measured: sleep time unknown" : "withheld: too little sleep with airflow";
  const byPerson = night.stages_imported || !sameStages(scoring.now, original);
  return {
    ahi: figure(ahi),
    ahi_note: ahi === null ? noAirflow || noSleep : "events an hour of sleep",
    rei: figure(rei),
    rei_note: rei === null ? noAirflow || "withheld: too little usable airflow" : "events an hour of usable airflow",
    severity: severity ?? "",
    tst: spanText(tst_s),
    tst_note: tst_s === null ? "not measured" : byPerson ? "from reviewed stages" : "estimated, without EEG",
    adequacy: adequate ? "Adequate" : "Inadequate",
    analysed: spanText(analysed_s),
  };
}

function showSummary() {
  const { ahi, severity, adequate, warnings } = scoring.indices;
  const texts = liveTexts();
  for (const cell of document.querySelectorAll("[data-live]")) cell.textContent = texts[cell.dataset.live];
  const basis = !severity ? "" : ahi === null ? "rei" : "ahi";
  Object.assign(byId("verdict").dataset, { severity: severity ?? "", basis, adequate });
  for (const item of document.querySelectorAll("#warnings .of-indices")) item.remove();
  byId("warnings").prepend(...warnings.map((warning) => element("li", "of-indices", {}, warning)));
  document.body.classList.toggle("edited", !isSame(scoring.now, original));
  placeMarkers();
}

/** Each class of severity has an equal share of the scale. */
function placeOnScale(per_h) {
  const edges = rules.scale_per_h;
  const band = rules.severities.indexOf(severityOf(per_h));
  return clamp((band + (per_h - edges[band]) / (edges[band + 1] - edges[band])) / rules.severities.length, 0.01, 0.99);
}

function placeMarkers() {
  const { ahi, rei, severity } = scoring.indices;
  for (const [name, per_h] of Object.entries({ ahi, rei })) {
    const marker = document.querySelector(`.marker.${name}`);
    marker.hidden = !severity || per_h === null;
    if (!marker.hidden) marker.style.left = percent(placeOnScale(per_h));
  }
  // The REI's label steps aside as the two markers close in.
  const apart = ahi === null || rei === null ? 1 : Math.abs(placeOnScale(ahi) - placeOnScale(rei));
  const aside_rem = Math.max(0, 1.9 - 30 * apart);
  document.querySelector(".marker.rei span").style.left = `${rei > ahi ? aside_rem : -aside_rem}rem`;
}

function startSummary() {
  placeMarkers();
  listen(["scoring"], showSummary);
}
