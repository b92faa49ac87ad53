package nn

import (
	"fmt"
	"slices"

	"github.com/gomlx/compute"
	. "github.com/gomlx/gomlx/core/graph"
)

// recurrence is a loop over the first axis of its inputs. It has no gradient of its own.
type recurrence struct {
	carry    []*Node // the state before the first step
	inputs   []*Node
	outputs  []*Node // zeros in the shape of each output
	backward bool    // from the last step to the first
	step     func(carry, inputs []*Node) (next, outputs []*Node)
}

// run returns the last state, and each output for all steps. XLA gets a loop, which compiles in the
// time of one step; a back end that cannot index by the counter gets the steps one after another.
func (r recurrence) run() (carry, outputs []*Node) {
	if r.inputs[0].Graph().Backend().Capabilities().Operations[compute.OpTypeDynamicUpdateSlice] {
		return r.loop()
	}
	return r.unroll()
}

func (r recurrence) unroll() (carry, outputs []*Node) {
	steps := Dim(r.inputs[0], 0)
	rows := make([][]*Node, len(r.outputs))
	for i := range rows {
		rows[i] = make([]*Node, steps)
	}
	carry = r.carry
	for t := range steps {
		if r.backward {
			t = steps - 1 - t
		}
		var inputs []*Node
		for _, input := range r.inputs {
			inputs = append(inputs, Squeeze(Span(input, 0, t, t+1), 0))
		}
		carry, outputs = r.step(carry, inputs)
		for i, output := range outputs {
			rows[i][t] = output
		}
	}
	for i := range outputs {
		outputs[i] = Stack(rows[i], 0)
	}
	return carry, outputs
}

func (r recurrence) loop() (carry, outputs []*Node) {
	g := r.inputs[0].Graph()
	steps := int32(Dim(r.inputs[0], 0))
	first := int32(0)
	end := steps
	stride := int32(1)
	if r.backward {
		first = steps - 1
		end = -1
		stride = -1
	}
	state := slices.Concat([]*Node{Const(g, first)}, r.carry, r.inputs, r.outputs)
	split := func(state []*Node) (t *Node, carry, inputs, outputs []*Node) {
		a := 1 + len(r.carry)
		b := 1 + len(r.carry) + len(r.inputs)
		return state[0], state[1:a], state[a:b], state[b:]
	}
	closure := func(body func(t *Node, carry, inputs, outputs []*Node) []*Node) *Function {
		return NewClosure(g, func(g *Graph) []*Node {
			parameters := make([]*Node, len(state))
			for i, node := range state {
				parameters[i] = Parameter(g, g.UniqueName(fmt.Sprint("state", i)), node.Shape())
			}
			return body(split(parameters))
		})
	}

	unfinished := closure(func(t *Node, _, _, _ []*Node) []*Node { return []*Node{NotEqual(t, Const(g, end))} })
	advance := closure(func(t *Node, carry, inputs, outputs []*Node) []*Node {
		corner := func(x *Node) []*Node {
			return append([]*Node{t}, slices.Repeat([]*Node{Const(g, int32(0))}, x.Rank()-1)...)
		}
		var now []*Node
		for _, input := range inputs {
			row := Dims(input)[1:]
			now = append(now, Reshape(DynamicSlice(input, corner(input), append([]int{1}, row...)), row...))
		}
		carry, rows := r.step(carry, now)
		for i, row := range rows {
			rows[i] = DynamicUpdateSlice(outputs[i], InsertAxes(row, 0), corner(outputs[i]))
		}
		return slices.Concat([]*Node{Add(t, Const(g, stride))}, carry, inputs, rows)
	})
	_, carry, _, outputs = split(While(unfinished, advance, state...))
	return carry, outputs
}
