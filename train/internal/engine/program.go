package engine

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/gomlx/compute"
	"github.com/gomlx/compute/distributed"
	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/compute/shapes"
	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Outputs are the float32 tensors that a program returns to the host, by name.
type Outputs = map[string]*graph.Node

// Model builds a graph.
type Model func(s nn.Scope) Outputs

// Program is a model compiled for one batch size.
type Program struct {
	Trace *nn.Trace

	session *Session
	graph   *graph.Graph
	batch   int
	outputs []string
	dims    [][]int   // of the outputs, then of the updates
	scratch []float32 // for one feed at a time
}

// Inspect traces a model without compiling it or allocating its variables.
func Inspect(mode nn.Mode, model Model) (trace *nn.Trace, err error) {
	b, err := backend.Open(backend.Go)
	if err != nil {
		return nil, err
	}
	defer catch(&err, b)
	g := graph.NewGraph(b.Backend, "inspect")
	trace, s := nn.NewTrace(g, mode, func(name string, dims []int, _ bool) *graph.Node {
		return graph.Parameter(g, name, shapes.Make(dtypes.Float32, dims...))
	})
	model(s)
	return trace, nil
}

// Compile builds a model for batches of the given size, and initialises the variables that are new.
func (s *Session) Compile(mode nn.Mode, batch int, model Model) (p *Program, err error) {
	defer catch(&err, s.Backend)
	p = &Program{session: s, graph: graph.NewGraph(s.Backend.Backend, "model"), batch: batch}
	whole, split, err := s.shardings(p.graph)
	if err != nil {
		return nil, err
	}
	mode.BFloat16 = s.BFloat16
	trace, scope := nn.NewTrace(p.graph, mode, func(name string, dims []int, fed bool) *graph.Node {
		sharding := whole
		if fed && p.splits(dims) {
			sharding = split
		}
		return graph.ShardedParameter(p.graph, name, shapes.Make(dtypes.Float32, dims...), sharding)
	})
	outputs := model(scope)
	p.Trace = trace
	p.outputs = slices.Sorted(maps.Keys(outputs))
	if err := s.ensureAll(trace); err != nil {
		return nil, err
	}

	var results []*graph.Node
	for _, name := range p.outputs {
		results = append(results, outputs[name])
	}
	for _, update := range trace.Updates {
		results = append(results, update.Value)
	}
	for i, result := range results {
		p.dims = append(p.dims, nn.Dims(result))
		results[i] = graph.Identity(result) // GoMLX returns no node twice
	}
	var shardings []*distributed.ShardingSpec
	if whole != nil {
		shardings = slices.Repeat([]*distributed.ShardingSpec{whole}, len(results))
	}
	if err := p.graph.CompileWithSharding(results, shardings); err != nil {
		return nil, explain(err, s.Backend)
	}
	s.programs = append(s.programs, p)
	return p, nil
}

// shardings sets g up for the session's devices. Both results are nil for one device.
func (s *Session) shardings(g *graph.Graph) (whole, split *distributed.ShardingSpec, err error) {
	if s.Devices == 1 {
		return nil, nil, nil
	}
	mesh, err := distributed.NewDeviceMesh([]int{s.Devices}, []string{"batch"})
	if err != nil {
		return nil, nil, err
	}
	if err := g.SetAutoSharding(mesh); err != nil {
		return nil, nil, err
	}
	split, err = distributed.BuildSpec(mesh).S("batch").Done()
	return distributed.NewReplicatedShardingSpec(mesh), split, err
}

// splits reports whether a feed is divided among the devices. That decides speed, never results.
func (p *Program) splits(dims []int) bool {
	return p.session.Devices > 1 && len(dims) > 0 && dims[0] == p.batch && p.batch%p.session.Devices == 0
}

// Run executes the program once, applies its updates and returns its outputs.
func (p *Program) Run(step *nn.Step) (outputs map[string]Tensor, err error) {
	s := p.session
	defer catch(&err, s.Backend)
	sources := p.Trace.Sources
	inputs := make([]compute.Buffer, s.Devices*len(sources))
	var temporary []compute.Buffer
	defer func() { free(temporary) }()
	for i, source := range sources {
		var buffers []compute.Buffer
		if source.Variable != nil {
			buffers = s.variables[source.Variable.Name].buffers
		} else {
			if buffers, err = p.feed(source, step); err != nil {
				return nil, err
			}
			temporary = append(temporary, buffers...)
		}
		for device, buffer := range buffers {
			inputs[device*len(sources)+i] = buffer
		}
	}
	results, err := p.graph.Executable().Execute(inputs, make([]bool, len(inputs)), 0)
	if err != nil {
		return nil, explain(err, s.Backend)
	}
	result := func(i int) (buffers []compute.Buffer) {
		for device := range s.Devices {
			buffers = append(buffers, results[device*len(p.dims)+i])
		}
		return buffers
	}

	for i, update := range p.Trace.Updates {
		i += len(p.outputs)
		held := s.variables[update.Name]
		temporary = append(temporary, held.buffers...)
		held.buffers = result(i)
	}
	outputs = map[string]Tensor{}
	for i, name := range p.outputs {
		temporary = append(temporary, result(i)...)
		if outputs[name], err = download(results[i], p.dims[i]); err != nil {
			return nil, explain(err, s.Backend)
		}
	}
	return outputs, nil
}

func (p *Program) feed(source nn.Source, step *nn.Step) ([]compute.Buffer, error) {
	shape := source.Node.Shape()
	p.scratch = slices.Grow(p.scratch[:0], shape.Size())[:shape.Size()]
	clear(p.scratch)
	source.Fill(p.scratch, step)
	return p.session.upload(Tensor{Dims: shape.Dimensions, Values: p.scratch}, p.splits(shape.Dimensions))
}

// catch turns a panic into an error: that is how GoMLX reports a wrong shape or a missing operation.
// A runtime error, such as a nil dereference, is a bug and keeps its stack.
func catch(err *error, b *backend.Backend) {
	switch cause := recover().(type) {
	case nil:
	case runtime.Error:
		panic(cause)
	case error:
		*err = explain(cause, b)
	default:
		*err = explain(fmt.Errorf("%v", cause), b)
	}
}

// explain adds the way out to a back end's error.
func explain(err error, b *backend.Backend) error {
	switch {
	case err == nil:
		return nil
	case b.Kind == backend.Go && compute.IsNotImplemented(err):
		return fault.Errorf(fault.Unsupported,
			"the go back end cannot run this model; get XLA with `eeglake doctor --install cpu`: %w", err)
	case strings.Contains(err.Error(), "RESOURCE_EXHAUSTED") || strings.Contains(err.Error(), "Out of memory"):
		return fault.Errorf(fault.Failed, "the %s back end ran out of memory; lower %s and raise %s: %w",
			b.Kind, fault.Option("batch"), fault.Option("accumulate"), err)
	}
	return fmt.Errorf("the model cannot run with these settings: %w", err)
}
