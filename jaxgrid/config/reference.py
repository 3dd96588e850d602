"""The config groups and keys, as `--help` lists them."""

import json
from typing import Any

from jaxgrid.config.groups import Groups
from jaxgrid.config.schema import KEYS


def spelt(value: Any) -> str:
    """A value as a study file has it."""
    return value if isinstance(value, str) else json.dumps(value)


def help_text() -> str:
    groups = Groups()
    lines = ["config groups (GROUP=OPTION):"]
    lines += [f"  {group}: {', '.join(options)}" for group in groups.names if (options := groups.options(group))]
    lines += [
        "  hydra/launcher: basic, joblib, ray, submitit_local, submitit_slurm",
        "",
        "keys (KEY=VALUE) and defaults:",
    ]
    for key in KEYS.values():
        more = key.unit or ", ".join(key.choices)
        lines.append(f"  {f'{key.name}={spelt(key.default)}':44} {key.help}{f' [{more}]' if more else ''}")
    return "\n".join(lines)
