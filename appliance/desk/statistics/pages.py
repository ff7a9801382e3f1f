"""The administrator's statistics. They come from the gateway, because practice never reaches a desk."""

import io

from flask import Blueprint, Response, abort, render_template, send_file

from appliance.desk.office.site import Office, submitted
from appliance.desk.statistics import charts
from appliance.rules.statistics import FIRST_YEAR, REAL, Figures, Period, Report, fiscal_year
from appliance.runtime import clock
from appliance.runtime.tables import write_table


def pages(office: Office) -> Blueprint:
    pages = Blueprint("statistics", __name__, url_prefix="/admin/statistics")

    def fetch(period: Period) -> Report:
        report = office.gateway.get("/centre/statistics", Report, period)
        return report if report.months else abort(404)  # the year has not begun

    @pages.get("")
    def show() -> str:
        period, this_year = submitted(Period), fiscal_year(clock.today())
        report = fetch(period)
        earliest = min(filter(None, (this_year - 1, report.first_year, period.year)))
        return render_template(
            "statistics/page.html",
            report=report,
            period=period,
            years=range(this_year, max(earliest, FIRST_YEAR) - 1, -1),
            now=clock.now(),
            charts=charts,
        )

    @pages.get("/monthly.csv")
    def download() -> Response:
        months = fetch(submitted(Period)).months
        headings = render_template("statistics/headings.txt").strip().splitlines()
        table = write_table(headings, (_row(month, figures) for month, figures in months.items()))
        name = f"net119-{min(months)}-{max(months)}.csv"
        return send_file(io.BytesIO(b"".join(table)), "text/csv", as_attachment=True, download_name=name)

    return pages


def _row(month: str, figures: Figures) -> list[float | None]:
    """In the order of `headings.txt`. Year and month are apart, or Excel would make a day of them."""
    shares = (figures.within_15, figures.within_20)
    return [
        *map(int, month.split("-")),
        figures.ambulance,
        figures.fire,
        figures.calls,
        *(figures.arrivals[arrival] for arrival in REAL),
        figures.unaccepted,
        *(number for share in shares for number in (share.judged, share.met, share.percent)),
        figures.practice,
    ]
