package bucket_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestListingFollowsLinksAndGoesOn(t *testing.T) {
	b := buckettest.Folder(t)
	elsewhere := buckettest.Folder(t)
	testutil.OK(t, b.Put(t.Context(), "a/file", nil))
	testutil.OK(t, b.Put(t.Context(), "z", nil))
	testutil.OK(t, elsewhere.Put(t.Context(), "far", []byte("12345")))
	for link, target := range map[string]string{
		"a/loop": b.URL(""), "dangling": "nowhere", "linked": elsewhere.URL(""), "self": "self",
	} {
		testutil.OK(t, os.Symlink(target, b.URL(link)))
	}
	var found, reported []string
	for info, err := range b.List(t.Context(), "") {
		if entry, ok := errors.AsType[*bucket.EntryError](err); ok {
			reported = append(reported, entry.Key)
			continue
		}
		testutil.OK(t, err)
		found = append(found, info.Key)
	}
	requireStrings(t, found, "a/file", "linked/far", "z")
	requireStrings(t, reported, "dangling", "self")

	testutil.OK(t, b.Clear(t.Context()))
	requireStrings(t, keys(t, b, "", ""))
	requireContent(t, elsewhere, "far", []byte("12345"))
}

func TestOpenSource(t *testing.T) {
	for name, b := range map[string]bucket.Bucket{"folder": buckettest.Folder(t), "s3": buckettest.S3(t)} {
		testutil.OK(t, b.Put(t.Context(), "dir/é 1%.edf", []byte("x")))
		dir, file, err := bucket.OpenSource(t.Context(), b.URL("dir"))
		testutil.OK(t, err)
		requireStrings(t, append(keys(t, dir, "", ""), file), "é 1%.edf", "")

		dir, file, err = bucket.OpenSource(t.Context(), b.URL("dir/é 1%.edf"))
		testutil.OK(t, err)
		requireContent(t, dir, file, []byte("x"))

		_, _, err = bucket.OpenSource(t.Context(), b.URL("di"))
		if !errors.Is(err, bucket.ErrNotFound) {
			t.Errorf("%s: a missing source gave %v", name, err)
		}
	}
}

func TestWrongLocations(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	testutil.OK(t, os.WriteFile(file, nil, 0o644))
	for location, want := range map[string]string{
		"":                       "empty",
		file:                     "is a file",
		"gs://bucket":            "gs:// locations are not supported",
		"s3:/bucket/lake":        "two slashes",
		"s3://":                  "not a valid S3 bucket",
		"s3://id:hunter2@bucket": "keys belong in AWS_ACCESS_KEY_ID",
	} {
		_, err := bucket.Open(t.Context(), location)
		requireError(t, err, want)
	}
}

func TestMissingSourceNamesTheLikelySlip(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	testutil.OK(t, os.Mkdir(filepath.Join(home, "study"), 0o755))
	b, _, err := bucket.OpenSource(t.Context(), "~/study")
	testutil.OK(t, err)
	requireStrings(t, []string{b.String()}, filepath.Join(home, "study"))
	for location, want := range map[string]string{
		"~/stdy/":       `did you mean "~/study"?`,
		"~/study/*.edf": "without wildcards",
		"~/mmi":         "the input comes first",
		"s3:/eeg/raw":   "two slashes",
	} {
		_, _, err := bucket.OpenSource(t.Context(), location)
		requireError(t, err, want)
	}
}

// requireError wants one line that has the cause and no secret.
func requireError(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want an error with %q", err, want)
	}
	for _, unwanted := range []string{"\n", "hunter2", buckettest.SecretKey} {
		if strings.Contains(err.Error(), unwanted) {
			t.Errorf("the error has %q: %v", unwanted, err)
		}
	}
}
