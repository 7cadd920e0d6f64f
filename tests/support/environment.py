import os
import sys
from runpy import run_path
from unittest.mock import patch

import portal.settings


def settings_under(**variables):
    """What the product's settings come to with these variables set."""
    with patch.dict(os.environ, variables), patch.dict(sys.modules):
        for name in [name for name in sys.modules if name.startswith("portal.settings.")]:
            del sys.modules[name]
        return run_path(portal.settings.__file__)
