import os

import pytest

POSIX_ONLY = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, groups or fork")
