"""The OPC UA client, against the emulated valve terminal's server. Starting one is slow, so tests go on a while."""

import asyncio
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from controller.links.transport import LinkError, Trouble

NODE = "nsu=urn:taktline:valve-terminal;s="
VALVE = f"{NODE}Valves.1"
TERMINAL = {"type": "valve_terminal", "analog_inputs": 1, "watchdog_ms": 200, "stale_ms": 120}
#: Each trouble, and the cause that the station then gives.
TROUBLES = {
    "server_restart": "refused the connection",
    "silent": "is silent",
    "slow": "is silent",
    "bad_status": "has a Bad status",
    "frozen_values": "frozen",
    "missing_node": "Valves.0 with BadNodeIdUnknown",
}


async def test_the_valves_drop_on_each_trouble_and_stay_off_when_it_has_passed(wired):
    cabinet = await wired("opcua", TERMINAL)
    cabinet.start_controller()
    terminal, station = cabinet.emulator, cabinet.station
    await cabinet.until(lambda: station.online)
    for volts, (link_fault, cause) in enumerate([*TROUBLES.items(), ("power_cycle", "as after a power cut")], 1):
        station.driver.outputs["valve1"] = 1
        await cabinet.until(lambda: terminal.outputs["valve1"])
        if link_fault == "power_cycle":
            terminal.power_cycle()
        else:
            terminal.faults.add(link_fault)
        await cabinet.until(lambda: not station.online, within_s=0.3)
        assert cause in station.trouble
        await cabinet.until(lambda: not terminal.outputs["valve1"], within_s=0.3)
        terminal.inputs["ai0"] = volts
        terminal.faults.clear()
        await cabinet.until(lambda: station.online)
        assert station.driver.inputs["ai0"] == pytest.approx(volts, abs=0.01)
        await cabinet.never(lambda: terminal.outputs["valve1"], for_s=0.05)


async def test_a_wrong_node_or_value_is_refused_by_name_and_the_link_goes_on(wired):
    cabinet = await wired("opcua", TERMINAL)
    link = cabinet.transport
    assert await link.read([f"{NODE}Nowhere", "i=2255", VALVE]) == [None, None, False]
    for node, value, cause in [
        (f"{NODE}Nowhere", 1, "it has no such node"),
        (f"{NODE}LifeCounter", 1, "the node is read-only"),
        (f"{NODE}Watchdog.Heartbeat", -1, "-1 does not fit"),
        (f"{NODE}Watchdog.Heartbeat", float("nan"), "nan does not fit"),
        ("nsu=urn:elsewhere;s=Valves.1", 1, "has no namespace urn:elsewhere"),
        ("Valves.1", 1, "is not a node name"),
        ("ns=70000;i=1", 1, "is not a node name"),
        ("i=2255", 1, "neither a number nor a Boolean"),
    ]:
        with pytest.raises(LinkError, match=cause) as caught:
            await link.write({node: value})
        assert caught.value.trouble is Trouble.REJECTED
    link._session._renew_at = 0
    await link.write({VALVE: 1})
    assert await link.read([VALVE]) == [True]


def certify(folder, name):
    key = rsa.generate_private_key(65537, 2048)
    subject, now = x509.Name.from_rfc4514_string(f"CN={name}"), datetime.now(UTC)
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    uri = x509.SubjectAlternativeName([x509.UniformResourceIdentifier(f"urn:{name}")])
    certificate = builder.add_extension(uri, critical=False).sign(key, hashes.SHA256())
    (folder / f"{name}.der").write_bytes(certificate.public_bytes(serialization.Encoding.DER))
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / f"{name}.key").write_bytes(pem)
    return {"certificate": str(folder / f"{name}.der"), "private_key": str(folder / f"{name}.key")}


async def test_only_the_right_login_and_certificates_open_a_valve(wired, tmp_path, monkeypatch):
    ours, server, other = (certify(tmp_path, name) for name in ("controller", "server", "other"))
    (tmp_path / "password").write_bytes("\ufeffgeheim ü\r\n".encode())
    monkeypatch.setenv("OLD_PASSWORD", "last year's")
    login = {"user": "line1", "password_file": str(tmp_path / "password")}
    keys = {"security": "Basic256Sha256", "server_certificate": server["certificate"], **ours, **login}
    cabinet = await wired("opcua", TERMINAL, **keys)
    unsecured = {"security": "None", "certificate": None, "private_key": None, "server_certificate": None}
    for mistake, cause in [
        ({"password_file": None, "password_env": "OLD_PASSWORD"}, "the password is wrong"),
        ({"password_file": None, "password_env": "NO_SUCH_VARIABLE"}, "NO_SUCH_VARIABLE, for the password, is not set"),
        ({"password_file": None, "user": None}, "or wants one"),
        (other, "certificate is not trusted"),
        ({"server_certificate": other["certificate"]}, "is not the server in server_certificate"),
        ({"private_key": ours["certificate"]}, "is not a private key"),
        ({"certificate": str(tmp_path / "nowhere")}, "cannot be read"),
        (unsecured, "does not offer this security policy"),
    ]:
        with pytest.raises(LinkError, match=cause) as caught:
            await cabinet.another_master(**mistake).write({VALVE: 1})
        assert "geheim" not in str(caught.value)
        assert not cabinet.emulator.outputs["valve1"]
    await cabinet.transport.write({VALVE: 1})
    assert cabinet.emulator.outputs["valve1"]


async def test_a_server_that_says_why_it_hangs_up_is_quoted(peer):
    code = ua.StatusCodes.BadTcpServerTooBusy
    far = await peer("opcua", lambda _: [b"ERRF" + (16).to_bytes(4, "little") + code.to_bytes(4, "little") + bytes(4)])
    with pytest.raises(LinkError, match="BadTcpServerTooBusy"):
        await far.transport.read([VALVE])


async def test_a_cancelled_login_is_not_swallowed(peer):
    asked = asyncio.Event()
    far = await peer("opcua", lambda _: asked.set() or [])
    reading = asyncio.create_task(far.transport.read([VALVE]))
    await asked.wait()
    reading.cancel()
    await asyncio.wait([reading])
    assert reading.cancelled()
