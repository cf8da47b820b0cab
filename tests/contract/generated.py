"""Clients that openapi-python-client generates, and a short way to call them."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path


def generate(folder, *arguments):
    """What the generator printed. It looks for ruff on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", "openapi_python_client", *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


class Generated:
    """`generated.get_job(1)` calls that module's `sync`, and `generated.SeasonIn` is that model."""

    def __init__(self, package, printed, url, key):
        root = import_module(package)
        self.printed = printed
        # No socket stays open for the garbage collector to warn of in a later test.
        closing = {"Connection": "close"}
        self.client = root.AuthenticatedClient(url, key, headers=closing, raise_on_unexpected_status=True)
        self.models, self.File = import_module(f"{package}.models"), import_module(f"{package}.types").File
        self.modules = {
            path.stem: import_module(f"{package}.api.{path.parent.name}.{path.stem}")
            for path in Path(root.__file__).parent.glob("api/*/[a-z]*.py")
        }

    def __getattr__(self, name):
        if name in self.modules:
            return lambda *args, **kwargs: self.modules[name].sync(*args, client=self.client, **kwargs)
        return getattr(self.models, name)
