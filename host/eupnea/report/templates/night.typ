// The PDF of a night, or of a test of several. All its words come as data, so none of them is ever read as markup.
#let (sheet, night, strip, sections, width, colours, footer) = json(bytes(sys.inputs.content))
#let (texts, cover) = (sheet.texts, sheet.cover)
#let hue(name) = rgb(colours.at(name))
#let quiet(body) = text(fill: hue("muted"), size: 8pt, body)
#let margin = 14mm
#let hairline = 0.4pt + hue("rule")

#set document(title: "Sleep report", date: datetime.today())
#set text(font: ("Source Sans Pro", "Libertinus Serif"), size: 9pt, fill: hue("ink"), number-width: "tabular")
#set par(leading: 0.5em, spacing: 0.7em)
#set page(
  paper: if cover.paper == "letter" { "us-letter" } else { "a4" },
  margin: (x: margin, top: 17mm, bottom: margin),
  header: grid(columns: (auto, 1fr), column-gutter: 2em, align: (left + bottom, right + bottom),
    text(weight: "bold", fill: hue("brand"), if cover.clinic == "" { "Eupnea" } else { cover.clinic }),
    quiet(sheet.running_head)),
  footer: context grid(columns: (1fr, auto), quiet(footer), quiet(counter(page).display((n, all) => [Page #n of #all], both: true))),
)
#show heading: it => block(above: 1.1em, below: 0.6em, sticky: true, width: 100%, stroke: (top: 0.6pt + hue("brand")), inset: (top: 0.55em),
  text(size: 10.5pt, weight: "bold", fill: hue("brand"), it.body))
#show regex("\\d+ h \\d+ min|[\\d.]+ (min|%|Hz|s)\\b"): box
#let swatch(colour) = box(width: 0.7em, height: 0.7em, radius: 1pt, fill: rgb(colour)) + h(0.45em)

#let index(name) = {
  let decides = name == sheet.basis
  let ink = if texts.severity == "" { hue("muted") } else { hue("ink") }
  let badge = if decides {
    box(fill: hue(texts.severity), radius: 1em, inset: (x: 0.7em, y: 0.4em), text(size: 12pt, weight: "bold",
      fill: if texts.severity == "severe" { white } else { ink }, upper(texts.severity.first()) + texts.severity.slice(1)))
  }
  stack(spacing: 0.5em, text(weight: "bold", fill: hue("muted"), upper(name)),
    grid(columns: 2, rows: 24pt, column-gutter: 0.8em, align: horizon,
      text(size: if decides { 32pt } else { 21pt }, weight: "bold", fill: ink, texts.at(name)), badge),
    quiet(texts.at(name + "_note")))
}

#let scale = block(width: 100%, inset: (top: 9pt), {
  let graded = texts.severity != ""
  grid(columns: (1fr,) * 4, column-gutter: 1pt, row-gutter: 3pt,
    ..sheet.scale.bands.map(((name, _)) => grid.cell(fill: if graded { hue(name) } else { hue("faint") }, inset: 3.5pt, align: center,
      text(size: 8pt, fill: if not graded { hue("muted") } else if name == "severe" { white } else { hue("ink") }, upper(name.first()) + name.slice(1)))),
    ..sheet.scale.bands.map(((_, lowest)) => quiet(str(lowest))))
  let (ahi, rei, reach, ..) = sheet.scale
  if reach != none {
    let (low, high) = reach.map(at => at * 100%)
    place(top + left, dx: low, dy: -2.5pt, rect(width: high - low, height: 2pt, fill: hue("ink")))
    place(top + left, dx: 100% * if ahi == none { rei } else { ahi } - 4pt, dy: -9pt,
      polygon(fill: hue("ink"), (0pt, 0pt), (8pt, 0pt), (4pt, 9pt)))
  }
})

#let chart(drawing) = layout(size => {
  let gutter = 33mm
  let unit = (size.width - gutter) / width
  let gridlines = drawing.ticks.map(((_, at)) => "M" + str(at * width) + " 0v999").join("", default: "")
  let lane(band) = (
    block(width: 100%, height: band.height * unit, {
      place(horizon + left, text(size: 8pt, if band.colour != "" { swatch(band.colour) } + band.name))
      for (label, at) in band.levels { place(top + right, dx: -3pt, dy: at * band.height * unit - 2.3pt, text(size: 7pt, fill: hue("muted"), label)) }
    }),
    image(bytes("<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 " + str(width) + " " + str(band.height) + "'><path stroke='#e3e8ec' d='"
      + gridlines + "'/>" + band.shapes + "</svg>"), format: "svg", width: 100%, alt: band.name),
  )
  block(breakable: false, {
    grid(columns: (gutter, 1fr), inset: (y: 1pt), stroke: (_, y) => if y > 0 { (top: hairline) }, ..drawing.bands.map(lane).flatten(), [],
      block(width: 100%, height: 10pt, for (label, at) in drawing.ticks { place(dx: at * 100% - 2em, dy: 2pt, box(width: 4em, align(center, quiet(label)))) }))
    quiet(drawing.caption + drawing.legend.map(((name, colour)) => h(1.2em) + box(swatch(colour) + name)).join())
  })
})

#let figures(name) = {
  let part = sheet.tables.at(name)
  heading(part.title)
  if part.absent != "" { block(quiet(strong("Not measured. ") + part.absent)) }
  let rows = part.rows.filter(row => texts.at(row.keys.first()) != "")
  let cells(row) = {
    let label = if row.style in colours { swatch(colours.at(row.style)) } + if row.style == "part" { h(1em) } + row.label
    let styled = (total: strong, divisor: quiet).at(row.style, default: body => body)
    (label, ..row.keys.map(key => texts.at(key, default: ""))).map(styled)
  }
  if rows != () {
    set text(size: 8.3pt)
    table(columns: (1fr,) + (auto,) * rows.first().keys.len(), inset: (x, _) => (y: 2.7pt, left: if x > 0 { 6pt } else { 0pt }, right: 0pt),
      stroke: (_, y) => if y > 0 { (top: hairline) }, align: (x, _) => if x > 0 { right } else { left },
      ..if part.heading != () { (table.header([], ..part.heading.map(title => text(size: 7.5pt, fill: hue("muted"), title))),) }, ..rows.map(cells).flatten())
  }
  for key in part.notes.filter(key => texts.at(key) != "") { par(quiet(texts.at(key))) }
}

#let cautions(warnings) = if warnings != () {
  block(width: 100%, above: 1em, fill: hue("caution"), stroke: (left: 2pt + rgb("#d99a00")), inset: 6pt,
    text(size: if warnings.len() > 6 { 7.8pt } else { 8.6pt }, list(spacing: 0.6em, ..warnings)))
}

#quiet("Home sleep study")
#block(above: 0.6em, below: 1em, text(size: 17pt, weight: "bold", sheet.title))
#par(leading: 0.9em, (..sheet.particulars, ("Scoring", texts.scoring))
  .map(((label, value)) => box(stack(spacing: 0.45em, quiet(label), text(weight: "semibold", value)))).join(h(1.9em, weak: true)))

#if cover.amendment != "" {
  block(width: 100%, above: 1em, stroke: 1pt + hue("ink"), inset: 6pt, text(size: 11pt, weight: "bold", "Amended report. ") + cover.amendment)
}
#line(length: 100%, stroke: 0.6pt + hue("brand"))
#if texts.inconclusive_reason != "" {
  block(width: 100%, fill: rgb("#fcebe3"), stroke: (left: 3pt + hue("alarm")), inset: 8pt, below: 1em, {
    par(text(size: 16pt, weight: "bold", fill: hue("alarm"), "Inconclusive"))
    par(strong(texts.next_step) + " " + texts.inconclusive_reason)
  })
}
#grid(columns: (3.3fr, 2fr), inset: (x, _) => if x == 0 { (right: 12pt, top: 3pt) } else { (left: 12pt, top: 3pt) }, stroke: (x, _) => if x == 1 { (left: hairline) },
  {
    grid(columns: (1fr, 1.1fr), column-gutter: 4pt, index("ahi"), index("rei"))
    scale
    if texts.advice != "" { par(strong(texts.advice)) }
    for key in ("ahi_range", "both_rules", "ratio", "account", "notes").filter(key => texts.at(key) != "") { par(quiet(texts.at(key))) }
  },
  grid(columns: (1fr, 1fr), column-gutter: 8pt, row-gutter: 14pt, ..sheet.facts.map(((label, key, note)) => stack(spacing: 0.6em, quiet(label),
    text(size: 14pt, weight: "semibold", fill: if texts.at(key) == "Inadequate" { hue("alarm") } else { hue("ink") }, texts.at(key)), quiet(texts.at(note))))),
)
#cautions(sheet.warnings)

= Interpretation
#let words = if cover.interpretation != "" {
  par(cover.interpretation)
  if cover.written_by != "" { par(quiet("Written by " + cover.written_by)) }
} else if cover.signature == "" { v(14mm) } else { par(quiet("None was given.")) }
#let signature = if cover.signature == "" {
  block(above: 10mm, breakable: false, grid(columns: (2fr, 2fr, 1fr), column-gutter: 16pt, inset: (top: 3pt), stroke: (top: 0.5pt + hue("ink")),
    ..("Clinician", "Signature", "Date").map(quiet)))
} else {
  block(above: 0.9em, width: 100%, fill: hue("faint"), inset: 7pt, breakable: false, text(weight: "semibold", cover.signature))
}
// Words that run over the page must not take the signature with them.
#context {
  let room = page.height - margin - here().position().y
  if measure(words + signature, width: page.width - 2 * margin).height + 1em.to-absolute() < room { words + signature } else { signature + words }
}

#if night != none {
  heading("The whole night")
  chart(night)
  block(breakable: false, above: 1.1em, grid(columns: (1fr, 1fr), column-gutter: 16pt, figures("events"), figures("positions")))
  block(breakable: false, above: 1.1em, grid(columns: (1fr, 1.2fr, 1fr), column-gutter: 14pt, figures("oximetry"), figures("snoring"), figures("sleep")))
} else {
  figures("nights")
  block(breakable: false, above: 1.1em, grid(columns: (1.3fr, 1fr), column-gutter: 16pt, figures("events"), figures("oximetry")))
  for section in sections {
    block(breakable: false, above: 1.1em, {
      heading(section.title)
      for remark in section.remarks { par(remark) }
      chart(section.chart)
      cautions(section.warnings)
    })
  }
}

= Device, methods and rules
#text(size: 8.3pt, grid(columns: (auto, 1fr), column-gutter: 12pt, row-gutter: 0.65em, ..sheet.methods.map(((label, words)) => (quiet(label), words)).flatten()))

#if strip != none {
  block(breakable: false, above: 1.6em, heading("Typical events") + chart(strip))
}
