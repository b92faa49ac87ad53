//go:build cgo

package backend

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gomlx/compute"
	"github.com/gomlx/go-xla/compute/xla"
	"github.com/gomlx/go-xla/pjrt"
	"github.com/gomlx/go-xla/stablehlo"
	"github.com/gomlx/go-xla/types/shapes"
	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/kernel"
)

const hasXLA = true

// typedFFI is the version of XLA's custom calls whose buffers come with their shapes.
const typedFFI = 4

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

// Call adds a call of one of package kernel's operations. It returns results like the placeholders that it is given.
// A placeholder that is also an operand shares its memory with the result.
//
// GoMLX has no node for a custom call. So the graph gets a barrier, which is the one node with any number of
// inputs and outputs, and the barrier's statement in the program is exchanged for the call.
func (m *Module) Call(name string, operands, results []*graph.Node) []*graph.Node {
	nodes := graph.OptimizationBarriers(slices.Concat(operands, results)...)
	main := m.mainFunction()
	last := len(main.Statements) - 1
	barrier := main.Statements[last]
	outputs := barrier.Outputs[len(operands):]
	var outputShapes []shapes.Shape
	for _, output := range outputs {
		outputShapes = append(outputShapes, output.Shape())
	}
	rowMajor := func(tensors int) [][]int { return make([][]int, tensors) }
	_, err := stablehlo.CustomCallV2(kernel.Prefix+name, "",
		barrier.Inputs[:len(operands)], rowMajor(len(operands)), outputShapes, rowMajor(len(results)))
	if err != nil {
		panic(err)
	}
	call := main.Statements[last+1]
	call.Outputs = outputs
	call.Attributes["api_version"] = int32(typedFFI)
	call.Attributes["output_operand_aliases"] = aliases(operands, results)
	main.Statements = append(main.Statements[:last], call)
	return nodes[len(operands):]
}

// attribute is written into a program as it is.
type attribute string

func (a attribute) ToStableHLO() string { return string(a) }

func aliases(operands, results []*graph.Node) attribute {
	const form = "#stablehlo.output_operand_alias<output_tuple_indices = [%d], operand_index = %d, operand_tuple_indices = []>"
	var list []string
	for i, result := range results {
		if operand := slices.Index(operands, result); operand >= 0 {
			list = append(list, fmt.Sprintf(form, i, operand))
		}
	}
	return attribute("[" + strings.Join(list, ", ") + "]")
}

// Text returns the finished program as StableHLO.
func (m *Module) Text() ([]byte, error) { return m.mainFunction().Builder.Build() }
