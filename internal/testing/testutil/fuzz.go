package testutil

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"
)

// tokens are what tends to break parsers of numbers and text.
var tokens = []string{
	"0", "-1", "99999999", "1e308", "1e-300", "nan", "inf", ",", ".", ";", "\t", "\n", "\r", `"`, "#", " ",
	"{", "]", "+", "\x00", "\x14", "\x15", "\xff\xfe", "\xb5", "\ufeff",
}

// SeedFuzz adds the samples to f, and count damaged copies of each. Go's fuzzer cannot be seeded, but
// a plain `go test` runs a target on all that was added, which makes a short run that is always the
// same. Under -fuzz it adds only the samples, and leaves the damage to the fuzzer.
func SeedFuzz(f *testing.F, count int, samples ...[]byte) {
	if fuzz := flag.Lookup("test.fuzz"); fuzz != nil && fuzz.Value.String() != "" {
		count = 0
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, sample := range samples {
		f.Add(sample)
		for range count {
			data := slices.Clone(sample)
			for edits := 1 + random.IntN(4); edits > 0 && len(data) > 0; edits-- {
				data = damage(data, random)
			}
			f.Add(data)
		}
	}
}

func damage(data []byte, random *rand.Rand) []byte {
	at := random.IntN(len(data))
	token := tokens[random.IntN(len(tokens))]
	switch random.IntN(10) {
	case 0:
		return data[:at]
	case 1:
		return slices.Delete(data, at, min(len(data), at+1+random.IntN(8)))
	case 2:
		return slices.Insert(data, at, []byte(token)...)
	case 3, 4:
		data[at] = byte(random.Uint32())
	case 5, 6:
		copy(data[at:], token)
	default:
		copy(data[at&^7:], token) // where the fields of a binary header start
	}
	return data
}
