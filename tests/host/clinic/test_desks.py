"""Other desks, through a real proxy."""

import re

import psutil
import pytest

from clinics import Running, Visitor
from proxy import caddy, free_port, visitor_at

DISGUISED = """
header_up Host {upstream_hostport}
header_up -X-Forwarded-For
header_up -X-Forwarded-Proto
header_up -X-Forwarded-Host
"""


def test_even_through_a_proxy_that_leaves_no_trace_a_visitor_is_not_at_the_server(tmp_path, card, log):
    (card / "night.eup").write_bytes(log)
    address = f"https://localhost:{free_port()}"
    with (
        Running(tmp_path / "empty", "--cards", card, "--address", address) as clinic,
        caddy(tmp_path / "caddy", address, clinic, DISGUISED),
    ):
        assert address in clinic.process.stdout.readline()
        token = clinic.process.stdout.readline().split()[-1]
        listening = [x for x in psutil.Process(clinic.process.pid).net_connections() if x.status == "LISTEN"]
        assert [x.laddr.ip for x in listening] == ["127.0.0.1"]
        remote = visitor_at("127.0.0.2", clinic, address)
        assert token not in remote.get("/login").text
        for stranger in (remote, Visitor(clinic)):
            assert stranger.log_in().path == stranger.log_in(token="a guess").path == "/login"
        assert clinic.rows("SELECT * FROM clinic_account") == []
        worklist = remote.log_in(token=token)
        assert (worklist.path, "A card is in" in worklist.text) == ("/", False)


def test_each_desk_has_its_own_wrong_guesses_and_only_the_server_has_the_card(proxied, card, log):
    (card / "night.eup").write_bytes(log)
    guesser, physician = (visitor_at(x, proxied, proxied.public_address) for x in ("127.0.0.2", "127.0.0.3"))
    guesser.log_in(password="a guess")
    proxied.rows("UPDATE clinic_failedlogin SET count = 9")
    assert "Too many wrong passwords" in guesser.log_in().text
    remote = physician.log_in()
    assert remote.path == "/"
    assert "Too many wrong passwords" in guesser.log_in().text
    assert {cookie.name: cookie.secure for cookie in physician.cookies} == {
        "eupnea_csrf": True,
        "eupnea_session": True,
    }

    technician = Visitor(proxied)
    local = technician.log_in().text
    assert [(offer in local, offer in remote.text) for offer in ("A card is in", "Sync over")] == [
        (True, False)
    ] * 2
    key = re.search(r'name="card" value="(\w+)"', local)[1]
    for path in ("/card/import", "/card/clear", "/sync"):
        assert "at the server's desk" in physician.post(path, card=key).text
    assert "checked: 1." in physician.drop({"night.eup": log}).text
    assert "1 already here" in technician.post("/card/import", card=key).text


def test_without_an_address_no_header_of_a_proxy_is_believed(user):
    answer = user.get("/", headers={"X-Forwarded-For": "127.0.0.2", "X-Forwarded-Proto": "https"})
    assert "Sync over Bluetooth" in answer.text
    assert not [cookie for cookie in user.cookies if cookie.secure]


@pytest.mark.parametrize("address", ["http://localhost", "https://localhost/sleep"])
def test_an_address_must_be_https_and_a_name(cli, tmp_path, address):
    assert "https://NAME" in cli("clinic", "--data", tmp_path, "--address", address, status=2).stderr
