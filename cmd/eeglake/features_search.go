package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/filequery"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/events"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
)

type searchOptions struct {
	featurestore.SearchOptions
	examples           featurestore.Examples
	vectors, recording string
	excluded           []string
	minScore           float64
	asEvents           bool
	stretch            filequery.Stretch
	output             rowOutput
}

func newSearchCommand(a *app) *cobra.Command {
	var o searchOptions
	cmd := &cobra.Command{
		Use:   "search VIEW",
		Short: "Find the rows whose vectors are nearest to stored rows, to vectors or to new EEG",
		Long: `Find the rows whose vectors are nearest to stored rows, to vectors or to new EEG.

The score is the cosine, the dot product or the Euclidean distance, and the best row comes first.
A view's index is used if it was built for the metric; without one, the search is exact.

Several --like rows make one query: their mean, less half the mean of the --unlike rows.
With --edf, the file is preprocessed and embedded as the view's rows were. The query is the window
that starts at --from or, with --to, the mean of the windows in that stretch.

With --events, or an output in the format tsv or edf, neighbouring windows are merged and written
as "eeglake events" does.`,
		Example: `  eeglake features search emb --like eegmmidb/S001R02@10000 -k 5 --other-subjects
  eeglake features search emb --like s1/a.edf@5000 --like s1/a.edf@90000 --unlike s1/a.edf@0 --min-score 0.6
  eeglake features search emb --vectors queries.npy --where 'split == "test"' --json
  eeglake features search emb --edf patient.edf --from 312.5`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 2 {
				return fmt.Errorf("search does not expect the argument %q; to search by that key, put --like before it", args[1])
			}
			return arguments("VIEW")(cmd, args)
		},
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("min-score") {
				o.MinScore = &o.minScore
			}
			if o.K < 1 {
				return usagef("-k must be at least 1")
			}
			if o.MinScore != nil && !cmd.Flags().Changed("k") {
				o.K = 0
			}
			return a.search(cmd.Context(), args[0], o)
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&o.examples.Like, "like", nil, "find rows like that of this `key`; may be repeated")
	flags.StringArrayVar(&o.examples.Unlike, "unlike", nil, "with --like: and unlike that of this `key`; may be repeated")
	flags.StringVar(&o.vectors, "vectors", "", "search with each row of this .npy file")
	flags.StringVar(&o.stretch.File, "edf", "", "search with a stretch of this recording, in any format that ingest reads")
	flags.Float64Var(&o.stretch.From, "from", 0, "with --edf: the second at which the stretch starts")
	flags.Float64Var(&o.stretch.To, "to", 0,
		"with --edf: the second at which it ends (default: after one window; for a pooled view, with the file)")
	flags.StringVar(&o.stretch.Backend, "backend", "auto", "with --edf: cuda, cpu, go, or auto for the first that is installed")
	flags.IntVarP(&o.K, "k", "k", 10, "the number of rows for each query")
	flags.Float64Var(&o.minScore, "min-score", 0, "leave out rows with a lower score; without -k, return all the others")
	flags.StringVar((*string)(&o.Metric), "metric", string(featurestore.Cosine), "cosine, dot or l2")
	flags.StringVar(&o.Where, "where", "", "search only the rows that pass this filter")
	flags.StringVar(&o.recording, "recording", "", "search only the rows of this recording")
	flags.BoolVar(&o.OtherSubjects, "other-subjects", false, "with --like: leave out the rows of the keys' subjects")
	flags.StringArrayVar(&o.excluded, "exclude-subject", nil, "leave out the rows of this `subject`; may be repeated")
	flags.BoolVar(&o.Exact, "exact", false, "compare with every row, even if there is an index")
	flags.IntVar(&o.Probes, "probes", 0, "the index's lists to look in (default: as measured when it was built)")
	flags.StringVar(&o.Column, "column", "", "the vectors to search (default embedding)")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the columns to return beside the key and score (default subject_id,label)")
	flags.BoolVar(&o.asEvents, "events", false, "merge neighbouring windows of the result into events")
	o.output.addEventFlags(cmd)
	cmd.MarkFlagsOneRequired("like", "vectors", "edf")
	cmd.MarkFlagsMutuallyExclusive("like", "vectors", "edf")
	cmd.MarkFlagsMutuallyExclusive("other-subjects", "exclude-subject")
	return cmd
}

func (a *app) search(ctx context.Context, name string, o searchOptions) error {
	switch {
	case len(o.examples.Unlike) > 0 && len(o.examples.Like) == 0:
		return usagef("--unlike needs --like")
	case o.stretch.File == "" && (o.stretch.From != 0 || o.stretch.To != 0):
		return usagef("--from and --to need --edf")
	case !(o.stretch.From >= 0) || o.stretch.To != 0 && !(o.stretch.To > o.stretch.From):
		return usagef("--from cannot be negative, and --to must come after it")
	case o.OtherSubjects && len(o.examples.Like) == 0:
		return usagef("--other-subjects needs --like; for other queries, name the subject with --exclude-subject")
	}
	if err := o.output.resolveForEvents(a); err != nil {
		return err
	}
	v, err := a.openView(ctx, name)
	if err != nil {
		return err
	}
	if o.Where, err = a.searchFilter(ctx, v, o); err != nil {
		return err
	}
	p, stop := a.startProgress("searching")
	o.Progress = p.count
	var rows frame.Frame
	switch {
	case o.vectors != "":
		rows, err = searchVectors(ctx, v, o)
	case o.stretch.File != "":
		rows, err = a.searchStretch(ctx, v, o)
	default:
		rows, err = v.SearchExamples(ctx, o.examples, o.SearchOptions)
	}
	stop()
	if o.vectors != "" {
		err = blameData(fault.BadInput, err)
	}
	if err != nil {
		return err
	}
	a.noteIndexState(ctx, v, o.SearchOptions)
	if o.asEvents || o.output.annotationFormat() != "" {
		return a.writeMatches(ctx, v, rows, o)
	}
	return a.writeFrame(ctx, o.output, rows)
}

// searchFilter adds --recording and --exclude-subject to --where.
func (a *app) searchFilter(ctx context.Context, v *featurestore.View, o searchOptions) (string, error) {
	var ids *where.Filter
	if o.recording != "" {
		recording, err := a.resolveID(ctx, v, featurestore.RecordingID, o.recording)
		if err != nil {
			return "", err
		}
		ids = where.Equals(featurestore.RecordingID, recording)
	}
	for _, typed := range o.excluded {
		if typed == "" {
			continue
		}
		subject, err := a.resolveID(ctx, v, featurestore.SubjectID, typed)
		if err != nil {
			return "", err
		}
		ids = where.And(ids, where.Compare(featurestore.SubjectID, "!=", subject))
	}
	if ids == nil {
		return o.Where, nil
	}
	return ids.Narrow(o.Where), nil
}

func (a *app) writeMatches(ctx context.Context, v *featurestore.View, rows frame.Frame, o searchOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	matches, err := events.FromSearch(ctx, lk, v, rows, o.Metric, events.Options{})
	if err != nil {
		return err
	}
	return a.writeEvents(ctx, o.output, matches)
}

func searchVectors(ctx context.Context, v *featurestore.View, o searchOptions) (frame.Frame, error) {
	array, err := frameio.OpenArray(ctx, o.vectors)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", o.vectors, err)
	}
	defer array.Close()
	queries, err := array.Read("", 0, array.Rows)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", o.vectors, err)
	}
	return v.Search(ctx, slices.Collect(slices.Chunk(queries.Vectors, queries.Dim)), o.SearchOptions)
}

func (a *app) searchStretch(ctx context.Context, v *featurestore.View, o searchOptions) (frame.Frame, error) {
	lk, err := a.openLake(ctx)
	if err != nil {
		return nil, err
	}
	o.stretch.Progress = o.Progress
	o.stretch.Warn = a.warn
	query, err := filequery.Embed(ctx, lk, v, o.stretch)
	if err != nil {
		return nil, err
	}
	a.notef("searching with %.2f to %.2f s of %s", query.From, query.To, o.stretch.File)
	rows, err := v.Search(ctx, [][]float32{query.Vector}, o.SearchOptions)
	if err != nil {
		return nil, err
	}
	return rows[1:], nil // with one query, its number says nothing
}

// noteIndexState says when a view's index did little or nothing for a search.
func (a *app) noteIndexState(ctx context.Context, v *featurestore.View, o featurestore.SearchOptions) {
	info, indexed := v.Index()
	if !indexed || o.Exact || o.K == 0 {
		return
	}
	if info.Metric != o.Metric {
		a.notef("the index of %s is for the metric %s, so this search was exact", v.Name(), info.Metric)
	} else if n, err := v.Unindexed(ctx); err == nil && n > v.Len()/10 {
		a.notef("%s of %s rows are not in the index, which slows searches; `eeglake features index %s` builds it again",
			wholeNumber(int64(n)), wholeNumber(int64(v.Len())), v.Name())
	}
}
