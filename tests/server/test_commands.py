"""Who gets in, and what one client can do to another."""

import asyncio
import json
import os
import signal
import socket
import stat
import struct
from contextlib import AsyncExitStack, ExitStack

import pytest
from asyncua import Client, ua
from asyncua.ua import uaerrors

from controller.server.client import Login, TurnedAway, Unreachable, connect
from controller.server.commands.orders import MOST_AT_ONCE
from controller.server.login import session_at
from controller.server.stack.limits import MOST_SUBSCRIPTIONS
from controller.server.stack.space import own
from controller.store.certificates import TrustList, identity_in

MOST_SESSIONS = 6


@pytest.fixture(scope="module")
def controller(running_controller, tmp_path_factory):
    with running_controller(tmp_path_factory.mktemp("plant"), "feeder", most_sessions=MOST_SESSIONS) as controller:
        yield controller


class Seen(asyncio.Queue):
    def datachange_notification(self, node, value, data):
        self.put_nowait(value)

    def status_change_notification(self, status):
        pass


async def until_put_out(client):
    async with asyncio.timeout(30):
        with pytest.raises(Unreachable):
            while True:
                await client.read("feeder.State")
                await asyncio.sleep(0.05)


async def test_only_encrypted_endpoints_are_offered_and_a_plain_channel_gets_no_session(controller):
    client = Client(controller.url, timeout=20)
    endpoints = await client.connect_and_get_server_endpoints()
    assert {endpoint.SecurityMode for endpoint in endpoints} == {ua.MessageSecurityMode.SignAndEncrypt}
    assert {token.TokenType for each in endpoints for token in each.UserIdentityTokens} == {ua.UserTokenType.UserName}
    with pytest.raises(uaerrors.BadSecurityPolicyRejected):
        await client.connect()
    assert stat.S_IMODE((controller.plant.state_dir / "pki/server.key").stat().st_mode) == 0o600


async def test_a_trusted_client_that_does_not_log_in_is_refused(controller):
    async with session_at(controller.url, controller.logins["viewer"]) as client:
        with pytest.raises(uaerrors.BadIdentityTokenRejected):
            await client.uaclient.activate_session(
                ua.ActivateSessionParameters(UserIdentityToken=ua.AnonymousIdentityToken())
            )


async def test_a_new_client_is_told_how_to_be_trusted_and_is_put_out_when_that_is_revoked(controller, tmp_path):
    with pytest.raises(TurnedAway, match=r"taktline trust PLANT \w+") as refusal:
        async with connect(controller.url, controller.logins["viewer"], tmp_path):
            pass
    thumbprint = str(refusal.value).split("PLANT ")[1][:12]
    assert thumbprint in controller.taktline("trust", controller.folder).stdout.partition("Turned away")[2]
    assert "Next" in controller.taktline("trust", controller.folder, thumbprint).stdout
    async with connect(controller.url, controller.logins["viewer"], tmp_path) as client:
        assert await client.call("System.WhoAmI") == ["viewer", "viewer"]
        await asyncio.to_thread(controller.taktline, "trust", controller.folder, tmp_path / "client.der", "--revoke")
        await until_put_out(client)


async def test_a_user_added_while_it_runs_gets_in_and_is_put_out_when_removed(controller):
    added = controller.taktline(
        "user", "add", controller.folder, "turno_ñ", "--role", "viewer", given="una clave larga\r\n"
    )
    assert "taktline status --user turno_ñ" in added.stdout
    async with connect(controller.url, Login("turno_n\u0303", "una clave larga")) as client:
        await asyncio.to_thread(controller.taktline, "user", "remove", controller.folder, "turno_ñ")
        await until_put_out(client)
    assert b"una clave" not in b"".join(path.read_bytes() for path in controller.plant.state_dir.glob("taktline.db*"))


async def test_each_failed_login_bars_its_user_for_longer_but_not_other_users(controller):
    for name in ("operator", "operator", "operator", "my password, by mistake"):
        with pytest.raises(TurnedAway, match="name or the password is wrong"):
            async with connect(controller.url, Login(name, "a guess")):
                pass
    async with connect(controller.url, controller.logins["viewer"]) as client:
        entries = json.loads(
            (await client.call("System.Journal", '{"name": "login_failed", "newest_first": false}'))[0]
        )
    found = [(entry["user"], entry["data"]["closed_for_s"]) for entry in entries]
    assert found == [("operator", 0.25), ("operator", 0.5), ("operator", 1), ("", 0.25)]


async def test_sessions_are_limited_but_one_whose_client_has_vanished_makes_room(controller):
    async with AsyncExitStack() as stack:
        clients = []
        with pytest.raises(Unreachable, match="BadTooManySessions"):
            while len(clients) <= MOST_SESSIONS:
                clients.append(await stack.enter_async_context(session_at(controller.url, controller.logins["viewer"])))
        await clients[0].create_subscription(100, Seen())
        clients[0].disconnect_socket()
        await stack.enter_async_context(session_at(controller.url, controller.logins["viewer"]))


async def test_a_client_that_has_taken_every_session_gives_one_up_to_another(controller, tmp_path):
    TrustList(controller.plant.state_dir).trust(identity_in(tmp_path, "client").certificate)
    async with AsyncExitStack() as stack:
        with pytest.raises(Unreachable, match="BadTooManySessions"):
            for _ in range(MOST_SESSIONS + 1):
                await stack.enter_async_context(session_at(controller.url, controller.logins["viewer"]))
        async with connect(controller.url, controller.logins["operator"], tmp_path) as client:
            assert await client.read("System.Machines") == ["feeder"]


async def test_connections_that_never_log_in_shut_nobody_out(controller):
    address = "127.0.0.1", controller.plant.server.port
    with ExitStack() as sockets:
        idle = [sockets.enter_context(socket.create_connection(address, 30)) for _ in range(10 * MOST_SESSIONS)]
        async with connect(controller.url, controller.logins["viewer"]) as client:
            assert await client.read("System.Machines") == ["feeder"]
        assert idle[0].recv(4) == b"ERRF"


async def test_one_client_can_neither_end_nor_take_anothers_subscription(controller):
    async with session_at(controller.url, controller.logins["viewer"]) as watcher:
        subscription = await watcher.create_subscription(50, seen := Seen())
        await subscription.subscribe_data_change(watcher.get_node(own("System.Heartbeat")))
        numbers = [subscription.subscription_id]
        async with session_at(controller.url, controller.logins["engineer"]) as other:
            (taken,) = await other.uaclient.transfer_subscriptions(ua.TransferSubscriptionsParameters(numbers))
            (ended,) = await other.uaclient.delete_subscriptions(numbers)
            assert (taken.StatusCode.name, ended.name) == ("BadUserAccessDenied", "BadSubscriptionIdInvalid")
            with pytest.raises(uaerrors.BadTooManySubscriptions):
                for _ in range(MOST_SUBSCRIPTIONS + 1):
                    await other.create_subscription(1000, Seen())
        now = await watcher.get_node(own("System.Heartbeat")).read_value()
        while await asyncio.wait_for(seen.get(), 30) <= now:
            pass


async def test_a_reset_that_its_client_gave_up_is_dropped_and_a_late_abort_is_taken(controller):
    feeder = controller.rig("feeder")
    feeder.bring_to_stop()
    async with session_at(controller.url, controller.logins["engineer"]) as client:
        for command, then in ((1, "Stopped"), (8, "Aborted")):
            value = ua.DataValue(ua.Variant(command, ua.VariantType.Int32))
            request = ua.WriteRequest(
                Parameters=ua.WriteParameters([ua.WriteValue(own("feeder.Command"), 13, None, value)])
            )
            os.kill(controller.pids["server"], signal.SIGSTOP)
            try:
                with pytest.raises(TimeoutError):
                    await client.uaclient._send_request(request, 0.2)
                await asyncio.sleep(0.8)
            finally:
                os.kill(controller.pids["server"], signal.SIGCONT)
            # This is answered after the write, which would by then have changed the state.
            assert (await client.get_node(own("feeder.StateName")).read_value())[:5] == then[:5]
    feeder.bring_to_stop()


async def test_of_a_batch_that_was_the_last_word_of_its_client_only_the_abort_is_carried_out(controller):
    feeder = controller.rig("feeder")
    feeder.bring_to_stop()
    async with session_at(controller.url, controller.logins["engineer"]) as client:
        nodes = [own("feeder.Mode"), own("feeder.Command")]
        values = [ua.DataValue(ua.Variant(number, ua.VariantType.Int32)) for number in (3, 8)]
        writes = [ua.WriteValue(node, 13, None, value) for node, value in zip(nodes, values, strict=True)]
        os.kill(controller.pids["server"], signal.SIGSTOP)
        try:
            with pytest.raises(TimeoutError):
                await client.uaclient._send_request(ua.WriteRequest(Parameters=ua.WriteParameters(writes)), 0.2)
            client.disconnect_socket()
            await asyncio.sleep(0.5)
        finally:
            os.kill(controller.pids["server"], signal.SIGCONT)
    feeder.wait_for("Aborted")
    assert feeder.read("Mode") == 1
    feeder.bring_to_stop()


async def test_a_flood_of_orders_is_refused_but_an_abort_still_gets_through(controller):
    async with session_at(controller.url, controller.logins["engineer"]) as client:
        nodes, wrong = [own("feeder.Command")] * 100, [ua.DataValue(ua.Variant("wrong"))] * 100
        await asyncio.gather(*(client.uaclient.write_attributes(nodes, wrong) for _ in range(2 * MOST_AT_ONCE // 100)))
        last = [ua.DataValue(ua.Variant(command, ua.VariantType.Int32)) for command in (0, 8)]
        *_, idle, abort = await client.uaclient.write_attributes(nodes, wrong[2:] + last)
        assert (idle.name, abort.name) == ("BadTooManyOperations", "Good")
        with pytest.raises(uaerrors.BadTooManyOperations):
            await client.uaclient.write_attributes(nodes * 2, wrong * 2)


@pytest.mark.parametrize("start", [b"MSGF" + struct.pack("<II", 1 << 31, 1), b"GET / HTTP/1.1\r\n\r\n"])
async def test_an_oversized_message_is_refused_before_it_has_come(controller, start):
    reader, writer = await asyncio.open_connection("127.0.0.1", controller.plant.server.port)
    writer.write(start)
    assert (await asyncio.wait_for(reader.read(), 15)).startswith(b"ERRF")
    writer.close()
