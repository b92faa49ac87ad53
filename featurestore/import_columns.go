package featurestore

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

// gatherVector replaces the columns PREFIX0, PREFIX1, … (or from PREFIX1 on) with the embedding.
func gatherVector(rows frame.Frame, prefix string) (frame.Frame, error) {
	prefixes := []string{prefix}
	if prefix == "" && rows.Column(Embedding) != nil {
		return rows, nil
	} else if prefix == "" {
		prefixes = []string{Embedding, "emb"}
	}
	var rest frame.Frame
	numbered := map[int]*frame.Column{}
	first := math.MaxInt
	for _, c := range rows {
		n, ok := numberAfter(c.Name, prefixes)
		if !ok {
			rest = append(rest, c)
			continue
		}
		if twin := numbered[n]; twin != nil {
			return nil, invalidf("the columns %q and %q both claim one place in the embedding", twin.Name, c.Name)
		}
		numbered[n] = c
		first = min(first, n)
	}
	if len(numbered) == 0 && prefix != "" {
		return nil, invalidf("no column is named %s0, %[1]s1 and so on", prefix)
	} else if len(numbered) == 0 {
		return rows, nil
	}
	dim := len(numbered)
	vectors := frame.NewVectors(Embedding, dim, make([]float32, dim*rows.Len()))
	for d := range dim {
		number := min(first, 1) + d
		c := numbered[number]
		if c == nil {
			return nil, invalidf("the embedding's columns, such as %q, lack the number %d", numbered[first].Name, number)
		}
		for row := range c.Len() {
			switch {
			case c.IsNull(row):
				vectors.Vectors[row*dim+d] = float32(math.NaN())
			case c.Type == frame.Float:
				vectors.Vectors[row*dim+d] = float32(c.Floats[row])
			case c.Type == frame.Int:
				vectors.Vectors[row*dim+d] = float32(c.Ints[row])
			default:
				return nil, invalidf("the embedding's column %q holds %v, and not only numbers", c.Name, c.Value(row))
			}
		}
	}
	return append(rest, vectors), nil
}

func numberAfter(name string, prefixes []string) (int, bool) {
	for _, prefix := range prefixes {
		if len(name) > len(prefix) && strings.EqualFold(name[:len(prefix)], prefix) {
			if n, err := strconv.ParseUint(strings.TrimLeft(name[len(prefix):], "_.- "), 10, 31); err == nil {
				return int(n), true
			}
		}
	}
	return 0, false
}

// storableName turns a heading such as "Alpha power (dB)" into Alpha_power_dB.
func storableName(name string) string {
	return strings.Join(strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(notInColumnNames, r) }), "_")
}

func (im *importer) withStorableNames(rows frame.Frame, warn bool) frame.Frame {
	renamed := make(frame.Frame, len(rows))
	for i, c := range rows {
		renamed[i] = c.Slice(0, c.Len())
		renamed[i].Name = storableName(c.Name)
		if warn && renamed[i].Name != c.Name {
			im.writer.options.Warn(fmt.Sprintf("the column %q is stored as %s: Delta tables allow no spaces or ,;{}()= in a name",
				c.Name, renamed[i].Name))
		}
	}
	return renamed
}

// splitWindowIDs returns the recording and start that ids of the form RECORDING@MILLISECONDS hold.
func splitWindowIDs(ids []string) frame.Frame {
	recordings := frame.Nulls(frame.Field{Name: RecordingID, Type: frame.String}, len(ids))
	starts := frame.Nulls(frame.Field{Name: StartS, Type: frame.Float}, len(ids))
	for i, id := range ids {
		if recording, millis, ok := window.ParseID(id); ok {
			recordings.Strings[i] = recording
			starts.Floats[i] = float64(millis) / 1000
			recordings.Null[i] = false
			starts.Null[i] = false
		}
	}
	return frame.Frame{recordings, starts}
}

// windowTable holds the standard columns of all windows of a dataset.
type windowTable struct {
	pin    lake.Pin
	rows   frame.Frame
	places map[string]int
}

func readWindowTable(ctx context.Context, lk *lake.Lake, name string) (*windowTable, error) {
	dataset, err := shards.Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	t := &windowTable{
		pin: dataset.Pin(), rows: WindowRows(nil, dataset.Layout()), places: map[string]int{},
	}
	for window, err := range dataset.Scan(ctx, "") {
		if err != nil {
			return nil, err
		}
		t.places[window.WindowID] = t.rows.Len()
		t.rows.Append(WindowRows([]shards.Window{*window}, dataset.Layout()))
	}
	return t, nil
}

func (t *windowTable) rowsOf(ids []string, rowsBefore int) (frame.Frame, error) {
	places := make([]int, len(ids))
	for i, id := range ids {
		var ok bool
		if places[i], ok = t.places[id]; !ok {
			return nil, invalidf("row %d: the dataset %s has no window %q", rowsBefore+i+1, t.pin, id)
		}
	}
	return t.rows.Take(places), nil
}
