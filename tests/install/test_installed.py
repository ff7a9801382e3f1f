"""The package as others get it, from a clone of the last commit."""

import subprocess
import sys

import pytest

from tests.support import paper
from tests.support.data import CHECKOUT
from tests.support.demo import OSAKA, Demo, http
from tests.support.visit import answer_a_call_on_the_home_page
from tests.support.wire import console_of, root

pytestmark = pytest.mark.install


def sh(*command):
    subprocess.run(list(map(str, command)), check=True)


def built_wheel(tmp_path):
    """By way of the source distribution, which so is tested too."""
    sh("git", "clone", "--quiet", CHECKOUT, tmp_path / "clone")
    sh(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", tmp_path / "clone")
    return next((tmp_path / "dist").glob("*.whl"))


def git_url(tmp_path):
    return f"git+{CHECKOUT.as_uri()}"


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_the_installed_demo_works_with_its_maps_and_scripts(source, tmp_path, screens):
    sh(sys.executable, "-m", "venv", tmp_path / "venv")
    pinned = CHECKOUT / "requirements/runtime.txt"
    sh(tmp_path / "venv/bin/pip", "install", "--quiet", "--constraint", pinned, source(tmp_path))
    assert not list((tmp_path / "venv").glob("lib/*/site-packages/web"))
    with Demo(tmp_path / "demo", "--spare", command=[tmp_path / "venv/bin/hinomi"]) as demo:
        answer_a_call_on_the_home_page(demo, screens)
        assert http().get(f"{root(demo.console_url())}/static/any/common/vendor/protomaps-leaflet.js").ok
        with console_of(demo, OSAKA) as console:
            sheet = console.session.get(
                f"{demo.console_url(OSAKA)}calls/{next(iter(console.calls))}/sheet.pdf"
            )
        assert "消防太郎" in paper.text(sheet.content), "the font comes with the package"
