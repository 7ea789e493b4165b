"""Running tartib in processes of its own."""

import os
import socket
import subprocess
import sys

PATIENCE = 600


def start(*arguments, module="tartib", environment=None):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    variables = (
        os.environ
        | {"OMP_NUM_THREADS": "1", "GLOO_SOCKET_IFNAME": _loopback()}
        | (environment or {})
    )
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=variables)


def finish(process):
    out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, err.decode()
    return out


def torchrun(n_nodes, per_node, *arguments, program=("-m", "tartib")):
    """Run a tartib command on several nodes that are all this machine, and return its output."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    layout = ["--nnodes", n_nodes, "--nproc-per-node", per_node, "--local-addr", "127.0.0.1"]
    layout += ["--master-addr", "127.0.0.1", "--master-port", port]
    nodes = [
        start(*layout, "--node-rank", node, *program, *arguments, module="torch.distributed.run")
        for node in range(n_nodes)
    ]
    try:
        return b"".join(map(finish, nodes))
    finally:
        for node in nodes:
            node.terminate()


def _loopback():
    return next(name for _, name in socket.if_nameindex() if name.startswith("lo"))
