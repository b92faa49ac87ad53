package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train/internal/nn"
)

const (
	metricsKey = runfile.MetricsFile
	sampleKey  = runfile.SampleFile
)

// Metric holds the figures of one step on one split. In JSON all lie side by side.
type Metric struct {
	Step   int
	Split  string // "train" or "val"
	Time   time.Time
	Values map[string]float64
}

type metricHead struct {
	Step  int       `json:"step"`
	Split string    `json:"split"`
	Time  time.Time `json:"logged_at"`
}

// MarshalJSON implements json.Marshaler.
func (m Metric) MarshalJSON() ([]byte, error) {
	head, err := json.Marshal(metricHead{m.Step, m.Split, m.Time})
	if err != nil || len(m.Values) == 0 {
		return head, err
	}
	values, err := json.Marshal(m.Values)
	if err != nil {
		return nil, err
	}
	return slices.Concat(head[:len(head)-1], []byte(","), values[1:]), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (m *Metric) UnmarshalJSON(text []byte) error {
	var head metricHead
	var all map[string]any
	if err := errors.Join(json.Unmarshal(text, &head), json.Unmarshal(text, &all)); err != nil {
		return err
	}
	*m = Metric{head.Step, head.Split, head.Time, map[string]float64{}}
	for name, value := range all {
		if number, ok := value.(float64); ok && name != "step" {
			m.Values[name] = number
		}
	}
	return nil
}

// Metrics returns the figures in order. A live run's may be ahead of its last checkpoint.
func (r *Run) Metrics(ctx context.Context) ([]Metric, error) {
	text, err := r.folder.Get(ctx, metricsKey)
	if err != nil && !errors.Is(err, bucket.ErrNotFound) {
		return nil, err
	}
	metrics := []Metric{}
	for line := range bytes.Lines(text) {
		var m Metric
		if err := json.Unmarshal(line, &m); err != nil {
			return nil, fmt.Errorf("%s, line %d: %w", r.folder.URL(metricsKey), len(metrics)+1, err)
		}
		metrics = append(metrics, m)
	}
	return metrics, nil
}

// covers reports whether a metric was logged before the checkpoint.
func (c *Checkpoint) covers(m Metric) bool {
	if m.Split == "val" {
		return slices.ContainsFunc(c.Validations, func(v Metric) bool { return v.Step == m.Step })
	}
	return m.Step <= c.Step
}

// Flush stores the metrics and the sample. An object cannot be appended to, so the metrics are
// replaced whole, which also drops what a killed run had logged past its last checkpoint.
func (w *Writer) Flush(ctx context.Context) error {
	var lines bytes.Buffer
	for _, m := range w.metrics {
		if err := json.NewEncoder(&lines).Encode(m); err != nil {
			return err
		}
	}
	if err := w.folder.Put(ctx, metricsKey, lines.Bytes()); err != nil {
		return err
	}
	if err := w.flushEvents(ctx); err != nil || w.sample == nil {
		return err
	}
	text, err := json.Marshal(w.sample)
	if err != nil {
		return err
	}
	w.sample = nil
	return w.folder.Put(ctx, sampleKey, text)
}

// Sample is a validation window beside its reconstruction, in the dataset's units. It holds the
// channels that are present, and at most their first ten seconds.
type Sample struct {
	WindowID string      `json:"window_id"`
	Channels []string    `json:"channels"`
	Rate     float64     `json:"rate"`
	Signal   [][]float32 `json:"signal"`
	Hidden   [][]bool    `json:"hidden"` // where the encoder saw none of the signal
	Rebuilt  [][]float32 `json:"rebuilt"`
}

// NewSample takes the first window of a batch, and the objective's outputs for it.
func NewSample(channels []string, rate float64, batch *nn.Batch, hidden, rebuilt []float32) *Sample {
	const seconds = 10
	s := &Sample{WindowID: batch.IDs[0], Rate: rate}
	samples := len(batch.Signal) / len(batch.Present)
	covered := len(rebuilt) / len(channels)
	n := min(covered, int(seconds*rate))
	if len(batch.Channels) > 0 {
		channels = batch.Channels[0].Names
	}
	for c, name := range channels {
		if batch.Present[c] == 0 {
			continue
		}
		flags := make([]bool, n)
		for i := range flags {
			flags[i] = hidden[c*covered+i] != 0
		}
		s.Channels = append(s.Channels, name)
		s.Hidden = append(s.Hidden, flags)
		s.Signal = append(s.Signal, batch.Signal[c*samples:][:n])
		s.Rebuilt = append(s.Rebuilt, rebuilt[c*covered:][:n])
	}
	return s
}

// Sample returns the newest reconstruction, or nil if the objective makes none.
func (r *Run) Sample(ctx context.Context) (*Sample, error) {
	sample := new(Sample)
	err := r.folder.GetJSON(ctx, sampleKey, sample)
	if errors.Is(err, bucket.ErrNotFound) {
		return nil, nil
	}
	return sample, err
}
