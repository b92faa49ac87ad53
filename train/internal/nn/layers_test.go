package nn_test

import (
	"path/filepath"
	"testing"

	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/compute/shapes"
	. "github.com/gomlx/gomlx/core/graph"
	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

var block = nn.Transformer{Layers: 1, Heads: 4, Hidden: 24}

var layers = map[string]func(s nn.Scope, x *Node) *Node{
	"pre-norm": func(s nn.Scope, x *Node) *Node { return block.Apply(s, x, nn.AttentionMask{}) },
	"post-norm": func(s nn.Scope, x *Node) *Node {
		post := block
		post.Norm = nn.PostNorm
		return post.Apply(s, x, nn.AttentionMask{})
	},
	"masked": func(s nn.Scope, x *Node) *Node {
		return block.Apply(s, x, nn.AttentionMask{
			Keys:  s.Table("keys", 3, 7, func(_, key int) float64 { return nn.Truth(key != 2) }),
			Pairs: s.Table("pairs", 7, 7, func(query, key int) float64 { return nn.Truth(key-query < 3) }),
		})
	},
	"mamba": func(s nn.Scope, x *Node) *Node { return nn.Mamba(s, x, 2) },
	"conv":  nn.Conv{Out: 5, Kernel: 15, Stride: 8, Pad: 7}.Apply,
	"grouped": func(s nn.Scope, x *Node) *Node {
		return nn.Correlate(s, x, s.Matrix("weight", nil, 6, 2, 5), 1, 2)
	},
	"filter": func(s nn.Scope, x *Node) *Node {
		return Reshape(nn.Filter(s, x, Reshape(s.Matrix("weight", nil, 6, 1, 10), 3, 2, 10), 3, 4, 4), 2, 6, -1)
	},
	"group-norm": func(s nn.Scope, x *Node) *Node { return nn.GroupNorm(s, x, 2, nil) },
	"batch-norm": func(s nn.Scope, x *Node) *Node { return nn.DefaultBatchNorm.Apply(s, x, 1) },
}

func TestOutputsAndGradientsEqualPyTorchs(t *testing.T) {
	dir := t.TempDir()
	testutil.Oracle(t, nil, "testdata/layers.py", dir)
	check := func(t *testing.T, name, backendName string) {
		file := Load(t, filepath.Join(dir, name))
		session := Session(t, backendName, 1)
		Must(t, session.Write(Below(file, "weight.")))
		Must(t, session.Write(Tensors{"probe": file["probe"]}))
		got := RunOnce(t, session, nn.Mode{Training: true}, nil, func(s nn.Scope) engine.Outputs {
			y := layers[name](s, s.Param("x", nil, file["weight.x"].Dims...))
			outputs := Gradients(s, ReduceAllSum(Mul(y, s.State("probe", nil, nn.Dims(y)...))))
			outputs["y"] = y
			return outputs
		})
		AllClose(t, got, Below(file, "want."), Tolerance(backendName))
	}
	for name := range layers {
		t.Run(name, func(t *testing.T) { check(t, name, backend.Go) })
	}
	for _, name := range []string{"masked", "mamba"} { // on XLA, the scan is a loop
		t.Run(name+"-xla", func(t *testing.T) { check(t, name, XLA(t)) })
	}
}

func TestNoiseIsIndependentAndTheSameOnEveryBackend(t *testing.T) {
	const n = 20_000
	draw := func(backendName string) Tensors {
		return RunOnce(t, Session(t, backendName, 1), nn.Mode{Training: true, DropPath: 0.5}, nil, func(s nn.Scope) engine.Outputs {
			ones := Ones(s.Graph(), shapes.Make(dtypes.Float32, n))
			return engine.Outputs{
				"uniform": s.UniformNoise(n), "again": s.UniformNoise(n), "normal": s.NormalNoise(n),
				"dropout": nn.Dropout(s, ones, 0.2), "path": nn.DropPath(s, ones, n/2, 1, 3),
			}
		})
	}
	got := draw(backend.Go)
	values := func(name string) (wide []float64) {
		for _, value := range got[name].Values {
			wide = append(wide, float64(value))
		}
		return wide
	}
	// Dropping at rate p gives a variance of p/(1−p); the middle of three blocks drops at half the rate.
	for name, want := range map[string][]float32{
		"uniform": {0.5, 1.0 / 12}, "normal": {0, 1}, "dropout": {1, 0.25}, "path": {1, 1.0 / 3},
	} {
		mean, variance := stat.MeanVariance(values(name), nil)
		Close(t, "the mean and variance of "+name, []float32{float32(mean), float32(variance)}, want, 0.03)
	}
	uniform := values("uniform")
	Close(t, "the correlation with the next call and the next value", []float32{
		float32(stat.Correlation(uniform, values("again"), nil)), float32(stat.Correlation(uniform[1:], uniform[:n-1], nil)),
	}, []float32{0, 0}, 0.03)
	for i, path := 0, got["path"].Values; i < n; i += 2 {
		if path[i] != path[i+1] {
			t.Fatalf("drop-path split window %d", i/2)
		}
	}
	AllClose(t, draw(XLA(t)), got, 1e-4)
}

func TestRunningStatisticsAverageTheFirstBatchesEvenly(t *testing.T) {
	session := Session(t, backend.Go, 1)
	p, err := session.Compile(nn.Mode{Training: true}, 0, func(s nn.Scope) engine.Outputs {
		x := s.Feed(func(dst []float32, step *nn.Step) {
			dst[0] = float32(step.Number) - 1
			dst[1] = float32(step.Number) + 1
		}, 2, 1)
		return engine.Outputs{"y": nn.BatchNorm{Epsilon: 1e-5, Rate: 0.25}.Apply(s, x, 1)}
	})
	Must(t, err)
	for number := range 5 {
		_, err := p.Run(&nn.Step{Number: number})
		Must(t, err)
	}
	state, err := session.Read(func(string) bool { return true })
	Must(t, err)
	Close(t, "the mean", state["running_mean"].Values, []float32{0.75*1.5 + 0.25*4}, 1e-6)
	Close(t, "the unbiased variance", state["running_var"].Values, []float32{2}, 1e-6)
}
