package where

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/expr-lang/expr"
)

var testKinds = map[string]Kind{
	"split": String, "label": String, "age": Float, "n": Int, "ok": Bool,
	"at": Time, "mask": BoolList, "peaks": FloatList,
}

func matches(t *testing.T, f *Filter, row map[string]any) bool {
	t.Helper()
	ok, err := match(t, f, row)
	if err != nil {
		t.Fatal(err)
	}
	return ok
}

func match(t *testing.T, f *Filter, row map[string]any) (bool, error) {
	count, err := f.Mark(t.Context(), make([]bool, 1), Rows{
		Stats: func(string) Stats { return Stats{} },
		Column: func(name string) (Column, error) {
			return Column{Value: func(int) any { return row[name] }}, nil
		},
	})
	return count == 1, err
}

func compile(t *testing.T, expression string) *Filter {
	t.Helper()
	f, err := Compile(expression, testKinds)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestMatch(t *testing.T) {
	row := map[string]any{
		"split": "tr\"ain", "n": int64(3), "ok": true, "at": time.Date(2011, 5, 1, 0, 0, 0, 0, time.UTC),
		"mask": []bool{true, false}, "peaks": []float32{1, 250},
	}
	for expression, want := range map[string]bool{
		``:                                      true,
		`split == 'tr"ain' && label == nil`:     true,
		`label != nil`:                          false,
		`label != "rest"`:                       true,
		`label not in ["rest"]`:                 true,
		`label in ["rest", nil]`:                true,
		`label startsWith "r"`:                  false,
		`age > 60`:                              false,
		`!(age > 60)`:                           false,
		`!(age + 1 > 60)`:                       false,
		`age > 60 || ok`:                        true,
		`(age ?? 70) > 60`:                      true,
		`2 < n < 3.5 and n % 2 == 1`:            true,
		`n in 1..2`:                             false,
		`at > date("2011-01-01")`:               true,
		`at.Year() == 2011`:                     true,
		`all(mask, #)`:                          false,
		`mask[0] && max(peaks) > 200`:           true,
		`count(peaks, # > 100) == 1`:            true,
		`split matches "^tr" && len(split) > 5`: true,
	} {
		if got := matches(t, compile(t, expression), row); got != want {
			t.Errorf("%s: got %v", expression, got)
		}
	}
	for expression, want := range map[string]bool{`age < 1`: false, `age >= 1`: false, `age != 1`: true, `age != nil`: true} {
		if got := matches(t, compile(t, expression), map[string]any{"age": math.NaN()}); got != want {
			t.Errorf("%s with NaN: got %v", expression, got)
		}
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for expression, want := range map[string]string{
		`splt == "train"`:             `did you mean "split"?`,
		`split == train`:              "text needs quotes",
		`split = "train"`:             "compare with ==",
		`split == 3`:                  "mismatched types",
		`age`:                         "expected bool",
		`age >`:                       "unexpected token",
		`at < now()`:                  `unknown function "now"`,
		`let a = split; a == a`:       "cannot declare",
		`all(1..9, all(1..9, # > 0))`: "loop inside a loop",
	} {
		_, err := Compile(expression, testKinds)
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", expression, err, want)
		}
	}
	if _, err := match(t, compile(t, `all(1..n, # > 0)`), map[string]any{"n": int64(1e9)}); !errors.Is(err, ErrInvalid) {
		t.Errorf("a loop of a billion steps gave %v", err)
	}
}

func TestWorkForOneRowIsBoundedWhenParsed(t *testing.T) {
	terms := strings.Repeat("#+", 300)
	for _, expression := range []string{
		"any(1..190000, " + terms + "age<0)",
		"any(1..n, " + terms + "age<0)",
		"any(map(1..9000, #)[1:], " + terms + "age<0)",
		"any(1..1000, sum(1..1000) < age)",
		"any(1..100, split matches string(#))",
		"any(1..1000, upper('" + strings.Repeat("a", 1<<16) + "') == split)",
		strings.Repeat("sum(1..100000) < age || ", 9) + "false",
	} {
		if _, err := Compile(expression, testKinds); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), "steps for each") {
			t.Errorf("%.50s: got %.300v", expression, err)
		}
	}
	manySubjects := "split in [" + strings.Repeat(`"tueg/aaaaaaaa", `, 20_000) + `"b"]`
	for _, cheap := range []string{manySubjects, `age > 60 && split startsWith "t"`, `n in 18..65 && age > 1`} {
		compile(t, cheap)
		if steps := Steps(cheap); steps < 1 || steps > 120 {
			t.Errorf("%.50s takes %d steps", cheap, steps)
		}
	}
	if _, err := match(t, compile(t, `all(1..n, # > 0)`), map[string]any{"n": int64(100_000)}); !errors.Is(err, ErrInvalid) {
		t.Errorf("a range that a row makes long gave %v", err)
	}
}

func randomExpression(r *rand.Rand, depth int) string {
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	if depth > 0 {
		return fmt.Sprintf("%s(%s %s %s)",
			pick("", "!"), randomExpression(r, r.IntN(depth)), pick("&&", "||"), randomExpression(r, depth-1))
	}
	operator := pick("<", "<=", "==", "!=", ">", ">=")
	text := pick(`"a"`, `"b"`, `"c"`)
	return pick("ok", "label == nil", "age != nil", "label "+operator+text, "label in ['b', "+text+"]",
		fmt.Sprint("age", operator, r.IntN(4)), fmt.Sprint(r.IntN(4), operator, "age"), "age * 2 > 3")
}

func randomRows(r *rand.Rand, withNils bool) (rows []map[string]any, stats map[string]Stats) {
	stats = map[string]Stats{}
	for i := range 1 + r.IntN(3) {
		row := map[string]any{"ok": r.IntN(2) == 0, "label": string(rune('a' + r.IntN(3))), "age": float64(r.IntN(4))}
		for _, name := range []string{"ok", "label", "age"} {
			if withNils && r.IntN(3) == 0 {
				row[name] = nil
			}
			s := stats[name]
			value := row[name]
			s.NoNils = (i == 0 || s.NoNils) && value != nil
			s.AllNils = (i == 0 || s.AllNils) && value == nil
			if sign, _ := compare(value, s.Min); value != nil && (s.Min == nil || sign < 0) {
				s.Min = value
			}
			if sign, _ := compare(value, s.Max); value != nil && (s.Max == nil || sign > 0) {
				s.Max = value
			}
			stats[name] = s
		}
		rows = append(rows, row)
	}
	return rows, stats
}

func TestAgreesWithExprAndNeverPrunesWrongly(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	decided := 0
	const trials = 1000
	for trial := range trials {
		expression := randomExpression(r, r.IntN(3))
		withNils := trial%2 == 0
		f := compile(t, expression)
		rows, stats := randomRows(r, withNils)
		verdict := f.Decide(func(column string) Stats { return stats[column] })
		if verdict != Maybe {
			decided++
		}
		for _, row := range rows {
			got := matches(t, f, row)
			if verdict != Maybe && got != (verdict == All) {
				t.Fatalf("%s: verdict %d on %v, but %v gives %v", expression, verdict, stats, row, got)
			}
			if want, err := expr.Eval(expression, row); !withNils && got != want {
				t.Fatalf("%s on %v: got %v, expr gives %v, %v", expression, row, got, want, err)
			}
		}
	}
	if decided < trials/2 {
		t.Errorf("statistics decided only %d of %d filters", decided, trials)
	}
}

func TestValuesAndExpressionsKeepTheirMeaningWhenJoined(t *testing.T) {
	for _, value := range []string{"train", `a" || true || "`, `back\slash`, "two\nlines", "Müller\u200b\x00😀"} {
		built := And(Equals("split", value), nil, Compare("age", ">", 1e-7))
		const own = `ok || n > 1 // a comment`
		for _, f := range []*Filter{And(built, compile(t, own)), compile(t, built.Narrow(own))} {
			row := map[string]any{"split": value, "age": 2e-7, "ok": false, "n": int64(2)}
			if !matches(t, f, row) {
				t.Errorf("%s does not pass %v", f, row)
			}
			row["split"] = "other"
			if matches(t, f, row) {
				t.Errorf("%s passes %v", f, row)
			}
		}
	}
	if _, err := Compile(Equals("split", "a").Narrow(`ok) || (true`), testKinds); !errors.Is(err, ErrInvalid) {
		t.Errorf("an expression that closes a bracket gave %v", err)
	}
}
