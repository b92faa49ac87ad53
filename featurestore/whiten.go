package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
)

// WhitenOptions configure [Whiten]. The zero value fits on the train split.
type WhitenOptions struct {
	WhiteningOptions
	// Where chooses the rows to fit on; all rows are written. By default they are those of the train
	// split, or all if there are none.
	Where    string
	Like     string // a view whose whitening to use, in place of fitting one
	Replace  bool   // drop the output's rows and its whitening first
	Progress func(done, total int64)
	Warn     func(message string)
}

// Whiten writes a view's rows to another view with whitened embeddings, and stores the whitening with
// them. An output that exists keeps the whitening that it has, so its vectors stay comparable.
func Whiten(ctx context.Context, lk *lake.Lake, source *View, output string, options WhitenOptions) (Commit, error) {
	if err := options.validate(source, output); err != nil {
		return Commit{}, err
	}
	earlier, err := openIfExists(ctx, lk, output)
	if err != nil {
		return Commit{}, err
	}
	if earlier != nil && !options.Replace {
		if earlier.provenance.Whitening == "" || options.fits() {
			return Commit{}, fault.Errorf(fault.Exists, "the view %s exists, and its vectors would not fit the new ones; %w",
				output, errWayOut)
		}
		options.Like = cmp.Or(options.Like, output)
		// Writing it afresh also drops the rows that its only source has lost.
		sources := earlier.provenance.Sources
		options.Replace = options.Like == output && len(sources) == 1 && sources[0].Path() == source.Pin().Path()
	}
	whitening, err := options.whitening(ctx, lk, source)
	if err != nil {
		return Commit{}, fmt.Errorf("cannot whiten %s: %w", source.Name(), err)
	}
	provenance := source.Provenance() // the method stays, so that it compares equal to one that whitens as it embeds
	provenance.Sources = []lake.Pin{source.Pin()}
	w, err := NewWriter(ctx, lk, output, WriteOptions{
		Key: source.Key(), Provenance: provenance, Whitening: whitening, Replace: options.Replace, Warn: options.Warn,
	})
	if err != nil {
		return Commit{}, err
	}
	defer w.Close()
	done := 0
	columns := slices.DeleteFunc(frame.Names(source.schema), func(name string) bool { return name == WrittenAt })
	for rows, err := range source.Scan(ctx, Query{Columns: columns}) {
		if err != nil {
			return Commit{}, err
		}
		if err := w.Write(ctx, rows); err != nil {
			return Commit{}, err
		}
		done += rows.Len()
		if options.Progress != nil {
			options.Progress(int64(done), int64(source.Len()))
		}
	}
	return w.Commit(ctx)
}

// fits reports whether the options say how to fit.
func (o WhitenOptions) fits() bool { return o.Dims != 0 || o.Strength != nil || o.Where != "" }

func (o WhitenOptions) validate(source *View, output string) error {
	i := frame.Find(source.schema, Embedding)
	switch {
	case i < 0 || source.schema[i].Type != frame.Vector:
		return fault.Errorf(fault.Mismatch, "the view %s has no vectors named %s", source.Name(), Embedding)
	case source.provenance.Whitening != "":
		return fault.Errorf(fault.Mismatch, "the view %s is whitened already; start from one that is not, as `eeglake embed "+
			"--no-whitening` gives", source.Name())
	case output == source.Name():
		return invalidf("a view cannot be whitened in place; give the output a new name")
	case o.Like != "" && o.fits():
		return invalidf("%s takes another view's whitening as it is, so %s, %s and %s do not apply",
			fault.Option("like"), fault.Option("dims"), fault.Option("strength"), fault.Option("where"))
	}
	return o.Validate()
}

func (o WhitenOptions) whitening(ctx context.Context, lk *lake.Lake, source *View) (*Whitening, error) {
	if o.Like != "" {
		return whiteningLike(ctx, lk, o.Like, source)
	}
	choice := VectorOptions{Where: o.Where, MaxRows: MostWhiteningRows}
	if o.Where == "" && source.Has("split") {
		choice.Where = `split == "train"`
	}
	sample, err := source.Vectors(ctx, choice)
	if err == nil && o.Where == "" && sample.Matching == 0 {
		sample, err = source.Vectors(ctx, VectorOptions{MaxRows: MostWhiteningRows})
	}
	if err != nil {
		return nil, err
	}
	var subjects []string
	if c := sample.Columns.Column(SubjectID); c != nil {
		subjects = slices.Compact(c.Strings)
	}
	return FitWhitening(ctx, sample.Values, subjects, o.WhiteningOptions)
}

// whiteningLike returns a view's whitening, if that was made for vectors such as the source's.
func whiteningLike(ctx context.Context, lk *lake.Lake, name string, source *View) (*Whitening, error) {
	like, err := Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	if like.provenance.Whitening == "" {
		return nil, fault.Errorf(fault.Mismatch, "the view %s is not whitened", like.Name())
	}
	want, err := like.Identity(ctx, lk)
	if err != nil {
		return nil, err
	}
	have, err := source.Identity(ctx, lk)
	if err != nil {
		return nil, err
	}
	have.Method.Whitening = want.Method.Whitening
	if comparison := identity.Compare(want, have); comparison.Differs() {
		return nil, fault.Errorf(fault.Mismatch, "its vectors were made differently from those of %s:\n%s",
			like.Name(), comparison)
	}
	return like.Whitening()
}

// openIfExists returns nil if the lake has no such view.
func openIfExists(ctx context.Context, lk *lake.Lake, name string) (*View, error) {
	if exists, err := lk.Exists(ctx, lake.View, name); err != nil || !exists {
		return nil, err
	}
	return Open(ctx, lk, name)
}

// whitened returns rows with their embeddings whitened.
func (w *Whitening) whitened(rows frame.Frame) (frame.Frame, error) {
	i := frame.Find(rows.Fields(), Embedding)
	if w == nil || i < 0 {
		return rows, nil
	}
	vectors, dim, err := w.Apply(rows[i].Vectors, rows[i].Dim)
	if err != nil {
		return nil, err
	}
	column := frame.NewVectors(Embedding, dim, vectors)
	column.Null = rows[i].Null
	return slices.Replace(slices.Clone(rows), i, i+1, column), nil
}

// with returns the provenance of rows that are whitened as they are written.
func (p Provenance) with(w *Whitening) Provenance {
	if w == nil {
		return p
	}
	p.Whitening = w.Checksum()
	p.Seen = new(identity.Exposure{Whitening: w.subjects}.With(*cmp.Or(p.Seen, &identity.Exposure{})))
	return p
}

// adoptWhitening makes a writer that has no whitening use that of the version it builds on.
func (w *Writer) adoptWhitening(base *table.Snapshot) error {
	if w.options.Whitening != nil {
		return nil
	}
	err := readProperty(base, propertyWhitening, &w.options.Whitening)
	w.options.Provenance = w.options.Provenance.with(w.options.Whitening)
	return err
}
