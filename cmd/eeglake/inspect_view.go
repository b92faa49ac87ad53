package main

import (
	"context"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

func inspectView(ctx context.Context, a *app, lk *lake.Lake, name string) error {
	v, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return err
	}
	d := v.Describe()
	return a.print(d, func(t *textTable) {
		t.linef("%s: %s by %s in %s (%s)",
			v, wording.Count(d.Rows, "row"), d.Key, wording.Count(d.Files, "file"), humanize.Bytes(uint64(d.Bytes)))
		t.row("made by", d.Provenance)
		var sources []string
		for _, pin := range d.Provenance.Sources {
			sources = append(sources, pin.String())
		}
		if len(sources) > 0 {
			t.row("from", strings.Join(sources, ", "))
		}
		if d.Index != nil {
			t.row("index", describeIndex(*d.Index))
		}
		t.linef("\ncolumns:")
		for _, field := range d.Columns {
			t.row("  "+field.Name, field.TypeName())
		}
	})
}
