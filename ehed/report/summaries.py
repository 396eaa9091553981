"""The summary of any result."""

from collections.abc import Callable
from typing import Any

from ehed.report import dispatch_summaries, study_summaries
from ehed.report.layout import Summary
from ehed.studies.documents import kind_of

_BY_KIND: dict[str, Callable[[Any], Summary]] = {
    "solve": dispatch_summaries.solve_summary,
    "crosscheck": dispatch_summaries.crosscheck_summary,
    "pareto": dispatch_summaries.pareto_summary,
    "audit": study_summaries.audit_summary,
    "compare": study_summaries.compare_summary,
    "reproduce": study_summaries.reproduce_summary,
}


def summary_of(result: Any) -> Summary:
    return _BY_KIND[kind_of(result)](result)
