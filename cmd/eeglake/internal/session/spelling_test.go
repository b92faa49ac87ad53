package session

import "testing"

func TestFlagsAreSpeltAsArguments(t *testing.T) {
	s := Spelling{
		Names:    map[string]string{"from": "start", "no-shuffle": "shuffle=False"},
		IsSwitch: func(flag string) bool { return flag == "replace" || flag == "no-shuffle" },
	}
	for message, want := range map[string]string{
		"--from and --cache-size need --edf":                "start= and cache_size= need edf=",
		"pass --replace (or --no-shuffle) to go on":         "pass replace=True (or shuffle=False) to go on",
		"ingest with --set split.val=0.5, or --fold 2.":     "ingest with set='split.val=0.5', or fold=2.",
		"it had --labels 'a --b.csv'; give --probe DATASET": "it had labels='a --b.csv'; give probe=DATASET",
		"-k must be at least 1":                             "k= must be at least 1",
		`no window_id "a --help" in x--y`:                   `no window_id "a --help" in x--y`,
		"run `eeglake gc --dry-run`, or `--replace`":        "run `eeglake gc --dry-run`, or `replace=True`",
	} {
		if got := s.Text(message); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
