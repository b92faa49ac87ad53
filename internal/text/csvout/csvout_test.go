package csvout

import (
	"encoding/csv"
	"math"
	"strings"
	"testing"
	"time"
)

func TestCellsComeBackAsTextAndNeverAsFormulas(t *testing.T) {
	cases := []struct {
		cell any
		want string
	}{
		{"=1+1", "'=1+1"}, {"+1", "+1"}, {"-1+1", "'-1+1"}, {"-x", "'-x"}, {"@SUM(A1)", "'@SUM(A1)"}, {" \ufeff=1", "' \ufeff=1"},
		{"\tx", "'\tx"}, {"＝1", "'＝1"}, {"a@1", "a@1"}, {"a,\"b\"\n=c", "a,\"b\"\n=c"}, {"", ""}, {nil, ""},
		{-1.5, "-1.5"}, {float32(0.1), "0.1"}, {math.Inf(-1), ""}, {int64(-3), "-3"}, {true, "true"},
		{time.Unix(1, 5e8), "1970-01-01T00:00:01.5Z"}, {[]float32{-1, 0.1}, "[-1,0.1]"}, {[]bool{true}, "[true]"},
	}
	var out strings.Builder
	w := NewWriter(&out, []string{"=name"})
	for _, c := range cases {
		if err := w.Row(c.cell); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	if err != nil || len(rows) != 1+len(cases) || rows[0][0] != "'=name" {
		t.Fatal(rows, err)
	}
	for i, c := range cases {
		if got := rows[1+i][0]; got != c.want {
			t.Errorf("%q became %q, want %q", c.cell, got, c.want)
		}
		if text, ok := c.cell.(string); ok && Restored(c.want) != text {
			t.Errorf("%q comes back as %q", text, Restored(c.want))
		}
	}
}
