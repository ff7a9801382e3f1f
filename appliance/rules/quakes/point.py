"""The forecast for one site from a hypocentre and a magnitude. Using it needs JMA's forecasting licence."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from appliance.rules.quakes import intensity, travel
from appliance.rules.quakes.intensity import Intensity
from appliance.rules.quakes.telegrams import Place, Telegram
from appliance.rules.quakes.travel import TravelTimes

DEEP_KM = 150  # below this the method does not hold
Bedrock = Literal[400, 700]  # the S-wave speed in m/s of the layer that a site factor is reckoned from
_FROM_600 = {400: 1.31, 700: 0.90}


class PointForecast(NamedTuple):
    low: Intensity | None
    high: Intensity | None
    arrival: datetime | None


def instrumental(
    magnitude: float, depth_km: float, distance_km: float, amplification: float, *, as_a_point: bool = False
) -> float:
    """By Si and Midorikawa's attenuation of peak velocity, which is for bedrock of 600 m/s."""
    moment = magnitude - 0.171
    half_fault_km = 0 if as_a_point else 10 ** (0.5 * moment - 1.85) / 2
    reach_km = max(math.hypot(distance_km, depth_km) - half_fault_km, 3)
    spreading = math.log10(reach_km + 0.0028 * 10 ** (0.5 * moment)) + 0.002 * reach_km
    log_velocity = 0.58 * moment + 0.0038 * depth_km - 1.29 - spreading
    return 2.68 + 1.72 * (log_velocity + math.log10(amplification))


@dataclass(frozen=True)
class Site:
    place: Place
    factor: float
    bedrock: Bedrock
    table: TravelTimes

    @property
    def amplification(self) -> float:
        return _FROM_600[self.bedrock] * self.factor

    def forecast(self, telegram: Telegram) -> PointForecast:
        source, magnitude = telegram.hypocentre, telegram.magnitude
        if source is None or source.depth_km is None:
            return PointForecast(None, None, None)
        depth_km, distance_km = source.depth_km, travel.distance_km(source, self.place)
        times, origin = self.table.at(depth_km, distance_km), telegram.origin_time
        arrival = origin + timedelta(seconds=times.s_s) if origin and times else None
        if magnitude is None or depth_km > DEEP_KM:
            return PointForecast(None, None, arrival)
        low, high = (
            instrumental(magnitude, depth_km, distance_km, self.amplification, as_a_point=each)
            for each in (True, False)
        )
        return PointForecast(intensity.of_instrumental(low), intensity.of_instrumental(high), arrival)
