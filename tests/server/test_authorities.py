"""Trust by an authority, as `taktline trust` sets it up and the server applies it."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID
from typer.testing import CliRunner

from controller.plant import load_plant
from controller.server.authentication import Authenticator
from controller.store.certificates import Certificate, identity_in
from taktline.app import app

NOW, DAY = datetime.now(UTC), timedelta(days=1)
DER, PEM = serialization.Encoding.DER, serialization.Encoding.PEM


class Holder:
    """A key and its certificate. With no issuer it signs itself."""

    def __init__(self, name, issuer=None, *, ca=False, below=None, days=30, extension=None, key=None):
        self.key, self.name = (
            key or ec.generate_private_key(ec.SECP256R1()),
            x509.Name.from_rfc4514_string(f"CN={name}"),
        )
        signer = issuer or self
        builder = x509.CertificateBuilder(
            signer.name, self.name, self.key.public_key(), x509.random_serial_number(), NOW - 9 * DAY, NOW + days * DAY
        ).add_extension(x509.BasicConstraints(ca, below), True)
        if not ca:
            builder = builder.add_extension(
                x509.SubjectAlternativeName([x509.UniformResourceIdentifier(f"urn:{name}")]), False
            )
        self.made = (builder.add_extension(extension, True) if extension else builder).sign(signer.key, hashes.SHA256())

    def shown(self, *issuers):
        return Certificate.parse(b"".join(each.made.public_bytes(DER) for each in (self, *issuers)))

    def revoking(self, *holders, age_days=1, extension=None):
        issued = NOW - age_days * DAY
        entries = [x509.RevokedCertificateBuilder(each.made.serial_number, issued).build() for each in holders]
        builder = x509.CertificateRevocationListBuilder(self.name, issued, issued + 7 * DAY, [], entries)
        return (builder.add_extension(extension, True) if extension else builder).sign(self.key, hashes.SHA256())


@pytest.fixture(scope="module")
def source(busy_plant, tmp_path_factory):
    return busy_plant(tmp_path_factory.mktemp("source") / "plant.yaml", ["feeder"], {"anonymous": "viewer"}).read_text()


@pytest.fixture
def site(source, tmp_path):
    """A plant that trusts the authority `root`."""
    (path := tmp_path / "plant.yaml").write_text(source)
    plant, journal = load_plant(path), []
    authenticator = Authenticator(plant, SimpleNamespace(note=journal.append))

    def trust(given=None, *options, status=0, form=PEM):
        if given is not None:
            (tmp_path / "given").write_bytes(getattr(given, "made", given).public_bytes(form))
            options = (str(tmp_path / "given"), *options)
        result = CliRunner().invoke(app, ["trust", str(path), *options])
        assert result.exit_code == status, result.output
        return " ".join(result.output.split())

    def admits(holder, *issuers):
        return authenticator.admits(holder.shown(*issuers), "127.0.0.1")

    trust(root := Holder("root", ca=True), "--authority")
    return SimpleNamespace(
        root=root, trust=trust, admits=admits, authenticator=authenticator, journal=journal, pki=plant.state_dir / "pki"
    )


async def test_an_authoritys_clients_get_in_until_its_list_names_them(site):
    scada, panel = Holder("scada", site.root), Holder("panel", site.root)
    assert (site.admits(scada), "no revocation list" in site.trust()) == (True, True)
    caller = await site.authenticator.log_in(None, "", "127.0.0.1", scada.shown())
    site.trust(scada)
    assert "revokes 1" in site.trust(site.root.revoking(scada), form=DER)
    assert (site.authenticator.still_admits(caller), site.admits(scada), site.admits(panel)) == (False, False, True)
    assert "revoked by its authority" in site.trust(scada, status=1)


def test_the_doctor_tells_of_an_authority_that_expires_and_of_its_overdue_or_damaged_list(site, tmp_path, monkeypatch):
    monkeypatch.setattr("taktline.doctor._timer", lambda plant, seconds: [])
    identity_in(site.pki, "server", ["127.0.0.1"])

    def findings():
        return " ".join(CliRunner().invoke(app, ["doctor", str(tmp_path / "plant.yaml")]).stdout.split())

    assert "warning certificate That of the authority CN=root has 29 days left" in findings()
    site.trust(site.root.revoking(age_days=8))
    assert "warning certificate The revocation list of CN=root is overdue" in findings()
    next((site.pki / "revocation_lists").iterdir()).write_text("not one")
    assert "problem certificate The revocation list of CN=root is damaged" in findings()


def test_a_certificate_that_only_looks_like_one_of_the_authoritys_is_turned_away(site):
    forger, scada = Holder("root", ca=True), Holder("scada", site.root)
    assert not site.admits(Holder("forged", forger), forger)
    assert not site.admits(Holder("issued by a client", scada), scada)
    assert not site.admits(site.root)
    assert [site.authenticator.may_claim(scada.shown(), uri) for uri in ("urn:scada", "urn:panel")] == [True, False]


def test_a_certificate_that_has_expired_or_is_for_another_use_is_turned_away_with_the_reason(site):
    for facts, reason in [
        ({"days": -1}, "has expired"),
        ({"extension": x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])}, "not issued for a client's use"),
        ({"extension": x509.InhibitAnyPolicy(0)}, "critical extension"),
    ]:
        assert not site.admits(Holder("scada", site.root, **facts))
        assert reason in site.journal[-1]["data"]["why"]
        assert reason in site.trust()


def test_an_authority_below_the_trusted_one_counts_while_it_is_valid_and_not_revoked(site):
    works = Holder("works", site.root, ca=True, below=0)
    scada, lapsed, shop = (
        Holder("scada", works),
        Holder("lapsed", site.root, ca=True, days=-1),
        Holder("shop", works, ca=True),
    )
    assert (site.admits(scada), site.admits(scada, works)) == (False, True)
    assert not site.admits(Holder("panel", lapsed), lapsed)
    assert not site.admits(Holder("panel", shop), shop, works)
    site.trust(works, "--authority")
    assert site.admits(scada)
    site.trust(site.root.revoking(works))
    assert not site.admits(scada)


def test_a_client_or_an_authority_that_is_revoked_here_stays_out_until_it_is_trusted_again(site):
    works = Holder("works", site.root, ca=True)
    scada, panel = Holder("scada", site.root), Holder("panel", works)
    site.trust(works, "--authority")
    for holder, client, options in ((scada, scada, ()), (works, panel, ("--authority",))):
        site.trust(holder, "--revoke")
        assert not site.admits(client, works)
        site.trust(holder, *options)
        assert site.admits(client, works)


def test_a_list_that_is_foreign_older_or_partial_is_refused_and_an_overdue_one_still_applies(site):
    scada = Holder("scada", site.root)
    assert "overdue" in site.trust(site.root.revoking(scada, age_days=8))
    assert "No trusted authority" in site.trust(Holder("root", ca=True).revoking(), status=1)
    assert "newer list" in site.trust(site.root.revoking(age_days=9), status=1)
    assert "full list" in site.trust(site.root.revoking(extension=x509.DeltaCRLIndicator(1)), status=1)
    assert (site.admits(scada), site.admits(Holder("panel", site.root))) == (False, True)


def test_a_renewed_authority_keeps_its_revocations(site):
    scada = Holder("scada", site.root)
    site.trust(site.root.revoking(scada))
    site.trust(Holder("root", ca=True, days=900, key=site.root.key), "--authority")
    site.trust(site.root, "--revoke")
    assert (site.admits(scada), site.admits(Holder("panel", site.root))) == (False, True)


def test_an_authority_whose_list_is_damaged_vouches_for_nobody(site):
    site.trust(site.root.revoking())
    (kept,) = (site.pki / "revocation_lists").iterdir()
    kept.write_bytes(kept.read_bytes()[:-9])
    assert (site.admits(scada := Holder("scada", site.root)), "damaged" in site.trust()) == (False, True)
    site.trust(site.root.revoking())
    assert site.admits(scada)


def test_only_the_option_makes_an_authority_and_only_of_an_authoritys_certificate(site):
    other = Holder("other", ca=True)
    assert "add --authority" in site.trust(other)
    assert not site.admits(Holder("scada", other))
    assert "not an authority's" in site.trust(Holder("scada"), "--authority", status=1)
