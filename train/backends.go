package train

import (
	"context"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/selftest"
)

// Backend says whether a back end works on this machine.
type Backend struct {
	Name      string `json:"name"`
	Available bool   `json:"available"`
	Devices   int    `json:"devices"`
	Plugin    string `json:"plugin,omitempty"`  // the file that holds it
	Problem   string `json:"problem,omitempty"` // what is missing, and how to get it
}

// Backends tries to start each back end, and returns them best first.
func Backends() []Backend {
	var backends []Backend
	for _, name := range backend.Names {
		if b, err := backend.Open(name); err != nil {
			backends = append(backends, Backend{Name: name, Problem: err.Error()})
		} else {
			backends = append(backends, Backend{Name: name, Available: true, Devices: b.NumDevices(), Plugin: b.Plugin})
		}
	}
	return backends
}

// A Trial is the outcome of a tiny training step that tries one thing on a back end.
type Trial struct {
	Name    string `json:"name"`
	Problem string `json:"problem,omitempty"` // "" if it passed
	Remedy  string `json:"remedy,omitempty"`
}

// TryBackend takes a few tiny steps, and compares their losses with those of the go back end. On a GPU
// they try cuBLAS, bfloat16, cuDNN's convolutions and attention, and the traffic between devices.
func TryBackend(name string) ([]Trial, error) {
	b, err := backend.Open(name)
	if err != nil {
		return nil, err
	}
	var trials []Trial
	for _, result := range selftest.Run(b) {
		trials = append(trials, Trial(result))
	}
	return trials, nil
}

// InstallOptions configure [InstallBackend].
type InstallOptions struct {
	IndexURL string // a Python package index in the simple format; "" means the public one
	Progress func(done, total int64)
}

// InstallBackend downloads XLA's plugin "cpu" or "cuda" from Python wheels of fixed versions, checks
// their SHA-256, and unpacks them below [lake.CacheDir]. It returns the plugin's path.
func InstallBackend(ctx context.Context, name string, options InstallOptions) (string, error) {
	wheels, err := backend.Wheels(name)
	if err != nil {
		return "", invalid(err)
	}
	return backend.Install(ctx, name, wheels, options.IndexURL, options.Progress)
}
