"""JAX's process-wide settings, made before its first computation and only where the user has made none."""

import contextlib
import functools
import os
import zlib
from pathlib import Path
from types import ModuleType

import llvmlite.binding as llvm

# Before 0.12, XLA compiles a loop as one CPU kernel only if it is tiny; otherwise it dispatches every hour.
ONE_KERNEL_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1073741824"


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cache_folder() -> Path:
    """Where compiled code is kept between runs. A cluster's nodes share a home, but not always a kind of CPU."""
    processor = f"{llvm.get_host_cpu_name()}-{zlib.crc32(llvm.get_host_cpu_features().flatten().encode()):08x}"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jaxgrid" / processor


@functools.cache
def start_jax() -> ModuleType:
    """Import JAX with one CPU device a core and a compilation cache."""
    flags = os.environ.get("XLA_FLAGS", "")
    if "xla_backend_extra_options" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} {ONE_KERNEL_LOOPS}".strip()
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # the GPU kernel needs memory too
    import jax

    if jax.config.values["jax_num_cpu_devices"] < 0 and "xla_force_host_platform_device_count" not in flags:
        with contextlib.suppress(RuntimeError):  # the caller's program has used JAX already
            jax.config.update("jax_num_cpu_devices", cores())
    if not jax.config.values["jax_compilation_cache_dir"]:
        with contextlib.suppress(OSError, RuntimeError):  # without a writable home, compile every time
            cache_folder().mkdir(parents=True, exist_ok=True)
            jax.config.update("jax_compilation_cache_dir", str(cache_folder()))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    return jax
