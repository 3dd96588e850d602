import contextlib

import numpy as np
import pytest

import jaxgrid
from jaxgrid.config.plan import make_plan
from jaxgrid.errors import InputError

TEXT = """\
# Prices of the co-op
name: "Île Verte"
site: {timezone: +05:30}
limits:
  lpsp: [0.01, 0.05]
pv: &panel
  capital: 1e3
  max_count: 010
wind:
  <<: *panel
  capital: 2000
generator: {staged: yes}
"""


def read(tmp_path, contents):
    (tmp_path / "s.yaml").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return make_plan(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    "contents",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("  ", "\t"),
        TEXT.replace("  ", "\u00a0\u00a0"),
        TEXT.replace('"Île Verte"', "\u201cÎle Verte\u201d"),
        f"---\n{TEXT}...\n",
    ],
    ids=lambda _: "",
)
def test_a_study_reads_however_it_was_saved(tmp_path, contents):
    plan = read(tmp_path, contents)
    expected = {
        "name": "Île Verte",
        "pv.capital": 1000,
        "wind.capital": 2000,
        "wind.max_count": 10,
        "generator.staged": True,
    }
    assert plan.size == 2 and {key: plan.settings[key] for key in expected} == expected
    assert plan.settings["site.timezone"] == make_plan(None, ["site.timezone=5.5"]).settings["site.timezone"]


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 30))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("name: !!python/object/apply:os.getcwd []", "no tag"),
        ("pv: {_target_: os.getcwd}", "unknown key pv._target_"),
        ("hydra: {searchpath: [pkg://os]}", "has no effect"),
        ("pv: {capital: '${oc.env:HOME}'}", "expected a number"),
        (BOMB, "more than 200,000 values"),
        ("a: " + "[" * 100_000, "nesting"),
        ("a: " + "[" * 22 + "]" * 22, "more than 20 deep"),
        ("a0: &a0 []\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 2000)), "more than 20 deep"),
        ("a: &a [*a]", "no earlier value"),
        ("#" * 2_000_000, "at most 1,000,000 bytes"),
        ("seed: 1\nseed: 2", "line 2: seed is given twice"),
        ("pv: {capital: 1}\npv.capital: 2", "pv.capital is given twice"),
        ("seed: 1\n---\nseed: 2", "a second document"),
        ("limits:\n  lpsp: 0,05", "decimal point"),
        ("pv: {capital: 1,200}", "unknown key pv.200"),
        ("pv:\n  capital: 1\n\tmax_count: 2", "line 3 is indented with a tab"),
        ("pv: [", "line 2"),
        ("", "not a study"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_plain_data_is_refused(tmp_path, contents, message):
    with pytest.raises(InputError, match=f"s.yaml.*{message}"):
        read(tmp_path, contents)


def test_mangled_studies_give_a_plan_or_a_clear_error(tmp_path):
    jaxgrid.init(tmp_path / "starter.yaml")
    rng, read_whole = np.random.default_rng(0), 0
    for text in [TEXT.encode(), (tmp_path / "starter.yaml").read_bytes()] * 150:
        mangled = bytearray(text)
        for at in rng.integers(len(text) - 9, size=rng.integers(1, 4)):
            mangled[at : at + rng.integers(3)] = [rng.choice([*b"[]{}:,&*!-\n\0'\"#0 ", rng.integers(256)])]
        with contextlib.suppress(InputError):
            read_whole += read(tmp_path, bytes(mangled)).size > 0
    assert 0 < read_whole < 300


def test_a_guessed_code_page_is_announced(tmp_path, caplog):
    assert read(tmp_path, b"# caf\xe9\nname: Z\xc3\xbcrich").settings["name"] == "Zürich" and not caplog.text
    read(tmp_path, "seed: 1\nname: 村".encode("gbk"))
    assert "line 2 is not UTF-8" in caplog.text
