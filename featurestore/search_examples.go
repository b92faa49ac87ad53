package featurestore

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/where"
)

// Examples are the keys of stored rows that show what a search is to find, and what not.
type Examples struct{ Like, Unlike []string }

// unlikeWeight is below 1 so that what both kinds of example share still counts for a match.
const unlikeWeight = 0.5

// SearchLike is Search for the vector of a stored row, which is itself among the results unless
// the options rule it out. The result has no query column.
func (v *View) SearchLike(ctx context.Context, key string, options SearchOptions) (frame.Frame, error) {
	return v.SearchExamples(ctx, Examples{Like: []string{key}}, options)
}

// SearchExamples is [View.SearchLike] for several rows. Its query is the mean of the Like vectors,
// less half the mean of the Unlike ones; for Cosine, each is first scaled to length 1. The Unlike
// rows are never among the results.
func (v *View) SearchExamples(ctx context.Context, examples Examples, options SearchOptions) (frame.Frame, error) {
	if len(examples.Like) == 0 {
		return nil, invalidf("a search by examples needs at least one row to be like")
	}
	metric, err := options.Metric.orDefault()
	if err != nil {
		return nil, err
	}
	like, err := v.readExamples(ctx, examples.Like, options.Column)
	if err != nil {
		return nil, err
	}
	unlike, err := v.readExamples(ctx, examples.Unlike, options.Column)
	if err != nil {
		return nil, err
	}
	var wanted *where.Filter
	for _, key := range unlike.keys {
		if slices.Contains(like.keys, key) {
			return nil, invalidf("%s is an example both of what to find and of what not to", key)
		}
		wanted = where.And(wanted, where.Compare(v.Key(), "!=", key))
	}
	if options.OtherSubjects {
		if i := slices.Index(like.subjects, ""); i >= 0 {
			return nil, invalidf("cannot tell other subjects from that of %s: it has no %s in %s",
				like.keys[i], SubjectID, v.Name())
		}
		for _, subject := range slices.Compact(slices.Sorted(slices.Values(like.subjects))) {
			wanted = where.And(wanted, where.Compare(SubjectID, "!=", subject))
		}
		options.OtherSubjects = false
	}
	rows, err := v.search(ctx, [][]float32{combine(metric, like.vectors, unlike.vectors)}, options, wanted)
	if err != nil {
		return nil, err
	}
	return rows[1:], nil
}

// exampleRows are distinct stored rows.
type exampleRows struct {
	keys, subjects []string // a subject is "" where it is unknown
	vectors        [][]float32
}

func (v *View) readExamples(ctx context.Context, keys []string, column string) (examples exampleRows, err error) {
	field, err := v.VectorField(column)
	if err != nil {
		return examples, err
	}
	columns := []string{v.Key(), field.Name}
	if v.Has(SubjectID) {
		columns = append(columns, SubjectID)
	}
	rows, missing, err := v.Get(ctx, keys, Query{Columns: columns})
	if err != nil {
		return examples, err
	}
	if len(missing) > 0 {
		return examples, v.MissingKeyError(ctx, missing[0])
	}
	for row, key := range rows[0].Strings {
		if slices.Contains(examples.keys, key) {
			continue
		}
		subject := ""
		if c := rows.Column(SubjectID); c != nil {
			subject = c.Strings[row]
		}
		examples.keys = append(examples.keys, key)
		examples.subjects = append(examples.subjects, subject)
		examples.vectors = append(examples.vectors, rows[1].Vector(row))
	}
	return examples, nil
}

// combine is the relevance feedback of Rocchio, "Relevance Feedback in Information Retrieval".
func combine(metric Metric, like, unlike [][]float32) []float32 {
	if len(like) == 1 && len(unlike) == 0 {
		return like[0]
	}
	query := make([]float32, len(like[0]))
	addMean := func(vectors [][]float32, weight float32) {
		for _, values := range vectors {
			for i, x := range newTarget(metric, values).scaled {
				query[i] += weight / float32(len(vectors)) * x
			}
		}
	}
	addMean(like, 1)
	addMean(unlike, -unlikeWeight)
	if metric == L2 && len(unlike) > 0 {
		addMean(like, unlikeWeight) // the weights of a point have to sum to 1
	}
	return query
}
