package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
)

// PoolOptions configure Pool.
type PoolOptions struct {
	By        string // recording_id, subject_id or another text column
	Statistic string // "mean" (the default), "std" (of the population), "min" or "max"
	Where     string
	Memory    int  // bytes for the running totals; 0 means 256 MiB. With less, Pool makes more passes.
	Replace   bool // lets the output be a view that was not pooled from this one
	Progress  func(done, total int64)
	Warn      func(message string)
}

// Pool replaces the rows of the view output with one for each value of a column of v.
//
// Numbers, booleans and vectors are aggregated, ignoring nulls. A text or an attribute is kept where
// the rows that have one agree. event_time is the latest, or null if one is unknown, so a join never sees a
// pooled row before all its parts. pooled_rows counts those.
func Pool(ctx context.Context, lk *lake.Lake, v *View, output string, options PoolOptions) (Commit, error) {
	p, err := newPooling(v, options)
	if err != nil {
		return Commit{}, err
	}
	if err := checkPoolOutput(ctx, lk, v, output, options.Replace); err != nil {
		return Commit{}, err
	}
	provenance := v.Provenance()
	provenance.Method = "pool"
	provenance.Sources = []lake.Pin{v.Pin()}
	provenance.Base = nil
	provenance.Settings = map[string]string{"by": options.By, "statistic": p.Statistic}
	provenance.Details = maps.Clone(provenance.Settings)
	if options.Where != "" {
		provenance.Details["where"] = options.Where
	}
	w, err := NewWriter(ctx, lk, output, WriteOptions{Key: options.By, Provenance: provenance, Replace: true, Warn: options.Warn})
	if err != nil {
		return Commit{}, err
	}
	defer w.Close()
	if err := p.count(ctx, w.options.Warn); err != nil {
		return Commit{}, err
	}
	for pass := range p.passes {
		rows, err := p.run(ctx, pass)
		if err != nil {
			return Commit{}, err
		}
		if err := w.Write(ctx, rows); err != nil {
			return Commit{}, err
		}
	}
	return w.Commit(ctx)
}

func checkPoolOutput(ctx context.Context, lk *lake.Lake, v *View, output string, replace bool) error {
	if output == v.Name() {
		return invalidf("cannot pool %s into itself; name another view", output)
	}
	if exists, err := lk.Exists(ctx, lake.View, output); err != nil || !exists || replace {
		return err
	}
	existing, err := Open(ctx, lk, output)
	if err != nil {
		return err
	}
	if made := existing.Provenance(); made.Method != "pool" || len(made.Sources) != 1 || made.Sources[0].Name != v.Name() {
		return invalidf("the view %s exists, and was not pooled from %s; %w", output, v.Name(), errWayOut)
	}
	return nil
}

type pooling struct {
	PoolOptions
	view   *View
	filter *where.Filter
	parts  []part
	inputs []frame.Field // By comes first

	passes      uint64 // each takes the groups whose hash leaves its number
	done, total int64
}

func newPooling(v *View, options PoolOptions) (p *pooling, err error) {
	options.Statistic = cmp.Or(options.Statistic, "mean")
	options.Memory = cmp.Or(options.Memory, 256<<20)
	p = &pooling{PoolOptions: options, view: v}
	if statistics := []string{"mean", "std", "min", "max"}; !slices.Contains(statistics, p.Statistic) {
		return nil, markedError{wording.Unknown("statistic", p.Statistic, statistics), ErrInvalid}
	}
	if p.inputs, err = v.Select([]string{options.By}); err != nil {
		return nil, err
	}
	if p.inputs[0].Type != frame.String {
		return nil, invalidf("cannot pool by %s, which is not text", options.By)
	}
	perRow := []string{v.Key(), options.By, WindowID, StartS, "start_time", pooledRows, WrittenAt}
	if options.By == SubjectID {
		perRow = append(perRow, RecordingID, "session_id")
	}
	for _, field := range v.schema {
		if !slices.Contains(perRow, field.Name) {
			p.inputs = append(p.inputs, field)
		}
	}
	p.filter, err = v.compile(options.Where)
	return p, err
}

// count finds the number of groups, and from that the number of passes.
func (p *pooling) count(ctx context.Context, warn func(string)) (err error) {
	if p.parts, err = p.view.partsPassing(ctx, p.filter); err != nil {
		return err
	}
	groups := map[uint64]struct{}{}
	nameless := 0
	err = eachPart(ctx, p.parts, p.filter, p.inputs[:1], func(rows frame.Frame) error {
		for _, id := range rows[0].Strings {
			if id == "" {
				nameless++
			} else {
				groups[xxh3.HashString(id)] = struct{}{}
				p.total++
			}
		}
		return nil
	})
	if err == nil && len(groups) == 0 {
		return invalidf("there is nothing to pool: none of the chosen rows of %s has a %s", p.view, p.By)
	}
	if nameless > 0 {
		warn(fmt.Sprintf("left out %d rows that have no %s", nameless, p.By))
	}
	groupBytes := 0
	for _, field := range p.inputs {
		groupBytes += 64 + 24*field.Dim
	}
	p.passes = uint64(1 + len(groups)*groupBytes/max(p.Memory, groupBytes))
	return err
}

func (p *pooling) run(ctx context.Context, pass uint64) (frame.Frame, error) {
	inPass := where.Func(p.By, func(value any) bool {
		id, _ := value.(string)
		return id != "" && xxh3.HashString(id)%p.passes == pass
	}, nil)
	aggregates := make([]aggregate, len(p.inputs))
	for i, field := range p.inputs {
		aggregates[i] = newAggregate(field, p.Statistic)
		if slices.Contains(p.view.provenance.Attributes, field.Name) {
			aggregates[i] = &unanimous{values: frame.Nulls(field, 0)}
		}
	}
	groups := map[string]int{}
	sizes := frame.NewInts(pooledRows, nil)
	err := eachPart(ctx, p.parts, where.And(inPass, p.filter), p.inputs, func(rows frame.Frame) error {
		for row, id := range rows[0].Strings {
			group, seen := groups[id]
			if !seen {
				group = len(groups)
				groups[strings.Clone(id)] = len(groups)
				sizes.Ints = append(sizes.Ints, 0)
			}
			sizes.Ints[group]++
			for i, a := range aggregates {
				a.add(group, rows[i], row)
			}
		}
		p.done += int64(rows.Len())
		if p.Progress != nil {
			p.Progress(p.done, p.total)
		}
		return nil
	})
	pooled := frame.Frame{sizes}
	for _, a := range aggregates {
		pooled = append(pooled, a.result())
	}
	return pooled, err
}
