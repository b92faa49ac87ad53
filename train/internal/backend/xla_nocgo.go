//go:build !cgo

package backend

import (
	"errors"

	"github.com/gomlx/compute"
	"github.com/gomlx/gomlx/core/graph"
)

const hasXLA = false

func openXLA(string, map[string]any) (compute.Backend, error) { return nil, errors.ErrUnsupported }

// Alias is never reached, since only XLA has modules.
func (m *Module) Alias(_, _ int) {}

// Call is never reached either.
func (m *Module) Call(string, []*graph.Node, []*graph.Node) []*graph.Node { return nil }

// Text is never reached either.
func (m *Module) Text() ([]byte, error) { return nil, errors.ErrUnsupported }
