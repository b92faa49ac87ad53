package train

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/shards"
)

// WhitenOptions configure [Whiten].
type WhitenOptions struct {
	EncoderOptions
	featurestore.WhiteningOptions
	Where    string // the windows to fit on; by default the train split
	Force    bool   // go on with a dataset that was preprocessed differently from the run's
	Replace  bool   // replace the whitening that the run has
	Progress func(done, total int64)
	Warn     func(message string)
}

// WhitenResult says what [Whiten] did.
type WhitenResult struct {
	Run      string `json:"run"`
	Checksum string `json:"checksum"`
	Windows  int    `json:"windows"` // that it was fitted on
	In       int    `json:"dim_in"`
	Out      int    `json:"dim"`
}

// Whiten fits a whitening to a run's embeddings of a dataset, and stores it with the run, for that
// checkpoint and pooling. An [Encoder] then applies it, and so does [Embed] for a new view. A view
// that exists keeps the whitening that it has.
func Whiten(ctx context.Context, lk *lake.Lake, run, dataset string, options WhitenOptions) (WhitenResult, error) {
	if err := options.Validate(); err != nil {
		return WhitenResult{}, err
	}
	options.NoWhitening = options.Replace // so that a damaged one can be replaced
	e, err := LoadEncoder(ctx, lk, run, options.EncoderOptions)
	if err != nil {
		return WhitenResult{}, err
	}
	defer e.Close()
	if e.whitening != nil {
		return WhitenResult{}, fault.Errorf(fault.Exists, "the run %s has a whitening; pass %s to fit another for its new views",
			run, fault.Option("replace"))
	}
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return WhitenResult{}, err
	}
	if err := checkPreprocessing(e.run.Run, e.TakesAnyChannels(), d, options.Force, options.Warn); err != nil {
		return WhitenResult{}, err
	}
	loading := shards.LoaderOptions{Where: options.Where, Warn: options.Warn}
	if options.Where == "" {
		loading.Where = where.Equals("split", "train").String()
	}
	return e.fitWhitening(ctx, []*shards.Dataset{d}, loading, options.WhiteningOptions, options.Progress)
}

// fitWhitening fits on a shuffled sample of some windows, and stores the result.
func (e *Encoder) fitWhitening(
	ctx context.Context, datasets []*shards.Dataset, loading shards.LoaderOptions, options featurestore.WhiteningOptions,
	progress func(done, total int64),
) (WhitenResult, error) {
	loading.Batch = e.options.Batch
	loader, err := shards.NewLoader(ctx, datasets, loading)
	if err != nil {
		return WhitenResult{}, err
	}
	defer loader.Close()
	var vectors [][]float32
	var subjects []string
	for len(vectors) < featurestore.MostWhiteningRows {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return WhitenResult{}, err
		}
		column, err := e.embeddingsOf(batch)
		if err != nil {
			return WhitenResult{}, err
		}
		vectors = slices.AppendSeq(vectors, slices.Chunk(column.Vectors, column.Dim))
		for i := range batch.Windows {
			subjects = append(subjects, batch.Windows[i].SubjectID)
		}
		if progress != nil {
			progress(int64(len(vectors)), max(int64(len(vectors)), min(loader.Plan().Samples, featurestore.MostWhiteningRows)))
		}
	}
	w, err := featurestore.FitWhitening(ctx, vectors, subjects, options)
	if err != nil {
		return WhitenResult{}, err
	}
	result := WhitenResult{Run: e.run.Name, Checksum: w.Checksum(), Windows: len(vectors), In: w.In(), Out: w.Out()}
	return result, e.run.Folder().PutJSON(ctx, e.whiteningFile(), w)
}

func (e *Encoder) whiteningFile() string {
	return fmt.Sprintf("%s/%s-%s.json", runfile.WhiteningFolder, strings.TrimPrefix(e.Checksum(), "xxh3:"), e.options.Pooling)
}

// loadWhitening gives the encoder the whitening of its checkpoint and pooling, if the run has one.
func (e *Encoder) loadWhitening(ctx context.Context) error {
	err := e.run.Folder().GetJSON(ctx, e.whiteningFile(), &e.whitening)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the whitening of the run %s (`eeglake whiten --replace` fits it again): %w", e.run.Name, err)
	}
	return nil
}

// whiten ends a run whose settings ask for a whitening. It is a step of its own, so a run that was
// stopped before it gets it when it is resumed.
func (p *pretraining) whiten(ctx context.Context, lk *lake.Lake) error {
	if p.config.Whiten == 0 {
		return nil
	}
	e, err := LoadEncoder(ctx, lk, p.run.Name, EncoderOptions{Backend: p.Backend})
	if err != nil {
		return err
	}
	defer e.Close()
	if e.whitening != nil {
		return nil
	}
	notef(p.Note, "fitting the whitening of its embeddings")
	loading := p.loaderOptions(p.training)
	loading.DropLast = false
	_, err = e.fitWhitening(ctx, p.datasets, loading, featurestore.WhiteningOptions{Dims: p.config.Whiten}, nil)
	if err != nil && fault.KindOf(err) == fault.BadInput {
		notef(p.Warn, "the run's embeddings will not be whitened: %v", err)
		return nil
	}
	return err
}

// whiteningFor takes the encoder's whitening away from it, since a view's writer applies that, and
// returns it if the view is to be a new one. Any other keeps its own.
func (e *Encoder) whiteningFor(
	ctx context.Context, lk *lake.Lake, name string, options EmbedOptions,
) (*featurestore.Whitening, error) {
	own := e.whitening
	e.whitening = nil
	if exists, err := lk.Exists(ctx, lake.View, name); err != nil || !exists || options.Replace {
		return own, err
	}
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	switch made := view.Provenance(); {
	case made.Whitening != "" && options.NoWhitening:
		return nil, fault.Errorf(fault.Mismatch, "the view %s is whitened; write to another, or pass %s",
			name, fault.Option("replace"))
	case own != nil && made.Whitening != own.Checksum() && made.Checkpoint == e.Checksum():
		notef(options.Note, "%s was begun without the run's whitening, and stays as it is; --replace starts it afresh", name)
	}
	return nil, nil
}
