"""Whatever takes a time, a frequency or a field takes it with a unit, and never drops the unit."""

import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import vqns_design as vqns
from vqns_design import Campaign, InputError, Limits, Lorentzians, Measurement, Request
from vqns_design.quantities import in_rad_per_s, in_seconds, in_tesla

KHZ = math.tau * 1e3
SPECTRUM = Lorentzians([2e5], [0], [4e5])


@pytest.fixture(scope="module", params=["pint", "astropy"])
def quantity(request):
    if request.param == "pint":
        return pint.get_application_registry().Quantity
    return pytest.importorskip("astropy.units").Quantity


def test_a_campaigns_settings_are_the_same_with_units_as_without(tmp_path):
    typed = Campaign.create(
        tmp_path / "a.json", band="30kHz:500kHz", field="403.7G", goal="10%", t1="20us",
        t1_uncertainty="2%", pulse_width="24 ns", block_gap="40ns", min_spacing="0.1µs",
        clock_step="1ns", max_time="2ms", overhead="5us", rabi=("1MHz", "2e7 rad/s"), omega0="1kHz",
    )  # fmt: skip
    plain = Campaign.create(
        tmp_path / "b.json", band=(math.tau * 3e4, math.tau * 5e5), field=0.04037, goal=0.1,
        t1=2e-5, t1_uncertainty=0.02, pulse_width=24e-9, block_gap=4e-8, min_spacing=1e-7,
        clock_step=1e-9, max_time=2e-3, overhead=5e-6, rabi=(math.tau * 1e6, 2e7), omega0=KHZ,
    )  # fmt: skip
    assert typed.settings == plain.settings
    assert vqns.Convention(gyromagnetic_ratio="1kHz/G").gyromagnetic_ratio == pytest.approx(
        KHZ * 1e4
    )
    request = Request(target="1kHz:2kHz", budget="10min", goal="5%")
    assert request == Request(target=(KHZ, 2 * KHZ), budget=600, goal=0.05)


def test_an_estimate_answers_alike_with_units(shipped):
    estimate = shipped.estimate(time_limit="1min")
    assert estimate("1MHz") == estimate(math.tau * 1e6)
    assert np.array_equal(estimate.interval(["1MHz"]), estimate.interval([math.tau * 1e6]))
    assert np.array_equal(
        estimate.coherence("echo", ["1us", "2us"]), estimate.coherence("echo", [1e-6, 2e-6])
    )
    assert estimate.frequencies(2, "1kHz:2kHz") == pytest.approx([KHZ, 2 * KHZ])
    assert estimate.peaks[0].nuclei("454G") == estimate.peaks[0].nuclei(0.0454) == ("1H",)


@pytest.mark.parametrize(
    "call",
    [
        lambda t, w: SPECTRUM(w),
        lambda t, w: Lorentzians([1], [w], [w]).lines,
        lambda t, w: vqns.filter_function("echo", w, t),
        lambda t, w: vqns.sensitivity("echo", SPECTRUM, w, times=t),
        lambda t, w: vqns.PulseSequence.parse("xy8-2").with_block_gap(t).with_pulse_width(t),
        lambda t, w: vqns.PulseSequence.parse("echo").passband(t),
        lambda t, w: vqns.Spin(w, w, w),
        lambda t, w: vqns.Tone(w, w),
        lambda t, w: vqns.Flaws(detuning_spread=w),
        lambda t, w: vqns.SimulatedQubit(SPECTRUM, t1=t).coherence("echo", t),
        lambda t, w: Measurement("fid", np.arange(9) * 1e-6, np.ones(9), detuning=w),
        lambda t, w: Measurement.spin_lock(w, [t], [0.5]),
        lambda t, w: Measurement.train("cpmg", t, [2, 4], [0.9, 0.8]),
        lambda t, w: Measurement.from_counts("echo", [t], [3], 10),
        lambda t, w: Measurement.frequency_record(range(64), [w, 0] * 32, sigma=w),
        lambda t, w: Limits(max_time=t, rabi=(1, w)),
    ],
)
def test_text_and_quantities_give_what_plain_numbers_do(call, quantity):
    expected = call(2e-6, math.tau * 5e4)
    assert np.all(call("2us", "50kHz") == expected)
    assert np.all(call(quantity(2, "us"), quantity(50, "kHz")) == expected)


def test_hertz_count_cycles_and_radians_do_not(quantity):
    assert in_rad_per_s(quantity([1, 2], "kHz")) == pytest.approx([KHZ, 2 * KHZ])
    assert in_rad_per_s(quantity(3, "rad/us")) == pytest.approx(3e6)
    assert in_tesla(quantity(403.7, "G")) == pytest.approx(0.04037)
    assert in_tesla(quantity(5, "nT")) == pytest.approx(5e-9)
    with pytest.raises(InputError, match="cycles or radians"):
        in_rad_per_s(quantity(1, "1/s"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda q: Measurement("echo", q([1], "MHz"), [1]), "times came as a quantity in MHz"),
        (lambda q: Measurement("echo", [1], q([1], "mV"), signal="raw"), "coherence came as"),
        (lambda q: SPECTRUM(q(1, "us")), "omega came as"),
        (lambda q: Lorentzians(q([1], "kHz"), [0], [1]), "heights came as"),
        (lambda q: vqns.FitSettings(field=q(1, "g")), "^field came as a quantity in g"),
        (lambda q: vqns.FitSettings(t1="20 kHz"), "^t1: Cannot read '20 kHz' as a time"),
        (lambda q: Limits(readout_noise=q(1, "mV")), "readout_noise"),
        (lambda q: Request(target="30:500kHz"), "^target: Cannot read '30' as a frequency"),
        (lambda q: SPECTRUM(timedelta(seconds=1)), "omega cannot be durations"),
    ],
)
def test_a_wrong_unit_is_refused_by_name(call, message, quantity):
    with pytest.raises(InputError, match=message):
        call(quantity)


def test_times_keep_their_unit_inside_other_containers():
    micro = pint.get_application_registry().Quantity(np.array([1.0, 2.0]), "us")
    durations = np.array([1000, 2000], "timedelta64[ns]")
    for times in (
        xr.DataArray(micro), list(micro), durations, pd.Series(durations), xr.DataArray(durations),
        [timedelta(microseconds=1), pd.Timedelta("2us")], pd.Series(["1us", "2us"]),
        np.array(["1us", "2e-6"]),
    ):  # fmt: skip
        assert Measurement("echo", times, [0.9, 0.8]).times == pytest.approx([1e-6, 2e-6])
    assert in_seconds(pd.Timedelta("24ns")) == pytest.approx(24e-9)


def test_a_records_clock_may_be_dates():
    start, values = datetime(2024, 5, 1), np.arange(64) % 3
    dates = [start + timedelta(minutes=k) for k in range(64)]
    for clock in (dates, np.array(dates, "datetime64[ns]"), pd.Series(dates)):
        assert Measurement.frequency_record(clock, values).times[-1] == 63 * 60
    with pytest.raises(InputError, match="times cannot be dates"):
        Measurement("echo", np.array(dates, "datetime64[ns]"), values / 3)
