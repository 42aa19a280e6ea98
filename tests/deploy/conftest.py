"""mosquitto as deploy/secure has it, with certificates that are made for the run."""

import getpass
import shutil
import subprocess
from pathlib import Path

import pytest
import trustme

from benchmarks.rig import Mosquitto, free_port
from tests.brokers import require_program

SECURE = Path(__file__).parents[2] / "deploy/secure"
PASSWORD = "s3cret pa/ss@é"


class SecureMosquitto(Mosquitto):
    """`port` takes passwords, and `certificate_port` client certificates."""

    def __init__(self, folder):
        super().__init__(folder)
        self.certificate_port, self.certs = free_port(), folder / "certs"
        self.url = f"mqtts://127.0.0.1:{self.certificate_port}"
        self.certs.mkdir()
        ours, foreign = trustme.CA(), trustme.CA()
        ours.cert_pem.write_to_path(self.certs / "ca.pem")
        foreign.cert_pem.write_to_path(self.certs / "foreign-ca.pem")
        for name, issued in {
            "broker": ours.issue_cert("127.0.0.1"),
            "berthd": ours.issue_cert("berthd", common_name="berthd"),
            "foreign": foreign.issue_cert("berthd", common_name="berthd"),
        }.items():
            issued.cert_chain_pems[0].write_to_path(self.certs / f"{name}.pem")
            issued.private_key_pem.write_to_path(self.certs / f"{name}.key")
        (folder / "password").write_text(f"{PASSWORD}\n", "utf-8")
        users = ("berthd", "feed", "display", "operator")
        (folder / "passwords").write_text("".join(f"{u}:{PASSWORD}\n" for u in users), "utf-8")
        subprocess.run(
            [require_program("mosquitto_passwd"), "-U", folder / "passwords"], check=True
        )
        shutil.copy(SECURE / "acl", folder)
        text = (SECURE / "mosquitto.conf").read_text()
        text = text.replace("listener 8883", f"listener {self.port}")
        text = text.replace("listener 8884", f"listener {self.certificate_port}")
        text = text.replace("/etc/mosquitto", str(folder))
        text = text.replace("/var/lib/mosquitto", str(folder))
        (folder / "mosquitto.conf").write_text(f"{text}user {getpass.getuser()}\n")


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    require_program("mosquitto")
    broker = SecureMosquitto(tmp_path_factory.mktemp("secure") / "mosquitto")
    broker.start()
    yield broker
    broker.stop()
