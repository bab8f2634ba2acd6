import pytest

from maks._tools.demo import demo_data


@pytest.fixture(scope="session")
def demo():
    """The study that `maks demo` writes."""
    return demo_data()


@pytest.fixture(scope="session", params=["default", "another seed"])
def study(request, demo):
    return demo if request.param == "default" else demo_data(seed=7, subjects=70)
