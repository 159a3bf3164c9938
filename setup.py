"""Compile the Cython kernels. LABELER_CHECKED=1 builds them with bounds checks on."""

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
setup(
    ext_modules=cythonize(kernels, compiler_directives=directives, build_dir="build/cython"),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
