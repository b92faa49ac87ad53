package train

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/sample"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// ProbeOptions make [Pretrain] probe its encoder at each validation, as Hojjati does, and keep the
// checkpoint that probes best. The probe is fitted on the dataset's train split and scored on its
// val split, or on a fifth of the training subjects; the test split is never read.
type ProbeOptions struct {
	Dataset string // one with labels; "" for no probing
	Where   string // keeps the windows that pass this filter
}

// maxProbeWindows, on each side, keep a probe short beside the training between two of them.
const maxProbeWindows = 4096

// prober probes an encoder while it is trained.
type prober struct {
	*labelled
	fold     eval.Fold // its test rows are the validation subjects'
	embedder *embedder
}

// probeDetails is what the run's record says of its probe.
type probeDetails struct {
	Dataset lake.Pin `json:"probe_dataset"`
	Where   string   `json:"probe_where"`
}

// addProber sets the probe up, if one is asked for, and notes it in the record.
func (p *pretraining) addProber(ctx context.Context, lk *lake.Lake) error {
	if p.Probe.Dataset == "" {
		return nil
	}
	var details probeDetails
	if p.run != nil {
		_ = json.Unmarshal(p.run.Details, &details) // a run without a probe is refused later
	}
	dataset, err := openPinned(ctx, lk, p.Probe.Dataset, []lake.Pin{details.Dataset})
	if err != nil {
		return err
	}
	if comparison := compareInputs(p.record.Input, dataset, p.anyChannels()); comparison.Differs() {
		return fault.Errorf(fault.Mismatch, "the windows of %s cannot be probed (%s); ingest it with --like %s",
			dataset, comparison.Preprocessing[0], p.datasets[0])
	}
	untested := where.Compare("split", "!=", "test").Narrow(p.Probe.Where)
	loading := shards.LoaderOptions{Where: untested, CacheDir: p.CacheDir, CacheSize: p.CacheSize}
	p.prober = new(prober)
	if p.prober.labelled, err = readLabelled(ctx, dataset, loading, eval.LabelOptions{}, p.Warn); err != nil {
		return err
	}
	if err := p.prober.divide(); err != nil {
		return fmt.Errorf("probing on %s: %w", dataset, err)
	}
	// The probe's subjects choose the checkpoint, so a later test on them has to know.
	probed := p.prober.task.Subjects(slices.Concat(p.prober.fold.Train, p.prober.fold.Test))
	seen := slices.Concat(p.record.ValidationSubjects, probed)
	slices.Sort(seen)
	p.record.ValidationSubjects = slices.DeleteFunc(slices.Compact(seen), func(s string) bool {
		return slices.Contains(p.record.Subjects, s)
	})
	p.record.PreferBest = true
	p.record.Details, err = json.Marshal(probeDetails{dataset.Pin(), p.Probe.Where})
	return err
}

func (p *prober) divide() error {
	fold := eval.Fold{Number: 1}
	for i, row := range p.task.Rows {
		if row.Split == "val" {
			fold.Val = append(fold.Val, i)
		} else {
			fold.Train = append(fold.Train, i)
		}
	}
	fold, err := p.task.WithValidation(fold)
	p.fold = eval.Fold{Train: p.sample(fold.Train), Test: p.sample(fold.Val)}
	return err
}

func (p *prober) sample(rows []int) []int {
	return sample.ByKey(rows, maxProbeWindows, func(row int) string { return p.task.Rows[row].Key })
}

// probe adds the probe's figures to a validation, and lets them decide its score.
func (p *pretraining) probe(ctx context.Context, v *fit.Validation) (err error) {
	pr := p.prober
	if pr.embedder == nil {
		pr.embedder, err = newEmbedder(p.session, inputOf(pr.dataset.Layout()), p.config.Batch,
			func(s nn.Scope, x encoder.Windows) *graph.Node {
				s = s.In(encoder.Scope)
				if p.config.UseTeacher {
					s = s.Teacher(nil) // what embed will use
				}
				return p.config.Encoder.Encode(s, x).Mean()
			})
		if err != nil {
			return err
		}
	}
	features := slices.Repeat([][]float32{make([]float32, pr.embedder.dim)}, len(pr.task.Rows))
	err = pr.embed(ctx, pr.embedder, slices.Concat(pr.fold.Train, pr.fold.Test), func(row int, vector []float32) {
		features[row] = vector
	})
	if err != nil {
		return err
	}
	predictions, _, err := eval.Probe{}.Predict(ctx, pr.task, features, []eval.Fold{pr.fold}, nil)
	if err != nil {
		return err
	}
	metrics := pr.task.Measure(pr.fold.Test, []eval.Predictions{predictions}, eval.ScoreOptions{})
	v.Score = float64(metrics.BalancedAccuracy)
	v.Figures["probe_"+balancedAccuracy] = v.Score
	if metrics.AUROC.Defined() {
		v.Figures["probe_auroc"] = float64(metrics.AUROC)
	}
	return nil
}
