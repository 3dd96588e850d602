"""Against Microgrids.py, an independent implementation of load following and its economics."""

import numpy as np
import pandas as pd
import pytest

import jaxgrid
from benchmarks.peer import PEER_STUDY, simulate
from tests.made_site import designs, overrides, series, write_study


@pytest.fixture(scope="module", params=["generated", "ouessant"])
def compared(request, tmp_path_factory):
    if request.param == "generated":
        data = series(1) * [100, 1, 1]
        study = write_study(tmp_path_factory.mktemp("peer"), PEER_STUDY, data)
    else:
        folder = request.getfixturevalue("real_data")
        site = pd.read_csv(folder / "sites/ouessant_2016.csv", skiprows=1)
        wind = pd.read_csv(folder / "sites/ouessant_wind.csv").iloc[:, 0]
        data = pd.DataFrame({"load": site.Load, "pv": site.Ppv1k / 1000, "wind": wind})
        study = folder / "benchmarks/ouessant.yaml"
    rng = np.random.default_rng(0)
    sizes = rng.integers(0, [8000, 4000, 12000, 2000], (100, 4)) * (rng.random((100, 4)) > 0.2)
    sizes[:5] = [[0, 0, 0, 0], *(900 * np.eye(4, dtype=int))]
    return study, designs(*sizes), np.array([simulate(*data.to_numpy().T, *design) for design in sizes])


@pytest.mark.parametrize("engine", ["fused", "scan"])
@pytest.mark.parametrize(("precision", "tolerance"), [("float64", 1e-9), ("float32", 1e-3)])
def test_npc_and_lpsp_match_microgrids(compared, engine, precision, tolerance):
    study, sizes, expected = compared
    found = jaxgrid.evaluate(study, sizes, overrides({"engine": engine}), precision)
    np.testing.assert_allclose(found.npc, expected[:, 0], rtol=tolerance)
    np.testing.assert_allclose(found.lpsp, expected[:, 1], rtol=tolerance, atol=tolerance * 1e-6)


def test_the_published_ouessant_design(real_data):
    row = jaxgrid.evaluate(real_data / "benchmarks/ouessant.yaml", designs((3000, 900, 5000, 1800))).iloc[0]
    assert row.lcoe == pytest.approx(0.229248128699, abs=1e-12)
    assert row.npc == pytest.approx(21_890_027.729, abs=1e-3)
    assert (row.generator_hours, row.dump_kwh) == (3310, pytest.approx(1_041_263.90, abs=0.01))
