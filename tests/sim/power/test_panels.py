import power_figures as figures
import pytest
from pytest import approx
from rig import ALL_DAY, bench, warned

from maskloop.scenarios import InputError, load, run

OWN = {"kind": "solar", "rated_at": "200 lux", "short_circuit": "90 uA", "open_circuit": "2.9 V"}


@pytest.mark.parametrize("microwatts", [80, 120, 166, 215])
@pytest.mark.parametrize("technology", ["amorphous", "crystalline", "organic", None])
def test_a_panel_gives_its_rating_at_its_rating_point(microwatts, technology):
    panel = OWN | {"max_power": f"{microwatts} uW", "technology": technology}
    assert figures.panel_watts(panel, 200) == approx(microwatts * 1e-6, rel=0.005)


def test_a_panel_rated_in_bright_light_is_sound_indoors():
    exl2 = {"kind": "solar", "rated_at": "20000 lux", "short_circuit": "5.37 mA", "open_circuit": "1.29 V"}
    assert [figures.panel_watts(exl2, lux) for lux in (300, 600, 1000)] == approx([68e-6, 101e-6, 147e-6], rel=0.3)


@pytest.mark.parametrize("name", figures.PANELS)
def test_measured_panels_from_one_rating_point(shared, name):
    panel, levels = figures.rated_panel(shared, name), figures.PANELS[name]
    measured = [figures.measured_panel(shared, name, lux)[2] for lux in levels]
    assert [figures.panel_watts(panel, lux) for lux in levels] == approx(measured, rel=0.3)


def test_a_bundled_indoor_panel_predicts_its_second_rating():
    assert figures.panel_watts({"part": "powerfilm-ll200"}, 1000) == approx(449e-6, rel=0.2)


def test_crystalline_silicon_gives_under_half_as_much_under_a_lamp():
    lamp, sky = (figures.panel_watts({"part": "kxob25-05x3f"}, 3000, lighting=kind) for kind in ("lamp", "daylight"))
    assert 1 / 3 < lamp / sky < 1 / 2


def test_only_the_masks_own_panel_keeps_the_masks_fit():
    def keys(scenario):
        return {each.key.rpartition(".")[2] for each in scenario.parameters() if each.provenance == "fitted"}

    assert "exposure" in keys(load("facebit-solar", set={"power.harvesters.panel.short_circuit": "50 mA"}))
    assert not {"exposure", "voltage_slope"} & keys(load("facebit-solar", set={"power.harvesters.panel": OWN}))


def test_ratings_that_no_panel_has_are_refused():
    with pytest.raises(InputError, match="115% of open_circuit times short_circuit"):
        figures.panel_watts(OWN | {"max_power": "300 uW"}, 200)


def test_a_source_too_low_to_cold_start_is_blamed_for_its_voltage():
    supply = {"kind": "iv-curve", "points": [["0 V", "100 mA"], ["0.599 V", "100 mA"], ["0.6 V", "0 A"]]}
    result = run(
        bench("1 h", day=[ALL_DAY], pmic="bq25570", storage={"capacitance": "105 uF"}, harvesters={"a": supply})
    )
    assert result.power["uptime"] == 0 and warned(result, "voltage reaches 600 mV") and not warned(result, "15 uW")
