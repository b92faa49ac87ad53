// Package backend opens what runs the graphs: GoMLX's built-in Go back end, or one of XLA's plugins.
// Only Install ever downloads anything.
package backend

import (
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/gomlx/compute"
	"github.com/gomlx/compute/gobackend"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/internal/kernel"
)

// The back ends' names.
const (
	Auto = "auto"
	CUDA = "cuda"
	CPU  = "cpu"
	Go   = "go"
)

// KernelSwitch is the environment variable whose value 0 keeps package kernel's operations out of the graphs.
const KernelSwitch = "EEGLAKE_KERNELS"

// Names lists the back ends, best first.
var Names = []string{CUDA, CPU, Go}

// Backend is an open back end. It is shared, and stays open until the program ends.
type Backend struct {
	compute.Backend
	Kind   string // one of Names
	Plugin string // the plugin's path, for XLA
	// HasKernels means that programs may call those of package kernel.
	HasKernels bool
}

var opened = struct {
	sync.Mutex
	byPlugin map[string]*Backend
}{byPlugin: map[string]*Backend{}}

// Open returns the named back end or, for "auto" and "", the best that is installed.
func Open(name string) (*Backend, error) {
	if name == "" || name == Auto {
		name = Names[slices.IndexFunc(Names, func(name string) bool {
			_, err := locate(name)
			return err == nil
		})]
	}
	plugin, err := locate(name)
	if err != nil {
		return nil, err
	}
	opened.Lock()
	defer opened.Unlock()
	if b := opened.byPlugin[plugin]; b != nil {
		return b, nil
	}
	b := &Backend{Kind: name, Plugin: plugin}
	switch name {
	case Go:
		// Operations that run side by side can fill its pool of workers, and then all wait for a free one.
		b.Backend, err = gobackend.New("ops_sequential")
	case CUDA:
		b.Backend, err = openCUDA(plugin)
	default:
		b.Backend, err = openXLA(plugin, nil)
		b.HasKernels = err == nil && os.Getenv(KernelSwitch) != "0" && kernel.Register(plugin)
	}
	if err != nil {
		driver := map[string]string{CUDA: "check that nvidia-smi works and shows a driver for CUDA 12, "}[name]
		return nil, fault.Errorf(fault.Unsupported,
			"the %s back end does not start; %srun `eeglake doctor --install %s` again, or pass %s go: %w",
			name, driver, name, fault.Option("backend"), err)
	}
	opened.byPlugin[plugin] = b
	return b, nil
}

// locate returns the path of a back end's plugin, or says what is missing and how to get it.
func locate(name string) (string, error) {
	switch {
	case name == Go:
		return "", nil
	case !slices.Contains(Names, name):
		return "", wording.Unknown("back end", name, append([]string{Auto}, Names...))
	case !hasXLA:
		return "", fault.Errorf(fault.Unsupported,
			"the %s back end needs cgo, which this build lacks; build with CGO_ENABLED=1 and a C compiler", name)
	case name == CUDA && !hasGPU():
		return "", fault.Errorf(fault.Unsupported,
			"the cuda back end needs an NVIDIA GPU and its driver, and this machine shows none")
	}
	folders := filepath.SplitList(os.Getenv("PJRT_PLUGIN_LIBRARY_PATH"))
	if home, err := installFolder(name); err == nil {
		folders = append(folders, home)
	}
	for _, folder := range folders {
		path := filepath.Join(folder, pluginFile(name))
		if _, err := os.Stat(path); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fault.Errorf(fault.Unsupported,
		"XLA's %s plugin is not installed; run `eeglake doctor --install %s`", name, name)
}

func pluginFile(name string) string { return "pjrt_c_api_" + name + "_plugin.so" }

// installFolder is where Install puts a plugin. The CUDA plugin looks for its libraries in
// ../nvidia, so it lives among them.
func installFolder(name string) (string, error) {
	cache, err := lake.CacheDir()
	folder := map[string]string{CPU: "cpu", CUDA: "nvidia"}[name]
	return filepath.Join(cache, "xla", folder), err
}

func hasGPU() bool {
	return slices.ContainsFunc([]string{"/dev/nvidiactl", "/dev/dxg"}, func(device string) bool {
		_, err := os.Stat(device)
		return err == nil
	})
}
