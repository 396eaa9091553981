"""Summaries in the terminal. Text goes in as Text objects, so Rich reads no markup in it."""

import io
import sys

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ehed.report.layout import Summary, Table, printable

_PIPED_WIDTH = 110
_UNBROKEN = 26  # a column of cells no longer than this is never wrapped


def render(*parts: Summary | Table) -> str:
    """The text to print, styled if standard output is a terminal."""
    screen, buffer = Console(file=sys.stdout), io.StringIO()
    console = Console(
        file=buffer,
        width=screen.width if screen.is_terminal else _PIPED_WIDTH,
        force_terminal=screen.is_terminal,
        no_color=screen.no_color,
    )
    for part in parts:
        if isinstance(part, Table):
            _print_table(console, part)
            continue
        console.print(_text(part.title, "bold"))
        for table in part.tables:
            console.print()
            _print_table(console, table)
        console.print()
        # The verdict comes last, where the eye is when the output has scrolled.
        console.print(_text(part.verdict, "bold green" if part.good else "bold red"))
        for note in part.notes:
            console.print(_text(note))
    return "".join(line.rstrip() + "\n" for line in buffer.getvalue().splitlines())


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def _print_table(console: Console, table: Table) -> None:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    needed = 0
    for index, (header, side) in enumerate(zip(table.headers, table.align, strict=True)):
        longest = max((_text(row[index]).cell_len for row in table.rows), default=0)
        word = max(map(len, header.split()), default=0)
        fixed = side == "r" or (longest <= _UNBROKEN and index < len(table.headers) - 1)
        width = max(longest, word) if fixed else None
        needed += (width or min(max(longest, word), 16)) + 2
        grid.add_column(
            _text(header), justify="right" if side == "r" else "left", width=width, overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*map(_text, row))
    console.print(_text(table.title, "bold"))
    # A table too wide for the screen runs over: numbers are never cut.
    width, console.width = console.width, max(console.width, needed)
    console.print(grid)
    console.width = width
    if table.note:
        console.print(_text(table.note, "dim"))
