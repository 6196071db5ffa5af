// An invoice or a statement. All its words come from `doc` as strings, which Typst never evaluates.
#let doc = json(bytes(sys.inputs.document))
#let (blue, grey, pale, rule) = (rgb("1f4e79"), rgb("55606b"), rgb("eef2f7"), rgb("c9d1d9"))
#let small(body) = text(size: 9pt, fill: grey, body)
#let lines(texts) = texts.map(line => [#line]).join(linebreak())

#set document(title: doc.title + " " + doc.number)
#set text(font: "Libertinus Serif", size: 10.5pt, number-width: "tabular", ligatures: false)
#set par(leading: 0.5em)
#set page(
  paper: "us-letter",
  margin: (x: 0.8in, top: 0.8in, bottom: 0.85in),
  header: context if here().page() > 1 {
    small(grid(columns: (1fr, auto), gutter: 1em, doc.customer_name, doc.title + " " + doc.number))
  },
  footer: context small[#doc.imprint #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)
#show heading: set text(size: 12.5pt, fill: blue)
#show heading: set block(above: 1.5em, below: 0.7em)
// A long name without spaces must wrap too, not run into the next column.
#show regex("\S{28,}"): long => long.text.clusters().chunks(14).map(part => box(part.join())).join()

#let listing(data) = {
  let count = data.names.len()
  // Closing parentheses hang, so that the digits of charges and credits line up.
  let aligned(cell, index) = {
    if data.numeric.at(index) and not cell.ends-with(")") [#cell#hide(")")] else [#cell]
  }
  let row(entry) = {
    let cells = entry.cells.enumerate().map(((index, cell)) => aligned(cell, index))
    if entry.remark != none { cells.at(0) += linebreak() + small(entry.remark) }
    if entry.style == "group" {
      let name = text(weight: "bold", fill: blue, entry.cells.first())
      // As a header, it is not left alone at the foot of a page.
      (table.header(level: 2, repeat: false, table.cell(colspan: count, fill: pale, name)),)
    } else if entry.style == "subtotal" {
      (table.hline(stroke: 0.4pt + rule), ..cells.map(cell => text(weight: "semibold", cell)))
    } else if entry.style == "total" {
      (table.hline(stroke: 0.9pt + blue), ..cells.map(strong))
    } else { cells }
  }
  let wide = if data.numeric.at(1) { 0 } else { 1 }
  set text(size: 10pt)
  table(
    columns: range(count).map(index => if index == wide { 1fr } else { auto }),
    align: data.numeric.map(numeric => if numeric { right } else { left }),
    stroke: none,
    inset: (x: 5pt, y: 4pt),
    table.header(
      ..data.names.enumerate().map(((index, name)) => small(aligned(name, index))),
      table.hline(stroke: 0.9pt + blue),
    ),
    ..data.entries.map(row).flatten(),
  )
}

#let working(one) = block(breakable: false, above: 0.9em, below: 0.9em, {
  set text(size: 9.5pt)
  grid(
    columns: (5em, 1fr),
    row-gutter: 0.5em,
    grid.cell(colspan: 2)[#strong(one.title) #h(1fr) #small(one.citation)],
    ..one.steps.map(((label, step)) => (small(label), [#step])).flatten(),
  )
})

#let section(one) = block(breakable: one.chart == none, above: 1.6em, width: 100%, {
  heading(one.title)
  if one.chart != none { image(bytes(one.chart), width: 100%, alt: one.title) }
  if one.listing != none { listing(one.listing) }
  if one.text != none { block(above: 0.7em, small(one.text)) }
  one.workings.map(working).join()
})

#grid(
  columns: (1fr, auto),
  gutter: 2em,
  if doc.issuer != none {
    text(size: 14pt, weight: "bold", doc.issuer.name)
    linebreak()
    small(lines(doc.issuer.address + doc.issuer.contact))
  },
  text(size: 22pt, weight: "bold", fill: blue, doc.title),
)
#line(length: 100%, stroke: 1.5pt + blue)
#v(0.3em)

#grid(
  columns: (1fr, 1fr),
  gutter: 2em,
  {
    small("Purchaser")
    block(above: 0.6em, below: 1.3em, text(size: 14pt, weight: "bold", doc.customer_name))
    let (label, amount, when) = doc.headline
    block(fill: pale, inset: 10pt, radius: 3pt, width: 100%, stack(
      spacing: 0.7em,
      small(label),
      text(size: 20pt, weight: "bold", fill: blue, amount),
      when,
    ))
  },
  grid(
    columns: (auto, 1fr),
    column-gutter: 1em,
    row-gutter: 0.85em,
    align: (left, right),
    ..doc.facts.map(((label, value)) => (text(fill: grey, label), [#value])).flatten(),
  ),
)

#for (label, notice) in doc.notices {
  block(
    width: 100%, above: 0.8em, below: 0.8em, inset: 7pt,
    fill: rgb("fdf4e7"), stroke: (left: 2.5pt + rgb("d9730d")),
  )[#strong(label + ".") #notice]
}

#section(doc.front.first())

#if doc.remit_to != () {
  block(breakable: false, above: 1em, inset: (x: 5pt))[#strong("Payment.") #lines(doc.remit_to)]
}

#doc.front.slice(1).map(section).join()

#if doc.back != () {
  // The evidence starts a page, unless the front has run on to a second.
  context if here().page() == 1 { colbreak(weak: true) }
  doc.back.map(section).join()
}
