from image_rig import facebit_image, run_image
from pytest import approx


def test_facebit_in_c_tells_the_phone_when_it_is_put_on_and_taken_off():
    day = [{"from": "00:00", "to": "00:07"}, {"from": "00:13", "to": "01:00"}]
    result = run_image(facebit_image(), "20 min", day=day)
    told = result.events.query("kind == 'phone' and name == 'worn'").detail.str.extract(r"(\d), taken at (\d+)")
    assert list(told[0]) == ["1", "0", "1"]
    for taken, changed in zip(told[1].astype(float), (0, 420, 780), strict=True):
        assert changed < taken < changed + 135  # it checks every 2 min, for 10 s
    assert list(result.readings.query("metric == 'wear_time'").value) == [approx(420, abs=70)]


def test_calls_that_are_spread_over_a_long_run_are_no_endless_loop(monkeypatch):
    monkeypatch.setattr("maskloop.emulator.core._MOST_CALLS_IN_AN_INSTANT", 30)
    assert not run_image(facebit_image(), "20 min").findings
