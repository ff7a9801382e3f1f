"""The demo's stand-in for JMA: it keeps the feed alive, and sends an invented earthquake as a drill."""

import socket
import threading
import time
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NoReturn

from appliance.gateway.quakes.feeds.jma_frames import BCH_BYTES
from appliance.rules.quakes import travel
from appliance.rules.quakes.telegrams import Place
from appliance.runtime import clock

CHECK_S, REDIAL_S = 2, 0.5
SOURCE, DEPTH_KM, OSAKA = Place(lat=33.7, lon=135.2), 30, Place(lat=34.7, lon=135.5)
DETECTED_S = 8
# Seconds after the first report, magnitude, and the intensity in northern Osaka.
REPORTS = ((0, 6.6, "4"), (4, 7.2, "5-"), (7, 7.3, "5-"))
_REPORT = """<Report><Control><Title>緊急地震速報（地震動予報）</Title><DateTime>{issued}</DateTime>
<Status>訓練</Status></Control><Head><EventID>{event}</EventID><Serial>{serial}</Serial></Head>
<Body><Earthquake><OriginTime>{origin}</OriginTime><Hypocenter><Area><Name>紀伊水道（架空）</Name>
<Coordinate>{source.lat:+}{source.lon:+}-{depth_km}000/</Coordinate></Area></Hypocenter>
<Magnitude>{magnitude}</Magnitude></Earthquake><Intensity><Forecast><Pref><Area><Code>520</Code>
<Category><Kind><Code>{kind}</Code></Kind></Category>
<ForecastInt><From>{intensity}</From><To>{intensity}</To></ForecastInt>
<ArrivalTime>{arrival}</ArrivalTime></Area></Pref></Forecast></Intensity></Body></Report>"""


class Seismologist:
    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        self._connection: socket.socket | None = None
        self._turn = threading.Lock()
        threading.Thread(target=self._keep_alive, daemon=True).start()

    def begin_drill(self) -> bool:
        if self._connection:
            threading.Thread(target=self._drill, args=(clock.now(),), daemon=True).start()
        return self._connection is not None

    def _drill(self, began: datetime) -> None:
        origin = began - timedelta(seconds=DETECTED_S)
        arrival = origin + timedelta(seconds=travel.roughly(DEPTH_KM, travel.distance_km(SOURCE, OSAKA)).s_s)
        for serial, (after_s, magnitude, intensity) in enumerate(REPORTS, 1):
            time.sleep(max(after_s - (clock.now() - began).total_seconds(), 0))
            report = _REPORT.format(
                event=f"{began.astimezone(clock.JST):%Y%m%d%H%M%S}",
                serial=serial,
                issued=clock.now().isoformat(),
                origin=origin.isoformat(),
                arrival=arrival.isoformat(),
                source=SOURCE,
                depth_km=DEPTH_KM,
                magnitude=magnitude,
                kind="00" if intensity == "4" else "10",
                intensity=intensity,
            )
            with suppress(OSError):
                self._send(b"BI", b"\x45".ljust(BCH_BYTES, b"\0") + report.encode())

    def _keep_alive(self) -> NoReturn:
        while True:
            with suppress(OSError), socket.create_connection(self._address) as self._connection:
                self._send(b"EN", b"chk")
                while self._connection.recv(100):
                    time.sleep(CHECK_S)
                    self._send(b"EN", b"chk")
            self._connection = None
            time.sleep(REDIAL_S)

    def _send(self, kind: bytes, payload: bytes) -> None:
        with self._turn:
            if self._connection:
                self._connection.sendall(b"%08d%s%s" % (len(payload), kind, payload))
