import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from jaxgrid.config.schema import DEFAULTS, KEYS, names
from jaxgrid.inputs.year import build_inputs

GREENSBORO = str(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
ARRAYS = ("load_kw", "pv_kw_per_kw", "wind_kw_per_kw")
RECIPE = DEFAULTS | {
    "site.latitude": 10.0,
    "site.longitude": 7.5,
    "site.timezone": "1",
    "weather.monthly.ghi_kwh_m2_day": [5.0] * 12,
    "weather.monthly.wind_m_s": [6.0] * 12,
    "load.appliances": KEYS["load.appliances"].parse([{"watts": 2000, "hours": 12, "days": "weekdays"}]),
    "pv.model": "performance_ratio",
    "pv.tilt_deg": 0.0,
}
MEASURED = RECIPE | dict.fromkeys(("site.latitude", "site.longitude", "site.timezone")) | {"weather.file": GREENSBORO}


def scenarios(config, count, **keys):
    return build_inputs(config | {f"uncertainty.{key}": value for key, value in (keys | {"scenarios": count}).items()})


def write_column(path, header, values):
    path.write_text("\n".join([header, *map(str, values)]))
    return str(path)


def test_an_empty_study_is_zeros_with_no_sources():
    inputs = scenarios(DEFAULTS, 2)
    assert all(np.array_equal(getattr(inputs, name), np.zeros((2, 8760))) for name in ARRAYS)
    assert inputs.sources == {}
    assert set(inputs.summary.values()) == {None}


def test_the_summary_of_a_recipe_from_input_keys_alone():
    inputs = build_inputs({name: RECIPE[name] for name in names("inputs")} | {"load.scale": 2.0})
    expected = {"load_kwh": 261 * 48, "ghi_kwh_m2": 1825, "pv_kwh_per_kw": 0.75 * 1825, "utc_offset_hours": 1}
    assert {name: inputs.summary[name] for name in expected} == pytest.approx(expected)
    assert inputs.summary["solar_centre_hour"] == pytest.approx(12.5, abs=0.1)
    assert [source.generated for source in inputs.sources.values()] == [True] * 4


def test_weather_without_wind_gives_no_wind_source():
    assert set(build_inputs(RECIPE | {"weather.monthly.wind_m_s": None}).sources) == {"load", "weather", "pv"}


def test_files_replace_recipes_and_a_profile_replaces_weather(tmp_path):
    files = {
        "load.file": write_column(tmp_path / "load.csv", "load_kw", [3] * 8760),
        "wind.profile.file": write_column(tmp_path / "wind.csv", "wind", [0.25] * 8760),
    }
    inputs = build_inputs(MEASURED | files)
    expected = {"load_kwh": 3 * 8760, "load_peak_kw": 3, "ghi_kwh_m2": 1566.2, "wind_kwh_per_kw": 2190}
    assert {name: inputs.summary[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert not any(source.generated for source in inputs.sources.values())
    assert all(source.generated for source in scenarios(MEASURED | files, 2).sources.values())


@pytest.mark.parametrize("config", [RECIPE, MEASURED], ids=["recipe", "file"])
def test_a_scenario_depends_on_its_number_and_seed_alone(config):
    one, few, more, reseeded = (scenarios(config, n, seed=seed) for n, seed in [(1, 0), (3, 0), (5, 0), (3, 1)])
    for name in ARRAYS:
        assert np.array_equal(getattr(more, name)[:3], getattr(few, name))
        assert len(np.unique(getattr(more, name), axis=0)) == 5
        same = (getattr(reseeded, name) == getattr(few, name)).all(axis=1)
        assert same.tolist() == [True, False, False]
        assert np.array_equal(getattr(few, name)[:1], getattr(one, name))


def test_drawn_years_spread_as_asked_and_stay_possible():
    inputs = scenarios(MEASURED, 200, load_variation=0.02, pv_variation=0.05, wind_variation=0.1)
    for name, spread in zip(ARRAYS, (0.02, 0.05, 0.1), strict=True):
        years = getattr(inputs, name)
        relative = years.sum(axis=1) / years[0].sum()
        assert relative.mean() == pytest.approx(1, abs=3 * spread / 200**0.5)
        assert relative.std() == pytest.approx(spread, rel=0.15)
        assert name == "load_kw" or years.max() == years[0].max()
    assert not inputs.pv_kw_per_kw[:, ::24].any()
    assert ((inputs.load_kw > 0) == (inputs.load_kw[0] > 0)).all()
    winter, summer = (inputs.pv_kw_per_kw[:, start : start + 720].mean(axis=1) for start in (0, 4000))
    assert (summer > 1.5 * winter).all()


def test_a_long_file_gives_its_own_years_before_any_is_drawn(tmp_path):
    clock = pd.date_range("2021-01-01", "2023-12-31 23:00", freq="h")
    ghi = np.where(clock.hour.isin([10, 11, 12, 13]), 100 * (clock.year - 2015), 0)
    pd.DataFrame({"time": clock, "ghi": ghi}).to_csv(path := tmp_path / "weather.csv", index=False)
    config = RECIPE | {"weather.file": str(path), "site.longitude": 15.0, "weather.timezone": "1"}

    real = scenarios(config, 3)
    assert real.pv_kw_per_kw.max(axis=1) == pytest.approx([0.6, 0.525, 0.45])
    assert not real.sources["pv"].generated
    more = scenarios(config, 4)
    assert np.array_equal(more.pv_kw_per_kw[:3], real.pv_kw_per_kw)
    assert more.sources["pv"].generated
    assert scenarios(config | {"weather.year": 2021}, 3).pv_kw_per_kw.max() == pytest.approx(0.45)


def test_a_recipe_with_a_simple_model_imports_nothing_slow():
    tilted = RECIPE | {"pv.tilt_deg": 20}
    script = (
        f"import sys; from jaxgrid.inputs.year import build_inputs; build_inputs({tilted!r});"
        "print(*{'pvlib', 'scipy', 'jax'} & set(sys.modules), end='')"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True) == ""
