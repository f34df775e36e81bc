"""The style sheet and the script that are written into every HTML report of a score."""

STYLE = """
.S { --hue: #e69500; } .D { --hue: #d6336c; } .I { --hue: #1c7ed6; }
article span { background: color-mix(in srgb, var(--hue) var(--tint), transparent);
  border-radius: 4px; }
.table { max-height: 22.5rem; overflow: auto; border: 1px solid var(--line); border-radius: 6px; }
td button { border: 0; padding: 0; background: none; text-align: left; }
.scripted td button { color: var(--link); cursor: pointer; }
.scripted td button:hover { text-decoration: underline; }
td:has(.bar) { width: 36%; }
.bar { display: flex; height: .7rem; min-width: 5rem; } .bar i { background: var(--hue); }

#more { margin-top: 1rem; }
#chosen { color: var(--link); } #chosen, #more { cursor: pointer; }
.scripted #utterances { min-height: 100vh; }
.scripted article:not(.shown) { display: none; }
article { padding: .55rem 0; border-bottom: 1px solid var(--line); }
h3 { margin: 0; } h3 b { color: var(--ink); margin-right: .5rem; }
article p { margin: .2rem 0 0; word-spacing: .15em; }
article .a, article .b { padding-left: 1.5rem; }
article .b { margin-top: .4rem; padding-top: .4rem; border-top: 1px dashed var(--line); }
.a::before, .b::before { float: left; margin-left: -1.5rem; color: var(--faint); font-weight: bold; }
.a::before { content: "A"; } .b::before { content: "B"; }
article span { display: inline-flex; flex-direction: column; margin-bottom: .35rem; padding: 0 .25rem;
  text-align: center; }
del, ins { text-decoration: none; } ins { font-style: italic; }
.D ins, .I del { color: var(--faint); font-style: normal; }
article span.picked { outline: 2px solid var(--hue); }
"""

# Only a page of utterances is laid out at a time, which keeps a large report quick.
SCRIPT = r"""
const PAGE = 200, $ = id => document.getElementById(id);
const rows = Array.from($("list").children, element => {
  const {n, errors, words, change = 0, speaker} = element.dataset;
  return {element, n: +n, errors: +errors, wer: errors / Math.max(words, 1), change: +change, speaker};
});
const marks = (row, kind) => row.element.children[1].querySelectorAll(kind);
const shows = {
  all: row => true, errors: row => row.errors, correct: row => !row.errors,
  S: row => marks(row, ".S").length, D: row => marks(row, ".D").length, I: row => marks(row, ".I").length,
  better: row => row.change < 0, worse: row => row.change > 0,
};
const orders = {
  errors: (a, b) => b.errors - a.errors || b.wer - a.wer,
  wer: (a, b) => b.wer - a.wer || b.errors - a.errors,
  id: (a, b) => a.n - b.n,
  change: (a, b) => Math.abs(b.change) - Math.abs(a.change),
};
let chosen = null, found = [], visible = [];  // chosen: the data of a speaker's or an error's button

function sentence(line, side) {
  const parts = Array.from(line.childNodes, node => (node[side] || node).textContent);
  return " " + parts.filter(part => part != "***").join(" ").replace(/\s+/g, " ") + " ";
}

function contains(row, query) {
  const [heading, ...lines] = row.element.children;
  row.text ??= lines.flatMap(line => [sentence(line, "firstChild"), sentence(line, "lastChild")]).join("\n");
  return heading.firstChild.textContent.toLowerCase().includes(query) || row.text.includes(` ${query} `);
}

function chosenErrors(row) {
  return Array.from(marks(row, "span")).filter(
    mark => mark.firstChild.textContent == chosen.ref && mark.lastChild.textContent == chosen.hyp);
}

function show(count) {  // rows that keep their place are left alone, and need no new layout
  const page = new Set(found.slice(0, count));
  for (const row of visible) if (!page.has(row)) row.element.classList.remove("shown");
  for (const mark of $("list").querySelectorAll(".picked")) mark.classList.remove("picked");
  let place = $("list").firstElementChild;
  for (const row of page) {
    if (row.element == place) place = place.nextElementSibling;
    else $("list").insertBefore(row.element, place);
    row.element.classList.add("shown");
    if (chosen?.ref) chosenErrors(row).forEach(mark => mark.classList.add("picked"));
  }
  visible = [...page];
  $("more").hidden = visible.length == found.length;
}

function update() {
  const query = $("search").value.trim().toLowerCase().replace(/\s+/g, " ");
  found = rows.filter(shows[$("show").value])
    .filter(row => !chosen || (chosen.ref ? chosenErrors(row).length : row.speaker == chosen.speaker))
    .filter(row => !query || contains(row, query))
    .sort(orders[$("order").value]);
  $("count").textContent = `${found.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")}`;
  $("chosen").hidden = !chosen;
  if (chosen) {
    const label = chosen.ref ? `${chosen.ref} → ${chosen.hyp}` : `Speaker ${chosen.speaker}`;
    $("chosen").textContent = `${label} ✕`;
  }
  show(PAGE);
  if ($("utterances").getBoundingClientRect().top < 0) $("utterances").scrollIntoView();
}

for (const id of ["search", "show", "order"]) $(id).addEventListener("input", update);
$("more").addEventListener("click", () => show(visible.length + PAGE));
$("chosen").addEventListener("click", () => { chosen = null; update(); });
document.addEventListener("click", ({target}) => {
  if (!target.matches("td button")) return;
  chosen = target.dataset;
  $("search").value = "";
  $("show").value = "all";
  update();
  $("utterances").scrollIntoView();
});
update();
"""
