"""A one-node Slurm that lives in one folder and listens on loopback only."""
import contextlib
import getpass
import ipaddress
import os
import re
import socket
import subprocess
from pathlib import Path

from processes import mpi_files_in, wait_until
from program import ENVIRONMENT

CPUS = 4  # what the node claims to have
# cred_expire is also how long a requeued job must wait, and 5 s is the least allowed.
CONFIG = """\
ClusterName=gbqd
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
KillWait=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs={cpus}
PartitionName=test Nodes=localhost Default=YES State=UP
"""
# Slurm listens on the address of the host's name. Where that is not loopback, the daemons get a
# host name of their own; where that is not allowed either, they do not start.
AS_LOCALHOST = ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh"]


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def host_name_is_loopback():
    with contextlib.suppress(OSError):
        return ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback
    return False


class Slurm:
    def __init__(self, folder):
        self.folder = folder
        self.ports = free_ports()
        self.daemons = {}
        inherited = {name: value for name, value in ENVIRONMENT.items()
                     if not name.startswith(("SLURM", "SBATCH", "GBQD", "OPENBLAS"))}
        self.environment = {**inherited, **mpi_files_in(folder),
                            "PATH": os.environ["PATH"] + ":/usr/sbin",
                            "SLURM_CONF": str(folder / "slurm.conf"),
                            "OMPI_MCA_hwloc_base_binding_policy": "none"}

    def call(self, *line, **variables):
        done = subprocess.run(list(map(str, line)), env={**self.environment, **variables},
                              text=True, capture_output=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def launch(self, name, *options):
        """The daemon ends with the tests even if those are killed."""
        line = ["setpriv", "--pdeathsig", "TERM", name, *options]
        with open(self.folder / f"{name}.log", "w") as log:
            self.daemons[name] = subprocess.Popen(
                line if host_name_is_loopback() else AS_LOCALHOST + line, env=self.environment,
                cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                start_new_session=True)

    def wait_until(self, condition):
        def checked():
            for name, daemon in self.daemons.items():
                assert daemon.poll() is None, (self.folder / f"{name}.log").read_text()
            return condition()
        return wait_until(checked, pause=0.1)

    def addresses(self):
        """Where the daemons listen, as the kernel writes it."""
        ports = "|".join(f"{port:04X}" for port in self.ports)
        with open("/proc/net/tcp") as table:
            return re.findall(rf"(\w+):(?:{ports}) 0+:0000 0A", table.read())

    def start(self):
        folder = self.folder
        (folder / "slurm.conf").write_text(
            CONFIG.format(folder=folder, ports=self.ports, user=getpass.getuser(), cpus=CPUS))
        (folder / "state").mkdir()
        (folder / "spool").mkdir()
        self.call("mungekey", "--create", f"--keyfile={folder}/munge.key")
        # munged would otherwise refuse a socket that other users cannot reach.
        self.launch("munged", "--foreground", "--force", f"--key-file={folder}/munge.key",
                    f"--socket={folder}/munge.socket", f"--pid-file={folder}/munged.pid",
                    f"--seed-file={folder}/munge.seed")
        self.wait_until((folder / "munge.socket").exists)
        self.launch("slurmctld", "-D")
        self.wait_until(self.addresses)
        self.launch("slurmd", "-D", "-N", "localhost")
        self.wait_until(lambda: len(self.addresses()) == 2)
        self.wait_until(lambda: self.call("sinfo", "--noheader", "--format=%T") == "idle")

    def cancel_jobs(self):
        self.call("scancel", "--partition=test")
        self.wait_until(lambda: not self.call("squeue", "--noheader"))
        # A job's slurmstepd outlives it by a moment, and has a socket for as long as it does.
        self.wait_until(lambda: not any(map(Path.is_socket, (self.folder / "spool").iterdir())))

    def stop(self):
        for daemon in reversed(self.daemons.values()):
            daemon.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                daemon.wait(10)
            daemon.kill()
            daemon.wait()

    def submit(self, *line, **variables):
        return self.call("sbatch", "--parsable", *line, **variables)

    def finish(self, job):
        """The exit code and the count of requeues of each of the job's tasks."""
        def ended():
            text = self.call("scontrol", "--oneliner", "show", "job", job)
            return set(re.findall(r"JobState=(\w+)", text)) <= {"COMPLETED", "FAILED"} and text
        pairs = re.findall(r"Restarts=(\d+).* ExitCode=(\d+):(\d+)", self.wait_until(ended))
        return [(int(code) or -int(killed), int(restarts)) for restarts, code, killed in pairs]
