package main

import (
	"strings"
	"testing"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestRowsFromSeveralFilesShareTheirColumns(t *testing.T) {
	rows := frame.Frame{frame.NewStrings("key", []string{"a-long-key", "b"}), frame.NewStrings("label", []string{"x", "y"})}
	var out strings.Builder
	testutil.Must(printRows(&out, rows.Fields(), rows.Batches(1)))
	if want := "key         label\na-long-key  x\nb           y\n"; out.String() != want {
		t.Errorf("got\n%swant\n%s", out.String(), want)
	}
}
