// Package nn holds the parts that encoders and objectives are built from.
//
// A model is a function that adds operations to a GoMLX graph. Running it once, a trace, also
// declares what the graph reads: variables, which live on the device, and feeds, which the host
// fills at every step. A trace allocates no weights, so it can count those of any model.
//
// Everything is float32, and weights are laid out as in PyTorch. Like GoMLX, the functions here
// panic on a wrong shape; package engine turns that into an error.
package nn

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"
)

// Role says what changes a variable.
type Role int

const (
	Weight  Role = iota // the optimiser
	State               // the model itself, as with running statistics, or the teacher's average
	Unsaved             // nothing that outlasts a step: a constant table, or scratch space
)

// Variable describes a tensor that stays on the device between steps.
type Variable struct {
	Name    string // its path, such as encoder.blocks.0.attn.qkv.weight
	Dims    []int
	Role    Role
	Init    Init
	Layer   int    // 0 before the first block, l in block l, and one more after the last
	Decays  bool   // weight decay applies, which is so for matrices only
	Follows string // for a teacher's variable, the student's
}

// Size returns the number of values.
func (v *Variable) Size() int { return Size(v.Dims) }

// Size returns the number of values in a tensor of the given dimensions.
func Size(dims []int) int {
	size := 1
	for _, dim := range dims {
		size *= dim
	}
	return size
}

// Step is all that a feed may depend on. It is a function of the seed and the step's number, which
// is why a resumed run equals an unbroken one.
type Step struct {
	Batch       *Batch
	Rand        *rand.Rand
	Number      int       // counted from 0
	Pass        int       // within the step, from 0
	Progress    float64   // the share of the run that is done
	Validations []float64 // the validation losses so far
}

// Fill writes a feed's values into dst, which arrives zeroed. It runs ahead of its step, and for
// several steps at once, so it must change nothing else. Work for each sample belongs in the graph.
type Fill func(dst []float32, step *Step)

// Source is one input of a traced graph: a variable or a feed.
type Source struct {
	Node     *Node
	Variable *Variable
	Fill     Fill
	Lend     func(*Step) []float32 // if not nil, returns what Fill would copy
}

// Values returns a feed's values for a step. They may lie in scratch, which it grows as needed.
func (s Source) Values(step *Step, scratch *[]float32) []float32 {
	size := s.Node.Shape().Size()
	if s.Lend != nil && len(s.Lend(step)) == size {
		return s.Lend(step)
	}
	*scratch = slices.Grow((*scratch)[:0], size)[:size]
	clear(*scratch)
	s.Fill(*scratch, step)
	return *scratch
}

// Update is the value that a variable has after the step.
type Update struct {
	Name  string
	Value *Node
}

// Mode says how a model is to behave.
type Mode struct {
	Training bool    // dropout is on and running statistics move
	DropPath float64 // the last block's drop-path rate, while training
	BFloat16 bool    // matrix products round their operands to bfloat16
	Kernels  Kernels
}

// Kernels says which hand-written operations a graph calls. The results are the same without them.
type Kernels struct {
	// These two are cuDNN's.
	FusedAttention bool // in bfloat16 only
	Convolutions   bool

	// These two are package kernel's, in float32 on one device.
	Layers   bool // attention, norms and the like
	Products bool // linear layers
}

// Trace records what one graph reads and writes.
type Trace struct {
	Sources  []Source
	Updates  []Update
	Momentum func(progress float64) float64 // the teacher's, if there is one
	Caller   Caller                         // needed for package kernel's operations

	graph     *Graph
	parameter func(name string, dims []int, fed bool) *Node
	named     map[string]Source
	layer     int
	noiseKey  *Node
	noises    int
}

// NewTrace starts a trace whose graph inputs are made by parameter, and returns its top scope.
func NewTrace(g *Graph, mode Mode, parameter func(name string, dims []int, fed bool) *Node) (*Trace, Scope) {
	t := &Trace{graph: g, parameter: parameter, named: map[string]Source{}}
	return t, Scope{trace: t, mode: mode}
}

// Variables returns the variables in the order of their first use.
func (t *Trace) Variables() []*Variable {
	var variables []*Variable
	for _, source := range t.Sources {
		if source.Variable != nil {
			variables = append(variables, source.Variable)
		}
	}
	return variables
}

// Scope is a place in a model's tree of variables. Using a name twice shares the variable.
type Scope struct {
	trace   *Trace
	path    string
	mode    Mode
	frozen  bool
	teacher bool
}

// TeacherPrefix starts the names of a teacher's variables.
const TeacherPrefix = "teacher."

// In returns the scope below s with the given path, such as In("blocks", 3).
func (s Scope) In(path ...any) Scope {
	for _, part := range path {
		s.path += fmt.Sprint(part) + "."
	}
	return s
}

// Graph returns the graph being built.
func (s Scope) Graph() *Graph { return s.trace.graph }

// Trace returns what has been declared so far.
func (s Scope) Trace() *Trace { return s.trace }

// Training reports whether dropout is on and running statistics move.
func (s Scope) Training() bool { return s.mode.Training }

// Frozen returns s with weights that are not trained, no dropout and fixed statistics.
func (s Scope) Frozen() Scope {
	s.frozen = true
	s.mode.Training = false
	return s
}

// Teacher returns a frozen twin of s, whose weights follow those of s as a moving average.
func (s Scope) Teacher(momentum func(progress float64) float64) Scope {
	s.trace.Momentum = momentum
	s.teacher = true
	return s.Frozen()
}

// NextLayer counts the variables declared from now on as one layer deeper, for layer-wise decay.
func (s Scope) NextLayer() { s.trace.layer++ }

// Matrix declares a weight to which weight decay applies.
func (s Scope) Matrix(name string, init Init, dims ...int) *Node {
	return s.declare(Variable{Name: name, Dims: dims, Role: Weight, Init: init, Decays: true})
}

// Param declares a weight that is spared weight decay: a bias, a gain, a token or an embedding.
func (s Scope) Param(name string, init Init, dims ...int) *Node {
	return s.declare(Variable{Name: name, Dims: dims, Role: Weight, Init: init})
}

// State declares a saved variable that only Set changes.
func (s Scope) State(name string, init Init, dims ...int) *Node {
	return s.declare(Variable{Name: name, Dims: dims, Role: State, Init: init})
}

// Scratch declares a variable that carries values from one program to the next within a step.
func (s Scope) Scratch(name string, dims ...int) *Node {
	return s.declare(Variable{Name: name, Dims: dims, Role: Unsaved, Init: Constant(0)})
}

// Set gives a variable its value for the next step. The last call wins.
func (s Scope) Set(name string, value *Node) {
	name = s.path + name
	updates := slices.DeleteFunc(s.trace.Updates, func(u Update) bool { return u.Name == name })
	s.trace.Updates = append(updates, Update{name, value})
}

// Table declares a constant matrix. It is passed as an input because large literals slow XLA's
// compiler down. The kind and the dimensions must determine the values.
func (s Scope) Table(kind string, rows, columns int, at func(row, column int) float64) *Node {
	init := func(dst []float32, _ *rand.Rand) {
		for i := range dst {
			dst[i] = float32(at(i/columns, i%columns))
		}
	}
	name := fmt.Sprintf("table.%s.%dx%d", kind, rows, columns)
	return Scope{trace: s.trace}.declare(Variable{Name: name, Dims: []int{rows, columns}, Role: Unsaved, Init: init})
}

// Feed declares an input that the host fills at every step.
func (s Scope) Feed(fill Fill, dims ...int) *Node {
	node := s.trace.parameter(fmt.Sprint("feed", len(s.trace.Sources)), dims, true)
	s.trace.Sources = append(s.trace.Sources, Source{Node: node, Fill: fill})
	return node
}

// FeedSlice declares a feed whose values the host has already, and which is not copied on its way. Zeros
// complete a slice that is short.
func (s Scope) FeedSlice(values func(*Step) []float32, dims ...int) *Node {
	node := s.Feed(func(dst []float32, step *Step) { copy(dst, values(step)) }, dims...)
	s.trace.Sources[len(s.trace.Sources)-1].Lend = values
	return node
}

// FeedScalar declares a number that the host computes at every step.
func (s Scope) FeedScalar(value func(*Step) float64) *Node {
	return s.Feed(func(dst []float32, step *Step) { dst[0] = float32(value(step)) })
}

// FeedIndices declares a feed of whole numbers, ready for Gather along the first axis.
func (s Scope) FeedIndices(fill Fill, dims ...int) *Node {
	return InsertAxes(ConvertDType(s.Feed(fill, dims...), dtypes.Int32), -1)
}

func (s Scope) declare(v Variable) *Node {
	v.Name = s.path + v.Name
	v.Layer = s.trace.layer
	if s.frozen {
		v.Role = State
	}
	if s.teacher {
		v.Follows = v.Name
		v.Name = TeacherPrefix + v.Name
	}
	source, known := s.trace.named[v.Name]
	if !known {
		source = Source{Node: s.trace.parameter(v.Name, v.Dims, false), Variable: &v}
		s.trace.named[v.Name] = source
		s.trace.Sources = append(s.trace.Sources, source)
	}
	if !slices.Equal(source.Variable.Dims, v.Dims) {
		panic(fmt.Errorf("%s is declared as both %v and %v", v.Name, source.Variable.Dims, v.Dims))
	}
	return source.Node
}
