import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("blender_support")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("MOTIONLOOM_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real captures: set MOTIONLOOM_DATA to their folder")
    return Path(folder).resolve()
