package engine

import (
	"runtime"
	"testing"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/nn"
)

func TestAWrongShapeIsAnErrorAndABugIsAPanic(t *testing.T) {
	_, err := Inspect(nn.Mode{}, func(s nn.Scope) Outputs {
		return Outputs{"sum": graph.Add(s.Param("a", nil, 2), s.Param("b", nil, 3))}
	})
	testutil.ErrorContains(t, err, "cannot run with these settings")

	defer func() {
		if _, ok := recover().(runtime.Error); !ok {
			t.Error("an index out of range did not come through")
		}
	}()
	_, _ = Inspect(nn.Mode{}, func(s nn.Scope) Outputs {
		return Outputs{"none": s.Trace().Sources[0].Node}
	})
}
