import pytest

import motionloom as ml


@pytest.fixture(scope="session")
def walk():
    return ml.sample_take("stroll", 10)


@pytest.fixture(scope="session")
def model(walk):
    takes = {"stroll": walk, "sneak": ml.sample_take("sneak", 10), "march": ml.sample_take("march", 10)}
    return ml.train(takes, ml.Settings.preset("draft", updates=300))
