"""The style sheet, the script and the legend of `pron report`."""

LEGEND = {
    "Corrected rate": "How often the alternative was said in this speech, once the aligner's errors on the "
    "controls are taken out. This is the figure to report. Its 95% interval is from resampling {units}.",
    "Raw rate": "How often the aligner chose it, with the number of tokens.",
    "Missed": "Of the controls where it was said, the share in which the aligner chose another.",
    "Spurious": "Of the controls where another was said, the share in which the aligner chose it.",
    "Groups": "Each group's raw rate. The aligner may err more on one group than on another.",
    "Weight": "What the search goes by. It may have been trained to tell words apart, and is no rate.",
    "Starting model": "The weight in the model that this one was trained from.",
    "Training count": "How often it was chosen in the speech that the weights were trained on.",
    "Examples": "Tokens drawn at random. Click one to hear it.",
}

STYLE = """
body { max-width: 110rem; }
details { margin-top: 1rem; } summary { cursor: pointer; }
#legend { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1rem; font-size: .85rem; }
#legend dd { margin: 0; color: var(--faint); } .verdict { color: var(--ink); font-style: italic; }
#rules button { border: 1px solid var(--line); border-radius: 4px; background: none; cursor: pointer; }
#rules button::before { content: "▸ "; color: var(--link); }
#rules .weight { border-left: 1px solid var(--line); }
.new { --hue: #2f9e44; } .dropped { --hue: #d6336c; }
#filters { position: static; margin-top: 1rem; } #filters label { border: 0; background: none; }
thead th { z-index: 1; vertical-align: bottom; } thead small { margin: 0; }
tbody th { position: static; background: none; vertical-align: top; padding-block: .2rem; width: 19rem; }
tbody th small { display: block; margin: 0; }
#rules tbody tr:first-child > * { border-top: 1px solid var(--line); }
#rules td:first-child { white-space: nowrap; }
th.text, td.text { text-align: left; } #rules td:last-child, #classes .text { white-space: normal; }
#rules td:last-child { min-width: 12rem; font-size: .85rem; }
#rules mark { font-size: .75rem; }
tr.dropped td code { text-decoration: line-through; color: var(--faint); }
.share { background: linear-gradient(to right, var(--link) var(--share), var(--line) 0) no-repeat
  .7rem calc(100% - 1px) / calc(100% - 1.4rem) 3px; min-width: 5.5rem; }
.share small { display: inline-block; min-width: 2.2rem; }
"""

SCRIPT = r"""
const $ = id => document.getElementById(id), table = $("rules");
const rules = Array.from(table.tBodies, element => {
  const cells = Array.from(element.querySelectorAll("td code, td:last-child"), cell => cell.textContent);
  const tokens = new Set([element.dataset.targets, ...cells].join(" ").toLowerCase().split(/[\s,]+/));
  return {element, tokens, ...element.dataset};
});

function update() {
  const wanted = $("search").value.toLowerCase().split(/\s+/).filter(Boolean), key = $("order").value;
  rules.sort((a, b) => (key == "line" ? 0 : b[key] - a[key]) || a.line - b.line);
  for (const {element, tokens} of rules) {
    element.hidden = !wanted.every(token => tokens.has(token))
      || ($("fresh").checked && !element.querySelector(".new"));
    table.append(element);
  }
  $("count").textContent = `${rules.filter(rule => !rule.element.hidden).length} of ${rules.length}`;
}

for (const id of ["search", "order", "fresh"]) $(id).addEventListener("input", update);
update();
"""
