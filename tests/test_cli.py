import json
import subprocess
import sys

import pandas as pd
import pvlib
import pytest
import yaml

import jaxgrid
from jaxgrid.cli import main
from jaxgrid.config.plan import make_plan
from tests.made_site import series

GREENSBORO = f"{pvlib.__path__[0]}/data/723170TYA.CSV"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported_by(*words):
    code = "import sys, jaxgrid.cli\ntry: assert jaxgrid.cli.main() == 0\nexcept SystemExit: pass\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_a_bare_run_sizes_the_farm_and_says_where(tmp_path, capsys):
    assert main(["run"]) == 0
    out, err = capsys.readouterr()
    assert "cpu" in err and "1/1" in err and "generated" in out.lower() and str(tmp_path / "outputs/farm") in out
    row = pd.read_parquet("outputs/farm/results").iloc[0]
    assert (row.status, row.optimizer, row.generated_inputs) == ("ok", "hiwo_pso", "load+weather")
    history = pd.read_parquet("outputs/farm/convergence").query("feasible").best_objective
    assert history.is_monotonic_decreasing and history.iloc[-1] == pytest.approx(row.npc, rel=1e-3)


def test_flags_and_overrides_mix_in_any_order(study, tmp_path):
    assert main(["run", "limits.lpsp=0.02,0.05", "-m", str(study), "seed=1,2"]) == 0
    assert len(pd.read_parquet(tmp_path / "out/results")) == 4


def test_infeasible_is_an_answer_and_bad_input_is_not(study, capsys):
    assert main(["run", str(study), "components=pv"]) == 0
    assert "infeasible" in capsys.readouterr().out
    assert main(["run", "limits.lpps=0.1"]) == 2
    assert capsys.readouterr() == ("", "error: unknown key limits.lpps. Did you mean limits.lpsp?\n")
    assert main(["run", "nowhere.yaml"]) == main(["run", "limits.lpsp", "=", "0.1"]) == 2


def test_cfg_job_prints_a_study_that_gives_the_same_cases(tmp_path, capsys):
    assert main(["run", "sweep=limits", "pv.capital=1,2", "--cfg", "job"]) == 0
    (tmp_path / "again.yaml").write_text(text := capsys.readouterr().out)
    assert yaml.safe_load(text)["limits"]["lpsp"] == [0.02, 0.05] and not (tmp_path / "outputs").exists()
    assert make_plan("again.yaml") == make_plan(None, ["sweep=limits", "pv.capital=1,2"])


def test_inspect_needs_no_complete_study(tmp_path, capsys):
    series().load.to_csv("load.csv", index=False)
    (tmp_path / "bare.yaml").write_text("load: {file: load.csv}")
    assert main(["inspect", "bare.yaml", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ghi_kwh_m2"] is None
    assert main(["inspect", "--json", "load.file=load.csv", f"weather.file={GREENSBORO}", "sweep=limits"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["cases"], found["utc_offset_hours"], found["load_peak_kw"]) == (6, -5, series().load.max())
    assert found["ghi_kwh_m2"] == pytest.approx(1566.2, abs=0.05)
    assert main(["inspect"]) == 0 and "GENERATED" in capsys.readouterr().out


def test_commands_import_only_what_they_need():
    assert not {"jax", "pandas"} & (imported_by("--help") | imported_by("run", "--help"))
    assert not {"jax", "llvmlite"} & imported_by("inspect", f"weather.file={GREENSBORO}")


def test_init_writes_a_study_that_runs_and_replaces_nothing(tmp_path, capsys):
    assert main(["init"]) == 0
    row = jaxgrid.run("study.yaml").iloc[0]
    assert (row.status, row.optimizer, row.at_bound, row.generated_inputs) == ("ok", "auto", False, "load+weather")
    (tmp_path / "study.yaml").write_text("mine")
    assert main(["init"]) == 2 and (tmp_path / "study.yaml").read_text() == "mine"


def test_init_fills_in_overrides_and_gives_way_to_a_weather_files_place(tmp_path):
    (tmp_path / "sub").mkdir()
    given = [
        f"weather.file={GREENSBORO}",
        "load.file=my load.csv",
        "limits.lpsp=0.02,0.05",
        "name=a: #b",
        "pv.tilt_deg=5",
    ]
    assert main(["init", "sub/site.yaml", *given, "optimizer=pso"]) == 0
    plan = make_plan("sub/site.yaml")
    expected = {"load.file": str(tmp_path / "my load.csv"), "name": "a: #b", "pv.tilt_deg": 5, "site.latitude": None,
                "site.timezone": None, "optimizer.name": "pso"}  # fmt: skip
    assert plan.size == 2 and {key: plan.settings[key] for key in expected} == expected


def test_escape_codes_in_a_name_stay_text(capsys):
    assert main(["inspect", "name=\x1b[31m[bold]x"]) == 0
    assert "\\x1b[31m[bold]x: 1 case" in capsys.readouterr().out


def test_ouessant_from_the_command_line_on_the_scan(real_data):
    command = ["run", str(real_data / "benchmarks/ouessant.yaml"), "limits.lpsp=0,0.001,0.01", "engine=scan"]
    assert main(command) == 0
    rows = pd.read_parquet("outputs/ouessant/results").sort_values("limits_lpsp")
    assert list(rows.status) == ["ok"] * 3
    assert list(rows.lcoe) == pytest.approx([0.2073470, 0.2007338, 0.1906271], rel=2e-3)
