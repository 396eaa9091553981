"""Text and tables as LaTeX."""

import unicodedata

from ehed.report.layout import Table, printable

_SPECIAL = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{character: "\\" + character for character in "&%$#_{}"},
}
_GREEK = "ΓΔΘΛΞΠΣΥΦΨΩαβγδεζηθικλμνξπρστυφχψω"


def escape(text: str) -> str:
    return "".join(_greek(c) if c in _GREEK else _SPECIAL.get(c, c) for c in printable(text))


def latex_table(table: Table) -> str:
    """A table environment that needs the booktabs package."""
    header, *rows = (" & ".join(map(escape, row)) + r" \\" for row in (table.headers, *table.rows))
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{escape(table.title)}. {escape(table.note)}}}",
        rf"\begin{{tabular}}{{{table.align}}}",
        *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return rf"\ensuremath{{\{name.title() if letter.isupper() else name}}}"
