package store

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/train/internal/safetensors"
)

// Writer adds checkpoints and metrics to a run.
type Writer struct {
	*Run

	metrics []Metric
	sample  *Sample
	events  eventFile
}

// NewWriter goes on from the run's last checkpoint, and tidies up after a writer that was killed.
func (r *Run) NewWriter(ctx context.Context) (*Writer, error) {
	metrics, err := r.Metrics(ctx)
	if err != nil {
		return nil, err
	}
	w := &Writer{Run: r, metrics: slices.DeleteFunc(metrics, func(m Metric) bool { return !r.last.covers(m) })}
	return w, w.prune(ctx)
}

// Log notes a metric, which the next checkpoint stores.
func (w *Writer) Log(m Metric) { w.metrics = append(w.metrics, m) }

// SetSample notes a reconstruction, or nil, which the next checkpoint stores.
func (w *Writer) SetSample(s *Sample) { w.sample = s }

// Publish stores a checkpoint and returns it with its number and files.
func (w *Writer) Publish(ctx context.Context, c Checkpoint, tensors safetensors.Source) (Checkpoint, error) {
	var err error
	c.Number = w.last.Number + 1
	if err := w.checkNotRemoved(ctx); err != nil {
		return c, err
	}
	if c.Weights, err = w.writeWeights(ctx, c, tensors); err != nil {
		return c, err
	}
	if c.Best != nil && c.Best.Weights.Key == "" {
		c.Best.Weights = c.Weights
	}
	if err := w.Flush(ctx); err != nil {
		return c, err
	}
	// All that the record names is durable by now: a crash before it leaves a stray file, never a
	// checkpoint without its weights. Old records stay, so that of two writers one always loses here.
	if err := createJSON(ctx, w.folder, checkpointKey(c.Number), c); errors.Is(err, bucket.ErrExists) {
		return c, fmt.Errorf("another process is training the run %s; let that one finish", w.Name)
	} else if err != nil {
		return c, err
	}
	w.last = c
	return c, w.prune(ctx)
}

func (w *Writer) writeWeights(ctx context.Context, c Checkpoint, tensors safetensors.Source) (File, error) {
	file := File{Key: fmt.Sprintf("%s-%s.safetensors", weightsPrefix(c.Number), rand.Text()[:8]), Step: c.Step}
	out, err := w.folder.NewWriter(ctx, file.Key)
	if err != nil {
		return file, err
	}
	defer out.Abort()
	hash := xxh3.New()
	buffered := bufio.NewWriterSize(io.MultiWriter(out, hash), 1<<20)
	if err := safetensors.WriteFrom(buffered, tensors, nil); err != nil {
		return file, err
	}
	if err := buffered.Flush(); err != nil {
		return file, err
	}
	file.Checksum = checksum(hash.Sum64())
	return file, out.Commit()
}

func weightsPrefix(number int) string { return fmt.Sprintf("%s/%08d", weightsFolder, number) }

// prune deletes the weights that no longer count. Those of a later number may be about to be published.
func (w *Writer) prune(ctx context.Context) error {
	objects, err := w.folder.ListAll(ctx, weightsFolder)
	if err != nil {
		return err
	}
	for _, object := range objects {
		kept := slices.ContainsFunc(w.last.files(), func(f File) bool { return f.Key == object.Key })
		if !kept && object.Key < weightsPrefix(w.last.Number+1) {
			if err := w.folder.Delete(ctx, object.Key); err != nil {
				return err
			}
		}
	}
	return nil
}
