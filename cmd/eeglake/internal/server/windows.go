package server

import (
	"context"
	"iter"
	"net/http"
	"slices"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards"
)

type windowsRequest struct {
	selection
	Microvolts bool `json:"microvolts"` // undo the recipe's scaling
}

// windowsAnswer is the outcome of a request for windows.
type windowsAnswer struct {
	dataset *shards.Dataset
	columns shardfile.Selection
	batches iter.Seq2[*shards.Batch, error]
}

var defaultWindowColumns = []string{"window_id", "recording_id", "subject_id", "start_s", "start_time", "label",
	"channel_mask", "offset", "scale", "qc_ok", shardfile.SignalColumn}

func (s *Server) windows(ctx context.Context, dataset string, q windowsRequest) (a *windowsAnswer, err error) {
	if err := q.validate(); err != nil {
		return nil, err
	}
	a = &windowsAnswer{}
	if a.dataset, err = s.openDataset(ctx, dataset); err != nil {
		return nil, err
	}
	if len(q.Columns) == 0 {
		q.Columns = defaultWindowColumns
		if a.dataset.Layout().Mixed {
			q.Columns = append(slices.Clip(q.Columns), shardfile.ChannelsColumn)
		}
	}
	if a.columns, err = shardfile.Select(a.dataset.Layout(), q.Columns); err != nil {
		return nil, failuref(http.StatusUnprocessableEntity, "%v", err)
	}
	filter, err := windowFilter(a.dataset, q.selection)
	if err != nil {
		return nil, err
	}
	chosen := a.dataset.Scan(ctx, filter)
	if q.Keys != nil {
		if filter != "" {
			return nil, failuref(http.StatusUnprocessableEntity, "choose windows either by key, or by recording, time and where")
		}
		chosen = func(yield func(*shards.Window, error) bool) {
			for i := 0; i < len(q.Keys) && yield(&shards.Window{WindowID: q.Keys[i]}, nil); i++ {
			}
		}
	}
	if err := s.admit(ctx, q.Where, a.size(q.selection)); err != nil {
		return nil, err
	}
	a.batches = inTurn(ctx, a.read(ctx, chosen, q))
	return a, nil
}

func (a *windowsAnswer) size(q selection) replySize {
	const batchBytes, columnBytes = 2 << 20, 32
	layout := a.dataset.Layout()
	size := replySize{rowBytes: columnBytes*len(a.columns.Columns) + 12*len(layout.Channels), rows: int(q.Limit)}
	if a.columns.Signal || q.Keys != nil {
		size.rowBytes += 4 * layout.Values()
	}
	if q.Keys != nil && (size.rows == 0 || len(q.Keys) < size.rows) {
		size.rows = max(1, len(q.Keys))
	}
	size.batchRows = max(1, batchBytes/size.rowBytes)
	return size
}

// windowFilter returns the expression for a selection. A time range takes each window that overlaps it.
func windowFilter(d *shards.Dataset, q selection) (string, error) {
	compiled, err := where.Compile(q.Where, shardfile.Kinds(d.Layout()))
	if err := checkFilterCost(compiled.Cost(), err); err != nil {
		return "", err
	}
	switch {
	case q.Recording == "" && (q.From != 0 || q.To != 0):
		return "", failuref(http.StatusUnprocessableEntity, "a time range needs a recording")
	case q.To != 0 && q.To <= q.From:
		return "", failuref(http.StatusUnprocessableEntity, "the time range from %g to %g s is empty", q.From, q.To)
	case q.Recording == "":
	case !slices.ContainsFunc(d.Recordings(), func(r shards.Recording) bool { return r.RecordingID == q.Recording }):
		return "", failuref(http.StatusNotFound, "%s has no recording %.200q", d, q.Recording)
	default:
		const rounding = 1e-9
		earliest := q.From - d.Layout().Seconds() + rounding
		compiled = where.And(compiled, where.Equals("recording_id", q.Recording), where.Compare("start_s", ">", earliest))
		if q.To != 0 {
			compiled = where.And(compiled, where.Compare("start_s", "<", q.To))
		}
	}
	return compiled.String(), nil
}

// read fetches the chosen windows, a few megabytes at a time.
func (a *windowsAnswer) read(
	ctx context.Context, chosen iter.Seq2[*shards.Window, error], q windowsRequest,
) iter.Seq2[*shards.Batch, error] {
	size := a.size(q.selection).batchRows
	return func(yield func(*shards.Batch, error) bool) {
		var pending []shards.Window
		flush := func() bool {
			batch, err := a.fetch(ctx, pending, q)
			pending = nil
			return yield(batch, err) && err == nil
		}
		count := 0
		for window, err := range chosen {
			if err != nil {
				yield(nil, err)
				return
			}
			pending = append(pending, window.Padded(len(a.dataset.Layout().Channels)))
			if len(pending) == size && !flush() {
				return
			}
			count++
			if count == int(q.Limit) {
				break
			}
		}
		if len(pending) > 0 {
			flush()
		}
	}
}

func (a *windowsAnswer) fetch(ctx context.Context, windows []shards.Window, q windowsRequest) (batch *shards.Batch, err error) {
	batch = &shards.Batch{Windows: windows}
	if a.columns.Signal || q.Keys != nil {
		keys := make([]string, len(windows))
		for i := range windows {
			keys[i] = windows[i].WindowID
		}
		if batch, err = a.dataset.Get(ctx, keys...); err != nil {
			return nil, err
		}
	}
	if q.Microvolts {
		toMicrovolts(batch, a.dataset.Layout())
	}
	return batch, nil
}

// toMicrovolts undoes the scaling, and sets offset and scale so that µV = signal × scale + offset still holds.
func toMicrovolts(batch *shards.Batch, layout shards.Layout) {
	channels := len(layout.Channels)
	for i := range len(batch.Signal) / layout.Samples {
		w := &batch.Windows[i/channels]
		c := i % channels
		if w.ChannelMask[c] {
			samples := batch.Signal[i*layout.Samples:][:layout.Samples]
			for j, x := range samples {
				samples[j] = x*w.Scale[c] + w.Offset[c]
			}
		}
	}
	zeros := make([]float32, channels)
	ones := slices.Repeat([]float32{1}, channels)
	for i := range batch.Windows {
		batch.Windows[i].Offset = zeros
		batch.Windows[i].Scale = ones
	}
}
