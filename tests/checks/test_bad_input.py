"""What is refused, with which words, and what runs with a warning."""

from pathlib import Path

import numpy as np
import pytest
from commands import command, refusal, settings
from sessions import frames_of

import irs_link
from irs_link.checks import verdict

SLOW_LINK = "control.mode=out-of-band control.rate_bps=1e5"


def users(count):
    return f"users=[{','.join(['{}'] * count)}]"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("surface.grups=4", "Unknown key surface.grups. Did you mean groups?"),
        ("ap.beamformer=refin", '= "refin" is not allowed|quantize, refine|Did you mean refine?'),
        ("data.modulation=qam16", "one of bpsk, qpsk, 16qam, 64qam. Did you mean 16qam?"),
        ("surface.groups=81", "surface.groups = 81|from 1 to 80"),
        ("surface.groups=39", "frame.symbols = 40|40 pilot + 0 guard + 0 control + 0 wait = 40"),
        ("users.power_dbm=nan", "users.0.power_dbm = nan|a number from -150 to 150"),
        ("users.power_dbm=NaN", 'users.0.power_dbm = "NaN"'),
        ("users.power_dbm=true", "users.0.power_dbm = true"),
        ("ap.position_m=[0,inf,0]", "ap.position_m = [0, inf, 0]|[x, y, z]"),
        ("surface.elements=80.5", "surface.elements = 80.5|a whole number"),
        ("log.events=2", "log.events = 2|true or false"),
        ("users.1.power_dbm=3", "names user 1, but the scenario has 1"),
        ("users=[]", "1 to 256 [[users]] tables"),
        ("users.position_m=[18,50,0]", "users.0.position_m|surface.position_m|at least 0.1 m"),
        ("training.pattern=dft surface.phase_bits=1", '"dft" is singular|"hadamard"'),
        ("ap.beamformer=exhaustive surface.groups=13", '2^26 beams|limit is 2^24|"optimal"'),
        ("training.pilots=4", 'training.pilots = 4|= 11 pilots|"lmmse" and "kalman"'),
        ("training.pattern=file", "needs training.pattern_file"),
        ("training.pattern=file training.pattern_file=~no-such-user/a", "Cannot read"),
        ("channel.trace.repeat=true", "channel.trace.file is missing"),
        ("channel.trace.file=gone.npz", "channel.trace.file|gone.npz"),
        ("surface.switch_us=3", "No room for data|11 pilot + 36 guard + 0 control + 0 wait = 47"),
        (SLOW_LINK, "always comes too late|11 pilot + 0 guard + 0 control + 200 wait = 211"),
        ("ap.beamformer=blind frame.late_beam=stale", 'It must be "wait"'),
        ("data.mcs=bpsk-1/2", "No room for a code block|16 CRC + 6 tail + 1 payload = 23"),
        ("users.traffic=poisson", 'users.0.traffic = "poisson"|Set data.mcs'),
        ("ap.estimator=kalman users.power_dbm=150", "above a mean SNR of 120 dB|has 129 dB"),
        ("session.stop_half_width=0.1", "session.replications = 1"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(given, said):
    message = refusal("run", "paper", *settings(*given.split()))
    assert [part for part in said.split("|") if part not in message] == []
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("others", "at", "past"),
    [
        ("", "surface.elements=65536", "surface.elements=65537"),
        ("surface.elements=2048", "surface.groups=1024", "surface.groups=1025"),
        ("", "surface.phase_bits=8", "surface.phase_bits=9"),
        ("", "frame.symbols=1000000", "frame.symbols=1000001"),
        ("", "session.frames=1e9", "session.frames=1000000001"),
        ("", "session.replications=100000", "session.replications=100001"),
        ("", "training.pilots=16384", "training.pilots=16385"),
        ("", users(256), users(257)),
        ("surface.elements=65536", users(16), users(17)),
        ("surface.elements=1023 surface.groups=1023", users(32), users(33)),
        ("surface.elements=255 surface.groups=255 training.pilots=16384", users(8), users(9)),
        ("channel.spatial_correlation=true", "surface.elements=4096", "surface.elements=4097"),
        (
            "data.mcs=adaptive users.traffic=poisson",
            "users.packets_per_second=2.5e7",
            "users.packets_per_second=2.6e7",
        ),
        (
            "session.replications=100000",
            f"sweep.session.seed={list(range(10))}",
            f"sweep.session.seed={list(range(11))}",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_a_limit_is_enforced_before_any_point_is_prepared(others, at, past, monkeypatch):
    def prepare(scenario):
        raise NotImplementedError

    monkeypatch.setattr(verdict, "make_plan", prepare)
    refusal("check", "paper", *settings(*others.split(), past))
    with pytest.raises(NotImplementedError):
        command("check", "paper", *settings(*others.split(), at))


@pytest.mark.parametrize("estimator", ["lmmse", "kalman"])
def test_at_its_limit_a_filter_still_claims_the_error_of_least_squares(estimator):
    loud = {"users.power_dbm": 141, "ap.estimator": estimator}  # 119.9 dB through a group
    irs_link.load_scenario("paper", loud)
    pattern = irs_link.training_pattern(10, 2)
    error = np.linalg.inv(pattern.conj().T @ pattern).trace().real
    np.testing.assert_allclose(frames_of(loud, 3)["estimation_error_claimed"], error, rtol=1e-3)


def test_a_vast_sweep_is_counted_and_never_listed():
    hundred = ",".join(map(str, range(1, 101)))
    keys = (
        "session.seed",
        "session.frames",
        "surface.elements",
        "surface.groups",
        "users.power_dbm",
    )
    options = [word for key in keys for word in ("--sweep", f"{key}={hundred}")]
    assert "10,000,000,000 points. The limit is 10,000." in refusal("run", "paper", *options)


@pytest.mark.parametrize("last", [0, 81, 39])
def test_every_point_is_checked_before_the_first_runs(last):
    message = refusal("run", "paper", "--sweep", f"surface.groups=2,4,{last}")
    assert message.startswith(f"Error: At point 2 (surface.groups = {last}): ")
    assert not list(Path().iterdir())


def test_inside_a_sweep_a_beam_that_is_always_late_warns_and_runs_at_rate_zero():
    options = settings("control.mode=out-of-band", "session.frames=5")
    status, _, err = command(
        "run", "paper", *options, "--sweep", "control.rate_bps=1e5,1e7", "--workers", 1
    )
    assert status == 0
    assert "Warning: At point 0 (control.rate_bps = 100000): The beam always comes too late" in err
    assert "point 1" not in err
    rates = irs_link.open_log("paper.h5").frames().groupby("point")["rate_true"]
    assert rates.max()[0] == 0 < rates.min()[1]


def test_a_full_band_under_stale_beams_is_not_promised_rate_zero():
    options = settings(
        "control.mode=in-band", "frame.late_beam=stale", "ap.processing_us=3", "session.frames=4"
    )
    status, _, err = command(
        "run", "paper", *options, "--sweep", "control.rate_bps=2e5,1e7", "--workers", 1
    )
    assert status == 0
    assert "with data only where the control link leaves a gap" in err
    assert "rate 0" not in err
    full = irs_link.open_log("paper.h5").frames().query("point == 0")
    assert list(full["data_symbols"]) == [3, 0, 0, 0]


def test_a_file_is_never_replaced_without_force():
    Path("paper.h5").write_text("a thesis")
    run = ["run", "paper", *settings("session.frames=2")]
    assert "--force" in refusal(*run)
    refusal(*run, "--force", *settings("surface.groups=0"))
    assert [path.read_text() for path in Path().iterdir()] == ["a thesis"]
    assert command(*run, "--force").status == 0
    assert len(irs_link.open_log("paper.h5").frames()) == 2


def warnings_of(given, *sweeps):
    swept = [word for sweep in sweeps for word in ("--sweep", sweep)]
    status, _, err = command("check", "paper", *settings(*given.split()), *swept)
    assert status == 0, err
    return err.splitlines()


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("radio.noise_dbm=-169", "If it is in dBm/Hz, the band holds -109 dBm"),
        ("radio.noise_dbm=-174 radio.symbol_rate_hz=1e4", "dBm/Hz, the band holds -134 dBm"),
        ("radio.noise_dbm=-120", "If it is in dBW, that is -90 dBm"),
        ("radio.noise_dbm=1e-11", "1e-11 W is -80 dBm"),
        ("radio.noise_dbm=79", "minus sign"),
        ("users.power_dbm=0.1", "0.1 W is 20 dBm"),
        ("users.power_dbm=100", "100 mW is 20 dBm"),
        ("radio.carrier_ghz=3500 users.speed_mps=1", "looks like MHz"),
        ("radio.symbol_rate_hz=20 ap.processing_us=1", "looks like kHz or MHz"),
        ("surface.switch_us=2e-6", "2e-06 s is 2 µs"),
        ("channel.reference_gain_db=30", "a loss is negative"),
        ("users.position_m=[18.5,50,0]", "0.5 m apart"),
        ("control.latency_us=5 control.retries=1", "control.latency_us, control.retries have no"),
        ("control.mode=in-band control.retries=1", "without control.acknowledge"),
        ("training.pattern_file=a.csv", 'unless training.pattern = "file"'),
        ("ap.beamformer=random ap.estimator=kalman", "ap.estimator has no effect"),
        ("ap.beamformer=blind training.pattern=naive", "chooses its own pilots"),
        ("ap.scheduler=max-rate", "with one user"),
        ("ofdm.subcarriers=16 users.power_dbm=90", "The delay window may lose 1e-06"),
        ("radio.carrier_ghz=28", "For the path loss, set channel.reference_gain_db"),
        ("data.retransmissions=2", "without data.mcs"),
        ("data.mcs=qpsk-1/2 data.modulation=bpsk", "names its own"),
        ("users=[{},{packet_bits=8}]", 'users.traffic = "full-buffer"'),
        ("users.speed_mps=1 channel.user_ap.correlation=0.5", "on users with a speed_mps"),
    ],
)
def test_a_usual_slip_gets_one_warning_with_its_likely_cause(given, said):
    (warning,) = warnings_of(given)
    assert warning.startswith("Warning: ")
    assert said in warning


def test_a_sweep_of_a_key_that_nothing_reads_is_warned_of_though_it_holds_the_default():
    assert warnings_of("", "control.rate_bps=1e5,1e6") == [
        'Warning: control.rate_bps has no effect while control.mode = "ideal".'
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        ("",),
        ("", "users.power_dbm=-60,0,0.5,1,90"),
        ("", "radio.noise_dbm=-114,-109,-90,0"),
        ("radio.noise_dbm=-130 radio.symbol_rate_hz=15e3",),
        ("control.latency_us=5", "control.mode=ideal,in-band"),
        ("training.pattern=naive", "ap.beamformer=none,refine"),
        ("ap.estimator=perfect ap.beamformer=random",),
        ("ap.scheduler=max-rate", "users=[{}],[{},{}]"),
        ("radio.carrier_ghz=300 channel.surface_ap.rician_k=10 surface.switch_us=0.01",),
    ],
    ids=str,
)
def test_sane_input_gets_no_warning(arguments):
    assert warnings_of(*arguments) == []


@pytest.mark.parametrize(
    ("amplitude", "given", "said"),
    [
        (1, "", "without path loss"),
        (1, "channel.trace.apply_path_loss=true", None),
        (1e-5, "", None),
        (1e-5, "channel.trace.apply_path_loss=true", "applies it again"),
        (1e-5, "channel.trace.repeat=true session.replications=2", "repeats after 4 blocks"),
        (1e-5, "users.speed_mps=3", "users.speed_mps has no effect on recorded channels"),
        (1e-5, "users.position_m=[0,0,0]", "without channel.trace.apply_path_loss"),
    ],
)
def test_a_recorded_channel_is_checked_for_its_path_loss(amplitude, given, said):
    gain = 1j * amplitude
    np.savez("trace.npz", direct=np.full(4, gain), cascaded=np.full((4, 80), gain))
    found = warnings_of(f"channel.trace.file=trace.npz session.frames=4 {given}")
    assert [said in warning for warning in found] == [True] * bool(said)


@pytest.mark.parametrize(
    ("fades", "estimator", "warned"),
    [(1, "lmmse", True), (4, "kalman", True), (4, "ls", False), (40, "kalman", False)],
)
def test_a_trace_whose_mean_gives_it_away_gets_a_warning(fades, estimator, warned):
    gains = 1e-6 * np.random.default_rng(1).normal(size=(fades, 162)).view(complex)
    gains = np.repeat(gains, 1000 // fades, axis=0)
    np.savez("trace.npz", direct=gains[:, 0], cascaded=gains[:, 1:])
    found = warnings_of(f"channel.trace.file=trace.npz ap.estimator={estimator}")
    assert ["independent fades" in warning for warning in found] == [True] * warned
