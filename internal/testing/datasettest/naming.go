package datasettest

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// FilesNaming returns the files of the lake in a folder, outside runs/, that have the text.
func FilesNaming(lakeDir, text string) ([]string, error) {
	found := []string{}
	files := os.DirFS(lakeDir)
	err := fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(path, "runs/") {
			return err
		}
		content, err := fs.ReadFile(files, path)
		if err == nil && strings.HasSuffix(path, ".parquet") && bytes.HasPrefix(content, []byte("PAR1")) {
			content, err = parquetValues(content) // they may be compressed, and a page index rounds ids up to others
		}
		if bytes.Contains(content, []byte(text)) {
			found = append(found, path)
		}
		return err
	})
	return found, err
}

func parquetValues(content []byte) (values []byte, err error) {
	r := parquet.NewReader(bytes.NewReader(content))
	defer r.Close()
	for rows := make([]parquet.Row, 64); ; {
		n, err := r.ReadRows(rows)
		for _, value := range slices.Concat(rows[:n]...) {
			values = value.AppendBytes(values)
		}
		if errors.Is(err, io.EOF) {
			return values, nil
		} else if err != nil {
			return nil, err
		}
	}
}
