"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ehed.system.errors import InputError

_CASE, _SEARCH, _PROOF, _OUTPUT = "Case", "Heuristics", "Proof", "Output"

CaseName = Annotated[
    str,
    Argument(
        metavar="CASE",
        help="A bundled name, a folder of CSV files, a workbook or one CSV of sources.",
    ),
]
Objective = Annotated[str, Option(help="cost, losses or combined.", rich_help_panel=_CASE)]
Demand = Annotated[
    list[str] | None,
    Option(metavar="CARRIER=VALUE", help="Set a demand. Repeatable.", rich_help_panel=_CASE),
]
Columns = Annotated[
    str | None,
    Option(metavar="a=quadratic,...", help="What the case's headers mean.", rich_help_panel=_CASE),
]
Seed = Annotated[int, Option(help="The same seed gives the same result.", rich_help_panel=_SEARCH)]
Evaluations = Annotated[int, Option(help="The budget of one run.", rich_help_panel=_SEARCH)]
AsPublished = Annotated[
    bool,
    Option(
        "--as-published",
        help="The paper's equations and penalty, with no repair.",
        rich_help_panel=_SEARCH,
    ),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change an algorithm's setting. Repeatable.",
        rich_help_panel=_SEARCH,
    ),
]
Runs = Annotated[int, Option(help="Runs of each method.", rich_help_panel=_SEARCH)]
Workers = Annotated[
    int | None, Option(help="Processes; by default one for each core.", rich_help_panel=_SEARCH)
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_SEARCH)
]
Gap = Annotated[
    float, Option(help="The relative gap that counts as proved.", rich_help_panel=_PROOF)
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Stop, and give the best so far.", rich_help_panel=_PROOF),
]
Json = Annotated[
    bool,
    Option("--json", help="Print one JSON document and nothing else.", rich_help_panel=_OUTPUT),
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Save JSON, CSV and LaTeX here.", rich_help_panel=_OUTPUT),
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace the results in --out.", rich_help_panel=_OUTPUT)
]
Report = Annotated[
    Path | None,
    Option(metavar="FILE.html", help="Write a self-contained report.", rich_help_panel=_OUTPUT),
]
Figures = Annotated[
    Path | None, Option(metavar="DIR", help="Save the figures here.", rich_help_panel=_OUTPUT)
]
FigureFormat = Annotated[str, Option(help="svg, pdf or png.", rich_help_panel=_OUTPUT)]
FigureHub = Annotated[
    str | None,
    Option("--hub", help="The hub that the figures show in detail.", rich_help_panel=_OUTPUT),
]


def pairs(option: str, entries: list[str] | None, bare_name: str | None = None) -> dict[str, str]:
    """NAME=VALUE entries. A value alone belongs to `bare_name`, if the option has one."""
    found: dict[str, str] = {}
    for entry in entries or []:
        name, equals, value = (part.strip() for part in entry.rpartition("="))
        name = name if equals else bare_name or ""
        if not name or not value:
            raise InputError(f"{option} {entry}: expected NAME=VALUE")
        if name in found:
            raise InputError(f"{option}: {name} is given twice")
        found[name] = value
    return found
