package train

import (
	"errors"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/preset"
)

// The counts here are arithmetic on the papers' lists of layers. docs/models.md compares them with the published ones.

func TestEncodersHaveThePapersParameterCounts(t *testing.T) {
	want := map[string]int{
		"mest": 3_108_320, "mest-sparse": 3_108_320,
		"femba-tiny": 7_795_095, "femba-base": 46_610_795, "femba-large": 77_162_855, "femba-huge": 385_525_767,
		"labram-base": 5_819_936, "labram-large": 46_258_720, "labram-huge": 369_235_712,
		"eegpt-tiny1": 108_288, "eegpt-tiny2": 108_480, "eegpt-tiny3": 408_384, "eegpt-little": 1_603_200,
		"eegpt-base1": 4_771_840, "eegpt-base2": 6_352_128, "eegpt-base3": 18_980_864, "eegpt-large": 25_287_168,
		"bendr": 157_137_977, "brainbert": 42_560_256, "hojjati": 28_976_000, "eegnet": 848 + 16*64 + 256,
		"biot": 3_186_688, "cbramod": 4_883_600, "luna-base": 6_572_728, "luna-large": 40_449_336, "luna-huge": 303_405_880,
		"reve-small": 12_667_392 + 512, "reve-base": 69_189_120 + 512, "reve-large": 389_977_280 + 1216, // with the pooling's query
	}
	models, err := Models()
	enginetest.Must(t, err)
	for _, m := range models {
		if count, ok := want[m.Name]; ok && m.Parameters != count {
			t.Errorf("%s has %d parameters, want %d", m.Name, m.Parameters, count)
		}
		delete(want, m.Name)
		r, err := recipe.Load(m.Recipe)
		if err != nil || r.Montage.Name != "native" && len(r.Channels()) != m.Channels || r.Rate != m.Rate {
			t.Errorf("the recipe %s does not make the input of %s: %v", m.Recipe, m.Name, err)
		}
	}
	if len(want) > 0 {
		t.Errorf("these are not listed: %v", want)
	}
}

func TestDecodersAndHeadsHaveThePapersParameterCounts(t *testing.T) {
	for line, want := range map[string]int{
		"mest mask":                            3_422_752,
		"femba-tiny mask encoder.decoder=conv": 7_797_177,
		"labram-base labram-tokenizer":         7_522_640,
		"eegpt-large eegpt":                    25_287_168 + 25_747_456 + 25_547_840,
		"brainbert brainbert":                  43_183_144,
		"jaeger-conv brainbert":                42_592_624,
		"jaeger-conv-pooled brainbert":         42_592_624,
		"jaeger-conv-strided brainbert":        42_593_200,
		"jaeger-stft-vit brainbert":            917_376,
		"jaeger-conv-vit brainbert":            546_201,
		"jaeger-conv-only brainbert":           2_672,
		"jaeger-transformer brainbert":         2_492_224,
		"cbramod cbramod":                      4_923_800,
		"hojjati multiview":                    58_345_920,
	} {
		words := strings.Fields(line)
		c, err := preset.Resolve(words[0], words[1], words[2:]...)
		enginetest.Must(t, err)
		in, err := c.Preset.PaperInput()
		enginetest.Must(t, err)
		trace, err := engine.Inspect(nn.Mode{Training: true}, func(s nn.Scope) engine.Outputs {
			c.Objective.Loss(s, c.Encoder, encoder.Feed(s, in, 2))
			return nil
		})
		enginetest.Must(t, err)
		if got := countWeights(trace.Variables(), ""); got != want {
			t.Errorf("%s trains %d parameters, want %d", line, got, want)
		}
	}
}

func TestEverySettingSurvivesBeingStored(t *testing.T) {
	for _, p := range preset.All() {
		for _, objective := range p.Objectives() {
			c, err := preset.Resolve(p.Name, objective, "seed=18446744073709551615", "optimizer.rate=1e-7")
			enginetest.Must(t, err)
			stored := settings.Flatten(c)
			again, err := preset.Resolve(p.Name, objective, stored.Assignments("")...)
			enginetest.Must(t, err)
			if differences := stored.Diff(settings.Flatten(again)); len(differences) > 0 || again.Seed != c.Seed {
				t.Errorf("%s by %s: %v", p.Name, objective, differences)
			}
		}
	}
}

func TestWrongSettingsAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"mest-tny mask":                    `did you mean "mest-tiny"`,
		"mest masc":                        `did you mean "mask"`,
		"bendr mask":                       "cannot train bendr; choose from bendr, ",
		"mest mask encoder.widht=3":        `did you mean "encoder.width"`,
		"mest mask ratio=0.3":              `did you mean "objective.ratio"`,
		"mest mask steps":                  "write key=value",
		"mest mask steps=1.5":              "whole number",
		"mest mask batch=0":                "at least 1",
		"mest mask objective.ratio=1":      "below 1",
		"mest mask optimizer.rate=.nan":    "write a number",
		"mest mask optimizer.rate=1e99":    "at most",
		"mest mask optimizer.name=sgd":     "adamw, adam, lamb, stable-adamw",
		"mest mask schedule.name=cosin":    `did you mean "cosine"`,
		"mest mask encoder.heads=7":        "7 heads do not divide a width of 160",
		"mest mask encoder.attention=full": "alternating, sparse",
		"mest mask bfloat16=2":             "true or false",
	} {
		words := strings.Fields(line)
		_, err := Pretrain(t.Context(), nil, nil, "run", PretrainOptions{Model: words[0], Objective: words[1], Set: words[2:]})
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an ErrInvalid with %q", line, err, want)
		}
	}
}

// The values are those of Jäger's section 5.5.
func TestComputeOptimalSizes(t *testing.T) {
	for _, c := range [][2]int64{
		{optimalTokens(43_183_144), 1_203_151_971}, {optimalTokens(917_376), 10_859_945},
		{optimalParameters(10_631_174), 901_534}, {optimalParameters(565_488), 81_750},
	} {
		if got, want := c[0], c[1]; got < want-1 || got > want+1 {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}
