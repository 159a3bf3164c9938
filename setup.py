"""Compile the Cython kernels. LABELER_CHECKED=1 builds them with bounds checks on."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

checked = os.environ.get("LABELER_CHECKED") == "1"
kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        extra_compile_args=[] if os.name == "nt" else ["-O1"] if checked else ["-O3", "-g0"],
    )
    for source in sorted(Path("labeler").rglob("*.pyx"))
]
directives = {
    "language_level": 3,
    "boundscheck": checked,
    "initializedcheck": checked,
    "wraparound": False,
    "cdivision": True,
}
# Where processes are not forked, each would run this file again.
jobs = os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0
setup(
    ext_modules=cythonize(
        kernels, nthreads=jobs, compiler_directives=directives, build_dir="build/cython"
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
