package backend

import (
	"errors"
	"runtime"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// Wheel is a Python package file of a fixed version.
type Wheel struct {
	File   string
	Size   int64
	SHA256 string
	Plugin string // the plugin's file name in it; "" for a wheel of NVIDIA's libraries
}

// Wheels returns what makes up a back end on this kind of machine.
func Wheels(name string) ([]Wheel, error) {
	if name != CPU && name != CUDA {
		return nil, wording.Unknown("plugin", name, []string{CPU, CUDA})
	}
	if !hasXLA {
		return nil, errors.New("this build lacks cgo, so it cannot load a plugin; build with CGO_ENABLED=1 and a C compiler")
	}
	platform := runtime.GOOS + "/" + runtime.GOARCH
	if wheels := pinned[name+" "+platform]; wheels != nil {
		return wheels, nil
	}
	return nil, fault.Errorf(fault.Unsupported,
		"no %s plugin is pinned for %s; put one named %s in a folder on PJRT_PLUGIN_LIBRARY_PATH, or use %s go",
		name, platform, pluginFile(name), fault.Option("backend"))
}

const (
	cpuPlugin  = "xla_cpu_pjrt.so"
	cudaPlugin = "xla_cuda_plugin.so"
)

var pinned = map[string][]Wheel{
	"cpu linux/amd64": {
		{"xla_cpu_pjrt-0.0.1-py3-none-manylinux_2_27_x86_64.whl", 63461052,
			"55837b6b7b47daa717f2d9a5a03563ea0ceaa338d06a81a1e2d3f060d960decc", cpuPlugin},
	},
	"cpu linux/arm64": {
		{"xla_cpu_pjrt-0.0.1-py3-none-manylinux_2_27_aarch64.whl", 49514947,
			"8f613be6e891858f40d64f9799319502fff42689661944fc18a6ffd8210b30c9", cpuPlugin},
	},
	// The release of JAX that is as old as the CPU plugin, and what jax-cuda12-plugin[with-cuda] needs with it.
	"cuda linux/amd64": {
		{"jax_cuda12_pjrt-0.8.1-py3-none-manylinux_2_27_x86_64.whl", 150466615,
			"452b70ee10cb9ac5d7dfca55ffbcdb89b6c8bc6ba70a45af7c490d1dcea98eb7", cudaPlugin},
		{"nvidia_cublas_cu12-12.9.3.13-py3-none-manylinux_2_27_x86_64.whl", 581217458,
			"d7d51055f161b317c7105ddaae90e71eda059026074ffef93cf7cde2886bfe72", ""},
		{"nvidia_cuda_cccl_cu12-12.9.27-py3-none-manylinux2014_x86_64.manylinux_2_17_x86_64.whl", 3152243,
			"37869e17ce2e1ecec6eddf1927cca0f8c34e64fd848d40453df559091e2d7117", ""},
		{"nvidia_cuda_cupti_cu12-12.9.79-py3-none-manylinux_2_25_x86_64.whl", 10814997,
			"096bcf334f13e1984ba36685ad4c1d6347db214de03dbb6eebb237b41d9d934f", ""},
		{"nvidia_cuda_nvcc_cu12-12.9.86-py3-none-manylinux2010_x86_64.manylinux_2_12_x86_64.whl", 40546229,
			"5d6a0d32fdc7ea39917c20065614ae93add6f577d840233237ff08e9a38f58f0", ""},
		{"nvidia_cuda_nvrtc_cu12-12.9.86-py3-none-manylinux2010_x86_64.manylinux_2_12_x86_64.whl", 89568129,
			"210cf05005a447e29214e9ce50851e83fc5f4358df8b453155d5e1918094dcb4", ""},
		{"nvidia_cuda_runtime_cu12-12.9.79-py3-none-manylinux2014_x86_64.manylinux_2_17_x86_64.whl", 3493179,
			"25bba2dfb01d48a9b59ca474a1ac43c6ebf7011f1b0b8cc44f54eb6ac48a96c3", ""},
		{"nvidia_cudnn_cu12-9.29.0.40-py3-none-manylinux_2_27_x86_64.whl", 722408951,
			"d9b9184290e7f9997bcd7ccaef4e992f7f736e0717755bbd6002afac611e97aa", ""},
		{"nvidia_cufft_cu12-11.4.1.4-py3-none-manylinux2014_x86_64.manylinux_2_17_x86_64.whl", 200877592,
			"c67884f2a7d276b4b80eb56a79322a95df592ae5e765cf1243693365ccab4e28", ""},
		{"nvidia_cusolver_cu12-11.7.5.82-py3-none-manylinux_2_27_x86_64.whl", 338117415,
			"15da72d1340d29b5b3cf3fd100e3cd53421dde36002eda6ed93811af63c40d88", ""},
		{"nvidia_cusparse_cu12-12.5.10.65-py3-none-manylinux2014_x86_64.manylinux_2_17_x86_64.whl", 366465088,
			"73060ce019ac064a057267c585bf1fd5a353734151f87472ff02b2c5c9984e78", ""},
		{"nvidia_nccl_cu12-2.32.7-py3-none-manylinux_2_27_x86_64.whl", 336554822,
			"bd5afed3ab97da24cfa7986abf061f84cb651f507d6b46ab12a0518f45cf5a4b", ""},
		{"nvidia_nvjitlink_cu12-12.9.86-py3-none-manylinux2010_x86_64.manylinux_2_12_x86_64.whl", 39748338,
			"e3f1171dbdc83c5932a45f0f4c99180a70de9bd2718c1ab77d14104f6d7147f9", ""},
		{"nvidia_nvshmem_cu12-3.9.1-py3-none-manylinux_2_27_x86_64.whl", 684458496,
			"635eadd36bc4ccb77e083fffd21944ff116d0185fdb6bea080b7797983fd6655", ""},
	},
}
