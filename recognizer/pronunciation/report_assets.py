"""The style sheet and the script of `pron report`."""

STYLE = """
body { max-width: 90rem; }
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
