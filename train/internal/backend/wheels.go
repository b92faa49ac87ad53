package backend

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/eeglake/eeglake/internal/suggest"
)

// Wheel is a Python package file of a fixed version.
type Wheel struct {
	File   string
	Size   int64
	SHA256 string
	Plugin string // the member that is the plugin; "" for a wheel of NVIDIA's libraries
}

// Wheels returns what makes up a back end on this kind of machine.
func Wheels(name string) ([]Wheel, error) {
	if name != CPU && name != CUDA {
		return nil, suggest.Unknown("plugin", name, []string{CPU, CUDA})
	}
	if !hasXLA {
		return nil, errors.New("this build lacks cgo, so it cannot load a plugin; build with CGO_ENABLED=1 and a C compiler")
	}
	platform := runtime.GOOS + "/" + runtime.GOARCH
	if wheels := pinned[name+" "+platform]; wheels != nil {
		return wheels, nil
	}
	return nil, fmt.Errorf("no %s plugin is pinned for %s; put one named %s in a folder on PJRT_PLUGIN_LIBRARY_PATH, or use --backend go",
		name, platform, pluginFile(name))
}

const cpuPlugin = "xla_plugins/xla_cpu_pjrt/xla_cpu_pjrt.so"

var pinned = map[string][]Wheel{
	"cpu linux/amd64": {
		{"xla_cpu_pjrt-0.0.1-py3-none-manylinux_2_27_x86_64.whl", 63461052,
			"55837b6b7b47daa717f2d9a5a03563ea0ceaa338d06a81a1e2d3f060d960decc", cpuPlugin},
	},
	"cpu linux/arm64": {
		{"xla_cpu_pjrt-0.0.1-py3-none-manylinux_2_27_aarch64.whl", 49514947,
			"8f613be6e891858f40d64f9799319502fff42689661944fc18a6ffd8210b30c9", cpuPlugin},
	},
}
