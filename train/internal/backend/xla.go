//go:build cgo

package backend

import (
	"reflect"

	"github.com/gomlx/compute"
	"github.com/gomlx/go-xla/compute/xla"
	"github.com/gomlx/go-xla/pjrt"
	"github.com/gomlx/go-xla/stablehlo"
)

const hasXLA = true

// openXLA loads a plugin by its absolute path, for which go-xla neither searches nor downloads.
func openXLA(plugin string, options map[string]any) (compute.Backend, error) {
	return xla.NewWithOptions(plugin, pjrt.NamedValuesMap(options))
}

// mainFunction reaches past go-xla's interface, which can neither mark an input as donated nor show a
// program without compiling it. The tests of package engine notice if a new release moves the field.
func (m *Module) mainFunction() *stablehlo.Function {
	field := reflect.ValueOf(m.builder.Main()).Elem().FieldByName("fn")
	if field.Type() != reflect.TypeFor[*stablehlo.Function]() {
		panic("go-xla's Function has changed")
	}
	return (*stablehlo.Function)(field.UnsafePointer())
}

// Alias lets the program write an output into the memory of an input, which must then be donated.
func (m *Module) Alias(input, output int) {
	value := m.mainFunction().Inputs[input]
	if value.Attributes == nil {
		value.Attributes = map[string]any{}
	}
	value.Attributes["tf.aliasing_output"] = int32(output)
}

// Text returns the finished program as StableHLO.
func (m *Module) Text() ([]byte, error) { return m.mainFunction().Builder.Build() }
