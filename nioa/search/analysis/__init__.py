"""What a job's results say about its variables, by a model of one output."""

from nioa.search.analysis.report import Analysis, analyse

__all__ = ["Analysis", "analyse"]
