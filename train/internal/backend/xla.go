//go:build cgo

package backend

import (
	"github.com/gomlx/compute"
	"github.com/gomlx/go-xla/compute/xla"
)

const hasXLA = true

// openXLA loads a plugin by its absolute path, for which go-xla neither searches nor downloads.
func openXLA(plugin string) (compute.Backend, error) { return xla.New(plugin) }
