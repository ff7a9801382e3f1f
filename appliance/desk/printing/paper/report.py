"""A plain report: labelled facts above a table."""

from appliance.desk.printing.documents import Imprint, Report
from appliance.desk.printing.paper.sheet import LARGE, STRONG, WIDTH, Cell, Sheet, fitted


def compose(report: Report, imprint: Imprint) -> bytes:
    sheet = Sheet(report.title, "", imprint)
    sheet.gap()
    sheet.row([Cell(report.title, WIDTH, LARGE)], rule=0)
    sheet.facts(*((label, text or " ") for label, text in report.facts))  # a blank is for a pen
    if report.columns:
        widths = fitted(report.columns, report.rows, WIDTH, STRONG)
        sheet.gap()
        sheet.columns(report.columns, widths)
        for row in report.rows:
            sheet.row([Cell(text, width) for text, width in zip(row, widths, strict=True)])
    return sheet.finish()
