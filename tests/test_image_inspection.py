import pytest

from image import inspection
from tests.support.site import write_certificate


@pytest.fixture
def tree(tmp_path):
    for folder in ("etc", "opt", "usr/lib"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "etc/shadow").write_text("root:*:1::::::\nlp:!:1::::::\n")
    (tmp_path / "usr/lib/parser.py").write_text('HEADING = "-----BEGIN RSA PRIVATE KEY-----"\n')
    return tmp_path


def found(tree):
    return list(inspection.findings(tree, ["mirror.example"]))


def test_a_clean_tree_passes(tree):
    assert found(tree) == []


@pytest.mark.parametrize("password", ["", "$y$j9T$salt$hash"])
def test_an_account_that_can_be_logged_into_is_found(tree, password):
    (tree / "etc/shadow").write_text(f"root:{password}:1::::::\n")
    assert found(tree) == ["root has a password, or needs none"]


def test_a_key_a_way_in_and_the_builders_mirror_are_found(tree):
    write_certificate(tree / "etc/public.crt", tree / "usr/lib/forgotten")
    (tree / "etc/authorized_keys").touch()
    (tree / "opt/pip.conf").write_text("index-url = https://mirror.example/simple")
    assert found(tree) == [
        "usr/lib/forgotten holds a private key",
        "etc/authorized_keys lets somebody in",
        "opt/pip.conf names mirror.example",
    ]
