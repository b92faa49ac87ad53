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
	module  *backend.Module // nil on the Go back end
	batch   int
	outputs []string
	dims    [][]int          // of the outputs, then of the updates
	donated []bool           // by source
	staging map[int]*staging // by source

	results   []*graph.Node
	shardings []*distributed.ShardingSpec // of the results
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
	trace.Caller = imitateKernel
	model(s)
	return trace, nil
}

// Compile builds a model for batches of the given size, and initialises the variables that are new.
// If cuDNN refuses one of its kernels, the session warns and goes on without that kernel.
func (s *Session) Compile(mode nn.Mode, batch int, model Model) (*Program, error) {
	for {
		p, err := s.build(mode, batch, model)
		if err != nil {
			return nil, err
		}
		if s.Export != nil {
			return p, p.export()
		}
		if err := s.ensureAll(p.Trace); err != nil {
			return nil, err
		}
		err = p.compile()
		if err == nil {
			s.programs = append(s.programs, p)
			return p, nil
		}
		if !s.giveUpKernel(p.graph, err) {
			return nil, err
		}
	}
}

// build traces a model. It allocates nothing on the devices.
func (s *Session) build(mode nn.Mode, batch int, model Model) (p *Program, err error) {
	defer catch(&err, s.Backend)
	p = &Program{session: s, batch: batch}
	p.graph, p.module = s.Backend.NewGraph()
	whole, split, err := s.shardings(p.graph)
	if err != nil {
		return nil, err
	}
	mode.BFloat16 = s.BFloat16
	mode.Kernels = s.Kernels
	if s.BFloat16 { // package kernel has float32 only
		mode.Kernels.Layers = false
		mode.Kernels.Products = false
	}
	trace, scope := nn.NewTrace(p.graph, mode, func(name string, dims []int, fed bool) *graph.Node {
		sharding := whole
		if fed && p.splits(dims) {
			sharding = split
		}
		return graph.ShardedParameter(p.graph, name, shapes.Make(dtypes.Float32, dims...), sharding)
	})
	trace.Caller = p.module.Call
	outputs := model(scope)
	p.Trace = trace
	p.outputs = slices.Sorted(maps.Keys(outputs))
	for _, name := range p.outputs {
		p.addResult(outputs[name])
	}
	for _, update := range trace.Updates {
		p.addResult(update.Value)
	}
	if whole != nil {
		p.shardings = slices.Repeat([]*distributed.ShardingSpec{whole}, len(p.results))
	}
	p.donateUpdated()
	p.stageLargeFeeds()
	return p, nil
}

func (p *Program) stageLargeFeeds() {
	p.staging = map[int]*staging{}
	for i, source := range p.Trace.Sources {
		if staging := p.session.newStaging(source.Node.Shape()); staging != nil && source.Variable == nil {
			p.staging[i] = staging
		}
	}
}

func (p *Program) addResult(result *graph.Node) {
	p.dims = append(p.dims, nn.Dims(result))
	p.results = append(p.results, graph.Identity(result)) // GoMLX returns no node twice
}

// donateUpdated lets XLA write each variable's new value over its old one. Weights, gradients and the
// optimiser's state would otherwise exist twice during a step.
func (p *Program) donateUpdated() {
	p.donated = make([]bool, len(p.Trace.Sources))
	if p.module == nil {
		return
	}
	resultOf := map[string]int{}
	for i, update := range p.Trace.Updates {
		resultOf[update.Name] = len(p.outputs) + i
	}
	for i, source := range p.Trace.Sources {
		if source.Variable == nil {
			continue
		}
		if result, ok := resultOf[source.Variable.Name]; ok {
			p.module.Alias(i, result)
			p.donated[i] = true
		}
	}
}

func (p *Program) compile() (err error) {
	defer catch(&err, p.session.Backend)
	return explain(p.graph.CompileWithSharding(p.results, p.shardings), p.session.Backend)
}

func (p *Program) export() (err error) {
	defer catch(&err, p.session.Backend)
	defer p.graph.Finalize()
	p.graph.CurrentFunc().Return(p.results, p.shardings)
	text, err := p.module.Text()
	if err == nil {
		p.session.Export(text)
	}
	return err
}

// giveUpKernel turns off one of cuDNN's kernels that a graph which failed to compile has, if it has any.
func (s *Session) giveUpKernel(g *graph.Graph, cause error) bool {
	has := func(kind graph.NodeType) bool {
		return slices.ContainsFunc(g.Nodes(), func(node *graph.Node) bool { return node.Type() == kind })
	}
	var kernel string
	switch {
	case s.NoFallback || isOutOfMemory(cause):
		return false
	case has(graph.NodeTypeFusedScaledDotProductAttention) && s.Kernels.FusedAttention:
		kernel = "fused attention"
		s.Kernels.FusedAttention = false
	case has(graph.NodeTypeConvGeneral) && s.Kernels.Convolutions:
		kernel = "convolutions"
		s.Kernels.Convolutions = false
	default:
		return false
	}
	if s.Warn != nil {
		s.Warn("the model does not compile with cuDNN's " + kernel + ", so it is built without; `eeglake doctor` shows why")
	}
	return true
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
	case isOutOfMemory(err):
		return fault.Errorf(fault.Failed, "the %s back end ran out of memory; lower %s and raise %s: %w",
			b.Kind, fault.Option("batch"), fault.Option("accumulate"), err)
	}
	return fmt.Errorf("the model cannot run with these settings: %w", err)
}

func isOutOfMemory(err error) bool {
	return strings.Contains(err.Error(), "RESOURCE_EXHAUSTED") || strings.Contains(err.Error(), "Out of memory")
}
