"""About live advice."""

from dcsim.api.advice import Advice
from dcsim.results.labels import counted


def advice_sentence(advice: Advice) -> str:
    if advice.as_of is None:
        return "No advice: the state cannot be used."
    when = ("STALE, as of " if advice.is_stale else "As of ") + advice.as_of[:19].replace("T", " ")
    if not advice.moves:
        return (
            f"{when}: no move is worth making. Expected coverage is {advice.coverage_before:.1%}."
        )
    change = f"from {advice.coverage_before:.1%} to {advice.coverage_after:.1%}"
    return f"{when}: {counted(len(advice.moves), 'move')}. Expected coverage goes {change}."


def advice_rows(advice: Advice) -> list[list[str]]:
    return [
        [
            one["ambulance"],
            f"{one['to_name']} ({one['to']})" if one["to_name"] else one["to"],
            one["reason"],
            f"{one['drive_s'] / 60:.0f}",
        ]
        for one in advice.moves
    ]
