import dns.name
import pytest

from gateway.dns.keys import read_keys
from gateway.dns.static import read_static
from ladder.diagnostics import InputError
from plc.safety.addressing.names import RADIO_BLOCK_CENTRE, NameScheme

KEY = '# Schlüssel\r\nKey fleet. { /* new */ Secret "//8=" ; // key "old" {}\r\n algorithm "HMAC-SHA512"; };'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_key_file_as_people_save_it(tmp_path, encoding):
    (tmp_path / "key").write_bytes(KEY.encode(encoding))
    (key,) = read_keys(tmp_path / "key")
    assert (str(key.name), key.secret, str(key.algorithm)) == ("fleet.", b"\xff\xff", "hmac-sha512.")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no key"),
        (KEY.replace("512", "3"), "algorithm must be"),
        (KEY.replace("//8=", "//!"), "not base64"),
    ],
)
def test_a_bad_key_file_is_explained_without_showing_the_secret(tmp_path, text, cause):
    (tmp_path / "key").write_text(text)
    with pytest.raises(InputError, match=cause) as raised:
        read_keys(tmp_path / "key")
    assert "//" not in str(raised.value)


def test_every_bad_static_entry_is_named(tmp_path):
    (tmp_path / "static").write_text(
        "; wayside\na IN A 127.0.0.1\nb A 1.2.3\nc.other. A 127.0.0.1\n*.d A 127.0.0.1"
    )
    with pytest.raises(InputError) as raised:
        read_static(tmp_path / "static", dns.name.from_text("etcs"))
    assert [diagnostic.place.line for diagnostic in raised.value.diagnostics] == [3, 4, 5]


@pytest.mark.parametrize("rest", ["IN", "300", "1h IN"])
def test_a_line_without_a_name_does_not_make_one_up(tmp_path, rest):
    (tmp_path / "static").write_text(f'  a A 127.0.0.1\n\t{rest} TXT "port=1"')
    with pytest.raises(InputError, match="start with its name") as raised:
        read_static(tmp_path / "static", dns.name.from_text("etcs"))
    assert [diagnostic.place.line for diagnostic in raised.value.diagnostics] == [2]


def test_the_zone_and_patterns_can_be_chosen():
    assert NameScheme().of_id(0x93C0F5, RADIO_BLOCK_CENTRE) == "id93c0f5.ty01.etcs"
    assert (
        NameScheme(zone="rail.example.", number_pattern="{number}.zug").of_number("007a")
        == "007a.zug.rail.example"
    )
    with pytest.raises(ValueError, match="must differ"):
        NameScheme(id_pattern="t{id}", number_pattern="t{number}")
