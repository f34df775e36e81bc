"""The frame of every HTML page: one file, which fetches nothing."""

from collections.abc import Iterable, Iterator
from html import escape

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark; --paper: #fff; --ink: #1f2933; --faint: #5f6b7a; --line: #dde2e8;
  --panel: #f5f7f9; --link: #1a62b0; --tint: 17%; }
@media (prefers-color-scheme: dark) {
  :root { --paper: #15191e; --ink: #e4e8ed; --faint: #9aa5b1; --line: #333c47; --panel: #1e242b;
    --link: #7db4f0; --tint: 28%; }
}
* { box-sizing: border-box; }
body { max-width: 72rem; margin: 0 auto; padding: 1.5rem 1.25rem 3rem; background: var(--paper);
  color: var(--ink); font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; margin: 0; } h1 + p { margin: .2rem 0 1.2rem; }
h2 { font-size: 1.15rem; margin: 2rem 0 .6rem; }
small, .faint, h3 { color: var(--faint); font-size: .85rem; font-weight: normal; }
small { margin-left: .4rem; }
button, input, select { font: inherit; color: inherit; }
mark { color: var(--ink); padding: .05rem .35rem; }
mark { background: color-mix(in srgb, var(--hue) var(--tint), transparent); border-radius: 4px; }
.warning { border-left: 3px solid #e69500; padding: .3rem .7rem; background: var(--panel); }

.cards, .columns { display: grid; gap: .75rem; }
.cards { grid-template-columns: repeat(auto-fit, minmax(10rem, 1fr)); }
.columns { grid-template-columns: repeat(auto-fit, minmax(15rem, 1fr)); }
.card { background: var(--panel); border-radius: 6px; padding: .7rem .9rem;
  border-top: 3px solid var(--hue, var(--line)); }
.card.main { --hue: var(--ink); }
.card b { display: block; font-size: 1.8rem; line-height: 1.25; }

table { width: 100%; border-spacing: 0; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: right; white-space: nowrap; }
th { position: sticky; top: 0; background: var(--panel); padding-block: .4rem; }
th:first-child, td:first-child { text-align: left; white-space: normal; min-width: 7rem; }
tbody tr:hover { background: var(--panel); }
#filters { display: none; position: sticky; top: 0; z-index: 1; gap: .5rem; flex-wrap: wrap;
  align-items: center; padding: .5rem 0; background: var(--paper); border-bottom: 1px solid var(--line); }
.scripted #filters { display: flex; }
#filters > :not(span), #more { padding: .3rem .6rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--panel); }
#search { width: 16rem; } #count { margin-left: auto; }
"""


def page_lines(title: str, style: str, body: Iterable[str], script: str) -> Iterator[str]:
    """`body` is markup, and `title` is text. The root has the class "scripted" if scripts run."""
    head = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escape(title)}</title><style>{_STYLE}{style}</style>",
        '<script>document.documentElement.className = "scripted"</script></head><body>',
    )
    for part in (head, body, [f"<script>{script}</script></body></html>"]):
        for line in part:
            yield f"{line}\n".encode(errors="replace").decode()  # a file's name may hold stray bytes


def card(title: str, figure: str, note: str = "", kind: str = "") -> str:
    """A headline figure, for a section of the class "cards". All of it is markup."""
    return f'<div class="card {kind}">{title} <b>{figure}</b> <span class="faint">{note}</span></div>'
