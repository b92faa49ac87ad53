// Package published maps the tensors of other people's checkpoints to our encoders' variables. It
// knows the names that the authors' code uses, those of braindecode's ports, and our own.
package published

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/safetensors"
)

// wrappers are the prefixes that training frameworks put before a model's names.
var wrappers = []string{"module.", "model."}

// layout describes one family's checkpoints.
type layout struct {
	part    string      // if any name starts with it, only those are the encoder's
	renames [][2]string // a pattern and its replacement, applied in order
}

// pyTorchLayers renames the parts of PyTorch's attention and transformer layers.
var pyTorchLayers = [][2]string{
	{`\.in_proj_`, ".qkv."},
	{`\.out_proj\.`, ".proj."},
	{`\.linear([12])\.`, ".mlp.fc$1."},
}

// patchConvolutions renames a sequence of three times a convolution, a norm and an activation.
func patchConvolutions(module string) (renames [][2]string) {
	for i := range 3 {
		renames = append(renames,
			[2]string{fmt.Sprintf(`%sproj_in\.%d\.`, module, 3*i), fmt.Sprintf("patch_embed.conv%d.", i+1)},
			[2]string{fmt.Sprintf(`%sproj_in\.%d\.`, module, 3*i+1), fmt.Sprintf("patch_embed.norm%d.", i+1)})
	}
	return renames
}

var layouts = map[string]layout{
	"labram": {part: "student.", renames: [][2]string{
		{`^position_embedding$`, "pos_embed"},
		{`^temporal_embedding$`, "time_embed"},
		{`^patch_embed\.temporal_conv\.`, "patch_embed."},
		{`^fc_norm\.`, "norm."},
		{`\.mlp\.0\.`, ".mlp.fc1."},
		{`\.mlp\.2\.`, ".mlp.fc2."},
	}},
	"eegpt": {part: "target_encoder.", renames: [][2]string{
		{`^patch_embed\.proj\.`, "patch_embed."},
	}},
	"femba": {renames: [][2]string{
		{`^patch_embed\.proj\.`, "patch_embed."},
		{`^pos_embed$`, "time_embed"},
		{`^mamba_blocks\.`, "blocks."},
		{`^norm_layers\.(\d+)\.`, "blocks.$1.norm."},
	}},
	"bendr": {renames: [][2]string{
		{`^(encoder\.)+Encoder_(\d+)\.0\.`, "features.$2.conv."},
		{`^(encoder\.)+Encoder_(\d+)\.2\.`, "features.$2.norm."},
		{`^contextualizer\.`, ""},
		{`^mask_replacement$`, "mask_token"},
		{`^relative_position\.0\.`, "position."},
		{`parametrizations\.weight\.original0$`, "weight_g"},
		{`parametrizations\.weight\.original1$`, "weight_v"},
		{`^input_conditioning\.1\.`, "input_norm."},
		{`^input_conditioning\.[34]\.`, "input."},
		{`^transformer_layers\.`, "blocks."},
		{`\.self_attn\.in_proj_`, ".attn.qkv."},
		{`\.self_attn\.out_proj\.`, ".attn.proj."},
		{`\.linear([12])\.`, ".mlp.fc$1."},
		{`^output_layer\.`, "output."},
	}},
	"cbramod": {renames: slices.Concat(patchConvolutions(`^patch_embedding\.`), pyTorchLayers, [][2]string{
		{`^patch_embedding\.spectral_proj\.0\.`, "patch_embed.spectral."},
		{`^patch_embedding\.positional_encoding\.0\.`, "patch_embed.position."},
		{`^encoder\.layers\.`, "blocks."},
		{`\.self_attn_s\.`, ".attn.spatial."},
		{`\.self_attn_t\.`, ".attn.temporal."},
	})},
	"reve": {renames: [][2]string{
		{`^to_patch_embedding\.0\.`, "patch_embed."},
		{`^mlp4d\.0\.`, "position.input."},
		{`^mlp4d\.2\.`, "position.input_norm."},
		{`^ln\.`, "position.norm."},
		{`^cls_query_token$`, "pool_query"},
		{`^transformer\.layers\.`, "blocks."},
		{`\.0\.norm\.`, ".norm1."},
		{`\.0\.to_qkv\.`, ".attn.qkv."},
		{`\.0\.to_out\.`, ".attn.proj."},
		{`\.1\.net\.0\.`, ".norm2."},
		{`\.1\.net\.1\.`, ".mlp.fc1."},
		{`\.1\.net\.3\.`, ".mlp.fc2."},
	}},
	"luna": {renames: slices.Concat(patchConvolutions(`^patch_embed\.`), pyTorchLayers, [][2]string{
		{`^freq_embed\.frequency_to_embed\.`, "spectral."},
		{`^channel_location_embedder\.(0\.)?`, "position."},
		{`^cross_attn\.`, "unify."},
		{`\.query_embed$`, ".queries"},
		{`\.(cross_attention|self_attn)\.`, ".attn."},
		{`\.ffn\.`, ".mlp."},
		{`\.query_self_attn\.layers\.`, ".blocks."},
		{`\.qkv_proj\.`, ".qkv."},
		{`^blocks\.(\d+)\.attn\.rotary_emb\.`, "rotary.$1."}, // constants, which we compute
	})},
	"biot": {renames: [][2]string{
		{`^(biot|encoder)\.`, ""},
		{`^patch_embedding\.projection\.`, "patch_embed."},
		{`^channel_tokens\.weight$`, "channel_embed"},
		{`^transformer\.layers\.layers\.(\d+)\.0\.norm\.`, "blocks.$1.norm1."},
		{`^transformer\.layers\.layers\.(\d+)\.1\.norm\.`, "blocks.$1.norm2."},
		{`^transformer\.layers\.layers\.(\d+)\.0\.fn\.to_`, "blocks.$1.attn.to_"},
		{`^transformer\.layers\.layers\.(\d+)\.1\.fn\.fn\.w`, "blocks.$1.mlp.fc"},
		{`\.to_q\.`, ".query."},
		{`\.to_k\.`, ".key."},
		{`\.to_v\.`, ".value."},
		{`\.to_out\.`, ".proj."},
	}},
	"eegnet": {renames: [][2]string{
		{`parametrizations\.weight\.original$`, "weight"},
	}},
}

// Tensor is a checkpoint's tensor with the name that it has there.
type Tensor struct {
	safetensors.Tensor
	Name string
}

// Checkpoint holds a file's tensors by our names, relative to the encoder.
type Checkpoint map[string]Tensor

// Rename gives the tensors of a family's checkpoint our names.
func Rename(family string, tensors map[string]safetensors.Tensor) Checkpoint {
	l := layouts[family]
	checkpoint := Checkpoint{}
	for name, tensor := range tensors {
		ours := name
		for _, wrapper := range wrappers {
			ours = strings.TrimPrefix(ours, wrapper)
		}
		checkpoint[ours] = Tensor{tensor, name}
	}
	inPart := func(name string) bool { return strings.HasPrefix(name, l.part) }
	if slices.ContainsFunc(slices.Collect(maps.Keys(checkpoint)), inPart) {
		maps.DeleteFunc(checkpoint, func(name string, _ Tensor) bool { return !inPart(name) })
	}
	for _, rename := range append([][2]string{{"^" + regexp.QuoteMeta(l.part), ""}}, l.renames...) {
		pattern := regexp.MustCompile(rename[0])
		renamed := Checkpoint{}
		for name, tensor := range checkpoint {
			renamed[pattern.ReplaceAllString(name, rename[1])] = tensor
		}
		checkpoint = renamed
	}
	return checkpoint
}

// IsForeign reports whether the tensors were named by other people's code, and not by an export of ours.
func (c Checkpoint) IsForeign() bool {
	for ours, tensor := range c {
		if tensor.Name != ours {
			return true
		}
	}
	return false
}

// Implied returns the settings that follow from the tensors' shapes rather than from the model's name.
func (c Checkpoint) Implied(family string) []string {
	if dims := c["time_embed"].Dims; family == "labram" && len(dims) >= 2 {
		return []string{fmt.Sprint("encoder.max_patches=", dims[len(dims)-2])}
	}
	if dims := c["channel_embed"].Dims; family == "biot" && len(dims) == 2 {
		return []string{fmt.Sprint("encoder.channels=", dims[0])}
	}
	return nil
}

// Match returns a tensor for each of the variables, whose names start with prefix, and the file's
// names of the tensors that are left over. Each problem names a tensor that is missing, misshapen or
// part of a block that the model lacks.
func (c Checkpoint) Match(
	variables []*nn.Variable, prefix string,
) (tensors map[string]safetensors.Tensor, unused, problems []string) {
	tensors = map[string]safetensors.Tensor{}
	left := maps.Clone(c)
	for _, v := range variables {
		name := strings.TrimPrefix(v.Name, prefix)
		tensor, found := left[name]
		delete(left, name)
		switch {
		case v.Role == nn.Unsaved:
		case found && sameLayout(tensor.Dims, v.Dims):
			tensors[v.Name] = safetensors.Tensor{Dims: v.Dims, Values: tensor.Values}
		case found:
			problems = append(problems, fmt.Sprintf("%s has the shape %v, not %v", tensor.Name, tensor.Dims, v.Dims))
		case mayBeZero(name):
			tensors[v.Name] = safetensors.Tensor{Dims: v.Dims, Values: make([]float32, v.Size())}
		default:
			problems = append(problems, fmt.Sprintf("%s, of shape %v, is missing", name, v.Dims))
		}
	}
	unused = []string{}
	for _, name := range slices.Sorted(maps.Keys(left)) {
		if strings.HasPrefix(name, "blocks.") {
			problems = append(problems, left[name].Name+" has no place in the model")
		}
		unused = append(unused, left[name].Name)
	}
	return tensors, unused, problems
}

// mayBeZero reports whether a checkpoint may lack a variable. Only training reads a mask token or a
// batch counter, and a pooling query of zeros takes the mean.
func mayBeZero(name string) bool {
	return name == "mask_token" || name == "pool_query" || strings.HasSuffix(name, nn.BatchCounter)
}

// sameLayout ignores axes of size 1, and lets a matrix stand for a kernel that covers a whole patch.
func sameLayout(theirs, ours []int) bool {
	squeeze := func(dims []int) []int {
		return slices.DeleteFunc(slices.Clone(dims), func(dim int) bool { return dim == 1 })
	}
	if len(theirs) == 4 && len(ours) == 2 {
		theirs = []int{theirs[0], nn.Size(theirs[1:])}
	}
	return slices.Equal(squeeze(theirs), squeeze(ours))
}
