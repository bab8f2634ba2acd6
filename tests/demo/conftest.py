import pytest

from maks._tools.demo import demo_data


@pytest.fixture(scope="session")
def demo():
    """The study that `maks demo` writes."""
    return demo_data()


@pytest.fixture(scope="session")
def crossover():
    return demo_data(design="crossover")


@pytest.fixture(scope="session")
def extension():
    return demo_data(design="extension")


@pytest.fixture(scope="session", params=["default", "another seed", "crossover", "extension"])
def study(request):
    if request.param == "another seed":
        return demo_data(seed=7, subjects=70)
    return request.getfixturevalue("demo" if request.param == "default" else request.param)
