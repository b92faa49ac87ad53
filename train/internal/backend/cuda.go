package backend

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/gomlx/compute"
)

const (
	// CUDAFlags are given to XLA, unless XLA_FLAGS has the same flag. Matrix products go to cuBLAS:
	// Triton's are chosen by trial on the device, so a check without one could not vouch for them.
	CUDAFlags = "--xla_gpu_enable_triton_gemm=false"
	// MemoryShare is how much of a GPU's memory XLA may take. The driver and NVIDIA's libraries need the rest.
	MemoryShare = 0.9
	// CuDNNSwitch is the environment variable whose value 0 keeps cuDNN's attention and convolutions out of the graphs.
	CuDNNSwitch = "EEGLAKE_CUDNN"
)

// UsesCuDNN reports whether graphs for the named back end call cuDNN.
func UsesCuDNN(name string) bool { return name == CUDA && os.Getenv(CuDNNSwitch) != "0" }

// openCUDA has to come before any other use of the plugin, which reads XLA_FLAGS once.
func openCUDA(plugin string) (compute.Backend, error) {
	if err := os.Setenv("XLA_FLAGS", withCUDAFlags(os.Getenv("XLA_FLAGS"))); err != nil {
		return nil, err
	}
	return openXLA(plugin, map[string]any{"memory_fraction": float32(MemoryShare)})
}

func withCUDAFlags(flags string) string {
	for flag := range strings.FieldsSeq(CUDAFlags) {
		name, _, _ := strings.Cut(flag, "=")
		if !strings.Contains(flags, name) {
			flags += " " + flag
		}
	}
	return strings.TrimSpace(flags)
}

// OpenAsCUDA opens the CPU plugin with the given number of devices, through a link in dir under the
// CUDA plugin's name. go-xla tells plugins apart by their paths alone, so it builds for this one
// exactly the programs that it would for a GPU.
func OpenAsCUDA(dir string, devices int) (*Backend, error) {
	cpu, err := locate(CPU)
	if err != nil {
		return nil, err
	}
	link := filepath.Join(dir, "nvidia", pluginFile(CUDA))
	if strings.Contains(strings.ToUpper(link), "CPU") {
		return nil, fmt.Errorf("go-xla would take %s for the CPU's plugin", link)
	}
	if err := errors.Join(os.MkdirAll(filepath.Dir(link), 0o755), os.Symlink(cpu, link)); err != nil {
		return nil, err
	}
	opened, err := openXLA(link, map[string]any{"cpu_device_count": int64(devices)})
	return &Backend{Backend: opened, Kind: CUDA, Plugin: link}, err
}
