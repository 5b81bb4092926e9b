"""The build step that compiles every Cython kernel; pyproject.toml names it. Nothing imports it at run time.

GRAILMP_CHECKED=1 turns bounds checks on.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension
from setuptools.command.build_ext import build_ext


class BuildKernels(build_ext):  # type: ignore[misc]
    def finalize_options(self) -> None:
        checked = os.environ.get("GRAILMP_CHECKED") == "1"
        kernels = [
            Extension(
                ".".join(path.with_suffix("").parts),
                [str(path)],
                include_dirs=["grailmp/support"],
                depends=["grailmp/support/native.h"],
                extra_compile_args=["-O1", "-g"] if checked else ["-O3", "-g0"],
            )
            for path in sorted(Path("grailmp").rglob("*.pyx"))
        ]
        self.distribution.ext_modules = cythonize(
            kernels,
            build_dir="build/checked" if checked else "build/cython",
            quiet=True,
            compiler_directives={
                "language_level": 3,
                "boundscheck": checked,
                "initializedcheck": checked,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        )
        super().finalize_options()
        self.parallel = min(os.cpu_count() or 1, 8)

    def run(self) -> None:
        if self.inplace:  # an editable install would use a temporary folder, and so compile everything every time
            self.build_lib = f"build/lib.{self.plat_name}-{sys.implementation.cache_tag}"
        super().run()
