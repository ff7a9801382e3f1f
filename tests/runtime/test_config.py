import pytest

from appliance.gateway.providers.directory import Directory
from appliance.gateway.settings import GatewaySettings
from appliance.runtime.config import Address, load
from appliance.runtime.errors import InputError

CLEAN = """# 髙槻の設定
pack = "地図"
[callers]
url = "http://localhost:8000/"
listen = "127.0.0.1:8000"
[units]
listen = "[::]:8443"
"""


def read(tmp_path, content):
    (tmp_path / "gateway.toml").write_bytes(content)
    return load(tmp_path / "gateway.toml", GatewaySettings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_settings_read_the_same_however_notepad_saved_them(tmp_path, encoding):
    settings = read(tmp_path, CLEAN.replace("\n", "\r\n").encode(encoding))
    assert settings.pack == tmp_path / "地図"
    assert settings.store_key == tmp_path / "keys/store.key"
    assert (settings.callers.url, settings.units.listen) == ("http://localhost:8000", Address("::", 8443))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("127.0.0.1:8000", "0.0.0.0:8000", "needs a certificate"),
        ("127.0.0.1:8000", "127.0.0.1", "callers.listen: write an IP address and a port"),
        ("8443", "70000", "between 1 and 65535"),
        ("pack =", "pakc =", "pakc"),
        ("[units]", "[units", "line 6"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, CLEAN.replace(old, new).encode())


def test_a_list_whose_only_item_is_wrong_is_not_also_called_empty(tmp_path):
    (tmp_path / "list.toml").write_text('[[provider]]\nid = "west"\nurls = "http://west"\ncertificates = []')
    with pytest.raises(InputError) as refused:
        load(tmp_path / "list.toml", Directory)
    assert [cause.split(": ")[-2].split(".", 2)[2] for cause in str(refused.value).split("; ")] == [
        "urls.0",
        "certificates",
    ]
