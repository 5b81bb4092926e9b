"""Optional dependencies, and how to get one that is missing."""

import sys
from importlib import import_module
from typing import Any

# They are named one by one, as in pyproject.toml: grailmp itself is on no package index.
_PACKAGES = {"plot": "matplotlib", "cluster": "distributed", "arrow": "pyarrow", "zstd": "backports.zstd"}


def install_advice(extra: str) -> str:
    import shlex

    return f"Install it with: {shlex.quote(sys.executable)} -m pip install {_PACKAGES[extra]}"


def require(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs {module.partition('.')[0]}, which is not installed.") from error
