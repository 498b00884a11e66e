"""A throw-away Galaxy on loopback, with our tools, and with all that reaches for the network turned off."""

import contextlib
import json
import os
import secrets
import signal
import socket
import subprocess
import time
from pathlib import Path

import requests
from bioblend.galaxy import GalaxyInstance

TOOLS = Path(__file__).parents[2] / "galaxy_tools"
USER = "tester@example.org"
STOCK_TOOLS = '<toolbox><tool file="data_source/upload.xml"/><tool file="filters/sorter.xml"/></toolbox>'
SLOTS, MEMORY_MB = 2, 3000
START_SECONDS = 1800
CACHE_VARIABLES = ("ASSEMBLYFRAME_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
# This script imports all of Galaxy after each job, which takes several times as long as our jobs do.
# Without it, the server sets the outputs' metadata itself.
SKIP_METADATA_SCRIPT = 'python() { [ "$1" = metadata/set.py ] || command python "$@"; }'
TURNED_OFF = (
    "biotools_use_api",
    "conda_auto_init",
    "conda_auto_install",
    "enable_celery_tasks",
    "enable_help_forum_tool_panel_integration",
    "enable_mulled_containers",
    "enable_old_display_applications",
    "enable_tool_recommendations",
    "enable_tool_shed_check",
    "involucro_auto_init",
    "tool_training_recommendations",
)


def settings(folder, galaxy, url, key):
    def written(name, text):
        (folder / name).write_text(text)
        return str(folder / name)

    job_variables = {
        "PATH": os.pathsep.join([str(galaxy / "bin"), os.environ["PATH"]]),
        "GALAXY_MEMORY_MB": str(MEMORY_MB),
        # Jobs inherit few variables. Without these they use the shared home, as the warm-up did.
        **{name: os.environ[name] for name in CACHE_VARIABLES if name in os.environ},
    }
    return {
        **dict.fromkeys(TURNED_OFF, False),
        "data_dir": str(folder / "data"),
        "admin_users": USER,
        "bootstrap_admin_api_key": key,
        "id_secret": secrets.token_hex(16),
        "galaxy_infrastructure_url": url,
        "allow_path_paste": True,
        "log_level": "INFO",
        "tool_config_file": [
            written("stock.xml", STOCK_TOOLS),
            str(TOOLS / "tool_conf.xml.sample"),
        ],
        "tool_sheds_config_file": written("sheds.xml", "<tool_sheds/>"),
        "tool_data_table_config_path": written("tables.xml", "<tables/>"),  # the stock ones fetch a URL
        "sanitize_allowlist_file": written("allowed.txt", "assemblyframe_assemble\nassemblyframe_check\n"),
        "dependency_resolvers": [],
        "gtn_database_refresh_interval": 0,
        "iwc_manifest_refresh_interval": 0,
        "job_config": {
            "runners": {"local": {"load": "galaxy.jobs.runners.local:LocalJobRunner", "workers": 4}},
            "execution": {
                "default": "local",
                "environments": {
                    "local": {
                        "runner": "local",
                        "local_slots": SLOTS,
                        "retry_metadata_internally": True,
                        "env": [
                            *({"name": name, "value": value} for name, value in job_variables.items()),
                            {"execute": SKIP_METADATA_SCRIPT},
                        ],
                    }
                },
            },
        },
    }


@contextlib.contextmanager
def running_galaxy(galaxy, folder):
    """Yield a client for Galaxy from the environment `galaxy`, which keeps its data and log in `folder`."""
    address, key = f"127.0.0.1:{free_port()}", secrets.token_hex(16)
    url, config = f"http://{address}", folder / "galaxy.yml"
    config.write_text(json.dumps({"galaxy": settings(folder, galaxy, url, key)}, indent=2))
    with (folder / "galaxy.log").open("w") as log:
        command = [galaxy / "bin" / "galaxy-web", "-c", config, "-b", address]
        server = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, start_new_session=True)
    try:
        wait_for(server, url, log.name)
        users = GalaxyInstance(url, key).users
        user = users.create_local_user("tester", USER, secrets.token_hex(16))
        yield GalaxyInstance(url, users.create_user_apikey(user["id"]))
    finally:
        stop(server)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(server, url, log):
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(requests.RequestException):
            if requests.get(f"{url}/api/version", timeout=30).ok:
                return
        time.sleep(1)
    raise SystemExit(f"Galaxy did not start. See {log}.")


def stop(server):
    with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
        os.killpg(server.pid, signal.SIGTERM)
        server.wait(30)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(server.pid, signal.SIGKILL)
