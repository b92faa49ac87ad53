package wording

import "testing"

func TestUnknown(t *testing.T) {
	names := []string{"lehmann", "bendr", "biot"}
	for typed, want := range map[string]string{
		"lehman": `unknown recipe "lehman"; did you mean "lehmann"?`,
		"BENDER": `unknown recipe "BENDER"; did you mean "bendr"?`,
		"sleep":  `unknown recipe "sleep"; choose from lehmann, bendr, biot`,
	} {
		if got := Unknown("recipe", typed, names).Error(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCountsAndLists(t *testing.T) {
	letters := []string{"a", "b", "c"}
	for want, got := range map[string]string{
		"1 file":           Count(1, "file"),
		"0 classes":        Count(0, "class"),
		"1,200 files were": Plural(1200, "file was", "files were"),
		"a, b and c":       List(letters),
		"a, and 2 more":    Abridge(letters, 1),
		"a, b, c":          Abridge(letters, 3),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
