"""Live advice."""

from dcsim.documents.parts import Document, Table
from dcsim.documents.pictures.live import LiveMap
from dcsim.live.advice import Advice
from dcsim.results.labels import counted


def document(advice: Advice, live_map: LiveMap) -> Document:
    said = Document("Relocation advice", [_sentence(advice)], notes=advice.warnings)
    rows = [
        [
            move["ambulance"] + (f" ({move['type']})" if "type" in move else ""),
            f"{move['to_name']} ({move['to']})" if move["to_name"] else move["to"],
            move["reason"],
            f"{move['drive_s'] / 60:.0f}",
        ]
        for move in advice.moves
    ]
    said.add("Moves", Table(["Ambulance", "To", "Why", "Minutes"], rows, 3))
    if advice._fleet:
        said.add("The fleet", live_map.drawing(advice._fleet, advice._moves))
    return said


def _sentence(advice: Advice) -> str:
    if advice.as_of is None:
        return "No advice: the state cannot be used."
    when = ("STALE, as of " if advice.is_stale else "As of ") + advice.as_of[:19].replace("T", " ")
    if not advice.moves:
        return (
            f"{when}: no move is worth making. Expected coverage is {advice.coverage_before:.1%}."
        )
    change = f"from {advice.coverage_before:.1%} to {advice.coverage_after:.1%}"
    return f"{when}: {counted(len(advice.moves), 'move')}. Expected coverage goes {change}."
