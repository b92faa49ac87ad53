package catalog

import (
	"bytes"
	"fmt"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// fillDistinctly gives each field below v a value that is neither zero nor another field's.
func fillDistinctly(v reflect.Value, count *int) {
	*count++
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fillDistinctly(v.Field(i), count)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fillDistinctly(v.Index(0), count)
		fillDistinctly(v.Index(1), count)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fillDistinctly(v.Elem(), count)
	case reflect.String:
		v.SetString(fmt.Sprint(*count))
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(*count).Convert(v.Type()))
	}
}

func TestDecodeIndexReadsEveryField(t *testing.T) {
	var want []shardfile.RowGroup
	fillDistinctly(reflect.ValueOf(&want).Elem(), new(0))
	want = append(want, shardfile.RowGroup{})
	var file bytes.Buffer
	testutil.OK(t, parquet.Write(&file, want))
	got, err := decodeIndex(nil, testutil.Must(parquet.OpenFile(bytes.NewReader(file.Bytes()), int64(file.Len()))))
	testutil.OK(t, err)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("indexSetter lacks a column:\n%s", diff)
	}
}
