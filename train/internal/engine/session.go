// Package engine compiles models and runs them on one or more devices.
//
// A Session holds named variables on its devices; a Program is a compiled graph that reads and
// updates them. With several devices every variable is replicated, the batch is split, and XLA adds
// the communication, so the results are those of one device. Neither type is safe for concurrent use,
// but for [Program.Feed].
package engine

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"

	"github.com/gomlx/compute"
	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/compute/shapes"
	"golang.org/x/sys/cpu"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/safetensors"
)

// Tensor is a tensor on the host.
type Tensor = safetensors.Tensor

// Session is a back end with a model's variables.
type Session struct {
	Backend  *backend.Backend
	Devices  int
	Seed     uint64 // decides the first values of the variables that were not written
	BFloat16 bool
	// Strict makes it an error for a program to need a saved variable that was not written.
	Strict  bool
	Kernels nn.Kernels
	// NoFallback makes it an error, and not a warning, if one of the Kernels does not compile.
	NoFallback bool
	Warn       func(string) // may be nil
	// Export, if it is set, is given each of XLA's programs as StableHLO. They are then neither compiled nor of any use.
	Export func(text []byte)

	variables map[string]*deviceVariable
	programs  []*Program
}

// deviceVariable is a variable with its copy on each device.
type deviceVariable struct {
	dims    []int
	buffers []compute.Buffer
	saved   bool
}

// New returns an empty session. Close frees what it comes to hold.
func New(backendName string, devices int, seed uint64) (*Session, error) {
	b, err := backend.Open(backendName)
	if err != nil {
		return nil, err
	}
	return On(b, devices, seed)
}

// On is New for a back end that is open.
func On(b *backend.Backend, devices int, seed uint64) (*Session, error) {
	if devices < 0 || devices > b.NumDevices() {
		return nil, fault.Errorf(fault.Unsupported,
			"%d devices were asked for, but the %s back end has %d; `eeglake doctor` lists the back ends",
			devices, b.Kind, b.NumDevices())
	}
	return &Session{
		Backend: b, Devices: max(devices, 1), Seed: seed, Kernels: KernelsOf(b, devices), variables: map[string]*deviceVariable{},
	}, nil
}

// KernelsOf returns the kernels that graphs use on that many devices of a back end.
func KernelsOf(b *backend.Backend, devices int) nn.Kernels {
	cuDNN := backend.UsesCuDNN(b.Kind)
	own := b.HasKernels && devices <= 1 // XLA cannot divide a custom call among devices
	return nn.Kernels{
		FusedAttention: cuDNN, Convolutions: cuDNN,
		Layers: own, Products: own && !cpu.X86.HasAVX512F, // there XLA's own products have twice the lanes
	}
}

// Close frees the variables and the programs.
func (s *Session) Close() {
	for _, p := range s.programs {
		p.graph.Finalize()
		for _, staging := range p.staging {
			staging.close()
		}
	}
	for _, held := range s.variables {
		free(held.buffers)
	}
	s.programs = nil
	s.variables = nil
}

// Reset gives all variables of the compiled programs their first values for a new seed.
func (s *Session) Reset(seed uint64) error {
	for _, held := range s.variables {
		free(held.buffers)
	}
	clear(s.variables)
	s.Seed = seed
	for _, p := range s.programs {
		if err := s.ensureAll(p.Trace); err != nil {
			return err
		}
	}
	return nil
}

// Rand returns the generator for one purpose, which is independent of those for all others.
func Rand(seed uint64, purpose ...any) *rand.Rand {
	hash := fnv.New64a()
	fmt.Fprintln(hash, purpose...)
	// Similar seeds give PCG similar first values, so one generator seeds another.
	r := rand.New(rand.NewPCG(seed, hash.Sum64()))
	return rand.New(rand.NewPCG(r.Uint64(), r.Uint64()))
}

// Write sets variables, whether or not a program has declared them yet.
func (s *Session) Write(tensors map[string]Tensor) error {
	for name, tensor := range tensors {
		if old := s.variables[name]; old != nil && !slices.Equal(old.dims, tensor.Dims) {
			return fmt.Errorf("%s has the shape %v, not %v", name, old.dims, tensor.Dims)
		}
		if err := s.write(name, tensor, true); err != nil {
			return err
		}
	}
	return nil
}

// Read returns copies of the saved variables whose names pass keep.
func (s *Session) Read(keep func(name string) bool) (map[string]Tensor, error) {
	tensors := map[string]Tensor{}
	for name, held := range s.variables {
		if !held.saved || !keep(name) {
			continue
		}
		tensor := Tensor{Dims: held.dims, Values: make([]float32, nn.Size(held.dims))}
		if err := s.Values(tensor.Values, name); err != nil {
			return nil, err
		}
		tensors[name] = tensor
	}
	return tensors, nil
}

// Shapes returns the dimensions of the saved variables. With Values it lets them be stored one by one.
func (s *Session) Shapes() map[string][]int {
	dims := map[string][]int{}
	for name, held := range s.variables {
		if held.saved {
			dims[name] = held.dims
		}
	}
	return dims
}

// Values copies a variable into dst, which has its size.
func (s *Session) Values(dst []float32, name string) error {
	if err := s.variables[name].buffers[0].ToFlatData(dst); err != nil {
		return fmt.Errorf("reading %s from the device: %w", name, err)
	}
	return nil
}

func (s *Session) write(name string, tensor Tensor, saved bool) error {
	buffers, err := s.upload(tensor, false)
	if err != nil {
		return fmt.Errorf("copying %s to the device: %w", name, err)
	}
	if old := s.variables[name]; old != nil {
		free(old.buffers)
	}
	s.variables[name] = &deviceVariable{dims: tensor.Dims, buffers: buffers, saved: saved}
	return nil
}

func (s *Session) ensureAll(trace *nn.Trace) error {
	for _, v := range trace.Variables() {
		if err := s.ensure(v); err != nil {
			return err
		}
	}
	return nil
}

// ensure gives v its first values unless it has some.
func (s *Session) ensure(v *nn.Variable) error {
	if held := s.variables[v.Name]; held != nil {
		if !slices.Equal(held.dims, v.Dims) {
			return fault.Errorf(fault.Mismatch, "the stored %s has the shape %v, but the model needs %v for these windows",
				v.Name, held.dims, v.Dims)
		}
		return nil
	}
	if s.Strict && v.Role != nn.Unsaved {
		return fault.Errorf(fault.Mismatch, "the stored weights lack %s", v.Name)
	}
	if student := s.variables[v.Follows]; student != nil {
		tensor, err := download(student.buffers[0], v.Dims)
		if err != nil {
			return err
		}
		return s.write(v.Name, tensor, true)
	}
	tensor := Tensor{Dims: v.Dims, Values: make([]float32, v.Size())}
	v.Init(tensor.Values, Rand(s.Seed, v.Name))
	return s.write(v.Name, tensor, v.Role != nn.Unsaved)
}

// upload gives each device the whole tensor or, if split, its part of the first axis.
func (s *Session) upload(tensor Tensor, split bool) ([]compute.Buffer, error) {
	shape := shapes.Make(dtypes.Float32, tensor.Dims...)
	if split {
		shape.Dimensions[0] /= s.Devices
	}
	var buffers []compute.Buffer
	for device := range s.Devices {
		values := tensor.Values
		if split {
			values = values[device*shape.Size():][:shape.Size()]
		}
		buffer, err := s.Backend.BufferFromFlatData(compute.DeviceNum(device), values, shape)
		if err != nil {
			free(buffers)
			return nil, err
		}
		buffers = append(buffers, buffer)
	}
	return buffers, nil
}

func download(buffer compute.Buffer, dims []int) (Tensor, error) {
	tensor := Tensor{Dims: dims, Values: make([]float32, nn.Size(dims))}
	return tensor, buffer.ToFlatData(tensor.Values)
}

// free releases device memory at once, for Go's collector does not see how much there is.
func free(buffers []compute.Buffer) {
	for _, buffer := range buffers {
		_ = buffer.Finalize() // fails only for a buffer that is gone already
	}
}
