"""Serves a folder with TensorBoard's own data server, which keeps event files open.

For each line of its input, a number, it waits until the curve train/loss has so many points, and prints
the steps that it has then.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import grpc
import tensorboard_data_server
from tensorboard import context
from tensorboard.data import grpc_provider, provider


def steps(data):
    curves = data.read_scalars(
        context.RequestContext(),
        experiment_id="",
        plugin_name="scalars",
        downsample=1000,
        run_tag_filter=provider.RunTagFilter(tags=["train/loss"]),
    )
    return [point.step for run in curves.values() for point in run["train/loss"]]


with tempfile.TemporaryDirectory() as scratch:
    port = Path(scratch, "port")
    command = [tensorboard_data_server.server_binary(), "--logdir", sys.argv[1], "--reload", "1"]
    command += ["--host", "127.0.0.1", "--port", "0", "--port-file", port, "--die-after-stdin"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as server:
        while not (port.exists() and port.read_text().endswith("\n")):
            assert server.poll() is None
            time.sleep(0.05)
        address = f"127.0.0.1:{int(port.read_text())}"
        channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
        data = grpc_provider.GrpcDataProvider(address, grpc_provider.make_stub(channel))
        for line in sys.stdin:
            deadline = time.monotonic() + 30
            while len(steps(data)) < int(line) and time.monotonic() < deadline:
                time.sleep(0.1)
            print(*steps(data), flush=True)
