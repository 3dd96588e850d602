import pytest

from jaxgrid.engine import bench as benching
from jaxgrid.engine import choose as choosing
from jaxgrid.engine.bench import bench
from jaxgrid.engine.devices import Gpu, gpus
from jaxgrid.errors import InputError

kernel = pytest.importorskip("jaxgrid.engine.kernel", exc_type=ImportError)


def test_every_engine_is_timed_and_compared_in_both_precisions():
    rows = bench(70)
    assert {(row.engine, row.precision) for row in rows} == {
        (engine, precision) for engine in ("fused", "scan", "kernel") for precision in ("float32", "float64")
    }
    for row in rows:
        assert row.designs == 70
        assert 0 < row.difference < 1e-3 if row.precision == "float32" else row.difference < 1e-12


def test_a_wrong_engine_shows_in_its_own_rows(monkeypatch):
    totals = kernel.Kernel.totals
    monkeypatch.setattr(kernel.Kernel, "totals", lambda *args: totals(*args) * 1.5)
    assert {row.engine for row in bench(5) if row.difference == pytest.approx(0.5, abs=1e-3)} == {"kernel"}


def test_a_kernel_that_fails_is_left_out_with_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(kernel, "build", lambda *_: 1 / 0)
    assert {row.engine for row in bench(5)} == {"fused", "scan"}
    assert "kernel engine: division by zero" in caplog.text


@pytest.mark.skipif(bool(gpus()), reason="there is a GPU")
def test_an_unusable_gpu_is_left_out_with_the_install_command(monkeypatch, caplog):
    for module in (benching, choosing):
        monkeypatch.setattr(module, "gpus", lambda: (Gpu("Tesla T4", 40),))
    assert {row.device for row in bench(5)} == {"cpu"}
    assert 'pip install ".[cuda]"' in caplog.text


@pytest.mark.parametrize("designs", [0, -1, 10**12])
def test_an_impossible_number_of_designs_is_refused(designs):
    with pytest.raises(InputError, match=str(designs)):
        bench(designs)
