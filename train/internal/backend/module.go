package backend

import (
	"github.com/gomlx/compute"
	"github.com/gomlx/gomlx/core/graph"
)

// Module is the program that XLA makes of a graph.
type Module struct {
	compute.Backend
	builder compute.Builder
}

// Builder implements compute.Backend, and keeps what it returns.
func (m *Module) Builder(name string) compute.Builder {
	m.builder = m.Backend.Builder(name)
	return m.builder
}

// NewGraph returns an empty graph with its module, which is nil on the Go back end.
func (b *Backend) NewGraph() (*graph.Graph, *Module) {
	if b.Kind == Go {
		return graph.NewGraph(b.Backend, "model"), nil
	}
	m := &Module{Backend: b.Backend}
	return graph.NewGraph(m, "model"), m
}
