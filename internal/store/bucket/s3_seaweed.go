package bucket

import (
	"context"
	"iter"
	"slices"
	"strings"
)

// SeaweedFS has real folders. It lists them one after the other, so that a/b comes before a-b, and an
// emptied one stays for a while. These functions give its listings the form of S3's.

// treeMarker returns a key behind which such a listing has all that sorts behind after.
func treeMarker(dir, after string) string {
	name, inside := strings.CutPrefix(after, dir)
	if end := strings.IndexFunc(name, func(r rune) bool { return r <= '/' || r > '~' }); end >= 0 {
		name = name[:end]
	}
	if !inside || len(name) < 2 {
		return ""
	}
	return dir + name[:len(name)-1]
}

// inByteOrder holds keys back until the listing reaches a name in dir that sorts behind them.
func inByteOrder(listing iter.Seq2[Info, error], dir, after string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		var held []Info
		release := func(before string) bool {
			slices.SortFunc(held, func(a, b Info) int { return strings.Compare(a.Key, b.Key) })
			for ; len(held) > 0 && held[0].Key < before; held = held[1:] {
				if !yield(held[0], nil) {
					return false
				}
			}
			return true
		}
		current := ""
		for info, err := range listing {
			if err != nil {
				yield(Info{}, err)
				return
			}
			name, _, _ := strings.Cut(strings.TrimPrefix(info.Key, dir), "/")
			if name != current && !release(dir+name) {
				return
			}
			current = name
			if info.Key > after {
				held = append(held, info)
			}
		}
		release("\xff") // which no text in UTF-8 reaches
	}
}

func (s *s3Store) withoutEmptyFolders(ctx context.Context, dir string, folders []string) ([]string, error) {
	var filled []string
	for _, name := range folders {
		for _, err := range s.listObjects(ctx, dir+name+"/", "") {
			if err != nil {
				return nil, err
			}
			filled = append(filled, name)
			break
		}
	}
	return filled, nil
}
