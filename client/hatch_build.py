"""Takes the light distribution's files from the full package's, so that there is one source for both."""

from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PARTS = ("__init__.py", "__main__.py", "py.typed", "cli", "client", "common", "problem", "worksheets")


class SharedSource(BuildHookInterface):
    def initialize(self, version, build_data):
        here = Path(self.root)
        # A source archive has its own copy.
        package = here / "nioa" if (here / "nioa").is_dir() else here.parent / "nioa"
        build_data["force_include"] |= {str(package / part): f"nioa/{part}" for part in PARTS}
