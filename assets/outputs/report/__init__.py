"""The report: sections as data, and the page that shows them. See docs/report.md."""

from assets.outputs.report.page import write_report

__all__ = ["write_report"]
