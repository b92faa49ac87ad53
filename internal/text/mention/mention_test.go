package mention

import (
	"slices"
	"testing"
)

func TestCellsThatNameAPerson(t *testing.T) {
	ids := []string{"mmi/S001", "mmi/S001R01", Bare(Subject, "mmi/S001"), Bare(Recording, "mmi/S001R01")}
	set := Set(func(id string) bool { return slices.Contains(ids, id) })
	for _, c := range []struct {
		column, cell string
		want         bool
	}{
		{"subject_id", "mmi/S001", true},
		{"note", "mmi/S001", true},
		{"neighbour", "mmi/S001R01@4000", true},
		{"participant_id", "S001", true},
		{"Participant-ID", "sub-S001", true},
		{"window_id", "S001R01@0", true},
		{"cluster", "S001", false},
		{"recording_id", "S001", false},
		{"subject_id", "mmi/S0011", false},
		{"subject_id", "other/S001", false},
		{"subject_id", "", false},
	} {
		if got := set.InColumn(c.column)(c.cell); got != c.want {
			t.Errorf("%s in %s: got %t", c.cell, c.column, got)
		}
	}
}

func TestRedactorTakesWholeIDsOnly(t *testing.T) {
	redact := Redactor([]string{"mmi/S1", "mmi/S1R1", "path"})
	got := redact(`{"path": "id in [\"mmi/S1\", \"mmi/S12\", \"mmi/S1R1@0\", \"xmmi/S1\"]"}`)
	if want := `{"path": "id in [\"forgotten\", \"mmi/S12\", \"forgotten@0\", \"xmmi/S1\"]"}`; got != want {
		t.Errorf("got %s", got)
	}
}
