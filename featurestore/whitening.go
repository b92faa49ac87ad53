package featurestore

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/numeric/whiten"
	"github.com/eeglake/eeglake/lake/identity"
)

// A Whitening centres vectors and evens out their variance, so that a few strong directions, such as
// a person's overall amplitude, do not decide every cosine. It is immutable, and can be stored as JSON.
type Whitening struct {
	transform whiten.Map
	strength  float64
	subjects  identity.Subjects // hashed
}

// WhiteningOptions configure the fitting of a [Whitening]. The zero value suits most embeddings.
type WhiteningOptions struct {
	Dims int // the most principal axes to keep; 0 means 128
	// Strength is the power of its standard deviation by which each axis is divided: 0 only centres,
	// and 1 whitens fully. Nil means 0.5.
	Strength *float64
}

// MostWhiteningRows is how many vectors a fit needs at most. Of more, a sample serves.
const MostWhiteningRows = 20_000

// Validate reports a setting that is out of range.
func (o WhiteningOptions) Validate() error {
	const mostDims = 1024
	if o.Dims < 0 || o.Dims > mostDims {
		return invalidf("%s has to be from 1 to %d", fault.Option("dims"), mostDims)
	}
	if o.Strength != nil && !(*o.Strength >= 0 && *o.Strength <= 1) {
		return invalidf("%s has to be from 0 to 1", fault.Option("strength"))
	}
	return nil
}

// FitWhitening fits a whitening to vectors of one length. It remembers whose they are, so that a
// score can tell when its test subjects were among them.
func FitWhitening(ctx context.Context, vectors [][]float32, subjects []string, options WhiteningOptions) (*Whitening, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(vectors, func(v []float32) bool { return len(v) != len(vectors[0]) || len(v) == 0 }) {
		return nil, invalidf("the vectors to whiten differ in length")
	}
	strength := *cmp.Or(options.Strength, new(0.5))
	transform, err := whiten.Fit(ctx, vectors, cmp.Or(options.Dims, 128), strength)
	if err != nil {
		return nil, err
	}
	return &Whitening{transform, strength, identity.Exposure{Whitening: subjects}.Hashed().Whitening}, nil
}

// In returns the length of the vectors that it takes.
func (w *Whitening) In() int { return w.transform.In() }

// Out returns the length of the vectors that it gives.
func (w *Whitening) Out() int { return w.transform.Out() }

// Checksum identifies the transform. It is "" for nil, which stands for no whitening.
func (w *Whitening) Checksum() string {
	if w == nil {
		return ""
	}
	return fmt.Sprintf("%016x", xxh3.Hash(raw.Bytes(slices.Concat(w.transform.Mean, w.transform.Matrix))))
}

// Apply whitens vectors of length dim that lie one after another. A nil Whitening returns them as they are.
func (w *Whitening) Apply(vectors []float32, dim int) (whitened []float32, newDim int, err error) {
	if w == nil {
		return vectors, dim, nil
	}
	if dim != w.In() || len(vectors)%dim != 0 {
		return nil, 0, fault.Errorf(fault.Mismatch, "the whitening takes vectors of %d values, not %d", w.In(), dim)
	}
	return w.transform.Apply(vectors), w.Out(), nil
}

// storedWhitening holds its numbers as little-endian float32, which JSON writes in base64.
type storedWhitening struct {
	Checksum string            `json:"checksum"`
	Strength float64           `json:"strength"`
	Subjects identity.Subjects `json:"subjects"`
	Mean     []byte            `json:"mean"`
	Matrix   []byte            `json:"matrix"`
}

// MarshalJSON implements json.Marshaler.
func (w *Whitening) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedWhitening{
		w.Checksum(), w.strength, w.subjects, raw.Bytes(w.transform.Mean), raw.Bytes(w.transform.Matrix),
	})
}

// UnmarshalJSON implements json.Unmarshaler. It checks the numbers against their checksum.
func (w *Whitening) UnmarshalJSON(text []byte) error {
	var stored storedWhitening
	if err := json.Unmarshal(text, &stored); err != nil {
		return err
	}
	floats := func(data []byte) []float32 {
		values := make([]float32, len(data)/4)
		copy(raw.Bytes(values), data)
		return values
	}
	*w = Whitening{whiten.Map{Mean: floats(stored.Mean), Matrix: floats(stored.Matrix)}, stored.Strength, stored.Subjects}
	if w.In() == 0 || w.Out() == 0 || w.In()*w.Out() != len(w.transform.Matrix) || w.Checksum() != stored.Checksum {
		return errors.New("the whitening does not match its checksum")
	}
	return nil
}

const propertyWhitening = "eeglake.whitening"

// Whitening returns what the view's embeddings were whitened with, or nil if they were not. A query
// that comes from the same model has to go through it too.
func (v *View) Whitening() (w *Whitening, err error) {
	err = readProperty(v.snapshot, propertyWhitening, &w)
	return w, err
}

// property returns the value of propertyWhitening.
func (w *Whitening) property() string {
	if w == nil {
		return ""
	}
	return jsonText(w)
}

// whitenIfRaw whitens queries whose length shows that they have not been.
func (v *View) whitenIfRaw(queries [][]float32, field frame.Field) ([][]float32, error) {
	if v.provenance.Whitening == "" || field.Name != Embedding || len(queries) == 0 || len(queries[0]) == field.Dim {
		return queries, nil
	}
	w, err := v.Whitening()
	if err != nil || w == nil || slices.ContainsFunc(queries, func(q []float32) bool { return len(q) != w.In() }) {
		return queries, err
	}
	return slices.Collect(slices.Chunk(w.transform.Apply(slices.Concat(queries...)), w.Out())), nil
}
