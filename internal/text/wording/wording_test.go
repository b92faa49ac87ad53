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
