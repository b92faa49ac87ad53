package eval

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/numeric/sample"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// readTask reads the labelled rows in the order of their keys, so that the result does not depend
// on how the view is stored.
func (p *probing) readTask(ctx context.Context) error {
	choice := featurestore.VectorOptions{
		Where: p.Where, Features: p.Columns, Spared: p.labels().column(), MaxRows: p.MaxRows, Rough: p.Rough,
	}
	outside, err := p.labelsFromOutside(ctx)
	if err != nil {
		return err
	}
	if outside != nil {
		choice.Keys = append([]string{}, slices.Sorted(maps.Keys(outside))...) // a few labels need few vectors
	}
	stored, err := p.view.Vectors(ctx, choice)
	if err != nil {
		return err
	}
	if stored.Matching > len(stored.Values) {
		p.origin.warn(fmt.Sprintf("only a sample of %d of the %d rows was used", len(stored.Values), stored.Matching))
	}
	rows := p.rowsOf(stored)
	var order []int
	for i := range rows {
		if outside != nil {
			rows[i].Label = outside[rows[i].Key]
		}
		if rows[i].Label != "" {
			order = append(order, i)
		}
	}
	p.noteUnlabelled(len(rows)-len(order), len(rows))
	slices.SortFunc(order, func(a, b int) int { return strings.Compare(rows[a].Key, rows[b].Key) })
	p.Columns = stored.Features
	p.features = pick(stored.Values, order)
	p.task, err = p.labels().newTask(pick(rows, order), p.origin.warn)
	return err
}

func (p *probing) noteUnlabelled(unlabelled, all int) {
	if unlabelled > 0 && p.Save == "" { // whoever saves a classifier means to label the rest with it
		p.origin.warn(fmt.Sprintf("%d of %d rows have no label, and were left out", unlabelled, all))
	}
}

var describingColumns = []string{featurestore.RecordingID, featurestore.SubjectID, featurestore.StartS, "start_time"}

func (p *probing) rowsOf(stored *featurestore.Vectors) []Row {
	rows := make([]Row, stored.Columns.Len())
	starts := stored.Columns.Column(featurestore.StartS)
	clock := stored.Columns.Column("start_time")
	for i := range rows {
		rows[i] = Row{
			Key: stored.Text(p.view.Key(), i), Recording: stored.Text(featurestore.RecordingID, i),
			Subject: stored.Text(featurestore.SubjectID, i), Split: stored.Text("split", i),
			Label: stored.Text(p.labels().column(), i),
		}
		if starts == nil || starts.IsNull(i) {
			continue
		}
		rows[i].Start = starts.Floats[i]
		rows[i].End = starts.Floats[i] + p.origin.windowSeconds
		if clock != nil {
			at, _ := clock.Value(i).(time.Time)
			rows[i].RecordingStart = recordingStart(at, rows[i].Start)
		}
	}
	return rows
}

// labelsFromOutside returns the labels by key, if they come from a file or from the view's datasets.
// If they are a column of the view, it returns nil.
func (p *probing) labelsFromOutside(ctx context.Context) (map[string]string, error) {
	column := p.labels().column()
	if p.LabelFile == "" && (p.view.Has(column) || ofPerson[column] == nil) {
		_, err := p.view.Select([]string{column})
		return nil, err
	}
	columns := slices.DeleteFunc(append([]string{p.view.Key()}, describingColumns...),
		func(c string) bool { return !p.view.Has(c) })
	described, err := p.view.Read(ctx, featurestore.Query{Where: p.Where, Columns: columns})
	if err != nil {
		return nil, err
	}
	rows := p.rowsOf(&featurestore.Vectors{Columns: described})
	if p.LabelFile != "" {
		err = p.labels().labelFromFile(rows, p.view.Key(), p.origin.warn)
	} else {
		err = p.labelFromDatasets(ctx, rows, ofPerson[column])
	}
	if err != nil {
		return nil, err
	}
	labels := map[string]string{}
	for _, row := range rows {
		if row.Label != "" {
			labels[row.Key] = row.Label
		}
	}
	p.noteUnlabelled(len(rows)-len(labels), len(rows))
	if p.Save != "" && p.LabelFile != "" && p.Target == "" {
		p.addBackground(labels, rows)
	}
	return labels, nil
}

// ofPerson reads the columns that a dataset has of a recording's subject, and that views leave out.
var ofPerson = map[string]func(shards.Identity) string{
	"sex": func(id shards.Identity) string { return id.Sex },
	"age": func(id shards.Identity) string {
		if id.Age == nil {
			return ""
		}
		return text(*id.Age)
	},
}

func (p *probing) labelFromDatasets(ctx context.Context, rows []Row, read func(shards.Identity) string) error {
	byRecording := map[string]string{}
	bySubject := map[string][]string{}
	for ancestor := range p.view.Ancestors(ctx, p.lake) {
		if ancestor.Kind != lake.Dataset || ancestor.Err != nil {
			continue
		}
		d, err := shards.Open(ctx, p.lake, ancestor.String())
		if err != nil {
			return err
		}
		for _, recording := range d.Recordings() {
			value := read(recording.Identity)
			byRecording[recording.RecordingID] = value
			if value != "" && !slices.Contains(bySubject[recording.SubjectID], value) {
				bySubject[recording.SubjectID] = append(bySubject[recording.SubjectID], value)
			}
		}
	}
	for i, row := range rows {
		rows[i].Label = byRecording[row.Recording]
		if values := bySubject[row.Subject]; row.Recording == "" && len(values) == 1 {
			rows[i].Label = values[0]
		}
	}
	return nil
}

// addBackground gives labels of a single class something to be told from: a sample of the other rows.
func (p *probing) addBackground(labels map[string]string, rows []Row) {
	const mostRows = 2000
	classes := slices.Compact(slices.Sorted(maps.Values(labels)))
	if len(classes) != 1 {
		return
	}
	background := otherClass
	if classes[0] == background {
		background = "rest"
	}
	others := sample.ByKey(slices.DeleteFunc(rows, func(r Row) bool { return !r.isUnlabelled() }), mostRows,
		func(r Row) string { return r.Key })
	for _, row := range others {
		labels[row.Key] = background
	}
	if len(others) == 0 {
		return
	}
	p.background = background
	p.Positive = cmp.Or(p.Positive, classes[0])
	p.origin.warn(fmt.Sprintf("every label is %q, so %d unlabelled rows stand for the class %q; the scores count any %[1]s "+
		"among them as a false alarm, so label some counter-examples", classes[0], len(others), background))
}
