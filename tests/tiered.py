"""Small TextGrids and ELAN files, written by other libraries than segrec's readers."""

from praatio.textgrid import IntervalTier, PointTier, Textgrid
from pympi import Eaf


def textgrid(path, tiers, end=10):
    """A tier whose entries are pairs has points."""
    grid = Textgrid()
    for name, own in tiers.items():
        grid.addTier((PointTier if len(own[0]) == 2 else IntervalTier)(name, own, 0, end))
    path.parent.mkdir(parents=True, exist_ok=True)
    grid.save(str(path), "long_textgrid", True)
    return path


def toolbox_eaf(path, turns, origin=None):
    """For each speaker a tier of references, with the text and a translation under it."""
    document = Eaf()
    document.add_linguistic_type("under", "Symbolic_Association", timealignable=False)
    document.add_linked_file("file:///elsewhere/talk.wav", time_origin=origin)
    for number, (speaker, start, end, text) in enumerate(turns):
        if f"id@{speaker}" not in document.tiers:
            document.add_tier(f"id@{speaker}")
            document.add_tier(f"French@{speaker}", "under", f"id@{speaker}")
            document.add_tier(f"tx@{speaker}", "under", f"id@{speaker}")
        first, last = round(1000 * start), round(1000 * end)
        document.add_annotation(f"id@{speaker}", first, last, f"story.{number:03}")
        document.add_ref_annotation(f"tx@{speaker}", f"id@{speaker}", first + 1, text)
        document.add_ref_annotation(f"French@{speaker}", f"id@{speaker}", first + 1, "il pleut <beaucoup>")
    document.to_file(path)
    return path
