"""Values that can run, but look as if they were given in another unit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from irs_link.checks.channel.place import channel_tables
from irs_link.checks.rules import study_note, study_warning, warning, warning_unless_varied
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Channel
from irs_link.units import thermal_noise_dbm, to_db

_IMPLAUSIBLE_POWER_DBM = 100  # ten megawatts
_NOTICEABLE_NOISE_DB = 1


def _given_noises(scenario: Scenario) -> list[tuple[str, float]]:
    """The noise powers that are read, and do not follow from the band; each with its key."""
    noises = [("radio.noise_dbm", scenario.noise_dbm)] * (scenario.radio.noise_figure_db is None)
    for user in scenario.users if scenario.downlink else ():
        noises += [] if user.noise_dbm is None else [("users.noise_dbm", user.noise_dbm)]
    return noises


@warning
def noise_power(plan: Plan) -> Iterator[str]:
    bandwidth_hz = plan.scenario.numerology.bandwidth_hz
    band_db, floor = to_db(bandwidth_hz), thermal_noise_dbm(bandwidth_hz)
    for key, noise in _given_noises(plan.scenario):
        start = f"{key} = {noise:g}"
        below = f"{start} is below the thermal noise of this band, {floor:.0f} dBm."
        if noise < floor - 1 and (noise + 30 < floor - 1 or noise <= -160):
            yield f"{below} If it is in dBm/Hz, the band holds {noise + band_db:.4g} dBm."
        elif noise < floor - 1:
            yield f"{below} If it is in dBW, that is {noise + 30:g} dBm."
        elif 0 < noise < 1e-3:
            yield f"{start} looks like watts. {noise:g} W is {to_db(noise) + 30:.4g} dBm."
        elif noise > 30:
            yield f"{start} is more than a watt of noise. Is a minus sign missing?"


@study_note
def noise_ignores_bandwidth(scenarios: Sequence[Scenario]) -> Iterator[str]:
    bands: defaultdict[tuple[str, float], set[float]] = defaultdict(set)  # by key, and P/σ² in dB
    for each in scenarios:
        user = each.users[each.served_users[0]]
        power = each.ap.power_dbm if each.downlink else user.power_dbm
        if each.downlink and user.noise_dbm is not None:
            key, noise = "users.noise_dbm", user.noise_dbm
        elif each.radio.noise_figure_db is None:
            key, noise = "radio.noise_dbm", each.radio.noise_dbm
        else:
            continue
        bands[key, round(power - noise, 6)].add(each.numerology.bandwidth_hz)
    ranges = [(min(own), max(own), key) for (key, _), own in bands.items()]
    low, high, key = max(ranges, key=lambda own: own[1] / own[0], default=(1.0, 1.0, ""))
    if to_db(high / low) > _NOTICEABLE_NOISE_DB:
        yield (
            f"{key} is over the whole band, so the points with {low / 1e6:.3g} MHz and "
            f"{high / 1e6:.3g} MHz have the same SNR. At one noise density, the wider band has "
            f"{to_db(high / low):.1f} dB more noise. Give each bandwidth a case with its own "
            f"{key}, or set radio.noise_figure_db{' in its place' * key.startswith('users')}."
        )


@warning_unless_varied
def powers_and_rates(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    powers = {("users.power_dbm", user.power_dbm) for user in scenario.users}
    for key, power in [*powers, *[("ap.power_dbm", scenario.ap.power_dbm)] * scenario.downlink]:
        if 0 < power < 1:
            yield (
                f"{key} = {power:g} looks like watts. {power:g} W is {to_db(power) + 30:.3g} dBm."
            )
        if power >= _IMPLAUSIBLE_POWER_DBM:
            yield (
                f"{key} = {power:g} looks like milliwatts. {power:g} mW is {to_db(power):.3g} dBm."
            )
    radio = scenario.radio
    if radio.carrier_ghz > 1000:
        yield f"radio.carrier_ghz = {radio.carrier_ghz:g} looks like MHz."
    if radio.symbol_rate_hz < 1000:
        yield f"radio.symbol_rate_hz = {radio.symbol_rate_hz:g} looks like kHz or MHz."


@study_warning
def times_in_seconds(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """A key's longest time counts, as a sweep may well start next to 0."""
    longest: defaultdict[str, float] = defaultdict(float)
    for scenario in scenarios:
        for key, time in _times(scenario).items():
            longest[key] = max(longest[key], time or 0)
    for key, time in longest.items():
        scale, unit = (1e9, "ns") if key.endswith("_ns") else (1e6, "µs")
        # No delay is a thousandth of its unit, and no training period a tenth of a microsecond.
        if 0 < time < (0.1 if key == "training.every_us" else 1e-3):
            yield f"{key} = {time:g} looks like seconds. {time:g} s is {time * scale:g} {unit}."


def _times(scenario: Scenario) -> dict[str, float | None]:
    """Those that are given in microseconds or nanoseconds, by key."""
    channel, window = scenario.channel, scenario.ofdm.delay_window_ns
    times = {
        "ap.processing_us": scenario.ap.processing_us,
        "surface.switch_us": scenario.surface.switch_us,
        **{f"surfaces.{i}.switch_us": each.switch_us for i, each in enumerate(scenario.surfaces)},
        "frame.turnaround_us": scenario.frame.turnaround_us,
        "control.latency_us": scenario.control.latency_us,
        "control.jitter_us": scenario.control.jitter_us,
        "training.every_us": scenario.training.every_us,
        "ofdm.prefix_ns": scenario.ofdm.prefix_ns,
        "ofdm.delay_window_ns": None if isinstance(window, str) else window,
    }
    for key, table in channel_tables(scenario).items():
        times[f"{key}.delay_spread_ns"] = table.delay_spread_ns
        times[f"{key}.taps.delays_ns"] = max(table.taps.delays_ns) if table.taps else None
    if channel.delay_spread_ns == Channel.model_fields["delay_spread_ns"].default:
        del times["channel.delay_spread_ns"]  # a flat baseline must not hide another case's value
    return times
