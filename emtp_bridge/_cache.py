"""Where the package keeps what it can compute again."""

import os
from pathlib import Path

CACHE_VARIABLE = "EMTP_BRIDGE_CACHE"


def cache_folder() -> Path:
    """The folder that the variable names, or else the user's cache folder. It may not exist yet."""
    if named := os.environ.get(CACHE_VARIABLE):
        return Path(named).expanduser().absolute()
    import platformdirs

    return platformdirs.user_cache_path("emtp-bridge", appauthor=False)
