"""Compiles StableHLO programs with XLA's CUDA plugin, for GPUs that this machine need not have.

FOLDER holds NAME.mlir for each program, and the file `flags` with the trainer's flags for XLA. Each
result goes to FOLDER/compiled, under the checksum of what was compiled, so that a second run compiles
only what has changed. FOLDER/memory.json gets each program's device memory.
"""

import argparse
import hashlib
import importlib.metadata
import json
import logging
import os
import re
import sys
import time
from dataclasses import dataclass
from pathlib import Path

PLUGIN = importlib.metadata.distribution("jax-cuda12-pjrt")
DEVICES = 4  # the most that a program has


@dataclass(frozen=True)
class GPU:
    capability: int
    multiprocessors: int
    shared_memory: int  # of each multiprocessor
    l2_cache: int
    bandwidth: int


GPUS = {
    "a100": GPU(8, 108, 164 << 10, 40 << 20, 2039 * 10**9),
    "h100": GPU(9, 132, 228 << 10, 50 << 20, 3352 * 10**9),
}


def describe(name: str) -> str:
    """Returns XLA's GpuTargetConfigProto for a GPU with 80 GB."""
    gpu = GPUS[name]
    limits = {
        "core_count": gpu.multiprocessors,
        "fpus_per_core": 64,
        "clock_rate_ghz": 1.4,
        "threads_per_warp": 32,
        "threads_per_block_limit": 1024,
        "threads_per_core_limit": 2048,
        "registers_per_block_limit": 1 << 16,
        "registers_per_core_limit": 1 << 16,
        "shared_memory_per_block": 48 << 10,
        "shared_memory_per_block_optin": gpu.shared_memory - 1024,
        "shared_memory_per_core": gpu.shared_memory,
        "block_dim_limit_x": 2**31 - 1,
        "block_dim_limit_y": 2**16 - 1,
        "block_dim_limit_z": 2**16 - 1,
        "l2_cache_size": gpu.l2_cache,
        "memory_bandwidth": gpu.bandwidth,
        "device_memory_size": 80 << 30,
    }
    fields = " ".join(f"{key}: {value}" for key, value in limits.items())
    return (
        f'platform_name: "CUDA" device_description_str: "{name}" dnn_version_info {{ major: 9 minor: 10 }} '
        f"gpu_device_info {{ cuda_compute_capability {{ major: {gpu.capability} }} {fields} }}"
    )


class Compiler:
    """The plugin, with a described host for each kind of GPU."""

    def __init__(self, folder: Path, gpus: list[str]) -> None:
        self.results = folder / "compiled"
        self.results.mkdir(exist_ok=True)
        self.flags = (folder / "flags").read_text()
        # Autotuning tries kernels on a device. XLA and JAX read these variables when they are loaded.
        ptxas = PLUGIN.locate_file("nvidia/cuda_nvcc")
        os.environ["XLA_FLAGS"] = f"{self.flags} --xla_gpu_autotune_level=0 --xla_gpu_cuda_data_dir={ptxas}"
        os.environ["JAX_PLATFORMS"] = "cpu"
        os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
        # JAX complains that it finds no driver for the plugin, which is registered by hand below.
        logging.getLogger("jax._src.xla_bridge").disabled = True
        from jax._src import xla_bridge
        from jax.experimental import topologies

        library = PLUGIN.locate_file("jax_plugins/xla_cuda12/xla_cuda_plugin.so")
        xla_bridge.register_plugin("cuda", library_path=str(library))
        self.devices = {
            gpu: topologies.get_topology_desc(
                gpu, "cuda", target_config=describe(gpu), topology=f"1x1x{DEVICES}"
            ).devices
            for gpu in gpus
        }

    def result(self, program: Path, gpu: str) -> dict:
        """Returns the program's bytes on one device, or the compiler's error."""
        text = program.read_text()
        key = hashlib.sha256(f"{PLUGIN.version} {self.flags} {describe(gpu)} {text}".encode()).hexdigest()
        stored = self.results / key
        if stored.exists():
            return json.loads(stored.read_text())
        try:
            result = self.compile(text, gpu)
        except RuntimeError as error:
            return {"error": str(error)}
        stored.write_text(json.dumps(result))
        return result

    def compile(self, text: str, gpu: str) -> dict:
        import numpy as np
        from jax._src.lib import xla_client

        # These are the options that go-xla sets.
        partitions = re.search(r"num_partitions = (\d+)", text)
        count = int(partitions[1]) if partitions else 1
        options = xla_client.CompileOptions()
        options.num_partitions = count
        options.device_assignment = xla_client.DeviceAssignment.create(np.arange(count)[None])
        options.executable_build_options.use_spmd_partitioning = count > 1
        options.executable_build_options.use_shardy_partitioner = count > 1

        from jax._src.interpreters import mlir

        devices = xla_client.DeviceList(tuple(self.devices[gpu][:count]))
        with mlir.make_ir_context():
            compiled = devices[0].client.compile(mlir.ir.Module.parse(text), devices, options)
        sizes = compiled.get_compiled_memory_stats()
        return {
            "arguments": sizes.argument_size_in_bytes,
            "results": sizes.output_size_in_bytes - sizes.alias_size_in_bytes,
            "donated": sizes.alias_size_in_bytes,
            "temporary": sizes.temp_size_in_bytes,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gpus", nargs="+", choices=GPUS, default=list(GPUS))
    parser.add_argument("--only", default="", help="a regular expression for the programs' names")
    args = parser.parse_args()
    programs = [path for path in sorted(args.folder.glob("*.mlir")) if re.search(args.only, path.stem)]
    if not programs:
        sys.exit(f"{args.folder} has no such programs")
    compiler = Compiler(args.folder, args.gpus)
    memory = {}
    counts = dict.fromkeys(["ok", "FAILED"], 0)
    for program in programs:
        for gpu in args.gpus:
            start = time.process_time()
            result = compiler.result(program, gpu)
            verdict = "FAILED" if "error" in result else "ok"
            counts[verdict] += 1
            memory[f"{program.stem} {gpu}"] = result
            print(f"{verdict:8}{gpu} {time.process_time() - start:5.1f} s  {program.stem}", flush=True)
            if "error" in result:
                print(result["error"][:2000], flush=True)
    (args.folder / "memory.json").write_text(json.dumps(memory, indent=1))
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    sys.exit(1 if counts["FAILED"] else 0)


if __name__ == "__main__":
    main()
