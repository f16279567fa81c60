"""The resonance search: one sweep up and one down, at a low, fixed drive level."""

from ..parameters import FeederContext

_BAND_HZ = 0.25
_SOFT_START_S = 1.0
#: The part of the curve above this share of its peak is the resonance.
_SHOULDER = 0.8


class Search:
    """Both sweeps fill the same bands, so the bowl's lag and a drift of the mains cancel out."""

    def __init__(self, context: FeederContext) -> None:
        self._context = context
        self.armed = False
        self.found_hz = 0.0
        self._from_hz = self._span_hz = self._swept_hz = self._rise = 0.0
        self._sums_mm: list[float] = []
        self._times_s: list[float] = []

    def begin(self) -> None:
        parameters = self._context.parameters
        self._from_hz = parameters.search_from_hz
        self._span_hz = parameters.search_to_hz - parameters.search_from_hz
        self._swept_hz = self._rise = 0.0
        bands = round(self._span_hz / _BAND_HZ) + 1
        self._sums_mm, self._times_s = [0.0] * bands, [0.0] * bands

    @property
    def hz(self) -> float:
        return self._from_hz + max(self._span_hz - abs(self._span_hz - self._swept_hz), 0)

    @property
    def finished(self) -> bool:
        return self._swept_hz >= 2 * self._span_hz

    def sweep(self, amplitude_mm: float) -> float:
        """Once a scan. Returns the drive level to go with `hz`."""
        dt, parameters = self._context.clock.dt, self._context.parameters
        if self._rise < 1:
            self._rise = min(self._rise + dt / _SOFT_START_S, 1)
        else:
            band = round((self.hz - self._from_hz) / _BAND_HZ)
            self._sums_mm[band] += amplitude_mm * dt
            self._times_s[band] += dt
            self._swept_hz += parameters.search_hz_s * dt
        return self._rise * parameters.search_level_percent

    def peak_hz(self) -> float | None:
        """The centre of the peak, which noise moves far less than its highest point. None without both shoulders."""
        bands = enumerate(zip(self._sums_mm, self._times_s, strict=True))
        curve = [(self._from_hz + band * _BAND_HZ, sum_mm / time_s) for band, (sum_mm, time_s) in bands if time_s]
        shoulder_mm = _SHOULDER * max(amplitude_mm for _, amplitude_mm in curve)
        if max(curve[0][1], curve[-1][1]) >= shoulder_mm:
            return None
        peak = [(hz, amplitude_mm - shoulder_mm) for hz, amplitude_mm in curve if amplitude_mm > shoulder_mm]
        return sum(hz * height for hz, height in peak) / sum(height for _, height in peak)
